"""One run of one method, as the leaderboard records it."""

import json
import traceback
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from outcross._util.arrays import Array
from outcross._util.files import PathLike, write_text
from outcross.errors import OutcrossError
from outcross.methods import NotInstalled, load_method
from outcross.methods._task import NotApplicable

FORMAT = 1
FEW_RUNS, MEASUREMENTS, RARE_EVENTS = "few-runs", "measurements", "rare-events"
#: The probabilities at which each track is scored.
LEVELS = {FEW_RUNS: (1e-2, 1e-3, 1e-4), MEASUREMENTS: (1e-1, 1e-3), RARE_EVENTS: (1e-6, 1e-9)}
#: The largest error of β that is counted: the score of an estimate of 0 or 1, and of a failure.
WORST = 3.0
#: The statuses of a method that did not compete. It has one trial, and no seed counts against it.
ABSENT = ("not applicable", "not installed")
#: The statuses of a trial that was stopped. The seeds after it are not run.
OVER_LIMIT = ("over time", "over memory")


@dataclass(frozen=True)
class Trial:
    """What one method made of one case with one budget and seed.

    Attributes
    ----------
    data
        "clean" or "noisy" on the measurements track.
    levels
        The probabilities at which it is scored; by default its track's. A trial of the rare-events
        track aims at one threshold, and so has one level.
    origin, developed_on
        The method's `ORIGIN`, and whether its `DEVELOPED_ON` names this problem.
    held_out
        Whether the problem was written after the methods' settings were frozen.
    status, note
        "ok", "failed", or one of `ABSENT` and `OVER_LIMIT`; and why.
    errors, covered, scoring_errors
        At each level: the error of β; 1 or 0 as the method's interval holds the reference or not;
        and the standard error that the scoring itself adds. NaN where there is none.
    seconds_per_path
        What a surrogate took to evaluate one path, its load included.
    """

    track: str
    case: str
    method: str
    budget: int
    data: str = ""
    seed: int = 0
    levels: Sequence[float] = ()
    origin: str = "ours"
    developed_on: bool = False
    held_out: bool = False
    needs_states: bool | None = None
    status: str = "ok"
    note: str = ""
    errors: list[float] = field(default_factory=list)
    covered: list[float] = field(default_factory=list)
    scoring_errors: list[float] = field(default_factory=list)
    solves: int = 0
    diverged: int = 0
    seconds: float = 0.0
    seconds_per_path: float = np.nan

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", tuple(self.levels or LEVELS[self.track]))

    def lost(self, status: str, why: str) -> "Trial":
        """This trial without a result."""
        note = " ".join(why.split())[:300]
        return replace(self, status=status, note=note, errors=[WORST] * len(self.levels))


def beta_errors(estimated: ArrayLike, true: ArrayLike) -> Array:
    """The estimated reliability index minus the true one, within ±`WORST`.

    Examples
    --------
    >>> beta_errors([1e-3, 0.0, 1.0], 1e-4).round(2)
    array([-0.63,  3.  , -3.  ])
    """
    estimated = np.asarray(estimated, dtype=float)
    if not np.all((estimated >= 0) & (estimated <= 1)):
        raise OutcrossError(f"its curve gave {estimated.tolist()}, which are not probabilities")
    return np.clip(ndtri(true) - ndtri(estimated), -WORST, WORST)


def attempt(method: PathLike, planned: Trial, run: Callable[[ModuleType], Trial]) -> Trial:
    """What `run` makes of the method's module, or else `planned` with the reason why not."""
    try:
        module = load_method(method)
        if not isinstance(getattr(module, "NEEDS_STATES", None), bool):
            raise OutcrossError("the file must set NEEDS_STATES to True or False")
        planned = replace(planned, needs_states=module.NEEDS_STATES)
        note = str(getattr(module, "NOTE", ""))
        return replace(run(module), needs_states=planned.needs_states, note=note)
    except NotInstalled as reason:
        return planned.lost("not installed", str(reason))
    except NotApplicable as reason:
        return planned.lost("not applicable", str(reason))
    except MemoryError as error:
        return planned.lost("over memory", f"The system refused it memory. {error}")
    except (Exception, SystemExit) as error:  # a newcomer's bug must not stop the others
        traceback.print_exc()
        kind = "" if isinstance(error, OutcrossError) else f"{type(error).__name__}: "
        return planned.lost("failed", f"{kind}{error}")


def write_trials(trials: Iterable[Trial], path: PathLike) -> None:
    """Store trials as JSON."""
    write_text(path, json.dumps({"format": FORMAT, "trials": [asdict(each) for each in trials]}))


def read_trials(path: PathLike) -> list[Trial]:
    """Read what `write_trials` stored."""
    stored = json.loads(Path(path).read_text(encoding="utf-8"))
    check_format(stored["format"], path)
    return [Trial(**each) for each in stored["trials"]]


def check_format(version: int, path: PathLike) -> None:
    """Refuse a leaderboard file that another version wrote."""
    if version != FORMAT:
        raise OutcrossError(
            f"{path} has format {version}, but this outcross reads {FORMAT}. Delete it and rerun."
        )
