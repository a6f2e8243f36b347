"""The leaderboard's figures show what its tables hold, whatever became of the methods."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.text import Text

from outcross.benchmark.leaderboard._cost_plots import against_solves
from outcross.benchmark.leaderboard._error_map import error_map
from outcross.benchmark.leaderboard._profile_plot import profiles
from outcross.benchmark.leaderboard.scores import read_scores, score_table
from outcross.benchmark.leaderboard.standings import standings_table
from outcross.benchmark.leaderboard.trials import FEW_RUNS, RARE_EVENTS, WORST, Trial

METHODS = {
    "good": (0.02, "ok"),
    "poor": (0.2, "ok"),
    "blind": (WORST, "ok"),
    "slow": (WORST, "over time"),
    "NA": (WORST, "not installed"),
}


@pytest.fixture(autouse=True)
def own_settings():
    with mpl.rc_context():
        yield


@pytest.fixture
def tables(tmp_path):
    """The scores, as they are read back, and the standings of some methods on one case."""

    def make(track, names):
        trials = []
        for name in names:
            error, status = METHODS[name]
            found = {"errors": [error], "covered": [name != "poor"], "scoring_errors": [0.002]}
            given = {"levels": [1e-3], "needs_states": False, "solves": 10, "status": status}
            trials += [Trial(track, "quarter-car", name, 10, **found, **given)] * 4
        score_table(trials).to_csv(path := tmp_path / "scores.csv", index=False)
        return read_scores(path), standings_table(read_scores(path))

    return make


def words(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_the_map_writes_errors_with_their_coverage_and_frames_misses(tables):
    figure = error_map(*tables(RARE_EVENTS, METHODS), RARE_EVENTS)
    panel = figure.axes[-1]
    cells = {text.get_text(): text.get_position()[1] for text in panel.texts}
    assert list(cells)[:4] == ["0.02\n100%", "0.2\n0%", "capped\n100%", "time"]
    (frame,) = panel.patches
    assert frame.get_center()[1] == pytest.approx(cells["0.2\n0%"])
    assert any("Pf = 1e-3" in text for text in words(figure))


def test_a_capped_error_is_drawn_off_the_scale(tables):
    figure = against_solves(tables(FEW_RUNS, METHODS)[0])
    (panel,) = figure.axes
    ticks = {label.get_text(): label.get_position()[1] for label in panel.get_yticklabels()}
    drawn = {line.get_label(): line.get_ydata()[0] for line in panel.lines}
    assert drawn == {"good (ours)": 0.02, "poor (ours)": 0.2, "blind (ours)": ticks["capped"]}
    assert any("Pf = 1e-3" in text for text in words(figure))


def test_the_area_under_each_profile_is_the_standing(tables):
    scores, standings = tables(FEW_RUNS, METHODS)
    (panel,) = profiles(scores, standings).axes
    areas = [
        np.diff(np.log10(line.get_xdata())) @ line.get_ydata()[:-1] / 2 for line in panel.lines
    ]
    assert areas == pytest.approx([1, 0.5, 0, 0]) == list(standings["profile"][:4])


@pytest.mark.parametrize("names", [["NA"], ["slow"], ["blind", "slow"]])
def test_a_board_without_any_score_is_still_drawn(tables, names):
    scores, standings = tables(FEW_RUNS, names)
    figures = [profiles(scores, standings), against_solves(scores)]
    for figure in [*figures, error_map(scores, standings, FEW_RUNS)]:
        figure.draw_without_rendering()
        assert any("Pf = 1e-3" in text or text.startswith("No ") for text in words(figure))
