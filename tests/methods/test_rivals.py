"""The entries that run other people's libraries, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

import outcross
from outcross.benchmark.measurements import measure
from outcross.discovery.mantra.dictionary import authors_dictionary
from outcross.methods import describe, load_method
from outcross.methods._task import NotApplicable, Task
from outcross.solver.budget import CountedModel

AIMED = ["openturns-subset", "openturns-form", "openturns-cross-entropy", "ak-ss"]
NORMAL = {"distribution": "normal", "mean": 0.0, "std": 1.0}


def installed(name):
    for library in describe(name).requires:
        pytest.importorskip(library)
    return load_method(name)


def run(name, problem, budget, thresholds=(), seed=0, model=None):
    task = Task(problem, CountedModel(budget, model), budget, seed, thresholds=thresholds)
    return installed(name).estimate(task), task.solver.solves


@pytest.fixture(scope="module")
def plane(make_problem):
    """Its peak is the positive part of a standard normal number."""
    return make_problem({"x": "0.6*a + 0.8*b"}, dt=1.0, parameters={"a": NORMAL, "b": NORMAL})


def walk(make_problem, steps):
    """Its peak is that of the plane, made of this many Brownian increments."""
    return make_problem(
        {"x": "0"}, dt=1.0, substeps=steps, noise={"x": "1"}, scheme="euler-maruyama"
    )


@pytest.mark.parametrize(("name", "tolerance"), list(zip(AIMED, [0.6, 0.1, 0.2, 0.4], strict=True)))
def test_a_rare_event_is_found_within_the_budget(name, tolerance, plane):
    curve, solves = run(name, plane, 10_000, [4.5])
    (found,) = curve.estimates([4.5])
    assert found.pf == pytest.approx(ndtr(-4.5), rel=tolerance)
    assert tolerance / 20 < found.high / found.pf - 1 < tolerance
    assert solves <= 300 if name == "ak-ss" else 9_000 < solves <= 10_000


@pytest.mark.parametrize("name", AIMED[:3])
def test_the_seed_decides_and_the_library_is_left_as_it_was(name, plane):
    ot = pytest.importorskip("openturns")
    ot.RandomGenerator.SetSeed(5)
    first, again, other = (
        run(name, plane, 2000, [2.0, 3.0], seed)[0].probability([2.0, 3.0]) for seed in (1, 1, 2)
    )
    assert first == pytest.approx(ndtr([-2.0, -3.0]), rel=0.5)
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    drawn = ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(5)
    assert drawn == ot.RandomGenerator.Generate()


def test_subset_reports_what_the_library_does(plane):
    module, ot = installed("openturns-subset"), pytest.importorskip("openturns")
    state = module.LimitState(Task(plane, CountedModel(10_000), 10_000), 1)
    with state.session():
        ours = module._Run(state, 3.5, chains=20).moments(3.5)
    with state.session():
        algorithm = ot.SubsetSampling(state.event(3.5))  # one path at a time, as in its manual
        algorithm.setMaximumOuterSampling(200)
        algorithm.run()
    result = algorithm.getResult()
    assert ours == pytest.approx((result.getProbabilityEstimate(), result.getVarianceEstimate()))


def test_form_steers_noise_whose_density_underflows(make_problem):
    curve, _ = run("openturns-form", walk(make_problem, 600), 2500, [5.0])
    assert curve.probability(5.0) == pytest.approx(ndtr(-5.0), rel=0.25)


@pytest.mark.parametrize(
    ("name", "steps", "reason"),
    [
        ("openturns-form", 900, "One gradient takes 901 runs"),
        ("openturns-cross-entropy", 900, "underflow"),
        ("openturns-subset", 5000, "dense matrices"),
        ("ak-ss", 40, "has 40"),
    ],
)
def test_too_many_normals_are_refused_with_the_reason(name, steps, reason, make_problem):
    with pytest.raises(NotApplicable, match=reason):
        run(name, walk(make_problem, steps), 1000, [4.0])


def test_an_error_of_the_model_comes_through_openturns(plane):
    class Broken(outcross.Solver):
        def outcome(self, *_):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        run("openturns-subset", plane, 1000, [4.0], model=Broken())


def test_sindy_recovers_a_cubic_spring_of_random_stiffness():
    problem = outcross.load_problem(
        "quarter-car", {"duration": 5.0, "k1": {"distribution": "normal", "mean": 5e3, "cov": 0.1}}
    )
    task = Task(problem, CountedModel(10), 10, samples=50, biased=False)
    found = installed("pysindy").estimate(task).peaks
    assert found == pytest.approx(task.evaluate(outcross.Solver()).peaks, rel=5e-3)


def test_sindy_reads_a_white_noise_load_within_its_steps(make_problem):
    load = {"w": {"kind": "white-noise", "intensity": 1.0}}
    problem = make_problem({"y": "-y + w"}, loads=load, dt=0.05, duration=4.0)
    task = Task(problem, CountedModel(10), 10, samples=50, biased=False)
    found = installed("pysindy").estimate(task).peaks
    assert found == pytest.approx(task.evaluate(outcross.Solver()).peaks, abs=5e-3)


@pytest.mark.parametrize(("name", "sensor_noise"), [("pysindy-sde", 0.05), ("mantra-amended", 0.0)])
def test_the_noise_is_told_from_the_drift_and_the_sensors(name, sensor_noise):
    problem = outcross.load_problem("duffing-white-noise", {"sigma": 2.0})
    runs = measure(problem, 1, runs=100, noise=sensor_noise, velocities=True)
    found = replace(installed(name).discover(runs, ["x"], 1), evidence=None).to_problem(1.0)
    assert found.noise["v"][0].evaluate(found.parameters) == pytest.approx(2.0, rel=0.05)


def test_the_authors_dictionaries_have_the_sizes_of_their_notebooks():
    assert [len(authors_dictionary(n).candidates(2 * n)) + 1 for n in (1, 3, 6)] == [21, 258, 91]
