"""What outcross raises and warns about when the cause lies with its input."""

import difflib
import warnings
from collections.abc import Iterable


class OutcrossError(ValueError):
    """A mistake in the input. The message names the cause and, where there is one, the remedy."""


class OutcrossWarning(UserWarning):
    """A result was produced, but there is a reason to doubt it."""


def warn(message: str) -> None:
    """Issue an `OutcrossWarning`; the commands print it on standard error."""
    warnings.warn(message, OutcrossWarning, stacklevel=3)


def suggest(name: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown name": the nearest known name, or else a list of them."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    if close := difflib.get_close_matches(name[:100].casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[close[0]]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
