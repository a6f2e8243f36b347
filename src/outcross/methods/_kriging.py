"""What the two scikit-learn methods share: a Gaussian process of the peak, and its learning."""

import warnings
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.optimize import minimize
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern, WhiteKernel

from outcross._util.arrays import Array
from outcross.errors import OutcrossError
from outcross.model.inputs import Inputs
from outcross.model.model import Model
from outcross.problem.problem import Problem

#: AK-MCS takes a path as classified once its mean is this many deviations from the threshold.
CERTAIN = 2.0
#: The kernel is tuned on at most this many of the runs, by this many steps of L-BFGS from where the
#: last round left it. The cost of a step grows with the cube of the runs.
TUNING_RUNS, TUNING_STEPS = 120, 15


class Kriging(Model):
    """A Gaussian process from some features of a path to its peak, which is the posterior mean.

    The kernel is a Matérn 5/2 with a length for each feature, a linear trend, and a nugget for
    what the features leave out.

    Parameters
    ----------
    features
        Gives (paths, features) of about unit variance.
    logarithmic
        Whether to model the logarithm of the peak.
    """

    def __init__(self, features: Callable[[Inputs], Array], logarithmic: bool = False) -> None:
        self.features, self._logarithmic = features, logarithmic
        self._kernel = None

    def fit(self, points: Array, peaks: Array) -> None:
        """Learn from the features and true peaks of some runs. A diverged run takes the highest."""
        if not np.isfinite(peaks).any():
            raise OutcrossError("Every training run diverged. Use a smaller dt.")
        values = self.scaled(np.minimum(peaks, peaks[np.isfinite(peaks)].max()))
        values = (values - (centre := values.mean())) / (spread := values.std() or 1.0)
        self._centre, self._spread, count = centre, spread, points.shape[1]
        kernel = self._kernel or (
            ConstantKernel(1.0) * Matern(np.full(count, 2 * np.sqrt(count)), (0.3, 1e3), nu=2.5)
            + ConstantKernel(1 / count) * DotProduct(1.0, "fixed")
            + WhiteKernel(1e-2, (1e-6, 1.0))
        )
        some = np.unique(np.linspace(0, len(points) - 1, TUNING_RUNS).astype(int))
        with warnings.catch_warnings(action="ignore"):  # of lengths that reach their bounds
            tuned = GaussianProcessRegressor(kernel, optimizer=_tune).fit(
                points[some], values[some]
            )
        self._kernel = tuned.kernel_
        self._process = GaussianProcessRegressor(self._kernel, optimizer=None).fit(points, values)

    @property
    def nugget(self) -> float:
        """The standard deviation that the features leave unexplained, on the modelled scale."""
        return float(self._spread * np.sqrt(self._process.kernel_.k2.noise_level))

    def scaled(self, peaks: Array) -> Array:
        """Peaks or thresholds on the scale that is modelled."""
        return np.log(np.maximum(peaks, 1e-300)) if self._logarithmic else peaks

    def mean(self, points: Array) -> Array:
        """The predicted peaks."""
        mean = self._centre + self._spread * self._process.predict(points)
        return np.exp(mean) if self._logarithmic else mean

    def certainty(self, points: Array, thresholds: Array) -> Array:
        """The learning function U, as (thresholds, points): deviations from mean to threshold."""
        mean, deviation = self._process.predict(points, return_std=True)
        levels = (self.scaled(thresholds) - self._centre) / self._spread
        return np.abs(mean - levels[:, None]) / np.maximum(deviation, 1e-12)

    def signals(self, inputs: Inputs) -> Mapping[str, Array]:
        """It knows only the peak, which stands for the response at every time."""
        problem, peaks = inputs.problem, self.peaks(inputs)[:, None]
        return {problem.response.text: np.broadcast_to(peaks, (len(inputs), problem.steps + 1))}

    def peaks(self, inputs: Inputs) -> Array:
        return self.mean(self.features(inputs))

    def check(self, problem: Problem, thresholds: Sequence[float] = ()) -> None:
        """It is fitted to the very problem that it is asked about."""


def _tune(objective: Callable[..., tuple], start: Array, bounds: Array) -> tuple[Array, float]:
    """scikit-learn's own optimiser, with a limit on its steps."""
    options = {"maxiter": TUNING_STEPS}
    found = minimize(objective, start, method="L-BFGS-B", jac=True, bounds=bounds, options=options)
    return found.x, found.fun
