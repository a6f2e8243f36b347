"""The paper's claims, each judged by one rule twice: as printed, and as amended."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from outcross.papers.claims import Claim, Verdict, verdict
from outcross.papers.mantra.protocol import READINGS
from outcross.papers.mantra.scores import pf_factor
from outcross.papers.mantra.systems import AUTHORS_PF, AUTHORS_STEP, PF_LEVEL, PRINTED_STEP
from outcross.papers.mantra.wording import by_system, count, off_by, percent

#: What "match exactly" allows Pf to be off by, and what still counts as partly.
_CLOSE, _NEAR = 1.25, 2
#: The largest errors of the paper's own tables, k6 apart, are 4% in the drift and 9% in sigma.
_TOLERANCE = 0.1
#: The paper shows one data set, so a claim about it should hold for most others.
_MOST = 0.8

_FACTOR_RULE = f"within a factor {_CLOSE}; partly if within {_NEAR}"
_ALL_STEPS = "five steps of the authors' notebooks, one assuming the system's form"
_AT_REST = "fit the diffusion on separate runs that start at rest"
_PRIOR = "a prior inclusion probability of 1.4e-7, not 0.1"
_WEAK_NOISE = "runs with the far weaker noise σ·x"
_DRIFT_STEPS = f"As in the notebooks: {_PRIOR}, and for the nonlinear systems {_WEAK_NOISE}."

Judge = Callable[[pd.DataFrame], tuple[str, Verdict]]


def claims(fits: pd.DataFrame, parameters: pd.DataFrame) -> Iterator[Claim]:
    """The claims on what is discovered, from each fit's scores and parameters."""
    clean = fits[fits["data"] == "clean"]
    yield _twice(
        _probability,
        clean,
        claim="The discovered equation gives the true Pf (our easier test: no sensor noise)",
        stated="matches exactly, on all three systems",
        rule=f"at a true Pf of {PF_LEVEL}, under the converged scheme, each system's median error "
        f"over the seeds is {_FACTOR_RULE}",
        amendment=_ALL_STEPS,
        source="Sections 4.1–4.3, Figs. 2, 5 and 8",
        shown_in="fig02 fig05 fig08 discoveries",
        headline=True,
    )
    yield _twice(
        _from_displacements,
        fits[fits["data"] == "stated"],
        claim="Displacements with 5% noise are enough to find the equation and Pf",
        stated="identifies the equation from one second of noisy displacement measurements",
        rule="with velocities from forward differences, the drift's terms and Pf pass their rules "
        "on every system; partly if the terms are ever exact, or any system's Pf is within a "
        f"factor {_NEAR}",
        amendment=_ALL_STEPS,
        source="Sections 4 and 5",
        shown_in="discoveries",
        headline=True,
    )
    yield from _term_claims(clean)
    yield from _parameter_claims(clean, parameters[parameters["data"] == "clean"])


def _twice(judge: Judge, rows: pd.DataFrame, **texts: Any) -> Claim:
    printed, amended = (judge(rows[rows["variant"] == reading]) for reading in READINGS)
    return _claim(printed, amended, **texts)


def _claim(printed: tuple[str, Verdict], amended: tuple[str, Verdict], **texts: Any) -> Claim:
    return Claim(
        "mantra",
        measured=printed[0],
        verdict=printed[1],
        amended_measured=amended[0],
        amended_verdict=amended[1],
        **texts,
    )


def _probability(fits: pd.DataFrame) -> tuple[str, Verdict]:
    typical = pf_factor(fits).groupby(fits["system"]).median()
    best, worst = typical.min(), typical.max()
    return f"Pf is typically off by {off_by(best, worst)}", verdict(worst <= _CLOSE, worst <= _NEAR)


def _from_displacements(fits: pd.DataFrame) -> tuple[str, Verdict]:
    exact = fits["wrong_drift_terms"] == 0
    share = exact.groupby(fits["system"]).mean()
    typical = pf_factor(fits).groupby(fits["system"]).median()
    pf = PF_LEVEL * fits["pf_ratio"].median()
    outcome = "none gives a Pf" if math.isnan(pf) else f"Pf is {pf:.2g}, not {PF_LEVEL}"
    return (
        f"right terms in {count(exact)} fits; {outcome}",
        verdict(
            share.min() >= _MOST and typical.max() <= _CLOSE, exact.any() or typical.min() <= _NEAR
        ),
    )


def _term_claims(clean: pd.DataFrame) -> Iterator[Claim]:
    rule = f"in {_MOST:.0%} of the seeds; partly if in any"
    exact_drift = _how_often(lambda fits: fits["wrong_drift_terms"] == 0)
    both_steps = f"As in the notebooks: {_WEAK_NOISE}, and {_PRIOR}."
    for system, subject, amendment, section, figure in (
        ("duffing-white-noise", "Duffing oscillator", both_steps, 1, 1),
        ("three-dof", "3-DOF oscillator", both_steps, 2, 3),
        ("tmd", "tuned mass damper", f"As in the notebooks: {_PRIOR}.", 3, 6),
    ):
        yield _twice(
            exact_drift,
            clean[clean["system"] == system],
            claim=f"The terms of the {subject}'s drift are found",
            stated="exactly the true terms",
            rule=f"from noise-free states, no term is missing or spurious {rule}",
            amendment=amendment,
            source=f"Section 4.{section}, Fig. {figure}",
            shown_in=f"fig{figure:02}",
        )
    yield _twice(
        _how_often(lambda fits: fits["lowest_inclusion"] >= 0.99),
        clean,
        claim="The drift's true terms have inclusion probabilities of almost 1",
        stated="almost equal to 1",
        rule=f"from noise-free states, on every system, all are at least 0.99 {rule}",
        amendment=_DRIFT_STEPS,
        source="Figs. 1, 3 and 6",
        shown_in="fig01 fig03 fig06",
    )
    yield _twice(
        _how_often(lambda fits: fits["wrong_diffusion_terms"] == 0),
        clean,
        claim="The diffusion is found to be a constant",
        stated="one constant for each loaded mass",
        rule=f"from noise-free states, on every system, only the constant is kept {rule}",
        amendment=f"As in the notebooks: {_AT_REST}, and drop terms with a large posterior "
        "variance.",
        source="Figs. 1, 4 and 7",
        shown_in="fig04 fig07 fig01",
    )


def _how_often(holds: Callable[[pd.DataFrame], "pd.Series[bool]"]) -> Judge:
    def judge(fits: pd.DataFrame) -> tuple[str, Verdict]:
        held = holds(fits)
        share = held.groupby(fits["system"]).mean()
        return f"in {count(held)} fits", verdict(share.min() >= _MOST, held.any())

    return judge


def _parameter_claims(clean: pd.DataFrame, parameters: pd.DataFrame) -> Iterator[Claim]:
    rule = (
        "from noise-free states, a fit's worst error has a median over the seeds of at most "
        f"{_TOLERANCE:.0%} on every system; partly if on any"
    )
    tables = {"source": "Tables 1–3", "shown_in": "table1 table2 table3"}
    yield _twice(
        _errors_of(["c", "k", "alpha"]),
        clean,
        claim="Damping, stiffness and the cubic coefficients are recovered",
        stated="match almost exactly; the tables' errors reach 4%, k₆ apart",
        rule=rule,
        amendment=_DRIFT_STEPS,
        **tables,
    )
    yield _twice(
        _errors_of(["sigma"]),
        clean,
        claim="The strength σ of the noise is recovered",
        stated="matches almost exactly; the tables' errors reach 9%",
        rule=rule,
        amendment=f"As in the notebooks: {_AT_REST}.",
        **tables,
    )
    yield _twice(
        _coverage,
        parameters[parameters["kind"] != "sigma"],
        claim="The posterior quantifies the uncertainty that limited data leave",
        stated="claimed, but not shown",
        rule="from noise-free states, the 95% intervals of the drift's parameters hold the actual "
        "values in 90% of the cases on every system; partly if in half",
        amendment=_DRIFT_STEPS,
        source="Section 1",
        shown_in="fig02 fig05 fig08",
    )


def _errors_of(kinds: list[str]) -> Judge:
    def judge(fits: pd.DataFrame) -> tuple[str, Verdict]:
        typical = fits[kinds].max(axis=1).groupby(fits["system"]).median()
        close = typical <= _TOLERANCE
        errors = by_system(typical, lambda error: percent(error, 3))
        return f"worst error: {errors}", verdict(close.all(), close.any())

    return judge


def _coverage(parameters: pd.DataFrame) -> tuple[str, Verdict]:
    held = np.abs(parameters["mean"] - parameters["actual"]) <= 1.96 * parameters["deviation"]
    share = held.groupby(parameters["system"]).mean()
    measured = f"the 95% intervals hold the actual value in {by_system(share, '{:.0%}'.format)}"
    return measured, verdict(share.min() >= 0.9, share.min() >= 0.5)


def reference_claims(steps: pd.DataFrame, curves: pd.DataFrame) -> Iterator[Claim]:
    """Whether the true systems give the reference curves, whose ends the notebooks store."""
    euler = steps[steps["scheme"] == "euler-maruyama"].set_index(["system", "dt"])["pf"]
    table3 = curves.query("system == 'tmd' and model == 'converged'")["pf"].iloc[-1]

    def against(system: str, pf: float) -> tuple[str, Verdict]:
        ratio = pf / AUTHORS_PF[system]
        close, near = (1 / limit <= ratio <= limit for limit in (_CLOSE, _NEAR))
        return f"Pf(30) is {pf:.3g}", verdict(close, near)

    yield _claim(
        against("three-dof", euler["three-dof", PRINTED_STEP]),
        against("three-dof", euler["three-dof", AUTHORS_STEP]),
        claim="Euler–Maruyama on Table 2's chain gives the reference curve of Fig. 5",
        stated=f"Pf(30) is {AUTHORS_PF['three-dof']}, as the notebook stores it",
        rule=f"{_FACTOR_RULE}; a path that diverges has failed",
        amendment=f"The notebooks' step of {AUTHORS_STEP} s. At {PRINTED_STEP} s, the only step "
        "that is printed, the scheme is unstable.",
        source="Section 4.2, Fig. 5",
        shown_in="fig05 pf_against_step",
    )
    yield _claim(
        against("tmd-authors", table3),
        against("tmd-authors", euler["tmd-authors", AUTHORS_STEP]),
        claim="Table 3's structure gives the reference curve of Fig. 8",
        stated=f"Pf(30) is {AUTHORS_PF['tmd-authors']}, as the notebook stores it",
        rule=_FACTOR_RULE,
        amendment="The structure of the reliability notebook, whose floors are ten times heavier.",
        source="Section 4.3, Fig. 8",
        shown_in="fig08",
    )
