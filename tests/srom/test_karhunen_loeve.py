"""The Karhunen-Loève model against the known expansion of Brownian motion."""

import numpy as np
import pytest

from outcross.errors import OutcrossError
from outcross.srom import KarhunenLoeve


@pytest.mark.parametrize("times", [200, 1300], ids=["dense", "randomised"])
def test_brownian_motion_has_sine_modes(times):
    walks = 3 + np.random.default_rng(0).normal(size=(3000, times)).cumsum(axis=1) / times**0.5
    model = KarhunenLoeve.fit(walks, 3)
    frequencies = np.pi * (np.arange(3) + 0.5)
    sines = np.sin(np.outer(frequencies, np.arange(1, times + 1) / times)) * (2 / times) ** 0.5
    assert model.variances / times == pytest.approx(frequencies**-2, rel=0.08)
    assert model.explained == pytest.approx(2 * np.sum(frequencies**-2), abs=0.01)
    np.testing.assert_allclose(np.abs(model.modes @ sines.T), np.eye(3), atol=0.05)
    residual = walks - model.inverse_transform(model.transform(walks))
    assert np.mean(residual**2) == pytest.approx((1 - model.explained) * walks.var(axis=0).mean())


def test_no_more_modes_are_kept_than_the_samples_have():
    random = np.random.default_rng(1)
    samples = 5 + random.normal(size=(50, 2)) @ random.normal(size=(2, 30))
    model = KarhunenLoeve.fit(samples, 100)
    assert model.dimension == 2
    np.testing.assert_allclose(model.inverse_transform(model.transform(samples)), samples)
    with pytest.raises(OutcrossError, match="3 components, but the model has 30"):
        model.transform(samples[:, :3])


def test_samples_that_do_not_vary_are_refused():
    with pytest.raises(OutcrossError, match="all the same"):
        KarhunenLoeve.fit(np.full((7, 4), 0.1), 2)
