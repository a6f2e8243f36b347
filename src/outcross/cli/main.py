"""The `outcross` command."""

import functools
import gc
import io
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from outcross.cli.design import design
from outcross.cli.discover import discover
from outcross.cli.estimate import estimate
from outcross.cli.fit import fit
from outcross.cli.leaderboard import leaderboard
from outcross.cli.peers import peers
from outcross.cli.predict import predict
from outcross.cli.problems import problems
from outcross.cli.replicate import replicate
from outcross.cli.simulate import simulate
from outcross.cli.speed import speed
from outcross.errors import OutcrossError, OutcrossWarning

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _with_flags(text: str) -> str:
    """A message names an option as Python does. On the command line, it is a flag."""
    text = text.replace("the option `accelerations`", "--acceleration")
    return text.replace("the option `forced`", "--forced")


def _plain(command: Callable[..., None]) -> Callable[..., None]:
    """Print each warning once, and turn a user's mistake into one message and exit code 2."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        @functools.cache
        def show(text: str) -> None:
            print(f"Warning: {_with_flags(text)}", file=sys.stderr)

        with warnings.catch_warnings():
            warnings.simplefilter("always", OutcrossWarning)
            warnings.showwarning = lambda message, *_, **__: show(str(message))
            try:
                command(**options)
            except BrokenPipeError:
                raise
            except (OutcrossError, OSError, MemoryError) as error:
                print(f"Error: {_with_flags(str(error)) or 'out of memory.'}", file=sys.stderr)
                raise typer.Exit(2) from None

    return run


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"outcross {version('outcross')}")
        raise typer.Exit


@app.callback()
def _outcross(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """How likely is a randomly loaded dynamical system to cross a threshold?"""


for _command in (
    *(problems, simulate, estimate, design),
    *(fit, predict, discover),
    *(replicate, leaderboard, speed, peers),
):
    app.command()(_plain(_command))


def main() -> None:
    # Importing numba makes many objects and no garbage; searching them takes a quarter of a short
    # command, most of it on the way out.
    gc.set_threshold(100_000)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack ± or β
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="outcross")
    finally:
        gc.freeze()
