"""The solver's own elementary functions, against mpmath and against C's rules at the edges."""

import mpmath
import numpy as np
import pytest

from outcross import Inputs, Solver
from outcross._util.simd import vector
from outcross.problem.expression import FUNCTIONS

COUNT = 300
HUGE, TINY = np.finfo(float).max, 5e-324
EDGES = [0.0, TINY, 2e-308, 0.5, 1.0, 2.0, 3.0, 709.7, 710.4, 745.1, 1e22, HUGE, np.inf]
EDGES = np.array([*EDGES, *np.negative(EDGES), np.nan])


@pytest.fixture(scope="module")
def solved(make_problem):
    """An expression of `a` and `b` at each pair of values, as the solver's loop computes it."""

    def solve(expression, a, b=0.0):
        # One Euler step of length 1 from 0 gives the rate itself. The noise keeps the solver from
        # trying a path again that is not finite, and the second step takes the mark of that.
        loads = {name: {"kind": "harmonics"} for name in "ab"}
        keys = {"dt": 1.0, "duration": 2.0, "scheme": "euler-maruyama", "noise": {"y": "0"}}
        problem = make_problem({"y": expression}, loads=loads, **keys)
        a, b = (np.repeat(each[:, None], 3, axis=1) for each in np.broadcast_arrays(a, b))
        return Solver().signals(Inputs.from_loads(problem, {"a": a, "b": b}))["y"][:, 1]

    return solve


def worst_ulps(values, exact):
    """The largest error, in units of the last place, where the exact value is a finite float."""
    pairs = [(v, e) for v, e in zip(values, exact, strict=True) if abs(e) < HUGE]
    assert len(pairs) > len(values) / 2
    return np.max([float(abs(v - e) / np.spacing(abs(float(e)))) for v, e in pairs])


def arguments(name, rng):
    """Ordinary values, every magnitude, and the places where the function is hardest."""
    signs = rng.choice([-1, 1], COUNT)
    parts = [rng.uniform(-3, 3, COUNT), signs * 10 ** rng.uniform(-320, 308, COUNT)]
    if name in ("sin", "cos", "tan"):
        parts += [np.rint(10 ** rng.uniform(0, 12, COUNT)) * (np.pi / 2)]
        parts += [signs * 10 ** rng.uniform(0, 12, COUNT)]
    elif name in ("asin", "acos"):
        parts = [rng.uniform(-1, 1, 2 * COUNT), signs * 10 ** rng.uniform(-320, 0, COUNT)]
        parts += [signs * (1 - 10 ** rng.uniform(-16, 0, COUNT))]
    elif name == "log":
        return np.abs(np.concatenate([*parts, 1 + signs * 10 ** rng.uniform(-16, -1, COUNT)]))
    else:
        parts += [rng.uniform(-25, 25, COUNT), signs * rng.uniform(700, 746, COUNT)]
    values = np.concatenate(parts)
    return values if name in ("sin", "cos", "tan", "atan") else values.clip(-1e4, 1e4)


@pytest.mark.parametrize(
    "name", [name for name in FUNCTIONS if name not in ("abs", "sign", "atan2", "min", "max")]
)
def test_a_function_is_within_4_ulp(name, solved):
    x = arguments("log" if name == "sqrt" else name, np.random.default_rng(0))
    with mpmath.workprec(80):
        assert worst_ulps(solved(f"{name}(a)", x), list(map(getattr(mpmath, name), x))) <= 4


def test_an_angle_is_within_4_ulp_in_every_quadrant(solved):
    rng = np.random.default_rng(0)
    sizes = 10 ** np.r_[np.zeros(2 * COUNT), rng.uniform(-315, 307, COUNT)]
    y, x = rng.normal(size=(2, 3 * COUNT)) * sizes
    y[:COUNT] *= 10 ** rng.uniform(-300, 300, COUNT)
    with mpmath.workprec(80):
        assert worst_ulps(solved("atan2(a, b)", y, x), list(map(mpmath.atan2, y, x))) <= 4


def test_a_power_is_within_4_ulp_even_near_overflow(solved):
    rng = np.random.default_rng(0)
    x = np.r_[rng.uniform(0.5, 2, 2 * COUNT), 10 ** rng.uniform(-320, 308, COUNT)]
    y = np.r_[rng.uniform(-5, 5, COUNT), rng.uniform(-745, 709, 2 * COUNT) / np.log(x[COUNT:])]
    with mpmath.workprec(100):
        assert worst_ulps(solved("a**b", x, y), list(map(mpmath.power, x, y))) <= 4


@pytest.mark.parametrize("name", [*FUNCTIONS, "**"])
def test_infinities_zeros_and_nan_follow_the_c_library(name, solved):
    function = np.power if name == "**" else FUNCTIONS[name]
    a, b = (grid.ravel() for grid in np.meshgrid(EDGES, EDGES))
    call = "a**b" if name == "**" else f"{name}({'a, b' if function.nin == 2 else 'a'})"
    with np.errstate(all="ignore"):
        expected = function(*(a, b)[: function.nin])
        np.testing.assert_allclose(solved(call, a, b), expected, rtol=1e-15, atol=2 * TINY)
        if name not in ("min", "max", "sign"):  # the reciprocal shows the sign of a zero
            zero = expected == 0
            assert np.array_equal(solved(f"1/({call})", a, b)[zero], 1 / expected[zero])


def test_a_huge_angle_does_not_change_its_neighbours(solved):
    x = np.random.default_rng(0).uniform(-10, 10, 64)
    assert np.array_equal(solved("sin(a)", np.r_[1e300, x])[1:], solved("sin(a)", x))


@pytest.mark.parametrize("name", ["exp", "cosh"])
def test_the_exponential_of_a_processor_without_avx_512(solved, monkeypatch, name):
    monkeypatch.setattr(vector, "native_lanes", lambda: 4)
    x = np.r_[arguments(name, np.random.default_rng(1)), EDGES]
    values = solved(f"{name}(a)*2/2", x)  # another expression, so that it is compiled anew
    with np.errstate(over="ignore"):
        np.testing.assert_allclose(values, getattr(np, name)(x) * 2 / 2, rtol=1e-15, atol=1e-323)
