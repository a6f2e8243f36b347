"""A scikit-learn Gaussian process of the peak, learnt as in AK-SS (Huang et al. 2016).

It is AK-MCS for rare events: no plain population reaches them, so subset simulation on the
surrogate supplies the population, and then the estimate.
"""

import numpy as np

from outcross._util.arrays import Array
from outcross.methods._kriging import CERTAIN, Kriging
from outcross.methods._task import FRESH_PATHS, NotApplicable, Task
from outcross.model.inputs import Inputs
from outcross.reliability.curve import Curve
from outcross.reliability.subset.simulation import subset_simulation

KIND = "surrogate"
LABEL = "AK-SS"
LINE = {"color": "#DDCC77", "linestyle": "--", "marker": "d"}
ORIGIN = "library"
TRACKS = ("rare-events",)
DEVELOPED_ON = ()
NEEDS_STATES = False
NOTE = "At most 300 runs; the kernel is tuned on 120 of them."

#: Its features are the normals themselves, and it has a length to learn for each.
MOST_NORMALS = 30
#: The first design and each batch take a sixth of the runs.
MOST_SOLVES, BATCHES = 300, 6
#: The first design is this much wider than the normals, so that it reaches towards rare events.
WIDTH = 2.0
#: The evaluations of the surrogate that make a population.
POPULATION = 3_000


def estimate(task: Task) -> Curve:
    """Solve paths whose side of a threshold is uncertain, until none is or the runs are spent."""
    problem, size = task.problem, min(task.budget, MOST_SOLVES) // BATCHES
    if problem.noise or not 0 < problem.dimension <= MOST_NORMALS:
        raise NotApplicable(
            f"A Gaussian process can learn from 1 to {MOST_NORMALS} normals and no [noise]; a "
            f"path has {problem.dimension + problem.noise_dimension:,}."
        )
    if not len(task.thresholds) or size < 2:
        raise NotApplicable(f"It needs a threshold, and a budget of at least {2 * BATCHES} runs.")
    rng, seen = np.random.default_rng(task.seed), []

    def normals_of(inputs: Inputs) -> Array:
        seen.append(inputs.normals)
        return inputs.normals

    def sampled(count: int, seed: int) -> Curve:
        return subset_simulation(
            problem, count, seed, model=model, thresholds=task.thresholds, threads=1
        )

    model, points, peaks = Kriging(normals_of), np.empty((0, problem.dimension)), np.empty(0)
    batch = WIDTH * rng.standard_normal((size, problem.dimension))
    while len(batch):
        points = np.vstack([points, batch])
        peaks = np.r_[peaks, task.solver.peaks(Inputs.from_normals(problem, batch))]
        model.fit(points, peaks)
        if len(points) > size * (BATCHES - 1):
            break
        seen.clear()
        sampled(POPULATION, task.seed + len(points))
        population = np.unique(np.vstack(seen), axis=0)
        certainty = model.certainty(population, np.array(task.thresholds)).min(axis=0)
        # At random among the uncertain paths: the very least certain lie close together.
        batch = rng.permutation(population[certainty < CERTAIN])[:size]
        if len(batch) < size / 2:  # too few to move the estimate
            break
    return sampled(task.samples, task.seed + FRESH_PATHS)
