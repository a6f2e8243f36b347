"""What outcross raises and warns about when the cause lies with its input."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


class OutcrossError(ValueError):
    """A mistake in the input. The message names the cause and, where there is one, the remedy.

    Examples
    --------
    >>> from outcross import load_problem
    >>> try:
    ...     load_problem("quarter-car", {"duration": -1.0})
    ... except OutcrossError as error:
    ...     print("duration" in str(error))
    True
    """


class OutcrossWarning(UserWarning):
    """A result was produced, but there is a reason to doubt it.

    Examples
    --------
    A filter turns every such doubt into an error.

    >>> import warnings
    >>> from outcross.reliability import SampleCurve
    >>> with warnings.catch_warnings(action="error", category=OutcrossWarning):
    ...     SampleCurve([1.0, 2.0]).quantile(1e-6)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    outcross.errors.OutcrossWarning: These 2 paths reach only Pf = 0.5, ...
    """


def warn(message: str) -> None:
    """Issue an `OutcrossWarning`; the commands print it on standard error."""
    for collected in _collectors.get():
        if message not in collected:
            collected.append(message)
    warnings.warn(message, OutcrossWarning, stacklevel=3)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Also keep the text of each warning, once, whatever the caller's filters do with it.

    Unlike `warnings.catch_warnings`, this does not see what other threads' estimates warn of.
    """
    collected: list[str] = []
    token = _collectors.set((*_collectors.get(), collected))
    try:
        yield collected
    finally:
        _collectors.reset(token)


def suggest(name: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown name": the nearest known name, or else a list of them."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    # At difflib's own cutoff of 0.6, "correlation" passes for a misspelling of "duration".
    if close := difflib.get_close_matches(name[:100].casefold(), by_folded, n=1, cutoff=0.66):
        return f"Did you mean '{by_folded[close[0]]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
