"""Splitting against quadrature, and against the normal tails of linear systems at one instant."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm, solve_continuous_lyapunov

from outcross import OutcrossError, Solver, estimate, load_problem
from outcross.methods import splitting as method
from outcross.methods._task import NotApplicable, Task
from outcross.reliability.splitting.sampler import Splitting, splitting
from outcross.solver.budget import CountedModel

OSCILLATOR = {"x": "v", "v": "-40*x - 0.6*v"}
NORMAL = {"distribution": "normal", "mean": 0.0, "std": 1.0}


@pytest.fixture(scope="module")
def chain():
    """dx = -x dt + dW by Euler's scheme, in 250 steps."""
    return load_problem("ornstein-uhlenbeck", {"dt": 0.02, "response": "x"})


def passed_by_each_time(level, h=0.02, steps=250):
    """Of that chain, from its density on a grid."""
    edges = np.linspace(-4, level, 801)
    x, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    onwards = stats.norm((1 - h) * x, np.sqrt(h))
    move, mass = onwards.pdf(x[:, None]) * width, stats.norm.pdf(x, 0, np.sqrt(h)) * width
    passages = [0, stats.norm.sf(level / np.sqrt(h))]
    for _ in range(steps - 1):
        passages.append(onwards.sf(level) @ mass)
        mass = move @ mass
    return np.cumsum(passages)


def oscillator_deviation(time):
    """Of x, under unit noise from rest."""
    drift = np.array([[0, 1], [-40, -0.6]])
    steady, flow = solve_continuous_lyapunov(drift, -np.diag([0, 1.0])), expm(drift * time)
    return np.sqrt((steady - flow @ steady @ flow.T)[0, 0])


def at_the_end(make_problem, equations, threshold, duration, **keys):
    failure = {"response": "x", "threshold": threshold, "after": duration}
    return make_problem(equations, duration=duration, failure=failure, **keys)


def test_the_curve_and_its_course_in_time_match_quadrature(chain):
    curve = splitting(chain, 60_000, 1, thresholds=[4.5, 3.0], threads=1)
    high, low = passed_by_each_time(4.5), passed_by_each_time(3.0)
    assert high[-1] < 1e-8
    assert curve.probability([4.5, 3.0]) == pytest.approx([high[-1], low[-1]], rel=0.07)
    assert curve.probability(3.7) == pytest.approx(passed_by_each_time(3.7)[-1], rel=0.1)
    assert curve.probability_over_time(0)[0][100::50] == pytest.approx(high[100::50], rel=0.12)
    assert curve.probability_over_time(1)[0][50::50] == pytest.approx(low[50::50], rel=0.12)
    assert np.all(np.diff(curve.probability(np.linspace(-1, 9, 500))) <= 1e-15)


def test_the_interval_covers_and_is_not_too_wide(chain):
    exact = passed_by_each_time(4.5)[-1]
    found = [splitting(chain, 3000, seed, thresholds=[4.5], threads=1) for seed in range(30)]
    low, high = np.transpose([curve.interval(4.5) for curve in found])
    assert np.sum((low < exact) & (exact < high)) >= 26
    assert np.median(high / low) < 1.8


@pytest.mark.parametrize("as_load", [False, True])
def test_a_learnt_score_reaches_an_oscillator_s_tail_at_one_instant(make_problem, as_load):
    keys, equations = {"noise": {"v": 1}}, OSCILLATOR
    if as_load:
        keys = {"loads": {"w": {"kind": "white-noise", "intensity": 1.0}}}
        equations = OSCILLATOR | {"v": OSCILLATOR["v"] + " + w"}
    level = 5.5 * oscillator_deviation(3.0)
    problem = at_the_end(make_problem, equations, level, 3.0, dt=0.02, **keys)
    curve = splitting(problem, 30_000, 2, threads=1)
    assert curve.probability(level) == pytest.approx(stats.norm.sf(5.5), rel=0.25)
    assert curve.relative_errors()[0] < 0.15  # ranked by the response alone, no particle fails
    assert not curve.probability_over_time()[0][:-1].any()

    paths = curve._paths  # they replay the noise, or none would get so far
    assert paths.weights @ (paths.peaks > level) == pytest.approx(stats.norm.sf(5.5), rel=0.4)
    assert paths.weights @ (paths.peaks > level / 2) == pytest.approx(stats.norm.sf(2.75), rel=0.5)
    assert Solver().peaks(paths.inputs(np.array([900, 3]))) == pytest.approx(paths.peaks[[900, 3]])


def test_a_parameter_s_tail_can_drive_the_failure(make_problem):
    """x = 0.8 a + 0.6 W is standard normal at t = 1, and fails where a is near 4.4."""
    keys = {"noise": {"x": 0.6}, "parameters": {"a": NORMAL, "idle": NORMAL}, "dt": 0.02}
    problem = at_the_end(make_problem, {"x": "0.8*a"}, 5.5, 1.0, **keys)
    curve = splitting(problem, 40_000, 0, thresholds=[5.5, 2.0], threads=1)
    assert curve.probability([5.5, 2.0]) == pytest.approx(stats.norm.sf([5.5, 2.0]), rel=0.3)
    assert curve.relative_errors()[0] < 0.15
    with pytest.warns(
        UserWarning, match="before it found which values|repeats carry|No particle"
    ) as caught:
        splitting(problem, 1000, threads=1)
    assert "before it found which values" in str(caught[-1].message)


def test_it_warns_of_a_parameter_that_fails_alone(make_problem):
    """a > 4.96 fails by itself, which is a hundred times as likely as x > 6.4 at one time."""
    keys = {"noise": {"x": 1}, "parameters": {"a": NORMAL}, "dt": 0.02}
    problem = make_problem({"x": "0"}, "x + exp(4*(a - 4.5))", 6.4, **keys)
    with pytest.warns(UserWarning) as caught:
        splitting(problem, 6000, threads=1)
    assert any("probably too low: a = 5." in str(each.message) for each in caught)


def test_it_warns_of_modes_but_not_of_two_signs_that_are_alike(make_problem):
    def run(response):
        splitting(make_problem({"x": "0"}, response, 3.0, noise={"x": 1}, dt=0.02), 2000, threads=1)

    run("abs(x)")
    for response in ("abs(x + 1)", "max(x, exp(-x - 3))"):
        with pytest.warns(UserWarning, match="several ways to fail"):
            run(response)


def test_a_flat_response_gives_no_warning_but_its_own(make_problem):
    problem = make_problem({"x": "0"}, "max(x - 5, 0)", 0.0, noise={"x": 1}, dt=0.02)
    with pytest.warns(UserWarning, match="No particle reached") as caught:
        splitting(problem, 1000, threads=1)
    assert len(caught) == 1


def test_the_step_is_blamed_for_its_error_but_not_for_chance_among_few_lineages(make_problem):
    """The exact Pf of RK4 moves by 0.007% with four substeps. These seeds once set off an alarm."""
    equations = {"x": "v", "v": "-0.3*v - 9*(x - m)"}
    keys = {"parameters": {"m": {**NORMAL, "std": 0.5}}, "duration": 10.0, "dt": 0.05}
    problem = make_problem(equations, "x", 6.4, noise={"v": "sqrt(5.4)"}, **keys)
    for seed in (3, 4):
        result = estimate(problem.replace(after=10.0), "splitting", budget=10_000, seed=seed)
        assert not result.warnings
    euler = problem.replace(after=10.0, scheme="euler-maruyama", dt=0.005)  # Pf is 7 times too high
    with pytest.warns(UserWarning) as caught:
        estimate(euler, "splitting", budget=10_000)
    assert any("Pf at 6.4 falls from" in str(each.message) for each in caught)


def test_each_particle_keeps_its_own_load(make_problem):
    load = {"kind": "gaussian", "std": 1.0, "correlation": "exp(-(tau/0.3)**2)"}
    keys = {"noise": {"x": 1}, "loads": {"s": load}, "dt": 0.02}
    problem = at_the_end(make_problem, {"x": "0.5*s"}, 4.0, 1.0, **keys)
    times = (np.arange(200) + 0.5) / 200
    variance = 1 + 0.25 * np.exp(-(((times - times[:, None]) / 0.3) ** 2)).mean()
    curve = splitting(problem, 40_000, 0, threads=1)
    assert curve.probability(4.0) == pytest.approx(stats.norm.sf(4 / np.sqrt(variance)), rel=0.25)


def test_a_load_that_rules_the_failure_gets_a_warning(make_problem):
    load = {"kind": "gaussian", "std": 1.0, "correlation": "exp(-(tau/0.3)**2)"}
    keys = {"noise": {"x": 0.3}, "loads": {"s": load}, "dt": 0.02}
    problem = at_the_end(make_problem, {"x": "s"}, 3.6, 1.0, **keys)
    with pytest.warns(UserWarning, match=r"the load s\b.* subset"):
        splitting(problem, 10_000, 0, threads=1)


def test_a_path_that_diverges_fails_and_its_cause_is_named(make_problem):
    """The root is undefined once a Brownian motion is below -4 at one of 20 steps."""
    keys = {"noise": {"x": 1}, "dt": 0.05, "scheme": "euler-maruyama"}
    problem = make_problem({"x": "1e-9*sqrt(4 + x)"}, "-x", 100.0, **keys)
    with pytest.warns(UserWarning, match="diverged.*square root"):
        result = estimate(problem, "splitting", budget=20_000)
    # Broadie, Glasserman and Kou's correction. The last step's root is never taken.
    expected = 2 * stats.norm.sf((4 + 0.5826 * np.sqrt(0.05)) / np.sqrt(0.95))
    assert result.results[0].pf == pytest.approx(expected, rel=0.2)


def test_the_step_is_checked_in_the_far_tail(make_problem):
    problem = make_problem({"x": "0"}, threshold=5.5, noise={"x": 1}, dt=0.02)
    with pytest.warns(UserWarning, match="rises from.*between the output times") as caught:
        estimate(problem, "splitting", budget=10_000)
    corrected = float(str(caught[0].message).split("about ")[1].split(". ")[0])
    assert corrected == pytest.approx(2 * stats.norm.sf(5.5), rel=0.25)


def test_the_answer_is_the_same_on_any_threads_and_in_any_batches(make_problem):
    keys = {"noise": {"v": "1 + 0.1*a"}, "parameters": {"a": NORMAL}, "dt": 0.02}
    problem, found = make_problem(OSCILLATOR, threshold=0.4, **keys), []
    for threads, batches in ((1, [6]), (3, [2, 4])):
        sampler = Splitting(problem, [0.4], CountedModel(10_000), 7, threads)
        assert [sampler.add(count) for count in batches] == batches
        found.append(sampler.curve().estimates([0.4, 0.3]))
    assert found[0] == found[1]
    assert found[0][0].pf > 0


@pytest.mark.parametrize("budget", [1000, 4321])
def test_all_steps_are_counted_and_the_budget_is_kept(make_problem, monkeypatch, budget):
    from outcross.reliability.splitting import probes, run

    steps, split, advance = [], run.split, probes.advance

    def counted_run(ensemble, score, ladders, reserve, *rest):
        steps.append((ladders.shape[1] - 1 + reserve) * 150)
        return split(ensemble, score, ladders, reserve, *rest)

    def counted_probe(ensemble, variables, parents, roots, stream, begin, end, responses):
        steps.append(len(parents) * (end - begin))
        return advance(ensemble, variables, parents, roots, stream, begin, end, responses)

    monkeypatch.setattr(run, "split", counted_run)
    monkeypatch.setattr(probes, "advance", counted_probe)
    problem = make_problem(OSCILLATOR, threshold=0.5, noise={"v": 1}, dt=0.02, duration=3.0)
    splitting(problem, budget, model=(truth := CountedModel(budget)), threads=1)
    assert 0.6 * budget < sum(steps) / 150 <= truth.solves <= budget


def test_an_unreachable_threshold_is_reported_with_a_bound(make_problem):
    problem = make_problem({"x": "0"}, "tanh(x)", 2.0, noise={"x": 1}, dt=0.05)
    with pytest.warns(UserWarning, match="No particle reached 2"):
        (found,) = splitting(problem, 3000, threads=1).estimates([2.0])
    assert found.pf == found.low == 0 < found.high < 1e-4


def test_a_bound_holds_where_the_steps_are_too_few_to_split(make_problem):
    """Two kicks put x at 4.5 standard deviations, far beyond what a hundred particles see."""
    problem = make_problem(
        {"x": "v", "v": "0"}, threshold=0.02, noise={"v": 1}, dt=0.02, duration=0.04
    )
    with pytest.warns(UserWarning, match="No particle reached"):
        curve = splitting(problem, 6000, threads=1)
    assert curve.interval(0.02)[1] > stats.norm.sf(0.02 / np.sqrt(0.02 * (0.03**2 + 0.01**2)))


def test_it_says_what_to_use_where_it_does_not_apply(chain):
    with pytest.raises(OutcrossError, match=r"needs \[noise\].*use subset"):
        estimate("quarter-car", "splitting")
    with pytest.raises(OutcrossError, match="cannot take a model; use subset"):
        splitting(chain, 2000, model=CountedModel(2000, lambda *_: None))
    with pytest.raises(OutcrossError, match="at least 1000"):
        estimate(chain, "splitting", budget=999)
    with pytest.raises(NotApplicable, match="needs a threshold"):
        method.estimate(Task(chain, CountedModel(2000), 2000))
