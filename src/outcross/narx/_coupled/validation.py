"""Which runs are fitted and which are held out, and the error by which models are compared."""

from collections.abc import Mapping, Sequence

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.errors import warn
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.scoring import peak_sizes, replay, rival_errors, survive_overload
from outcross.narx._coupled.sizes import first_window
from outcross.signals.run import Run

#: Of more runs than this, only this many are read, unless they hold fewer rows than this.
MOST_RUNS, _FEWEST_ROWS = 100, 50_000
#: One run in this many is held out.
_ONE_IN = 4
#: The first is added to each run's error, which counts as at most the second. An error as small as
#: the first moves β by about 0.001, and is not worth further terms.
_RESOLUTION, _DIVERGED = 1e-3, 30.0
#: The error of the peaks counts this many times. A model that loses the phase has the least mean
#: square error if it swings too little. Tuned on yielding-frame and on quarter-car's response.
PEAK_WEIGHT = 3.0
#: Each term raises the score by this share, so that of models that cannot be told apart the smaller
#: wins. Tuned on quarter-car, whose model it shortens by a third at no cost in β.
_PER_TERM = 0.02
#: With fewer runs than this both penalties on size shrink. Few runs reach less far into the tail,
#: so a term that does little on them may matter there. Tuned on quarter-car from 10 runs.
_ENOUGH_TO_PRUNE = 50
#: How many levels of overload are tried. Each one that is failed doubles the score, but adds at
#: most this: a model that is wrong on ordinary loads must not win by surviving unheard-of ones.
_OVERLOADS, _FRAGILITY = 3, 0.02
#: Peaks that are off by more than this are warned of. Under a Gaussian load it moves a Pf of 1e-3
#: about twofold.
_POOR = 0.05


class Validation:
    """Splits the runs, and judges models by their free runs on those that are held out.

    Attributes
    ----------
    fitted
        The runs for the regression, the largest first. The largest of all is among them, since a
        kink that only it reaches could not be learnt otherwise.
    held_out
        The positions of the second largest run, and of every fourth from there on.
    refined_on
        A few of the fitted runs, of all sizes.
    resolution
        An error that is as good as none.
    """

    def __init__(
        self, runs: Sequence[Run], outputs: Sequence[str], memory: int, scored: int, overload: float
    ) -> None:
        self._outputs, self._overload = outputs, overload
        sizes = peak_sizes(runs, outputs)
        usable = np.flatnonzero([len(run) > memory for run in runs])
        usable = usable if len(usable) else np.arange(len(runs))  # for `Rows` to refuse
        count = max(MOST_RUNS, _FEWEST_ROWS * len(runs) // sum(map(len, runs)))
        kept = evenly_in_size(sizes, usable, count)
        held = kept[1::_ONE_IN] if len(kept) >= _ONE_IN else kept[:0]
        fitted = kept[~np.isin(kept, held)]
        self.held_out = tuple(sorted(held.tolist()))
        self.fitted = [runs[i] for i in fitted]
        self.refined_on = [runs[i] for i in evenly_in_size(sizes, fitted, scored)]
        self._checked = [runs[i] for i in held] or self.fitted
        # The largest run is scored too: nothing else shows what a model does at the very end.
        judged = np.append(fitted[0], held) if len(held) else fitted
        self._scored = [runs[i] for i in evenly_in_size(sizes, judged, scored)]
        self.window = first_window([runs[i] for i in kept], outputs)
        evidence = min(len(kept) / _ENOUGH_TO_PRUNE, 1.0)
        self.resolution, self._per_term = _RESOLUTION * evidence**2, 1 + _PER_TERM * evidence
        # An output that hardly moves in some run is not held to its own size there.
        self._least = {n: 1e-3 * max(np.ptp(runs[i][n]) for i in kept) or 1.0 for n in outputs}

    def misfits(self, run: Run, name: str, forecast: Array) -> tuple[Array, Array]:
        """The relative errors of rival forecasts: at each step, and of the two extreme values."""
        record, least = run[name], self._least[name]
        with np.errstate(over="ignore", invalid="ignore"):
            ends = [forecast.max(axis=1) - record.max(), forecast.min(axis=1) - record.min()]
            steps = (forecast - record) / max(record.std(), least)
            return steps, np.transpose(ends) / max(np.ptp(record), least)

    def errors(self, recurrence: Recurrence, numbers: Array, runs: Sequence[Run]) -> Array:
        """For each rival, the root mean square error plus `PEAK_WEIGHT` times that of the peaks.

        It is averaged over the outputs, and its square root over the runs. In a plain mean, one run
        whose phase is lost after many impacts would decide alone. In a geometric one, the many
        runs that never reach a kink would.
        """
        errors = np.zeros((len(runs), len(numbers)))
        for total, run in zip(errors, runs, strict=True):
            for name, forecast in replay(recurrence, run, numbers, self.window).items():
                steps, ends = self.misfits(run, name, forecast)
                with np.errstate(over="ignore", invalid="ignore"):
                    total += np.sqrt(np.einsum("ij,ij->i", steps, steps) / len(run))
                    total += PEAK_WEIGHT * np.abs(ends).sum(axis=1)
        errors = np.fmin(errors / len(self._outputs), _DIVERGED) + self.resolution
        return np.sqrt(errors).mean(axis=0) ** 2

    def choose(self, recurrence: Recurrence, coefficients: Array) -> tuple[int, float, float]:
        """The best row of `coefficients`, its score and its error."""
        numbers = recurrence.rivals(coefficients)
        errors = self.errors(recurrence, numbers, self._scored)
        scores = errors * self._per_term ** np.count_nonzero(coefficients, axis=1)
        for factor in np.geomspace(1, self._overload, _OVERLOADS + 1)[1:]:
            failed = ~survive_overload(recurrence, self.fitted[:1], numbers, factor)
            scores[failed] += np.minimum(scores[failed], _FRAGILITY)
        best = int(np.argmin(scores))
        return best, float(scores[best]), float(errors[best])

    def forecast_error(self, recurrence: Recurrence) -> float:
        """Eq. 24 on the scored runs."""
        coefficients = recurrence.coefficients[None]
        return float(rival_errors(recurrence, self._scored, coefficients, self.window)[0])

    def peak_errors(self, recurrence: Recurrence) -> dict[str, float]:
        """The errors of each run's greatest and least value, summed, over the sum of the swings.

        These are all the held-out runs, not only those that chose the model.
        """
        missed, swings = (dict.fromkeys(self._outputs, 0.0) for _ in range(2))
        for run in self._checked:
            forecasts = replay(recurrence, run, recurrence.numbers[None], self.window)
            for name, forecast in forecasts.items():
                swing = max(float(np.ptp(run[name])), self._least[name])
                missed[name] += swing * float(np.abs(self.misfits(run, name, forecast)[1]).sum())
                swings[name] += swing
        shares = {name: missed[name] / swings[name] for name in self._outputs}
        return {name: share if share < _DIVERGED else np.inf for name, share in shares.items()}

    def warn_if_poor(self, peak_errors: Mapping[str, float]) -> None:
        """Say how far the peaks are off, if that matters."""
        poor = [
            f"its free run of {name} diverges"
            if np.isinf(error)
            else f"the peaks of {name} are off by {error:.0%}"
            for name, error in peak_errors.items()
            if error > _POOR
        ]
        if poor:
            count = len(self._checked)
            where = f"On the {count} runs that it did not fit" if self.held_out else "In training"
            warn(
                f"Even the best coupled NARX model is poor. {where}, {', and '.join(poor[:3])}. "
                "Give it more of the system's states and inputs, or use the method auto."
            )


def evenly_in_size(sizes: Array, among: Indices, count: int) -> Indices:
    """Up to `count` of the positions `among`, nearest to evenly spaced sizes, the largest first.

    Spacing them evenly in rank would drop most of the few large runs, and the more so the more
    runs there are. A model would then know less of the tail from 1,000 runs than from 100.

    >>> evenly_in_size(np.array([1, 1.1, 1.2, 1.3, 5, 9]), np.arange(6), 3)
    array([5, 4, 0])
    """
    if len(among) > count:
        free, picked = sizes[among].astype(float), []
        for size in np.linspace(free.max(), free.min(), count):
            picked.append(np.abs(free - size).argmin())
            free[picked[-1]] = np.inf
        among = among[picked]
    return among[np.argsort(-sizes[among], kind="stable")]
