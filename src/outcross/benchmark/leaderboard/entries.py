"""Which methods enter which track. Nothing here runs a method's code."""

from pathlib import Path

from outcross._util.files import PathLike
from outcross.errors import OutcrossError, suggest
from outcross.methods import TRACKS, check_choice, describe, find_methods


def entries(folder: PathLike | None, only: list[str]) -> dict[str, dict[str, Path]]:
    """For each track, the files of its methods; all unless `only` names some.

    Examples
    --------
    >>> {track: list(files) for track, files in entries(None, ["narx", "mantra"]).items()}
    {'few-runs': ['narx'], 'measurements': ['mantra'], 'rare-events': []}
    """
    methods = find_methods(folder)
    for name in only:
        check_choice(name, methods)
    entered: dict[str, dict[str, Path]] = {track: {} for track in TRACKS}
    for name, path in methods.items():
        if only and name not in only:
            continue
        tracks = describe(path).tracks
        if only and not tracks:
            raise OutcrossError(f"{name} enters no track: its TRACKS is empty. Leave it out.")
        for track in tracks:
            if track not in TRACKS:
                raise OutcrossError(
                    f"{path}: there is no track '{track}'. {suggest(track, TRACKS)}"
                )
            entered[track][name] = path
    return entered
