"""Distributions, truncation and correlation, against SciPy, mpmath and closed forms."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import outcross
from outcross import Inputs
from outcross.errors import OutcrossError
from outcross.problem.distributions.table import read_distribution
from outcross.reliability.modes.hidden import _directions

pytestmark = pytest.mark.filterwarnings("error")

STANDARD = {"distribution": "normal", "mean": 0.0, "std": 1.0}
LOGNORMAL = {"distribution": "lognormal", "mean": 2.0, "cov": 1.0}
UNIFORM = {"distribution": "uniform", "low": 0.0, "high": 1.0}


def law_of(name, **keys):
    return read_distribution({"distribution": name, **keys}, "p")


@pytest.fixture(scope="module")
def joint(make_problem):
    def make(correlations, response="a", **parameters):
        return make_problem({}, response, parameters=parameters, correlations=correlations, dt=1.0)

    return make


@pytest.mark.parametrize(
    ("name", "exact", "always", "native"),
    [
        ("normal", stats.norm(3, 2), {}, None),
        ("lognormal", stats.lognorm(0.4, scale=2), {}, None),
        ("uniform", stats.uniform(1, 4), {}, {"low": 1, "high": 5}),
        ("gumbel", stats.gumbel_r(5, 2), {}, None),
        ("weibull", stats.weibull_min(0.6, scale=3), {}, {"shape": 0.6, "scale": 3}),
        ("weibull", stats.weibull_min(40, 1, 3), {"location": 1}, {"shape": 40, "scale": 3}),
        ("gamma", stats.gamma(0.5, scale=3), {}, {"shape": 0.5, "scale": 3}),
        ("gamma", stats.gamma(400, -9, 2), {"location": -9}, {"shape": 400, "scale": 2}),
        ("beta", stats.beta(2, 50), {}, {"alpha": 2, "beta": 50}),
        ("beta", stats.beta(3, 0.7, 2, 4), {"low": 2, "high": 6}, {"alpha": 3, "beta": 0.7}),
    ],
)
def test_a_law_agrees_with_scipy_far_into_both_tails(name, exact, always, native):
    normal = np.linspace(-12, 12, 25)
    tail = stats.norm.sf(np.abs(normal))
    expected = np.where(normal < 0, exact.ppf(tail), exact.isf(tail))
    moments = {"mean": float(exact.mean()), "cov": float(exact.std() / exact.mean())}
    for keys in filter(None, (moments, native)):
        law = law_of(name, **keys, **always)
        np.testing.assert_allclose(law.from_normal(normal), expected, rtol=1e-9)
        assert (law.mean, law.deviation) == pytest.approx((exact.mean(), exact.std()))
        assert np.all(np.diff(law.from_normal(np.linspace(-37, 37, 75))) >= 0)
        assert law.from_normal(np.zeros(())) == pytest.approx(exact.median())


def test_a_beta_law_goes_on_where_scipy_gives_up():
    x = law_of("beta", alpha=3, beta=3).from_normal(np.array([-30.0]))
    assert 10 * x**3 == pytest.approx(stats.norm.cdf(-30), rel=1e-10, abs=0)


@pytest.mark.parametrize(("low", "high"), [(0, np.inf), (-np.inf, 0), (0, 0.5), (10, 11), (-99, 3)])
def test_a_truncated_normal_keeps_its_distance_from_each_bound(low, high):
    law = law_of("normal", mean=1, std=1, min=low, max=high)
    exact = stats.truncnorm(low - 1, high - 1, loc=1)
    assert (law.mean, law.deviation) == pytest.approx((exact.mean(), exact.std()))
    with mpmath.workprec(300):
        start, end = mpmath.ncdf(low - 1), mpmath.ncdf(high - 1)
        for normal in (-9.0, -8.0, -6.0, -5.0, -0.3, 2.0, 5.5, 8.0, 9.0):
            probability = start + (end - start) * mpmath.ncdf(normal)
            expected = float(1 + mpmath.sqrt(2) * mpmath.erfinv(2 * probability - 1))
            error = abs(law.from_normal(np.array(normal)) - expected)
            assert error <= min(1e-7 * abs(expected), 1e-13)


def test_any_law_can_be_truncated():
    """An exponential variable forgets what it has passed, even with a probability of 1e-22."""
    normal = np.linspace(-8, 8, 17)
    for name in ("weibull", "gamma"):
        values = law_of(name, shape=1, scale=2, min=100).from_normal(normal)
        np.testing.assert_allclose(values, 100 - 2 * stats.norm.logsf(normal), rtol=1e-13)
    part = law_of("uniform", low=0, high=4, min=0, max=1).from_normal(normal)
    np.testing.assert_allclose(part, stats.norm.cdf(normal), atol=1e-14)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("weibull", {"shape": 2, "mean": 1}, "or `shape` and `scale`"),
        ("weibull", {"mean": 1, "cov": 1e-9}, "from 1e-6 to 1000"),
        ("weibull", {"shape": 0.001, "scale": 1}, "no finite variance"),
        ("gamma", {"mean": -1, "cov": 0.1}, "above `location`"),
        ("beta", {"mean": 3, "std": 0.1}, "between `low` and `high`, here 0 and 1"),
        ("beta", {"mean": 0.5, "std": 0.5}, "must be below 0.5"),
        ("beta", {"alpha": 1, "beta": 1, "low": 2}, "`low` must be below `high`"),
        ("normal", {"mean": 1, "std": 1, "low": 0}, "p.low: .* give `min` or `max`"),
        ("normal", {"mean": 1, "std": 1, "min": 2, "max": 2}, "`min` must be below `max`"),
        ("normal", {"mean": 1, "std": 1, "min": "0"}, "p.min: should be a valid number"),
        ("lognormal", {"mean": 1, "std": 1, "max": 0}, "no probability from -inf to 0"),
    ],
)
def test_a_law_that_cannot_be_says_why(name, keys, words):
    with pytest.raises(OutcrossError, match=words):
        law_of(name, **keys)


@pytest.mark.parametrize("stated", [-0.45, 0.3, 0.8])
def test_the_normals_correlation_meets_closed_forms(joint, stated):
    for a, b, exact in (
        (STANDARD, STANDARD, stated),
        (LOGNORMAL, LOGNORMAL, np.log2(1 + stated)),
        (STANDARD, LOGNORMAL, stated / np.sqrt(np.log(2))),
        (UNIFORM, UNIFORM, 2 * np.sin(np.pi * stated / 6)),
    ):
        factor = joint({"b": {"a": stated}}, a=a, b=b).copula.factor
        assert factor[1, 0] == pytest.approx(exact, abs=1e-12)


def test_samples_have_the_stated_correlations_and_their_own_laws(joint):
    laws = {
        "a": {"distribution": "weibull", "mean": 2.0, "cov": 0.9},
        "fixed": 1.0,
        "free": STANDARD,
        "b": {"distribution": "beta", "alpha": 0.3, "beta": 0.3},
        "c": {"distribution": "gumbel", "mean": 0.0, "std": 1.0, "min": 0.0},
    }
    problem = joint({"c": {"a": 0.6, "fixed": 0}, "a": {"b": -0.5}}, **laws)
    inputs = Inputs.sample(problem, 50_000)
    values = inputs.parameters
    stated = [[1, 0, -0.5, 0.6], [0, 1, 0, 0], [-0.5, 0, 1, 0], [0.6, 0, 0, 1]]
    np.testing.assert_allclose(np.corrcoef(list(values.values())), stated, atol=0.015)
    assert stats.kstest(values["b"], stats.beta(0.3, 0.3).cdf).pvalue > 0.01
    assert np.array_equal(values["free"], inputs.normals[:, 1])
    assert problem.replace(**{"correlations.a.c": 0}).document["correlations"]["c"]["a"] == 0
    assert inputs[[7]].parameters["c"] == values["c"][7]


@pytest.mark.parametrize("method", ["subset", "guided"])
def test_a_search_finds_the_tail_of_a_correlated_margin(joint, method):
    problem = joint({"a": {"b": 0.8}}, "a - b", a=STANDARD, b=STANDARD)
    level = 3.5 * np.sqrt(2 - 2 * 0.8)
    (found,) = outcross.estimate(problem, method, thresholds=[level], threads=1).results
    assert found.low < stats.norm.sf(3.5) < found.high < 10 * found.pf


def test_a_probe_takes_a_correlated_parameter_to_its_own_quantile(joint):
    problem = joint({"a": {"b": 0.8}}, a=STANDARD, b=STANDARD)
    probes = problem.parameters_at(_directions(problem, 4))
    np.testing.assert_allclose([probes["a"], probes["b"]], [[1, -1, 0.8, -0.8], [0.8, -0.8, 1, -1]])


@pytest.mark.parametrize(
    ("correlations", "words"),
    [
        ({"a": {"b": -0.6}}, "correlations.a.b: .* between -0.5 and 1, not -0.6"),
        ({"a": {"b": 0.8, "c": 0.8}}, "of a, b, c contradict each other"),
        ({"a": {"b": -0.4, "c": -0.4}}, "of a, b, c are beyond a Gaussian copula"),
        ({"a": {"b": 1}}, r"under \[definitions\]"),
        ({"a": {"b": 30}}, "between -1 and 1"),
        ({"a": {"a": 0.3}}, "with itself is 1"),
        ({"a": {"B": 0.3}}, "no parameter 'B'. Did you mean 'b'"),
        ({"a": {"k": 0.3}}, "'k' is not random"),
        ({"a": {"b": 0.3}, "b": {"a": 0.4}}, "b.a has another value"),
        ({"a.b": 0.3}, "no quotes, as in R.S = 0.3"),
    ],
)
def test_correlations_that_cannot_be_say_why(joint, correlations, words):
    with pytest.raises(OutcrossError, match=words):
        joint(correlations, a=LOGNORMAL, b=LOGNORMAL, c=LOGNORMAL, k=1.0)
