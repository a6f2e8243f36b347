"""What every method must do, those of the package and those in examples/methods alike."""

import re
from pathlib import Path

import numpy as np
import pytest

from outcross.benchmark.leaderboard.entries import entries
from outcross.benchmark.measurements import displacements, measure
from outcross.methods import describe, load_method
from outcross.methods._task import NotApplicable, Task
from outcross.model.inputs import Inputs
from outcross.problem.files import load_problem
from outcross.reliability.curve import Curve, SampleCurve
from outcross.reliability.monte_carlo import monte_carlo
from outcross.solver.budget import CountedModel

TRACKS = entries(Path(__file__).parents[2] / "examples" / "methods", [])
#: Those that give a whole curve. The others, which need a threshold, have tests of their own.
ESTIMATORS, DISCOVERERS = (
    {name: path for name, path in TRACKS[track].items() if not describe(path).missing}
    for track in ("few-runs", "measurements")
)
BUDGET = 120
PROBABILITIES = np.array([0.75, 0.5, 0.25, 0.05])
#: Four standard errors of plain Monte Carlo on the same budget.
TOLERANCE = 4 * np.sqrt(PROBABILITIES * (1 - PROBABILITIES) / BUDGET)

pytestmark = pytest.mark.filterwarnings("ignore::outcross.errors.OutcrossWarning")


@pytest.fixture(scope="module")
def levels(problem):
    return monte_carlo(problem, 4000, seed=99, threads=1).quantile(PROBABILITIES)


def check_estimator(estimate, problem, levels):
    tasks = [Task(problem, CountedModel(BUDGET), BUDGET, seed=1, samples=500) for _ in range(2)]
    curve, again = map(estimate, tasks)
    assert isinstance(curve, Curve)
    assert 0 < tasks[0].solver.solves <= BUDGET
    pf, (low, high) = curve.probability(levels), curve.interval(levels)
    assert np.array_equal(pf, again.probability(levels))
    assert np.all(np.diff(pf) <= 0)
    assert not np.any((pf < low) | (high < pf))
    assert np.all(abs(pf - PROBABILITIES) < TOLERANCE), f"inaccurate: {pf}"


@pytest.mark.parametrize("name", [*ESTIMATORS, *DISCOVERERS])
def test_a_method_describes_itself(name):
    module = load_method((ESTIMATORS | DISCOVERERS)[name])
    assert module.__doc__
    assert isinstance(module.NEEDS_STATES, bool)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_gives_a_sound_and_repeatable_curve(name, problem, levels):
    check_estimator(load_method(ESTIMATORS[name]).estimate, problem, levels)


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda peaks: [-1e9, 1e9], id="0.5 to everything"),
        pytest.param(lambda peaks: 2 * peaks, id="peaks twice too large"),
        pytest.param(lambda peaks: peaks[peaks > np.median(peaks)], id="a tail without weights"),
    ],
)
def test_a_wrong_estimator_is_rejected(spoil, problem, levels):
    def estimate(task):
        return SampleCurve(spoil(task.solver.peaks(Inputs.sample(problem, BUDGET, task.seed))))

    with pytest.raises(AssertionError, match="inaccurate"):
        check_estimator(estimate, problem, levels)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_handles_white_noise_or_names_one_that_does(name):
    problem = load_problem("duffing-white-noise", {"duration": 0.2})
    task = Task(problem, CountedModel(BUDGET), BUDGET, samples=100)
    try:
        assert load_method(ESTIMATORS[name]).estimate(task).probability([1.0])[0] < 0.1
    except NotApplicable as reason:
        assert "noise" in str(reason)
        for advised in ESTIMATORS.keys() & re.findall(r"[\w-]+", str(reason)):
            task = Task(problem, CountedModel(BUDGET), BUDGET, samples=100)
            assert load_method(advised).estimate(task).probability([1.0])[0] < 0.1


@pytest.mark.parametrize("name", DISCOVERERS)
def test_a_discoverer_finds_the_stiffness_of_duffing(name):
    module, problem = load_method(DISCOVERERS[name]), load_problem("duffing-white-noise")
    runs = measure(problem, 1, runs=40, velocities=module.NEEDS_STATES)
    found = module.discover(runs, displacements(problem), 1).to_problem(1.0, response="x")
    state = dict.fromkeys(found.states, 0.0) | {"x": 0.05}
    force = found.equations[found.equations["x"].text].evaluate(found.parameters | state)
    true = problem.equations["v"].evaluate(problem.parameters | {"x": 0.05, "v": 0.0})
    assert force == pytest.approx(true, rel=0.05)
