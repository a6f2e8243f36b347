"""`outcross replicate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from outcross.papers.registry import PAPERS


class Scale(StrEnum):
    QUICK = "quick"
    PAPER = "paper"


Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="[default: . for paper, build/quick for quick]")
]


def replicate(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TARGET]... [-- SNAKEMAKE OPTIONS]",
            help=f"references, {', '.join(PAPERS)}, kalman, leaderboard, or files; all if none.",
        ),
    ] = None,
    scale: Annotated[Scale, typer.Option(help="The papers' sizes, or small ones.")] = Scale.PAPER,
    out: Out = None,
) -> None:
    """Regenerate the papers' tables and figures, the leaderboard and the report."""
    from outcross.pipeline.agreement import describe_agreement
    from outcross.pipeline.ending import describe_headlines
    from outcross.report.summary import update_readme

    arguments = arguments or []
    if not (out := make(arguments, scale, out)):
        return
    page = out / "results" / "report.html"
    if (arguments and not arguments[0].startswith("-")) or not page.exists():
        print(f"The results are in {out.absolute()}.")
        return
    if scale is Scale.PAPER:
        update_readme(out)
        print(describe_agreement(out), end="")
    else:
        print(
            "The suite works. The claims below are restated at the quick scale's sizes, which are\n"
            "too small to judge a claim by. The README has the verdicts at the papers' sizes."
        )
    print(describe_headlines(out / "results"))
    print(f"The report is {page}.")


def make(arguments: list[str], scale: Scale, out: Path | None, *settings: str) -> Path | None:
    """Run the workflow, and return its folder; None if it only informed, as a dry run does."""
    from outcross.pipeline.launch import run_workflow

    out = out or Path("." if scale is Scale.PAPER else "build/quick")
    code, made = run_workflow(scale.value, out, arguments, settings)
    if code:
        raise typer.Exit(code)
    return out if made else None
