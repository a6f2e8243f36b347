"""`outcross problems`."""

from typing import Annotated

import typer

from outcross.cli.options import Settings, open_problem


def problems(
    name: Annotated[str | None, typer.Argument(help="Print this problem's file.")] = None,
    settings: Settings = None,
) -> None:
    """List the catalogue, or print one problem file."""
    import tomli_w

    from outcross.problem.files import catalogue, load_problem, problem_text

    if name is None:
        for entry in catalogue():
            print(f"{entry:21} {load_problem(entry).title}")
    elif settings:
        print(tomli_w.dumps(dict(open_problem(name, settings).document)), end="")
    else:
        print(problem_text(name), end="")
