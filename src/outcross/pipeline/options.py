"""Snakemake's command line: the user's options, with ours added so that neither is lost."""

import io
import os
import re
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any

from outcross._util.machine import CHECKOUT

_PACKAGED = Path(__file__).parents[1] / "_workflow"
ROOT = _PACKAGED if (_PACKAGED / "Snakefile").exists() else CHECKOUT
PROFILES = ROOT / "workflow" / "profiles"

_JOINED = re.compile(r"(--config|--profile)=(.*)|(-C)=?(.+)", re.S)
_WORDS = {"true": True, "false": False, "null": None}


def snakemake_arguments(given: Sequence[str], settings: Sequence[str], out: Path) -> list[str]:
    """Add our options to the user's. `settings` are KEY=VALUE, and the user's own override them."""
    arguments = [part for argument in given for part in _split(argument)]
    if "--profile" not in arguments and (profile := os.environ.get("SNAKEMAKE_PROFILE")):
        arguments += ["--profile", profile]
    places = [i + 1 for i, argument in enumerate(arguments[:-1]) if argument == "--profile"]
    for place in places:
        arguments[place] = _find_profile(arguments[place])
    if not places:
        arguments += ["--profile", str(PROFILES / "local")]
    arguments += ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(out.absolute())]
    # Snakemake keeps only the last --config, and that hides a profile's.
    if "--config" in arguments:
        place = len(arguments) - arguments[::-1].index("--config")
        arguments[place:place] = settings
    else:
        has_profile = places or any(each.startswith("--workflow-profile") for each in arguments)
        arguments += [
            "--config",
            *settings,
            *(_config_of_profile(arguments) if has_profile else ()),
        ]
    # With threads, each job forks a process of its own. That is faster than the one that Snakemake
    # would start, whose command also breaks at a space in the interpreter's path.
    return [*arguments, "--force-use-threads", "--nolock", "--rerun-incomplete"]


def with_numbers(setting: Any) -> Any:
    """Read the numbers and truth values in a nested setting, which `--config` leaves as text."""
    if isinstance(setting, dict):
        return {key: with_numbers(value) for key, value in setting.items()}
    if isinstance(setting, list):
        return list(map(with_numbers, setting))
    if not isinstance(setting, str):
        return setting
    if re.fullmatch(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?", setting):
        for kind in (int, float):
            with suppress(ValueError):
                number = kind(setting)
                return int(number) if "e" in setting.lower() and number % 1 == 0 else number
    return _WORDS.get(setting.lower(), setting)


def _split(argument: str) -> list[str]:
    """One spelling for `-C`, `--config=X` and the like."""
    joined = _JOINED.fullmatch(argument)
    option, *value = (
        [part for part in joined.groups() if part is not None] if joined else [argument]
    )
    return ["--config" if option == "-C" else option, *value]


def _find_profile(name: str) -> str:
    """One of ours, only if Snakemake finds none of that name."""
    from snakemake.cli import get_profile_dir

    ours = name in {profile.name for profile in PROFILES.iterdir()}
    return str(PROFILES / name) if ours and not get_profile_dir(name) else name


def _config_of_profile(arguments: list[str]) -> list[str]:
    from snakemake.cli import parse_args

    if {"-h", "--help", "-v", "--version"} & set(arguments):
        return []
    # Snakemake will report a mistake itself.
    with redirect_stderr(io.StringIO()), suppress(Exception, SystemExit):
        return parse_args(arguments)[1].config or []
    return []
