import numpy as np
import pytest
from scipy.fft import dctn
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lfilter

from outcross import OutcrossError, Run
from outcross.narx import (
    Auxiliary,
    DCTCompression,
    Integral,
    ManifoldNARX,
    PCACompression,
    PolynomialNARX,
)

CHANNELS = [f"wind{i}" for i in range(300)]


def cascade(seed):
    x = np.r_[0, np.random.default_rng(seed).normal(size=299)]
    z = lfilter([0.3], [1, -0.9], x)
    return Run({"x": x, "z": z, "y": lfilter([1], [1, -0.5], z**3)}, dt=0.1)


def field(seed):
    """A 15 x 20 field of three smooth shapes, and a response to its mean."""
    amplitudes = np.random.default_rng(seed).normal(size=(3, 200))
    across, up = np.meshgrid((np.arange(20) + 0.5) / 20, (np.arange(15) + 0.5) / 15)
    shapes = np.array([np.ones_like(up), np.cos(np.pi * up), np.cos(np.pi * across)])
    values = shapes.reshape(3, -1).T @ amplitudes
    y = lfilter([1], [1, -0.6], amplitudes[0] + amplitudes[1] * amplitudes[2])
    return Run(dict(zip(CHANNELS, values, strict=True)) | {"y": y}, dt=1.0)


def test_an_auxiliary_quantity_unfolds_what_one_link_cannot_fit():
    links = [PolynomialNARX("z", "x"), PolynomialNARX("y", ["x", "z"], degree=3)]
    chain, new = ManifoldNARX(links).fit(cascade(0)), cascade(1)
    assert chain.inputs_ == ("x",)
    np.testing.assert_allclose(chain.forecast({"x": new["x"][None]})["y"][0], new["y"], atol=1e-9)
    assert PolynomialNARX("y", "x", degree=3).fit(cascade(0)).error(new) > 0.01


def test_training_on_predictions_absorbs_the_error_of_an_earlier_link():
    x = np.random.default_rng(0).normal(size=200)
    run = Run({"x": x, "z": x, "y": 3 * x}, dt=1.0)
    errors = {}
    for train_on in ("predicted", "recorded"):
        links = [Auxiliary("z", "x / 2"), PolynomialNARX("y", "z", output_lags=0)]
        errors[train_on] = ManifoldNARX(links, train_on).fit(run).error(run)
    assert errors == pytest.approx({"predicted": 0, "recorded": 0.25}, abs=0.01)


def test_integrals_and_python_functions():
    run = cascade(0)
    links = [Integral("v", "x"), Auxiliary("top", lambda v: np.maximum.accumulate(v, 1), "v")]
    expected = np.maximum.accumulate(cumulative_trapezoid(run["x"], dx=0.1, initial=0))
    np.testing.assert_allclose(ManifoldNARX(links).fit(run).predict(run)["top"], expected)


@pytest.mark.parametrize(
    ("compression", "count"),
    [(PCACompression(CHANNELS, "m"), 3), (DCTCompression(CHANNELS, "m", 2, grid=(15, 20)), 4)],
)
def test_hundreds_of_channels(compression, count):
    modes = [f"m{i + 1}" for i in range(count)]
    chain = ManifoldNARX([compression, PolynomialNARX("y", modes, output_lags=1, degree=2)])
    assert chain.fit(field(0)).outputs_ == (*modes, "y")
    assert chain.error(field(1)) < 1e-18


def test_cosine_modes_are_those_of_scipy():
    values = np.random.default_rng(0).normal(size=(300, 4))
    run = Run(dict(zip(CHANNELS, values, strict=True)), dt=1.0)
    result = DCTCompression(CHANNELS, "m", (2, 3), grid=(15, 20)).fit(run).predict(run)
    expected = dctn(values.reshape(15, 20, 4), axes=(0, 1), norm="ortho")[:2, :3].reshape(6, 4)
    np.testing.assert_allclose([result[f"m{i + 1}"] for i in range(6)], expected)


def test_links_out_of_order_are_refused():
    with pytest.raises(OutcrossError, match="Put each link before"):
        ManifoldNARX([PolynomialNARX("y", "z"), PolynomialNARX("z", "x")]).fit(cascade(0))
