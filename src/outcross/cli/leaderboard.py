"""`outcross leaderboard`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from outcross.cli.replicate import Out, Scale, make


def leaderboard(
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[-- SNAKEMAKE OPTIONS]", show_default=False)
    ] = None,
    methods: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder of your own methods, to run too.")
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Rank just these methods.")
    ] = None,
    scale: Annotated[Scale, typer.Option(help="The full sizes, or small ones.")] = Scale.PAPER,
    out: Out = None,
    problems: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder of problem files, in place of the catalogue."),
    ] = None,
) -> None:
    """Rank the methods in results/leaderboard.csv, running only those that are new or edited."""
    from outcross.benchmark.leaderboard.entries import entries
    from outcross.pipeline.ending import describe_failures

    # A mistake gets one plain message, before Snakemake starts.
    entered = entries(methods, only or [])
    if problems:
        from outcross.benchmark.leaderboard.own_problems import own_cases

        own_cases(problems, entered)
    folders = {"folder": methods, "problems": problems}
    chosen = {"only": only or []} | {k: str(path.resolve()) for k, path in folders.items() if path}
    if out := make(
        ["leaderboard", *(arguments or [])], scale, out, f"entrants={json.dumps(chosen)}"
    ):
        scores = out / "results" / "leaderboard.csv"
        print(f"The scores are in {scores}, and the standings beside them.")
        print(describe_failures(scores), end="")
