"""Eq. 14 on plain functions."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from outcross.errors import OutcrossError
from outcross.srom import PiecewiseLinear

POINTS = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], 2000)


def example(x):
    return np.sin(x[:, 0]) * np.cos(x[:, 1])


def test_the_example_is_the_tangent_at_the_nearest_centre():
    calls = []
    model = PiecewiseLinear.fit(lambda x: calls.append(len(x)) or example(x), POINTS, 15)
    nearest = model.centres[KDTree(model.centres).query(POINTS)[1]]
    (a, b), (da, db) = nearest.T, (POINTS - nearest).T
    tangent = example(nearest) + np.cos(a) * np.cos(b) * da - np.sin(a) * np.sin(b) * db
    np.testing.assert_allclose(model.predict(POINTS), tangent, atol=1e-5)
    assert sum(calls) == model.solves == 15 * 3


def test_the_error_is_of_second_order_in_the_cells_size():
    points, errors = np.random.default_rng(1).uniform(-1, 1, (5000, 2)), []
    for count in (8, 16):
        axis = (2 * np.arange(count) + 1) / count - 1
        centres = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        model = PiecewiseLinear.from_differences(example, centres, np.ones(2))
        errors.append(np.abs(model.predict(points) - example(points)).mean())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)


def test_statistics_over_many_blocks_are_those_of_a_linear_map():
    matrix = np.random.default_rng(2).normal(size=(2, 1500))
    model = PiecewiseLinear.fit(lambda x: (1 + x @ matrix).reshape(-1, 3, 500), POINTS, 3)
    exact = 1 + POINTS @ matrix
    peaks, mean, mean_square = model.statistics(POINTS)
    np.testing.assert_allclose(peaks, np.abs(exact).max(axis=1), rtol=1e-7)
    np.testing.assert_allclose(mean, exact.mean(axis=0).reshape(3, 500), atol=1e-7)
    np.testing.assert_allclose(mean_square, (exact**2).mean(axis=0).reshape(3, 500), rtol=1e-7)


def test_mistakes_are_named():
    with pytest.raises(OutcrossError, match="one row per point"):
        PiecewiseLinear.fit(np.sum, POINTS, 2)
    with pytest.raises(OutcrossError, match="positive"):
        PiecewiseLinear.from_differences(example, POINTS[:2], np.ones(2), step=0)
    with pytest.raises(OutcrossError, match="the model has 2"):
        PiecewiseLinear.fit(example, POINTS, 2).predict([[1.0, 2.0, 3.0]])
