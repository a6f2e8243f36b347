"""From the filter's numbered parts to an equation in the user's names."""

from collections.abc import Mapping, Sequence

import numpy as np

from outcross.discovery.equation import DiscoveredEquation, Term
from outcross.discovery.kalman.likelihood import Fit, noise_entries
from outcross.discovery.kalman.parts import NONE, Coefficients, Part, fixed_drift
from outcross.discovery.kalman.segments import Segments
from outcross.problem.expression import unused_name

_KINDS = ("drift", "noise", "offset")


def to_equation(
    fit: Fit,
    names: Sequence[str],
    data: Segments,
    accelerations: Mapping[str, str],
    origins: Mapping[int, float],
    dispersion: Mapping[str, float],
    dt: float,
) -> DiscoveredEquation:
    """The equation of a fit, whose states are `names` less their `origins` and offsets.

    The variance of each kind of coefficient is multiplied by its `dispersion`.
    """
    # The linear map from the fitted coefficients to those that are shown.
    shares = [_shares(part, fit.model, data) for part in fit.model]
    parts = sorted({part for share in shares for part in share}, key=_place)
    mapping = np.array([[share.get(part, 0.0) for share in shares] for part in parts])
    mapping = mapping.reshape(len(parts), len(shares))
    values = mapping @ fit.quadratic.values
    mapping *= np.sqrt([dispersion.get(part.kind, 1.0) for part in fit.model])
    covariance = mapping @ fit.quadratic.covariance() @ mapping.T

    rest: dict[str, float | str] = {
        names[i]: float(x) for i, x in origins.items() if x and i not in data.accelerometers
    }
    for k, part in enumerate(parts):
        if part.kind == "offset":
            values[k] += origins[part.row]
            rest[names[part.row]] = unused_name(f"{names[part.row]}_rest", [*names, *accelerations])
    texts = [f"({name} - {rest[name]})" if name in rest else name for name in names]

    # Engineers quote the strength of constant noise, not its variance.
    additive = all(part.is_variance for part in parts if part.kind == "noise")
    slopes = np.ones(len(parts))  # for the delta method
    terms = []
    for k, part in enumerate(parts):
        state, text = names[part.row], part.text(texts)
        if part.kind == "offset":
            terms.append(Term("1", name=str(rest[state])))
        elif part.kind == "drift":
            reaction = {} if part.other == NONE else {names[part.other]: -1}
            terms.append(Term(text, drift={state: 1} | reaction))
        elif additive:
            values[k] = np.sqrt(values[k])
            slopes[k] = 0.5 / values[k]
            terms.append(Term(text, diffusion=(state, state)))
        else:
            terms.append(Term(text, covariance=(state, names[part.other])))

    size, visible = data.size, names[: data.order * data.size]
    states = (*(name for i in range(size) for name in visible[i::size]), *names[len(visible) :])
    known = dict(zip(visible, visible[size:], strict=False))
    fixed = {
        names[p.row]: p.text(names)
        for p in fixed_drift(size, data.order, data.hidden)
        if p.row >= size
    }
    covariance = covariance * np.outer(slopes, slopes)
    return DiscoveredEquation(
        states,
        tuple(terms),
        values,
        covariance,
        known,
        dt,
        rest,
        None,
        fixed,
        accelerations,
        data.forced,
    )


def _shares(part: Part, model: Coefficients, data: Segments) -> Coefficients:
    """What a part is shown as. A link that is stronger at one end becomes one term at each."""
    if part.kind == "noise":
        return dict.fromkeys(noise_entries(part, data), 1.0)
    if part.kind == "offset" and part.row in data.accelerometers:
        return {}  # It belongs to the sensor alone, and moves no position of rest.
    if part.kind == "drift" and part.other != NONE:
        turned = tuple(f._replace(plus=f.minus, minus=f.plus) for f in part.factors)
        near, far = part._replace(other=NONE), Part("drift", part.other, NONE, turned)
        if near in model or far in model:
            return {near: 1.0, far: -((-1.0) ** sum(not factor.absolute for factor in turned))}
    return {} if part.kind == "sensor" else {part: 1.0}


def _place(part: Part) -> tuple[object, ...]:
    return _KINDS.index(part.kind), part.row, len(part.factors), part.factors, part.other
