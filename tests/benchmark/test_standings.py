"""What the tables make of the trials: scores, ranks and standings."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from outcross.benchmark.leaderboard.ranks import Score, shared_ranks
from outcross.benchmark.leaderboard.scores import score_table
from outcross.benchmark.leaderboard.standings import performance_ratios, standings_table
from outcross.benchmark.leaderboard.trials import RARE_EVENTS, WORST, Trial


def trials(method, errors, *, scoring=0.0, hits=None, **changes):
    """A method's seeds in one contest. The first `hits` intervals hold the reference."""
    common = {"case": "quarter-car", "budget": 1000, "levels": [1e-6], "needs_states": False}
    return [
        Trial(
            RARE_EVENTS,
            method=method,
            seed=seed,
            errors=[error],
            scoring_errors=[scoring],
            covered=[np.nan if hits is None else float(seed < hits)],
            **common | changes,
        )
        for seed, error in enumerate(errors)
    ]


def standings(*entries, problems="all"):
    table = standings_table(score_table(trial for entry in entries for trial in entry))
    return table[table["problems"] == problems].set_index("method")


# A few round values make ties likely.
SIZES = st.sampled_from([0.0, 0.002, 0.01, 0.02]) | st.floats(1e-4, 2.9)
SCORES = st.dictionaries(
    st.sampled_from("abcdefgh"), st.builds(Score, SIZES, SIZES, st.integers(1, 10))
)
ENTRIES = st.dictionaries(
    st.sampled_from("abcdef"),
    st.fixed_dictionaries(
        {
            "errors": st.lists(SIZES | st.sampled_from([WORST, -WORST]), min_size=1, max_size=4),
            "scoring": st.sampled_from([np.nan, 0.0, 0.003, 0.03]),
            "needs_states": st.booleans(),
            "status": st.sampled_from(["ok"] * 5 + ["failed", "over time", "not installed"]),
        }
    ),
    min_size=1,
)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(SCORES)
def test_no_rank_is_behind_a_worse_score_whatever_the_seeds(scores):
    ranks = shared_ranks(scores)
    assert ranks == shared_ranks(dict(reversed(scores.items())))
    for name, rank in ranks.items():
        assert rank == 1 + sum(other < rank for other in ranks.values())
        assert rank == 1 or any(score.beats(each) for score, each in _above(scores, ranks, name))
    for first, second in permutations(scores, 2):
        if ranks[first] < ranks[second]:
            assert max(scores[first].error, scores[first].scoring_error) < scores[second].error


def _above(scores, ranks, name):
    """Pairs of a score that ranks ahead of a method, and a score that shares its rank."""
    ahead = [scores[other] for other in scores if ranks[other] < ranks[name]]
    level = [scores[other] for other in scores if ranks[other] == ranks[name]]
    return [(first, second) for first in ahead for second in level]


@settings(derandomize=True, deadline=None, max_examples=30)
@given(ENTRIES)
def test_the_tables_are_in_order_and_hold_no_capped_number(entries):
    scores = score_table(trial for name in entries for trial in trials(name, **entries[name]))
    for row in scores.itertuples():
        entry = entries[row.method]
        clean = entry["status"] == "ok" and WORST not in np.abs(entry["errors"])
        assert (row.status == "ok") == clean == np.isfinite(row.beta_rmse)
        assert not abs(row.beta_bias) >= WORST and not row.median_error >= WORST
    assert list(scores["rank"].isna()) == list(scores["beta_rmse"].isna())

    table = standings_table(scores)
    assert sorted(table["method"]) == sorted(entries)
    assert table["profile"].between(0, 1).all()
    assert not (table["worst_scored_error"] >= WORST).any()
    assert all(own["profile"].is_monotonic_decreasing for _, own in table.groupby("sees"))
    for _, own in scores.assign(ratio=performance_ratios(scores)).groupby("needs_states"):
        assert own["ratio"].is_monotonic_increasing
        if len(ranked := own.dropna(subset="rank")):
            assert ranked["rank"].iloc[0] == ranked["ratio"].iloc[0] == 1
            assert ranked["beta_rmse"].is_monotonic_increasing
            assert ranked["rank"].is_monotonic_increasing


@pytest.mark.parametrize("seeds", [(10, 10), (10, 3), (3, 10)])
def test_equal_methods_are_told_apart_one_time_in_twenty(seeds):
    rng = np.random.default_rng(0)
    first, second = (np.sqrt(np.mean(rng.normal(size=(4000, n)) ** 2, axis=1)) for n in seeds)
    pairs = zip(first, second, strict=True)
    wins = [Score(a, 0, seeds[0]).beats(Score(b, 0, seeds[1])) for a, b in pairs]
    assert np.mean(wins) == pytest.approx(0.05, abs=0.012)


def test_ranks_are_shared_unless_seeds_and_scoring_both_separate():
    def ranks(scoring):
        errors = {"a": 0.01, "b": 0.012, "c": 0.1, "d": 0.11}
        return list(shared_ranks({k: Score(e, scoring, 10) for k, e in errors.items()}).values())

    assert (ranks(0.0), ranks(0.5)) == ([1, 1, 3, 3], [1, 1, 1, 1])


def test_a_coarse_scoring_lifts_no_method_above_a_better_one():
    scores = {"a": Score(0.004, 0.003, 10), "b": Score(0.0079, 0.003, 10)}
    assert shared_ranks(scores | {"c": Score(0.0099, 0.009, 10)}) == {"a": 1, "b": 2, "c": 2}


def test_each_class_has_its_own_first():
    entries = [
        *trials("states", [0.001] * 9, needs_states=True),
        *trials("response", [0.5] * 9),
        *trials("stopped", [WORST], status="over time", needs_states=None),
        *trials("stopped", [0.1] * 9, needs_states=True, budget=10),
    ]
    scores = score_table(entries).head(3)
    assert list(scores["method"]) == ["response", "states", "stopped"]
    assert list(scores["needs_states"]) == [False, True, True]
    assert list(scores["rank"].fillna(0)) == [1, 1, 0]


def test_declining_a_later_seed_is_a_failure():
    table = standings(trials("a", [0.1]), trials("a", [WORST], status="not applicable"))
    assert table[["not_entered", "unscored"]].to_numpy().tolist() == [[0, 1]]


def test_a_standing_counts_every_contest():
    other = {"case": "energy-sink", "held_out": True}
    entries = (
        *(trials("a", [0.01]), trials("a", [0.1], budget=10), trials("a", [WORST], **other)),
        *(trials("b", [0.1]), trials("b", [WORST], budget=10, status="not applicable")),
        trials("b", [-0.7], **other),
        trials("c", [WORST], status="not installed", needs_states=None),
    )
    table = standings(*entries)
    assert table["profile"].to_dict() == pytest.approx({"a": 2 / 3, "b": 1.5 / 3, "c": 0})
    assert table[["not_entered", "unscored"]].to_numpy().tolist() == [[0, 1], [1, 0], [3, 0]]
    worst = table.loc["b", ["worst_scored_error", "worst_scored_ratio", "worst_scored_in"]]
    assert list(worst) == [
        pytest.approx(0.7),
        pytest.approx(10),
        "energy-sink, 1000 runs, Pf 1e-06",
    ]
    assert table.loc["c", "note"] == "not installed"
    assert standings(*entries, problems="held out")["profile"].to_dict() == {"b": 1, "a": 0}


def test_scores_under_the_scoring_error_tie():
    table = standings(
        trials("exact", [0.0], scoring=0.002),
        trials("close", [0.0024], scoring=0.003),
        trials("rough", [0.03], scoring=0.003),
    )
    assert list(table["profile"]) == pytest.approx([1, 1, 0.5])
    assert list(standings(trials("a", [0.0]), trials("b", [1e-9]))["profile"]) == [1, 1]


@pytest.mark.parametrize("seeds", [1, 3, 10])
def test_intervals_are_marked_as_the_binomial_test_says(seeds):
    for hits in range(seeds + 1):
        (row,) = score_table(trials("a", [0.1] * seeds, hits=hits)).itertuples()
        chance = stats.binomtest(hits, seeds, 0.95, alternative="less").pvalue
        assert (row.coverage, row.intervals_miss) == (hits / seeds, chance < 0.05)


@pytest.mark.parametrize(
    ("hits", "marked"), [([10] * 19 + [7], False), ([10] * 19 + [3], True), ([8] * 20, True)]
)
def test_a_method_is_marked_for_missing_badly_once_or_a_little_always(hits, marked):
    contests = [trials("a", [0.1] * 10, hits=n, budget=budget) for budget, n in enumerate(hits)]
    standing = standings(*contests).loc["a"]
    assert (standing["coverage"], standing["intervals_miss"]) == (sum(hits) / 200, marked)
