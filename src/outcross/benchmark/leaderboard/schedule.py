"""What the leaderboard runs: the cases of each track, the jobs that share them, and their seeds.

The workflow's rules read this before any job starts. A case is a name from the catalogue, or the
path of a researcher's own file.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from outcross._util.files import PathLike
from outcross.benchmark.leaderboard.entries import entries
from outcross.errors import OutcrossError, suggest
from outcross.methods import TRACKS, describe, find_methods

#: The one job of a method on a track's catalogue cases. One for each would mostly import libraries.
CATALOGUE = "catalogue"


class Schedule:
    """The jobs of a leaderboard.

    Parameters
    ----------
    settings
        As `workflow/leaderboard/schema.yaml` describes them.
    costs
        The seconds of one trial, by track, method, and then case or budget: see `costs.yaml` there.
    methods, only
        A folder of further methods, and the names of those to rank; all if there are none.
    problems
        A folder of problem files, which take the place of the settings' cases.

    Attributes
    ----------
    methods, cases
        For each track: the file of each method, and each case under the name that its files have.
    digests
        A hash of each own problem, by that name. Its reference is made again when this changes.
    """

    def __init__(
        self,
        settings: Mapping[str, Any],
        costs: Mapping[str, Any],
        methods: PathLike | None = None,
        only: list[str] | None = None,
        problems: PathLike | None = None,
    ) -> None:
        self._settings, self._costs = settings, costs
        self.methods = entries(methods, only or [])
        self.digests: dict[str, str] = {}
        self.cases = {
            track: {} if problems else {case: case for case in self._of(track)["cases"]}
            for track in TRACKS
        }
        if problems:
            self._add_own(problems)
            self._check_hidden()

    def _check_hidden(self) -> None:
        """A misspelt name would leave the equations in view of every method."""
        from outcross.benchmark.references import CASES

        known = [*CASES, *(Path(case).stem for case in self.cases["few-runs"].values())]
        for name in self._of("few-runs").get("response_only", ()):
            if name not in known:
                raise OutcrossError(
                    f"response_only lists '{name}', which is no problem. {suggest(name, known)}"
                )

    def _add_own(self, folder: PathLike) -> None:
        # Reading problem files imports the numerical libraries, which other runs need not wait for.
        from outcross.benchmark.leaderboard.own_problems import own_cases

        for path, tracks, digest in own_cases(folder, self.methods):
            self.digests[name := f"own.{path.stem}"] = digest
            for track in tracks:
                self.cases[track][name] = str(path)

    def batches(self, track: str) -> dict[str, list[str]]:
        """The names of the cases that one job runs, by the job's name.

        An own problem has its own jobs, so that it alone runs when it is added or edited. So has
        each case of measurements, where the fits are slow.
        """
        names = list(self.cases[track])
        if self.digests or track == "measurements" or not names:
            return {name: [name] for name in names}
        return {CATALOGUE: names}

    def settings(self, track: str, method: str, batch: str) -> dict[str, Any]:
        """All that a job is told, and so all that should make it run again besides its code."""
        path, own = self.methods[track][method], self._of(track)
        cases = [self.cases[track][name] for name in self.batches(track)[batch]]
        rows = [
            {
                "case": case,
                "budget": budget,
                "seeds": self.seeds(track, method, case, budget),
                "held_out": case in self._settings["held_out"],
            }
            for case in cases
            for budget in (sorted(own["budgets"]) if "budgets" in own else [own["runs"]])
        ]
        hidden = own.get("response_only", ())
        return {
            "method": method if method in find_methods() else str(path),
            "missing": describe(path).missing,
            "cases": cases,
            "rows": rows,
            "response_only": [case for case in cases if Path(case).stem in hidden],
            **{key: own[key] for key in ("limits", "paths") if key in own},
        }

    def seeds(self, track: str, method: str, case: str, budget: int) -> int:
        """As many as fit in the track's `row_seconds`, from `fewest_seeds` up to `seeds`.

        A trial's cost is read from a table, not from a clock, so that every machine gives the
        same table. A method that is not listed there gets all the seeds.
        """
        own = self._of(track)
        if case in own.get("slow", {}).get(method, ()):
            return own.get("slow_seeds", own["fewest_seeds"])
        costs = self._costs.get(track, {}).get(method, {})
        listed = costs.get(case, costs)
        cost = listed.get(budget, 0) if isinstance(listed, Mapping) else listed
        affordable = int(own["row_seconds"] / cost) if cost else own["seeds"]
        return min(max(affordable, own["fewest_seeds"]), own["seeds"])

    def _of(self, track: str) -> Mapping[str, Any]:
        return self._settings[track.replace("-", "_")]
