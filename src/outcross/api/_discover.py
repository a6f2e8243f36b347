"""`discover`: from vibration records to an equation and its problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from inspect import signature

from outcross._util.files import PathLike, refuse_overwrite
from outcross.api._records import Records, name_list, open_records, record_files, record_list
from outcross.discovery._checks import check_accelerations
from outcross.discovery.cautions import remarks_on_record, warn_of_record
from outcross.discovery.defaults import default_problem, state_names
from outcross.discovery.equation import DiscoveredEquation
from outcross.errors import OutcrossError, collect_warnings
from outcross.methods import check_choice, load_method, methods_with
from outcross.problem.files import save_problem
from outcross.problem.problem import Problem
from outcross.signals.run import Run


@dataclass(frozen=True)
class Discovery:
    """What `discover` found.

    Attributes
    ----------
    equation
        Its terms and their uncertainty, which `outcross.discovery.credible_band` carries to Pf.
    problem
        The equation with a duration, a response and a threshold, ready for `estimate`.
    report
        The equation and the method's remarks, as text for a reader.
    notes
        A sentence on each of the duration, the response and the threshold that was not given,
        and on a threshold beyond the record.
    warnings
        The text of every reason to doubt the result. Each was also issued as an `OutcrossWarning`,
        and `problem` keeps those about the fit, for `estimate` to repeat.

    Examples
    --------
    >>> import numpy as np, pathlib, tempfile
    >>> from scipy.signal import lfilter
    >>> from outcross import Run, load_problem
    >>> kicks = 0.1 * np.random.default_rng(0).normal(size=20_000)
    >>> run = Run({"x": lfilter([1], [1, -0.98], kicks)}, dt=0.01)  # dx = -2x dt + dW
    >>> found = discover(run, method="mantra", duration=10, threshold=1.5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     found.save(path := pathlib.Path(folder, "found.toml"))
    ...     load_problem(path).threshold
    1.5
    """

    equation: DiscoveredEquation
    problem: Problem
    report: str
    notes: list[str]
    _files: Sequence[PathLike] = field(default=(), repr=False)
    warnings: list[str] = field(default_factory=list)

    def save(self, path: PathLike) -> None:
        """Write the problem file, with the report and the notes as its opening comment.

        Parameters
        ----------
        path
            The TOML file to write. It must not be one of the files that were read.
        """
        refuse_overwrite(path, self._files)
        save_problem(self.problem, path, "\n".join([self.report, *self.notes]))


def discover(
    data: Records,
    *,
    states: str | Sequence[str] | None = None,
    velocities: str | Sequence[str] | None = None,
    accelerations: str | Sequence[str] | None = None,
    forced: bool = False,
    order: int | None = None,
    method: str = "kalman",
    time: str | None = None,
    dt: float | None = None,
    duration: float | None = None,
    response: str | None = None,
    threshold: float | None = None,
) -> Discovery:
    """Find a stochastic differential equation in measurements, and pose it as a problem.

    Parameters
    ----------
    data
        Tables or folders of them, or runs.
    states
        The signals to model; all if None. A name that cannot stand in an equation is changed, and
        the report says to what.
    velocities
        The measured velocity of each state, in that order.
    accelerations
        The absolute accelerations of masses on a shaking base. Each mass's displacement relative
        to the base becomes a state, and the problem defines the acceleration under its name,
        less the sensor's offset. Other signals are then read only if `states` names them.
    forced
        The one acceleration is that of a mass on which the load acts as a force.
    order
        2 reads each state as a displacement. If None, "kalman" finds it.
    method
        "kalman", or the published "mantra".
    time
        The name of the tables' time column, if it is not a usual one such as "t".
    dt
        The time step, for tables without a time column.
    duration, response, threshold
        The question. By default: the longest run's duration, up to 5,000 steps; the first
        state's distance from rest; and the largest response in the records.

    Returns
    -------
    Discovery
        The equation, the problem that it poses, a report and any warnings.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> from outcross import Run
    >>> kicks = 0.1 * np.random.default_rng(0).normal(size=20_000)
    >>> run = Run({"x": lfilter([1], [1, -0.98], kicks)}, dt=0.01)  # dx = -2x dt + dW
    >>> found = discover(run, method="mantra", duration=10, threshold=1.5)
    >>> found.problem.states, found.problem.response.text
    (('x',), 'abs(x)')
    """
    check_choice(method, methods_with("from_records"))
    states, velocities = name_list(states), name_list(velocities)
    if velocities and len(velocities) != len(states):
        raise OutcrossError("Name the states, and one velocity for each of them in the same order.")
    accelerations = name_list(accelerations)
    check_accelerations(states, order, accelerations, forced)
    from_records = load_method(method).from_records
    if accelerations and "accelerations" not in signature(from_records).parameters:
        raise OutcrossError(f"The method {method} cannot read accelerations. Use kalman.")
    columns = [*states, *velocities, *accelerations]
    if len(set(columns)) < len(columns):
        raise OutcrossError(f"A column is named twice in {', '.join(columns)}.")
    data = record_list(data)

    with collect_warnings() as warnings:
        runs = open_records(data, columns or None, dt, time=time, varying=columns)
        names = state_names(columns or runs[0].signals)
        runs = [_renamed(run, names) for run in runs]
        states = [names[column] for column in (states if columns else names)]
        velocities = [names[column] for column in velocities] or None
        if accelerations:
            renamed = [names[column] for column in accelerations]
            from_records = partial(from_records, accelerations=renamed, forced=forced)
        equation, remarks, scheme = from_records(runs, states, order, velocities)
        problem, notes = default_problem(equation, runs, duration, response, threshold, scheme)
        warn_of_record(problem, [problem.threshold], known=warnings)

    remarks += equation.evidence.remarks if equation.evidence else []
    if root := [name for name in problem.parameters if name not in equation.names]:
        remarks.append(f"{root[0]} to {root[-1]} are the square root of the noise's covariance.")
    remarks += [f"The column '{old}' is called {new}." for old, new in names.items() if old != new]
    notes += remarks_on_record(problem, [problem.threshold])
    samples = f"{sum(map(len, runs)):,} samples in {len(runs)} run{'s' * (len(runs) > 1)}"
    heading = f"Found by {method} from {samples}; each ± is one standard deviation."
    report = "\n".join([heading, "", str(equation), "", *remarks]).rstrip()
    return Discovery(equation, problem, report, notes, record_files(data), warnings=warnings)


def _renamed(run: Run, names: Mapping[str, str]) -> Run:
    units = {new: run.units[old] for old, new in names.items() if old in run.units}
    return replace(run, signals={new: run[old] for old, new in names.items()}, units=units)
