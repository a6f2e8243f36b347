"""Moving a model's numbers to lower its free-run error, on runs that were fitted.

A one-step regression spends its effort on the few rows that cross a kink. What a free run feels is
the small, steady error in damping and stiffness that this leaves everywhere else.
"""

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.narx._auto.output_error import damped_steps
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.scoring import replay
from outcross.narx._coupled.validation import PEAK_WEIGHT, Validation

#: It ends after this many steps, or at one that leaves more than this share of the error.
_STEPS, _STALLED = 5, 0.9
#: The relative step of the finite differences.
_NUDGE = 1e-7
#: The Jacobian holds about this many rows of each run and output, evenly spaced.
_ROWS = 200
_SCALED = ("clip", "tanh")


def refine(recurrence: Recurrence, judge: Validation) -> Recurrence:
    """Levenberg-Marquardt on the coefficients, and on the scales and knots of the bends."""
    count = len(recurrence.features)
    bends = [i for i, f in enumerate(recurrence.features) if f.offset or f.transform in _SCALED]
    coefficients = range(2 * count, len(recurrence.numbers))
    free = np.array([*bends, *(count + i for i in bends), *coefficients], dtype=int)
    for _ in range(_STEPS if len(free) else 0):
        # Gains and offsets have no units; coefficients do.
        nudges = _NUDGE * np.where(free < 2 * count, 1.0, np.abs(recurrence.numbers[free]))
        misfits = _nudged_misfits(recurrence, free, nudges, judge)
        if not misfits.size:
            break
        steps = damped_steps(misfits[1:] - misfits[0], -misfits[0])
        numbers = np.tile(recurrence.numbers, (len(steps), 1))
        numbers[:, free] += steps * nudges
        errors = judge.errors(recurrence, numbers, judge.refined_on)
        recurrence = recurrence.with_numbers(numbers[errors.argmin()])
        if errors.min() > _STALLED * errors[-1]:
            break
    return recurrence


def _nudged_misfits(
    recurrence: Recurrence, free: Indices, nudges: Array, judge: Validation
) -> Array:
    """The weighted errors (1 + free, rows) of the model, and of the model with each number nudged.

    Each run and output is weighted so that least squares lowers the mean square root of their
    errors, which is what the judge counts. A run that diverges is left out.
    """
    numbers = np.tile(recurrence.numbers, (1 + len(free), 1))
    numbers[1 + np.arange(len(free)), free] += nudges
    parts = [np.empty((len(numbers), 0))]
    for run in judge.refined_on:
        for name, forecast in replay(recurrence, run, numbers, judge.window).items():
            steps, ends = judge.misfits(run, name, forecast)
            steps = steps[:, :: -(-len(run) // _ROWS)]
            part = np.hstack([steps / np.sqrt(steps.shape[1]), PEAK_WEIGHT * ends])
            if np.abs(part).max() < 100:
                parts.append(part / (np.linalg.norm(part[0]) + judge.resolution) ** 0.75)
    return np.hstack(parts)
