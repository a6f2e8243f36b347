"""Subset simulation against a sum of normals, whose exceedance curve is known exactly."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from outcross.errors import OutcrossError
from outcross.methods import subset
from outcross.methods._task import Task
from outcross.model.function import as_model
from outcross.reliability.subset.levels import Level, SubsetCurve
from outcross.reliability.subset.simulation import subset_simulation
from outcross.solver.budget import CountedModel
from outcross.solver.solver import Solver

NAMES = [f"a{i}" for i in range(9)]


@pytest.fixture(scope="module")
def problem(make_problem):
    """y(1) is a standard normal number."""
    parameters = dict.fromkeys(NAMES, {"distribution": "normal", "mean": 1.0, "cov": 1.0})  # noqa: RUF024
    return make_problem({"y": f"({' + '.join(NAMES)} - 9) / 3"}, parameters=parameters, dt=1.0)


def total(values):
    return np.outer((sum(values.values()) - 9) / 3, [1, 1])


def test_it_reaches_one_in_a_million(problem):
    (found,) = subset_simulation(problem, 100_000, 0, thresholds=[4.753], threads=1).estimates(
        4.753
    )
    assert found.low < norm.sf(4.753) < found.high < 2 * found.low
    assert found.beta == pytest.approx(4.753, abs=0.05)


def test_the_interval_covers_and_the_mean_is_right(problem):
    exact = np.array([0.3, 1e-2, 1e-4])
    thresholds = norm.isf(exact)
    curves = [subset_simulation(problem, 1500, seed, model=total, threads=1) for seed in range(100)]
    low, high = np.moveaxis([curve.interval(thresholds) for curve in curves], 1, 0)
    assert np.all(np.mean((low <= exact) & (exact <= high), axis=0) >= 0.9)
    mean = np.mean([curve.probability(thresholds) for curve in curves], axis=0)
    assert mean == pytest.approx(exact, rel=0.2)


@pytest.mark.parametrize(("threshold", "levels"), [(2.0, 2), (5.4, 8)])
def test_the_levels_end_at_the_threshold_asked_for(problem, threshold, levels):
    """The probabilities are 2e-2 and 3e-8, and each level gains a factor of ten."""
    task = Task(problem, CountedModel(20_000, as_model(total)), 20_000, thresholds=[threshold])
    assert len(subset.estimate(task).levels) == levels


@pytest.fixture(scope="module")
def drifting(make_problem):
    """Only the last time counts, when y is normal with a variance of 0.6² + 0.8²."""
    drift = {"a": {"distribution": "normal", "mean": 0.0, "std": 0.6}}
    return make_problem({"y": "a"}, "y - 1000*(1 - t)", noise={"y": "0.8"}, parameters=drift)


def test_it_steers_noise_beside_a_parameter_alike_on_any_number_of_threads(drifting):
    one, three = (
        subset_simulation(drifting, 40_000, 0, thresholds=[4.753], threads=n) for n in (1, 3)
    )
    (found,) = one.estimates(4.753)
    assert found.low < norm.sf(4.753) < found.high < 3 * found.low
    assert np.array_equal(one.peaks, three.peaks)
    # The normals are not stored, so this retraces each path's moves from the first level.
    paths = one._paths
    solved = Solver().peaks(paths.inputs(np.arange(len(paths.peaks))))
    assert solved == pytest.approx(paths.peaks, abs=1e-9)


def test_memory_holds_a_block_of_paths_and_not_a_level(drifting):
    long = drifting.replace(dt=2.5e-4)
    subset_simulation(long, 100, 0)  # compiling takes memory too
    tracemalloc.start()
    curve = subset_simulation(long, 8000, 0, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 8 * long.noise_dimension * len(curve.levels[0].table)


SAMPLE = np.arange(1000)
# Of log Pf: the binomial variances of 100 and of 500 failures in 1,000, and that of a half which
# is decided by only ten chains, or by only two families.
FIRST, SECOND, TEN_CHAINS, TWO_FAMILIES = 0.9 / 100, 0.5 / 500, 0.5 / 5, 0.5 / 1


@pytest.mark.parametrize(
    ("chains", "ancestors", "variance"),
    [
        (SAMPLE // 10, SAMPLE // 10, FIRST + SECOND + np.sqrt(FIRST * SECOND)),
        (SAMPLE % 10, SAMPLE // 10, FIRST + TEN_CHAINS + np.sqrt(FIRST * TEN_CHAINS)),
        (SAMPLE, SAMPLE % 2, FIRST + TWO_FAMILIES),
    ],
    ids=["well mixed", "stuck chains", "two families"],
)
def test_the_interval_takes_the_larger_variance(chains, ancestors, variance):
    """A tenth of the first level passes 1, and every other sample of the second passes 3."""
    first = Level.first(np.where(SAMPLE < 100, 2.0, 0.0)[:, None])
    second = Level(np.ones(1), 0.1, np.where(SAMPLE % 2, 4.0, 2.0)[:, None], chains, ancestors)
    factor = np.exp(1.96 * np.sqrt(variance))
    assert SubsetCurve([first, second]).interval(3.0) == pytest.approx(
        (0.05 / factor, 0.05 * factor * np.exp(variance / 2))
    )


def test_a_common_event_gets_the_whole_budget_of_plain_runs(problem):
    curve = subset_simulation(problem, 1000, 0, model=total, thresholds=[0.0])
    assert [len(level.peaks) for level in curve.levels] == [1000]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(budget=st.integers(100, 700), threshold=st.none() | st.floats(-2, 12))
def test_it_keeps_to_the_budget_and_conserves_probability(problem, budget, threshold):
    solver = CountedModel(budget)
    thresholds = None if threshold is None else [threshold]
    curve = subset_simulation(problem, budget, 0, model=solver, thresholds=thresholds, threads=1)
    assert solver.solves > 0.8 * budget
    assert curve.weights.sum() == pytest.approx(1)
    for found in curve.estimates([-1, 1, 3, 20]):
        assert 0 <= found.low <= found.pf + 1e-12
        assert found.pf <= found.high + 1e-12


def test_a_plateau_ends_the_search_and_divergence_fails(problem):
    def capped(values):
        return np.minimum(total(values), 2.0)

    def diverging(values):
        return np.where(total(values) > 2.0, np.nan, total(values))

    flat = subset_simulation(problem, 2000, 0, model=capped, thresholds=[3.0]).estimates(3.0)[0]
    assert flat.pf == 0 < flat.high < 0.05
    curve = subset_simulation(problem, 2000, 0, model=diverging, thresholds=[3.0])
    assert curve.diverged > 0
    assert curve.estimates(3.0)[0].low < norm.sf(2.0) < curve.estimates(3.0)[0].high


def test_refusals(problem, make_problem):
    with pytest.raises(OutcrossError, match="at least 100"):
        subset_simulation(problem, 99, 0)
    with pytest.raises(OutcrossError, match="at most"):
        subset_simulation(problem, 10**9, 0)
    with pytest.raises(OutcrossError, match="cannot hold paths"):
        subset_simulation(make_problem({"y": "-y"}, noise={"y": "1"}, dt=1e-7), 1000, 0)
    with pytest.raises(OutcrossError, match="random load or parameter"):
        subset_simulation(make_problem({"y": "-y"}), 1000, 0)
