"""The one form that every fitted NARX model takes: a polynomial in features of recent samples."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

Transform: TypeAlias = Literal["identity", "abs", "tanh", "clip"]

#: A product of features, as their positions; a repeat is a power, and `()` is the constant.
Monomial: TypeAlias = tuple[int, ...]

_LONGEST_PRINTED_FEATURE = 4


class Tap(NamedTuple):
    """`weight` times the value that `signal` had `lag` steps ago."""

    signal: str
    lag: int
    weight: float = 1.0


@dataclass(frozen=True)
class Feature:
    """`transform(sum of the taps + offset)`: a lag, an increment or a principal component.

    The transform "clip" limits its argument to between -1 and 1.
    """

    taps: tuple[Tap, ...]
    offset: float = 0.0
    transform: Transform = "identity"

    @classmethod
    def lag(cls, signal: str, lag: int) -> "Feature":
        """A signal's value `lag` steps ago."""
        return cls((Tap(signal, lag),))

    @classmethod
    def increment(cls, signal: str, lag: int) -> "Feature":
        """A signal's change over the step that ended `lag` steps ago."""
        return cls((Tap(signal, lag), Tap(signal, lag + 1, -1.0)))

    def rescaled(self, gain: float, offset: float, transform: Transform | None = None) -> "Feature":
        """The same taps times `gain`, with another offset and, if given, another transform."""
        taps = tuple(tap._replace(weight=float(gain * tap.weight)) for tap in self.taps)
        return Feature(taps, float(offset), transform or self.transform)

    def text(self, static: Collection[str] = (), position: int = 0) -> str:
        """The feature as a factor. A long one is named by its `position` and its window."""
        if len(self.taps) > _LONGEST_PRINTED_FEATURE and self.transform == "identity":
            ends = f"{_sample(self.taps[0], static)} .. {_sample(self.taps[-1], static)}"
            inner, bare = f"mode{position + 1}({ends})", True
        else:
            parts = [(tap.weight, _sample(tap, static)) for tap in self.taps]
            parts += [(self.offset, "")] if self.offset else []
            inner, bare = _sum(parts, " "), len(parts) == 1 and parts[0][0] == 1
        if self.transform == "clip":
            return f"clip({inner}, -1, 1)"
        if self.transform != "identity":
            return f"{self.transform}({inner})"
        return inner if bare else f"({inner})"


@dataclass(frozen=True)
class Equation:
    """`output[t]` as a weighted sum of products of features (Eq. 10).

    An output that is never recorded, such as a signal before it saturates, is hidden: it takes its
    initial window from the output named by `starts_as`.

    Examples
    --------
    >>> features = (Feature.lag("y", 1), Feature.lag("x", 0))
    >>> print(Equation("y", features, ((0,), (0, 1, 1)), (0.5, -2.0)).text())
    y[t] = 0.5*y[t-1]
         - 2*y[t-1]*x[t]**2
    """

    output: str
    features: tuple[Feature, ...]
    terms: tuple[Monomial, ...]
    coefficients: tuple[float, ...]
    starts_as: str | None = None

    @classmethod
    def of(
        cls,
        output: str,
        features: Sequence[Feature],
        terms: Sequence[Monomial],
        coefficients: Iterable[float],
    ) -> "Equation":
        """The equation with these terms, keeping only the features that they use."""
        used = sorted({factor for term in terms for factor in term})
        position = {old: new for new, old in enumerate(used)}
        return cls(
            output,
            tuple(features[old] for old in used),
            tuple(tuple(position[factor] for factor in term) for term in terms),
            tuple(float(value) for value in coefficients),
        )

    @property
    def recorded_as(self) -> str:
        """The recorded signal that gives the output its initial window and its units."""
        return self.starts_as or self.output

    def with_terms(
        self, features: Sequence[Feature], terms: Sequence[Monomial], coefficients: Iterable[float]
    ) -> "Equation":
        """Another right-hand side for the same output."""
        return replace(
            self.of(self.output, features, terms, coefficients), starts_as=self.starts_as
        )

    def tidy(self) -> "Equation":
        """The same equation without its zero terms, in order of degree."""
        pairs = [pair for pair in zip(self.terms, self.coefficients, strict=True) if pair[1]]
        pairs.sort(key=lambda pair: (len(pair[0]), pair[0]))
        return self.with_terms(self.features, [t for t, _ in pairs], [c for _, c in pairs])

    def text(self, static: Collection[str] = ()) -> str:
        """The equation, one term a line. Names in `static` carry no time index."""
        names = [feature.text(static, i) for i, feature in enumerate(self.features)]
        products = [
            "*".join(names[i] + (f"**{n}" if n > 1 else "") for i, n in Counter(term).items())
            for term in self.terms
        ]
        left = f"{self.output}[t] "
        return f"{left}= " + _sum(
            zip(self.coefficients, products, strict=True), "\n" + " " * len(left)
        )


def taps_of(features: Iterable[Feature]) -> list[Tap]:
    """Every sample that the features read."""
    return [tap for feature in features for tap in feature.taps]


def memory_of(features: Iterable[Feature]) -> int:
    """How many steps back the features reach."""
    return max((tap.lag for tap in taps_of(features)), default=0)


def _sample(tap: Tap, static: Collection[str]) -> str:
    if tap.signal in static:
        return tap.signal
    return f"{tap.signal}[t-{tap.lag}]" if tap.lag else f"{tap.signal}[t]"


def _sum(parts: Iterable[tuple[float, str]], separator: str) -> str:
    text = ""
    for weight, name in parts:
        size = f"{abs(weight):.7g}"
        product = name if size == "1" and name else f"{size}*{name}" if name else size
        if text:
            text += f"{separator}{'-' if weight < 0 else '+'} {product}"
        else:
            text = f"-{product}" if weight < 0 else product
    return text or "0"


def level_term(equation: Equation) -> int | None:
    """If the equation integrates, the position of its term `1*output[t-1]`.

    It integrates if that term is all that it reads of the output's level.
    """
    levels = [
        i
        for i, feature in enumerate(equation.features)
        if sum(tap.weight for tap in feature.taps if tap.signal == equation.output)
    ]
    using = [i for i, term in enumerate(equation.terms) if set(term) & set(levels)]
    if len(using) != 1 or equation.coefficients[using[0]] != 1:
        return None
    factors = [equation.features[i] for i in equation.terms[using[0]]]
    return using[0] if factors == [Feature.lag(equation.output, 1)] else None
