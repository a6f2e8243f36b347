"""The paper's claims, each with the rule that turns our measurements into a verdict.

A verdict judges the published method. The repaired one is quoted beside it.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from outcross.papers.claims import Claim, Verdict, verdict
from outcross.papers.mantra.systems import AUTHORS_STEP, DATA, SYSTEMS

#: The largest errors of the paper's own tables, k6 apart, are 4% in the drift and 9% in sigma.
_TOLERANCE = 0.1
_FACTOR_RULE = "within a factor 1.25; partly if within 2"


def claims(fits: pd.DataFrame, parameters: pd.DataFrame, steps: pd.DataFrame) -> Iterator[Claim]:
    """Every claim, from the tables that `discoveries` and `steps` write."""
    for number, (name, system) in enumerate(SYSTEMS.items(), 1):
        for data in ("clean", "noisy", "stated"):
            case = f"system == '{name}' and data == '{data}'"
            subject = f"{system.title}, from {DATA[data][0]}"
            yield _structure(subject, fits.query(case), "drift")
            yield _structure(subject, fits.query(case), "diffusion")
            yield _table(subject, parameters.query(case), number)
            if fits.query(case)["pf_ratio"].notna().any():
                yield _probability(subject, fits.query(case))
        yield _printed(system.title, fits.query(f"system == '{name}'"), number)
    for name, rows in steps.groupby("system", sort=False):
        yield from _scheme(str(name), rows)


def _by_variant(rows: pd.DataFrame, column: str) -> "dict[str, pd.Series[float]]":
    groups = rows.dropna(subset=column).groupby("variant", sort=False)[column]
    return {str(variant): values for variant, values in groups}


def _structure(subject: str, fits: pd.DataFrame, part: str) -> Claim:
    wrong = _by_variant(fits, f"wrong_{part}_terms")
    share = (wrong["published"] == 0).mean()
    return Claim(
        "mantra",
        f"{subject}: the terms of the {part} are found",
        "exactly the true terms" if part == "drift" else "one constant for each loaded mass",
        "; ".join(f"{name}: {(n == 0).sum()} of {len(n)} seeds" for name, n in wrong.items()),
        verdict(share >= 0.8, share > 0),
        "no term missing or spurious in 80% of the seeds; partly if in any seed",
    )


def _table(subject: str, parameters: pd.DataFrame, number: int) -> Claim:
    error = (parameters["mean"] / parameters["actual"] - 1).abs().fillna(np.inf)
    kind = parameters["parameter"].str.rstrip("0123456789")
    worst = error.groupby([parameters["variant"], kind, parameters["seed"]], sort=False).max()
    median = worst.groupby(level=[0, 1], sort=False).median()
    measured = "; ".join(
        f"{variant}: " + ", ".join(f"{name} {_percent(e)}" for name, e in median[variant].items())
        for variant in parameters["variant"].unique()
    )
    close = median["published"] <= _TOLERANCE
    return Claim(
        "mantra",
        f"{subject}: the parameters are recovered (Table {number})",
        "match almost exactly",
        measured,
        verdict(close.all(), close.mean() >= 0.5),
        f"for each kind of parameter, the worst error has a median over the seeds of at most "
        f"{_TOLERANCE:.0%}; partly if for half of the kinds",
    )


def _percent(error: float) -> str:
    return f"{error:.1%}" if np.isfinite(error) else "not found"


def _probability(subject: str, fits: pd.DataFrame) -> Claim:
    ratios = _by_variant(fits, "pf_ratio")
    return Claim(
        "mantra",
        f"{subject}: the discovered model gives the true Pf(30)",
        "match exactly",
        "Pf over a true Pf of 0.1, "
        + "; ".join(
            f"{name}: {ratio.median():.2f} ({ratio.min():.2f} to {ratio.max():.2f})"
            for name, ratio in ratios.items()
        ),
        _by_factor(ratios["published"]),
        f"under the converged scheme and in most seeds, {_FACTOR_RULE}",
    )


def _printed(subject: str, fits: pd.DataFrame, number: int) -> Claim:
    ratio = fits["printed_pf_ratio"].iloc[0]
    return Claim(
        "mantra",
        f"{subject}: the estimates printed in Table {number} give the true Pf(30)",
        "match exactly",
        f"Pf over a true Pf of 0.1: {ratio:.2f}",
        _by_factor(ratio),
        f"under the converged scheme, {_FACTOR_RULE}",
    )


def _by_factor(ratios: ArrayLike) -> Verdict:
    """The verdict on one or more ratios that should be 1."""
    ratios = np.asarray(ratios)
    close, near = (np.mean((1 / limit <= ratios) & (ratios <= limit)) > 0.5 for limit in (1.25, 2))
    return verdict(close, near)


def _scheme(system: str, steps: pd.DataFrame) -> Iterator[Claim]:
    reference = steps[steps["scheme"] == "reference"].iloc[0]
    euler = steps[steps["scheme"] == "euler-maruyama"].set_index("dt")
    ours, stated = euler.loc[AUTHORS_STEP], euler.loc[1e-3]
    measured = (
        f"{ours['pf']:.3g} ({ours['low']:.3g} to {ours['high']:.3g}) at dt = {AUTHORS_STEP:g}"
    )
    if np.isfinite(stored := ours["authors_pf"]):
        yield Claim(
            "mantra",
            f"{system}: Euler-Maruyama gives the Pf(30) that the authors stored",
            f"{stored:g}",
            measured,
            _by_factor(ours["pf"] / stored),
            _FACTOR_RULE,
        )
    bias = ours["pf"] / reference["pf"] if reference["pf"] else np.inf
    yield Claim(
        "mantra",
        f"{system}: Euler-Maruyama gives the true Pf(30)",
        "used as the ground truth",
        f"{measured}, and {stated['pf']:.3g} at the printed 0.001; converged {reference['pf']:.3g}",
        _by_factor(bias),
        f"at dt = {AUTHORS_STEP:g}, against the reference, {_FACTOR_RULE}",
    )
