"""The filter, its derivatives and the subset search, against answers found another way."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import multivariate_normal

from outcross.benchmark.measurements import measure
from outcross.discovery.kalman.likelihood import Quadratic, differentiate, innovations, screen
from outcross.discovery.kalman.parts import NONE, Factor, Part
from outcross.discovery.kalman.search import best_subset
from outcross.discovery.kalman.segments import Records, Segments
from outcross.problem.files import load_problem

X, V = Factor(0), Factor(1)
SPRING, DAMPER, CUBIC = (Part("drift", 1, NONE, factors) for factors in ((X,), (V,), (X, X, X)))
NOISE = Part("noise", 1, 1)


def joint_distribution(matrix, dt, samples, mean, covariance):
    """The mean and covariance of all states at all samples, by Van Loan's exponential."""
    n = len(matrix)  # Unit noise drives the last state.
    blocks = expm(dt * np.block([[-matrix, np.diag(np.eye(n)[-1])], [0 * matrix, matrix.T]]))
    step = blocks[n:, n:].T
    kick = np.linalg.cholesky(step @ blocks[:n, n:])
    loadings = np.c_[np.sqrt(covariance), np.zeros((n, n * samples))]
    means, rows = [], []
    for k in range(1, samples + 1):
        mean, loadings = step @ mean, step @ loadings
        loadings[:, n * k : n * k + n] = kick
        means.append(mean)
        rows.append(loadings)
    return np.array(means), np.array(rows)


@pytest.mark.parametrize(("block", "sensed"), [(1, [0]), (6, [0]), (4, [1]), (1, [0, 1])])
def test_the_likelihood_of_a_linear_oscillator_is_the_exact_gaussian_one(block, sensed):
    matrix, dt, steps, sensor = np.array([[0, 1], [-40.0, -0.8]]), 0.06 / block, 60, 0.004
    rng = np.random.default_rng(block)
    _, rows = joint_distribution(matrix, dt, steps * block, np.zeros(2), np.diag([0.01, 0.5]))
    record = (rows @ rng.normal(size=rows.shape[-1]))[:, sensed]
    record += sensor * rng.normal(size=record.shape)
    data = Segments.cut(Records.summarise([record], dt, [False] * len(sensed)), sensed, 1, 2, block)
    model = {SPRING: -40.0, DAMPER: -0.8, NOISE: 1.0}
    model |= {Part("sensor", state): sensor**2 for state in sensed}

    prior = np.diag(data.prior)
    means, rows = joint_distribution(matrix, dt, steps * block, data.start[0, :2, 0], prior)
    measured, mean, root = (
        array.reshape(steps, block, len(sensed), -1).mean(axis=1).reshape(steps * len(sensed), -1)
        for array in (record, means[:, sensed], rows[:, sensed])
    )
    covariance = root @ root.T + sensor**2 / block * np.eye(len(root))
    given = data.span[0, 0, 0] * len(sensed)
    whole, first = (
        multivariate_normal(mean[:n, 0], covariance[:n, :n]).logpdf(measured[:n, 0])
        for n in (len(root), given)
    )
    exact = -2 * (whole - first) - (len(root) - given) * np.log(2 * np.pi)
    assert innovations(model, data).deviance == pytest.approx(exact, abs=0.05)


@pytest.mark.parametrize("forced", [False, True])
def test_so_is_that_of_an_accelerometer_under_a_fast_coloured_load(forced):
    matrix, dt, steps = np.array([[0, 1, 0], [-40.0, -0.8, 1], [0, 0, -60]]), 0.05, 90
    reading = matrix[1] * [1, 1, forced]
    rng = np.random.default_rng(0)
    _, rows = joint_distribution(matrix, dt, steps, np.zeros(3), 1e-6 * np.eye(3))
    record = reading @ rows @ rng.normal(size=rows.shape[-1]) + 0.003 * rng.normal(size=steps)
    records = Records.summarise([record[:, None]], dt, [False])
    records = replace(records, accelerometers=frozenset([1]), forced=forced)
    data = replace(Segments.cut(records, [1], 1, 2, 1).with_hidden({"q": 0.1}), halvings=3)
    model = {SPRING: -40.0, DAMPER: -0.8, Part("drift", 2, NONE, (Factor(2),)): -60.0}
    model |= {Part("noise", 2, 2): 1.0, Part("sensor", 1): 0.003**2}

    means, rows = joint_distribution(matrix, dt, steps, data.start[0, :3, 0], np.diag(data.prior))
    mean, root, given = means @ reading, reading @ rows, data.span[0, 0, 0]
    covariance = root @ root.T + 0.003**2 * np.eye(steps)
    whole, first = (
        multivariate_normal(mean[:n], covariance[:n, :n]).logpdf(record[:n]) for n in (steps, given)
    )
    exact = -2 * (whole - first) - (steps - given) * np.log(2 * np.pi)
    assert innovations(model, data).deviance == pytest.approx(exact, abs=0.05)


def test_both_kinds_of_derivative_agree_with_the_deviance():
    runs = measure(load_problem("duffing-white-noise"), 100, runs=40, noise=0.05)
    records = Records.summarise([run["x"][:, None] for run in runs], 1e-3, [True])
    data = Segments.cut(records, [0], 1, 2, 8)
    model = {SPRING: -970.0, DAMPER: -1.5, CUBIC: -1e5, Part("offset", 0): 1e-3}
    model |= {NOISE: 1.3, Part("sensor", 0): 1e-5}
    exact = differentiate(model, data, list(model))
    _, scale = exact.normalised()
    for part, score, size in zip(model, exact.score, scale, strict=True):
        up, down = (innovations(model | {part: model[part] + s / size}, data) for s in (0.1, -0.1))
        assert score / size == pytest.approx((down.deviance - up.deviance) / 0.4, abs=0.02)
    fixed_gains = screen(model, data, list(model)[:4])
    difference = fixed_gains.information - exact.information[:4, :4]
    np.testing.assert_allclose(difference / np.outer(scale[:4], scale[:4]), 0, atol=0.05)
    np.testing.assert_allclose(fixed_gains.score / scale[:4], (exact.score / scale)[:4], atol=1)


def test_a_step_stops_short_of_a_negative_variance():
    information = np.array([[2.0, 1.0], [1.0, 2.0]])
    step = Quadratic([NOISE, SPRING], np.ones(2), np.array([-9.0, 0.0]), information).step()
    np.testing.assert_allclose(step, [-0.98, 0.49])


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_what_enumeration_finds(seed):
    rng = np.random.default_rng(seed)
    columns = rng.normal(size=(60, 8)) + 0.7 * rng.normal(size=(60, 1))
    columns[:, 7] = columns[:, 0] - columns[:, 1]  # A link, which two other terms can imitate.
    columns /= np.linalg.norm(columns, axis=0)
    y = 30 * columns[:, 7] + 15 * columns[:, 3] + rng.normal(size=60)
    penalties = 12 - 0.1 * np.arange(8)

    def cost(subset):
        left = y - columns[:, subset] @ np.linalg.lstsq(columns[:, subset], y)[0]
        return left @ left + penalties[subset].sum()

    best = min(map(np.array, product([False, True], repeat=8)), key=cost)
    chosen, _ = best_subset(columns.T @ columns, columns.T @ y, penalties, [np.arange(8) < 7])
    assert chosen.tolist() == best.tolist()
