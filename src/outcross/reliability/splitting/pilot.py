"""Finding the settings of splitting from a few small runs, which stay out of the estimate.

The first run ranks by the response itself, and shows how often to resample. Each round then learns
a better score from particles that got further, and where the random parameters should be drawn.
Some last trials show how many particles a run needs, and at which depths.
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

# These were tuned on the problems that `methods/splitting.py` names, and on some oscillators with
# hysteresis, two wells, two modes, an envelope, a harmonic force or multiplicative noise.

#: The share of the score's variance that the noise renews in a stretch, and in a probe. Half the
#: first gained little, and 0.12 doubled some variances. The second takes a probe through a period.
_RENEWED_IN_STRETCH, _RENEWED_IN_PROBE = 0.05, 1.2
#: A probe that renews more has begun to forget its start, and makes the rate look too low.
_MOST_RENEWED = 0.4
#: The first run has about this many stretches. No run has fewer than the least, since even one
#: climb takes some twenty e-folds, or more than the most, which bounds the memory of a history.
_FIRST_STRETCHES, _LEAST_STRETCHES, _MOST_STRETCHES = 512, 128, 8192
#: A probe lasts at most this share of the duration, so that most snapshots have time for one.
_LONGEST_PROBE = 1 / 4
#: The depth of the ladder while Pf is unknown, and at most: weights of 1e-14 and 4e-18.
_FIRST_DEPTH, _MOST_DEPTH = 32, 40
#: The ladder goes at least this much deeper than Pf.
_LEAST_MARGIN = 6
#: The rounds end once two in a row agree within this factor, or after so many.
_AGREEMENT, _MOST_ROUNDS = 8, 6
#: The score is learnt from the probes of this many rounds, and then tried in this many runs.
_ROUNDS_KEPT, _TRIALS = 3, 3
#: A run should have enough particles for this variance of ln Pf. That variance falls with their
#: number, while that of Pf itself is its exponential, so beyond 1 larger runs pay.
_LOG_VARIANCE, _MOST_PARTICLES = 0.4, 16 * WIDE


class Pilot:
    """Runs when it is made, within an `allowance` of work that it reports to `charge`.

    Attributes
    ----------
    proposal
        Of the random parameters.
    knows_parameters
        False if it ended before that proposal came to rest.
    particles
        How many a run should have: a power of two.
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
        self._rng, self._left, self._charge, self._threads = rng, allowance, charge, threads
        self._random = len(problem.random_parameters)
        self._learns = len(problem.states) > 1  # with one state, the response ranks well enough
        self.proposal = Proposal(np.zeros((len(thresholds), self._random)))
        self.knows_parameters = not self._random
        self.particles, self._depth = WIDE, float(_FIRST_DEPTH)
        self._depths: list[Array] = []
        self._peaks: list[Array] = []
        interval = max(problem.steps // _FIRST_STRETCHES, 1)
        score = response_as_score(problem, interval, with_rates=self._learns)
        ladders = even_ladder(WIDE, self._depth)
        self._settings = Settings(problem, thresholds, thresholds, interval, score, ladders)
        self._lag = max(problem.steps // (2 * SNAPSHOTS), 1)
        self._find_interval()
        if self._learns or self._random:
            self._improve()
        self._try_out()

    def settings(self, particles: int) -> Settings:
        """For the runs that make the estimate."""
        ladders = fitted_ladders(self._depths, particles, self._depth)
        return replace(self._settings, levels=self._levels(), ladders=ladders)

    def _find_interval(self) -> None:
        problem, centre = self._settings.problem, self.proposal.centres[-1:]
        self._spend(1)
        memory = self._lag  # if it shrank with the probes, the score would seem ever faster
        self._quiet = quiet_path(problem, centre[0])
        while True:
            _, _, probes = self._runs(centre, probing=True)
            learnt = learn_score(probes, self._settings, self._quiet, memory)
            renewal = learnt.renewal if learnt else 1 / problem.steps
            can_shorten = self._lag >= 4 and self._left >= 2 * self._settings.work
            if renewal * self._lag < _MOST_RENEWED or not can_shorten:
                break
            self._lag //= 4
        if self._learns:  # another ranking is coming
            self._depths.clear()
        shortest, longest = -(-problem.steps // _MOST_STRETCHES), problem.steps // _LEAST_STRETCHES
        interval = max(min(round(_RENEWED_IN_STRETCH / renewal), longest), shortest)
        self._lag = max(
            int(min(_RENEWED_IN_PROBE / renewal, _LONGEST_PROBE * problem.steps)), interval
        )
        score = response_as_score(problem, interval, with_rates=self._learns)
        self._settings = replace(self._settings, interval=interval, score=score)
        self._learn(probes)

    def _improve(self) -> None:
        """The rounds that learn the score, and the centres of the parameters."""
        rounds: list[list[Probes]] = []
        normals, indices = np.empty((0, self._random)), np.empty((0, len(self.proposal.centres)))
        last = 0.0
        for number in range(_MOST_ROUNDS):
            if not (count := self._runs_in_round(number)):
                return
            self._depths.clear()  # those of a worse score, or of other parameters
            drawn, centre = self.proposal.explore(count, self._rng), self.proposal.centres[-1]
            pf, betas, probes = self._runs(drawn, probing=self._learns)
            rounds.append(probes)
            self._learn([each for kept in rounds[-_ROUNDS_KEPT:] for each in kept])
            if self._random:
                normals, indices = np.vstack([normals, drawn]), np.vstack([indices, betas])
                self.proposal = self.proposal.refitted(normals, indices)
                settled = np.linalg.norm(self.proposal.centres[-1] - centre) < 1
                self.knows_parameters = bool(settled)
            else:
                settled, last = last / _AGREEMENT < pf[0] < last * _AGREEMENT, pf[0]
            if settled and number:
                return

    def _runs_in_round(self, number: int) -> int:
        """One, or about two for each parameter while that leaves room for three rounds."""
        probing = self._learns * probe_work(self._settings, self._lag)
        affordable = max((self._left - probing) // self._settings.work, 0)
        if not self._random:
            return min(affordable, 1)
        share = max(affordable // max(3 - number, 1), self._random + 2)
        count = min(2 * self._random + 4, share)
        return count if count <= affordable else 0

    def _try_out(self) -> None:
        if (count := min(_TRIALS, self._left // self._settings.work)) < 2:
            return
        pf, _, _ = self._runs(np.tile(self.proposal.centres[-1], (count, 1)), probing=False)
        if pf.max() > 0:
            variance = np.var(np.log(np.maximum(pf, 1e-3 * pf.max())), ddof=1)
            # Each run has one draw of the parameters, so with those it pays to have more runs.
            wanted = WIDE * variance / _LOG_VARIANCE / (2 if self._random else 1)
            # So few trials may agree by luck, and a learnt score is rarely good enough for less.
            least = 2 * WIDE if self._learns and not self._random else WIDE
            self.particles = 2 ** round(np.log2(np.clip(wanted, least, _MOST_PARTICLES)))

    def _runs(self, normals: Array, probing: bool) -> tuple[Array, Array, list[Probes]]:
        """Run at some parameters. Returns Pf at the highest threshold, all β, and the probes."""
        settings, count = self._settings, len(normals)
        self._spend(count * settings.work + probing * probe_work(settings, self._lag))
        seeds = [new_seed(self._rng) for _ in normals]

        def one(place: int) -> tuple[Run, list[Probes]]:
            found = run(settings, seeds[place], normals[place], record=True)
            share = slice(place, None, count)
            return found, [probe(settings, found, self._lag, share)] if probing else []

        pf, indices, probes = [], [], []
        for found, probed in thread_map(one, range(count), self._threads):
            peaks, weights = found.history.peaks[-1], found.history.weights[-1]
            self._peaks.append(peaks[np.isfinite(peaks) & (weights > 0)])
            self._depths.append(failing_depths(found.history, settings.thresholds))
            pf.append(found.tally.passed[-1])
            indices.append(reliability_indices(found))
            probes += probed
        if (typical := np.median(pf)) > 0:
            # The top stratum is about the weight that fails in a few stretches. It is lower if
            # those are few, since no score ranks only failures first, or if parameters move Pf.
            margin = max(np.log(settings.stretches) - 2, _LEAST_MARGIN) + 2 * bool(self._random)
            self._depth = min(float(margin - np.log(typical)), _MOST_DEPTH)
            self._settings = replace(settings, ladders=even_ladder(WIDE, self._depth))
        return np.array(pf), np.array(indices), probes

    def _learn(self, probes: list[Probes]) -> None:
        if self._learns and (learnt := learn_score(probes, self._settings, self._quiet, self._lag)):
            self._settings = replace(self._settings, score=learnt.score)

    def _spend(self, work: int) -> None:
        self._charge(work)
        self._left -= work

    def _levels(self) -> Array:
        """From the lowest peak to beyond the thresholds, evenly and as the pilot's peaks lie."""
        thresholds = self._settings.thresholds
        peaks = np.concatenate([*self._peaks, thresholds[-1:]])
        low, high = peaks.min(), thresholds[-1]
        margin = (high - low) / 4
        even = np.linspace(low - margin, high + margin, 193)
        as_they_lie = np.quantile(np.minimum(peaks, high + margin), np.linspace(0, 1, 65))
        return np.unique(np.r_[even, as_they_lie, thresholds, np.finfo(float).max])
