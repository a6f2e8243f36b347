"""Finding the settings of splitting from a few small runs, which stay out of the estimate.

The first run ranks by the response itself. Each round then learns a better score from particles
that got further, and the last ones say how deep the ladder must go, and when.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from outcross._util.arrays import Array
from outcross._util.threads import thread_map
from outcross.problem.problem import Problem
from outcross.reliability.splitting.ladders import even_ladder, failing_depths, fitted_ladders
from outcross.reliability.splitting.parameters import Proposal, reliability_indices
from outcross.reliability.splitting.probes import Probes, probe, probe_work, quiet_path
from outcross.reliability.splitting.run import SNAPSHOTS, Run, Settings, new_seed, run
from outcross.reliability.splitting.score import learn_score, response_as_score
from outcross.solver.plan import WIDE

#: The depth of the ladder while Pf is unknown: a weight of 1e-14.
_FIRST_DEPTH = 32
#: The first run has about this many stretches. No run has more than the most, which bounds a
#: history to 20 MB, or fewer than the least.
_FIRST_STRETCHES, _MOST_STRETCHES, _LEAST_STRETCHES = 512, 8192, 32
#: After the first run. The rounds end once two in a row agree within a factor of `_AGREEMENT`.
_MOST_ROUNDS, _AGREEMENT = 6, 8
#: The share of the score's variance that the noise renews in a stretch, and in a probe.
_RENEWED_IN_STRETCH, _RENEWED_IN_PROBE = 0.05, 0.6


class Pilot:
    """Runs when it is made, within an `allowance` of work that it reports to `charge`.

    Attributes
    ----------
    proposal
        Of the random parameters.
    work
        What it has spent, in whole paths.
    """

    def __init__(
        self,
        problem: Problem,
        thresholds: Array,
        rng: np.random.Generator,
        allowance: int,
        charge: Callable[[int], None],
        threads: int | None,
    ) -> None:
        self._rng, self._allowance, self._charge, self._threads = rng, allowance, charge, threads
        self.work, size = 0, len(problem.random_parameters)
        self.proposal = Proposal(np.zeros((len(thresholds), size)))
        self._normals, self._indices = np.empty((0, size)), np.empty((0, len(thresholds)))
        self._depths: list[Array] = []
        self._peaks: list[Array] = []
        self._probes: list[Probes] = []
        self._depth = float(_FIRST_DEPTH)
        # With one state, the only ranking is along it.
        self._learns = len(problem.states) > 1
        interval = max(problem.steps // _FIRST_STRETCHES, 1)
        score = response_as_score(problem, interval, with_rates=self._learns)
        ladders = even_ladder(WIDE, self._depth)
        self._settings = Settings(problem, thresholds, thresholds, interval, score, ladders)
        self._lag = max(problem.steps // (2 * SNAPSHOTS), 1)
        self._first_run()
        self._rounds()

    def settings(self, particles: int) -> Settings:
        """For the runs that make the estimate."""
        ladders = fitted_ladders(self._depths, particles, self._depth)
        return replace(self._settings, levels=self._levels(), ladders=ladders)

    def _first_run(self) -> None:
        """Its probes show how fast the score changes, and so how often to resample."""
        problem = self._settings.problem
        self._spend(self._settings.work + probe_work(self._settings, self._lag) + 1)
        found = run(self._settings, new_seed(self._rng), self.proposal.centres[-1], record=True)
        probes = [probe(self._settings, found, self._lag)]
        self._note(found)
        self._quiet = quiet_path(problem, found.parameters)
        learnt = learn_score(probes, self._settings, self._quiet)
        renewal = learnt.renewal if learnt else 1 / problem.steps
        shortest, longest = -(-problem.steps // _MOST_STRETCHES), problem.steps // _LEAST_STRETCHES
        interval = max(min(round(_RENEWED_IN_STRETCH / renewal), longest), shortest)
        self._lag = max(int(min(_RENEWED_IN_PROBE / renewal, problem.steps / 16)), 1)
        score = response_as_score(problem, interval, with_rates=self._learns)
        self._settings = replace(self._settings, interval=interval, score=score)
        self._learn(probes)

    def _rounds(self) -> None:
        size, last = self.proposal.centres.shape[1], 0.0
        for number in range(_MOST_ROUNDS):
            probing = probe_work(self._settings, self._lag) * self._learns
            affordable = (self._allowance - self.work - probing) // self._settings.work
            # A plane through the parameters takes two runs for each, and some to spare.
            runs = (
                min(2 * size + 4, max(affordable // (3 - min(number, 2)), size + 2)) if size else 1
            )
            if (runs := min(runs, affordable)) < 1:
                return
            centre = self.proposal.centres[-1]
            pf = self._round(runs, probing)
            moved = np.linalg.norm(self.proposal.centres[-1] - centre)
            agrees = moved < 1 if size else pf < _AGREEMENT * last and last < _AGREEMENT * pf
            if agrees and number:
                return
            last = pf

    def _round(self, runs: int, probing: int) -> float:
        """Run, and learn from that. Returns the median Pf at the highest threshold."""
        settings, size = self._settings, self.proposal.centres.shape[1]
        self._spend(runs * settings.work + probing)
        seeds = [new_seed(self._rng) for _ in range(runs)]
        normals = self.proposal.explore(runs, self._rng)

        def explore(j: int) -> tuple[Run, Probes | None]:
            found = run(settings, seeds[j], normals[j], record=True)
            share = slice(j, None, runs)
            return found, probe(settings, found, self._lag, share) if self._learns else None

        if size:  # runs elsewhere among the parameters say little about the depths here
            self._depths.clear()
        estimates = []
        for found, probes in thread_map(explore, range(runs), self._threads if runs > 1 else 1):
            self._note(found)
            self._depths.append(failing_depths(found.history, settings.thresholds))
            self._normals = np.vstack([self._normals, found.parameters])
            self._indices = np.vstack([self._indices, reliability_indices(found)])
            self._probes += [probes] if probes else []
            estimates.append(found.tally.passed[-1])
        if size and len(self._normals) >= size + 2:
            self.proposal = self.proposal.refitted(self._normals, self._indices)
        self._probes = self._probes[-2 * runs :]
        self._learn(self._probes)
        if (pf := float(np.median(estimates))) > 0:
            # The top stratum is then about the weight that fails in a few stretches.
            self._depth = min(
                np.log(settings.stretches / pf) - 2 + 2 * bool(size), _FIRST_DEPTH + 8
            )
            self._settings = replace(self._settings, ladders=even_ladder(WIDE, self._depth))
        return pf

    def _learn(self, probes: list[Probes]) -> None:
        if self._learns and (learnt := learn_score(probes, self._settings, self._quiet)):
            self._settings = replace(self._settings, score=learnt.score)

    def _note(self, found: Run) -> None:
        peaks = found.history.peaks[-1]
        self._peaks.append(peaks[np.isfinite(peaks) & (found.history.weights[-1] > 0)])

    def _spend(self, work: int) -> None:
        self._charge(work)
        self.work += work

    def _levels(self) -> Array:
        """From the lowest peak to beyond the thresholds, evenly and as the pilot's peaks lie."""
        thresholds = self._settings.thresholds
        peaks = np.concatenate([*self._peaks, thresholds[-1:]])
        peaks = np.minimum(peaks, thresholds[-1] + (thresholds[-1] - peaks.min()) / 4)
        low, high = peaks.min(), thresholds[-1]
        even = np.linspace(low - (high - low) / 4, high + (high - low) / 4, 193)
        as_they_lie = np.quantile(peaks, np.linspace(0, 1, 65))
        return np.unique(np.r_[even, as_they_lie, thresholds, np.finfo(float).max])
