"""The check of the step: it says how far Pf moves, its remedy works, and it is otherwise quiet."""

import json
import re
import tomllib

import numpy as np
import pytest
from scipy.stats import lognorm, norm

from outcross import OutcrossWarning, catalogue, estimate, load_problem, save_problem, simulate
from outcross.errors import collect_warnings
from outcross.reliability.accuracy import check, search
from outcross.reliability.accuracy.remedy import Remedy

pytestmark = pytest.mark.filterwarnings("ignore::outcross.errors.OutcrossWarning")

SIZE = {"distribution": "lognormal", "mean": 1.0, "cov": 0.2}
beyond = lognorm(np.sqrt(np.log(1.04)), scale=1.04**-0.5).sf
SPRING = {"y": "v", "v": "-0.2*v - 40*y"}

#: Each has its exact Pf, and the words that name its cause.
COARSE = {
    "a peak between the outputs": (
        {"equations": {"x": "v", "v": "-1e6*max(x - 0.1, 0)"}, "response": "1e6*max(x - 0.1, 0)"},
        {"parameters": {"s": SIZE}, "initial": {"v": "s"}, "threshold": 1300},
        {"duration": 0.3, "dt": 0.02, "substeps": 200},
        beyond(1.3),
        "between the output times",
    ),
    "a Brownian motion": (
        {"equations": {"x": "0"}, "noise": {"x": "1"}},
        {"threshold": 2.0},
        {"dt": 0.05},
        2 * norm.sf(2),
        "between the output times",
    ),
    "a short pulse": (
        {"equations": {"y": "v", "v": "-100*y + s/0.0005*max(0, 1 - abs(t - 0.1031)/0.0005)"}},
        {"parameters": {"s": SIZE}, "threshold": 0.12},
        {"duration": 0.4},
        beyond(1.2),
        "pulse",
    ),
    "a bump in a road, met at a random speed": (
        {"equations": {"x": "s*V*max(0, 1 - abs(d - 1.062)/0.01)/0.01", "d": "V"}},
        {"parameters": {"s": SIZE, "V": SIZE | {"mean": 20.0}}, "threshold": 1.3},
        {"duration": 0.2},
        beyond(1.3),
        "pulse or a fast change in equations.x",
    ),
    "a pulse of zero mean": (
        {"equations": {"x": "a*exp(-((t - 0.1031)/2e-4)**2)/(2e-4*sqrt(pi))"}},
        {"parameters": {"a": {"distribution": "normal", "mean": 0, "std": 1}}},
        {"duration": 0.2},
        norm.sf(1),
        "pulse",
    ),
    "a response that oscillates with the grid": (
        {"equations": {"x": "0"}, "response": "x + s*sin(2*pi*200*t)"},
        {"parameters": {"s": SIZE}, "threshold": 1.2},
        {"duration": 0.1},
        beyond(1.2),
        "between the output times",
    ),
    "paths that are unstable but finite": (
        {"equations": {"y": "100*s*(1 - y)"}, "response": "abs(y)"},
        {"parameters": {"s": SIZE}, "threshold": 1.5},
        {"dt": 0.02},
        0.0,
        "step of 0.02 is too long",
    ),
    "friction": (
        {"equations": {"x": "v", "v": "s - 2.5*sign(v)"}, "response": "abs(x)"},
        {"parameters": {"s": SIZE}, "threshold": 0.005},
        {"duration": 4.0, "dt": 0.02},
        0.0,
        r"sign\(\) in equations.v",
    ),
    "Euler's negative damping": (
        {"equations": {"y": "v", "v": "-400*y"}, "scheme": "euler-maruyama"},
        {"parameters": {"s": SIZE}, "initial": {"y": "s"}, "threshold": 1.3},
        {"dt": 0.001},
        beyond(1.3),
        'scheme = "rk4"',
    ),
}


def advice(warning):
    keys = re.search(r"Set (.*?)[.,]( |$)", warning)[1]
    return tomllib.loads(keys.replace(" and ", "\n"))


def predicted(warning):
    return float(re.search(r"to (?:about|nearly) ([\d.e-]*\d)", warning)[1])


@pytest.mark.parametrize("case", COARSE)
def test_a_coarse_step_is_measured_and_mended(make_problem, case):
    *keys, exact, cause = COARSE[case]
    problem = make_problem(**keys[0], **keys[1], **keys[2])
    result = estimate(problem, samples=10_000)
    (warning,) = result.warnings
    assert re.search(cause, warning)
    assert ("rises" if exact > result.results[0].pf else "falls") in warning
    assert predicted(warning) == pytest.approx(exact, rel=0.35)
    mended = estimate(problem.replace(**advice(warning)), samples=10_000)
    assert mended.results[0].pf == pytest.approx(exact, rel=0.15, abs=2e-4)
    assert not mended.warnings


def test_a_pulse_is_noticed_although_no_path_fails(make_problem):
    equations, keys, grid, *_ = COARSE["a short pulse"]
    problem = make_problem(**equations, **keys, **grid).replace(threshold=0.25)
    assert "may be far above 0" in estimate(problem, samples=1000).warnings[0]


def test_a_load_that_the_grid_cannot_carry():
    """At dt = 0.002, 20,000 paths give 0.033."""
    problem = load_problem("bouc-wen-seismic", {"loads.x.frequency": 10, "threshold": 0.036})
    (warning,) = estimate(problem.replace(duration=14.0, substeps=1), samples=4000).warnings
    assert "the load is made on the output grid" in warning
    assert predicted(warning) == pytest.approx(0.032, rel=0.3)
    assert advice(warning)["dt"] <= 0.005


def test_a_record_whose_samples_the_step_skips(make_problem, tmp_path):
    """The spike's area is 0.001, and it lies between the stages."""
    np.savetxt(file := tmp_path / "record.txt", np.arange(1000) == 102)
    loads = {"q": {"kind": "record", "file": str(file), "dt": 0.001, "units": "m/s2"}}
    problem = make_problem({"y": "s*q"}, threshold=0.0012, loads=loads, parameters={"s": SIZE})
    warning = estimate(problem, samples=2000).warnings[-1]
    assert "skips samples of the record 'q'" in warning
    mended = estimate(problem.replace(**advice(warning)), samples=2000)
    assert mended.results[0].pf == pytest.approx(beyond(1.2), rel=0.15)


def test_chaos_hides_neither_a_coarse_grid_nor_a_fine_one(make_problem):
    keys = {"noise": {"v": "1"}, "duration": 20.0, "dt": 0.1, "threshold": 1.1}
    problem = make_problem({"x": "v", "v": "-x - 0.05*v - 100*x**3"}, "abs(x)", **keys)
    (warning,) = estimate(problem, samples=20_000).warnings
    assert "rises" in warning
    for seed in range(3):
        assert not estimate(problem.replace(**advice(warning)), samples=5000, seed=seed).warnings


@pytest.mark.parametrize("name", catalogue())
def test_the_catalogue_is_quiet(name):
    assert not estimate(
        load_problem(name, {"duration": 10.0} if "tmd" in name else {}), samples=1024
    ).warnings


@pytest.mark.parametrize(
    "keys",
    [
        {"equations": SPRING, "noise": {"v": "1"}, "threshold": 0.25},
        {"equations": SPRING, "noise": {"v": "1"}, "threshold": 9.0},
        {"equations": {"y": "v", "v": "-0.1*v - 9*sin(y) + s*cos(2*t)"}, "threshold": 0.3},
        {"equations": {"y": "v", "v": "-y - 0.1*sign(v) + s*sin(3*t)"}, "threshold": 0.2},
        {"equations": {"y": "-1000*(y - s*t)"}, "substeps": 5, "threshold": 1.3},
        {"equations": {"y": "s*max(0, 1 - abs(t - 0.333)/0.1)"}, "threshold": 0.13},
        {"equations": {"y": "s*y**2"}, "initial": {"y": 0.7}, "threshold": 5.0},
    ],
)
def test_a_sound_problem_is_quiet(make_problem, keys):
    result = estimate(make_problem(**keys, parameters={"s": SIZE}), samples=10_000)
    assert not [text for text in result.warnings if "too coarse" in text]


def test_the_check_solves_under_a_tenth_as_many_steps_as_a_default_estimate(
    make_problem, monkeypatch
):
    steps, comparison = [], check.Comparison

    def counted(sample, factor, *others):
        steps.append(len(sample.inputs) * (factor + 1))
        return comparison(sample, factor, *others)

    for module in (check, search):
        monkeypatch.setattr(module, "Comparison", counted)
    estimate(make_problem({"x": "0"}, noise={"x": "1"}, threshold=3.0))
    assert len(steps) == 2
    assert sum(steps) < 10_000


def test_only_the_published_problem_is_excused_its_grid():
    problem = load_problem("bouc-wen-seismic", {"threshold": 0.05})
    assert not estimate(problem, samples=4000).warnings
    assert "rises" in estimate(problem.replace(zeta=0.0201), samples=4000).warnings[0]


def test_simulate_checks_the_step_but_takes_the_outputs_as_wanted():
    with pytest.warns(OutcrossWarning, match="a typical peak .* Set substeps"):
        simulate(load_problem("duffing-heavy-tail", {"dt": 0.2}))
    with collect_warnings() as warnings:
        simulate(load_problem("duffing-heavy-tail", {"dt": 0.2, "substeps": 10}))
    assert not warnings


def test_a_margin_that_fails_at_the_start_is_pointed_out(make_problem, cli, tmp_path):
    laws = {
        name: {"distribution": "normal", "mean": m, "std": 1} for name, m in (("R", 5), ("S", 2))
    }
    problem = make_problem({"wear": "0"}, "R - wear - S", 0.0, parameters=laws)
    for method in ("monte-carlo", "subset"):
        result = estimate(problem, method, budget=4000)
        assert result.failed_at_start == pytest.approx([norm.cdf(3 / 2**0.5)], abs=0.01)
        assert 'response = "-(R - wear - S)" and threshold = 0.' in result.warnings[0]
    save_problem(problem, file := tmp_path / "margin.toml")
    assert "% of the paths exceed 0 at the start" in cli("estimate", file).stdout
    done = cli("estimate", file, "--json", "--set", "parameters.other=1")
    warnings = json.loads(done.stdout)["warnings"]
    assert [text[:8] for text in warnings] == ["No expre", "At t = 0"]
    assert done.stderr == "".join(f"Warning: {text}\n" for text in warnings)


@pytest.mark.parametrize("method", ["guided", "subset"])
def test_every_method_counts_the_paths_that_a_finer_step_saved(make_problem, method):
    problem = make_problem({"y": "1500*s*(1 - y)"}, "y - s", 0.5, parameters={"s": SIZE})
    result = estimate(problem, method, budget=200)
    assert result.refined > 100
    assert "solved again" in result.warnings[0]


def test_a_brownian_motion_overshoots_by_broadie_glasserman_and_kou_s_constant(make_problem):
    problem = make_problem({"x": "0"}, noise={"x": "1"}, threshold=2.0, dt=0.02)
    overshoot = re.search(r"about ([\d.]+) higher", estimate(problem).warnings[0])[1]
    assert float(overshoot) == pytest.approx(0.5826 * 0.02**0.5, rel=0.15)


def test_a_pulse_too_short_for_any_step_that_can_be_tried_is_reported(make_problem):
    problem = make_problem({"x": "s*1e8*exp(-((t - 0.05031)/1e-8)**2)"}, parameters={"s": SIZE})
    (warning,) = estimate(problem.replace(duration=0.1), samples=200).warnings
    assert re.search("far off either way.* equations.x.* try again", warning)


@pytest.mark.parametrize(("power", "off"), [(1, False), (3, True)])
def test_true_solves_check_a_method_s_surrogate_in_the_tail(make_problem, power, off):
    """One tangent plane is exact for a linear system, and far too low for a cubic one."""
    problem = make_problem({"y": f"s**{power}"}, threshold=1.5**power, parameters={"s": SIZE})
    result = estimate(problem, "esrom", budget=2, samples=20_000)
    found = [text for text in result.warnings if "surrogate is off" in text]
    assert len(found) == off
    for text in found:
        assert float(re.search(r"about ([\d.]+),", text)[1]) == pytest.approx(beyond(1.5), rel=0.2)


def test_a_costly_remedy_says_what_it_costs(make_problem):
    problem = make_problem({"x": "-x"}, "x", dt=0.01, duration=1.0)
    assert "takes 500 times as many steps" in str(Remedy(problem, True, settings={"dt": 2e-5}))
    assert "takes" not in str(Remedy(problem, True, settings={"dt": 0.005}))
