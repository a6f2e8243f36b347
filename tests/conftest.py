import os
from pathlib import Path

import pytest
from typer.testing import CliRunner

from outcross.problem.problem import Problem


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data sets, which is not part of the repository."""
    if not (folder := os.environ.get("OUTCROSS_DATA")):
        pytest.skip("OUTCROSS_DATA does not name a folder with the public data sets")
    return Path(folder).absolute()


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process; the result has exit_code, stdout and stderr."""
    from outcross.cli.main import app

    return lambda *arguments: CliRunner().invoke(
        app, list(map(str, arguments)), catch_exceptions=False
    )


@pytest.fixture(scope="session")
def make_problem():
    """A problem from its equations, with defaults for the other keys."""

    def make(equations, response=None, threshold=1.0, **keys):
        failure = {"response": response or next(iter(equations)), "threshold": threshold}
        defaults = {"format": 1, "duration": 1.0, "dt": 0.01, "failure": failure}
        return Problem.from_dict(defaults | {"equations": equations} | keys)

    return make
