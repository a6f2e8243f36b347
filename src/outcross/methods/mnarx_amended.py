"""mNARX as our replication amends Table 1: each link also reads its inputs one step back."""

from outcross.methods._narx import Training
from outcross.methods._task import Task
from outcross.narx._core.scoring import spread_of
from outcross.narx.manifold import ManifoldNARX
from outcross.narx.polynomial import PolynomialNARX
from outcross.reliability.curve import Curve

KIND = "surrogate"
LABEL = "mNARX, amended"
LINE = {"color": "#0072B2", "linestyle": "-", "marker": "d"}
ORIGIN = "paper"
TRACKS = ("few-runs",)
DEVELOPED_ON = ("quarter-car",)
NEEDS_STATES = True
NOTE = "At most 1,000 runs, 20,000 of their rows and 200 terms; forecasts are scored on 20 runs."

#: The replication's limits on rows and terms. It scores every run, which 1,000 runs do not allow.
MOST_ROWS, MOST_TERMS, SCORED_RUNS = 20_000, 200, 20


def estimate(task: Task) -> Curve:
    """Table 1's chain, or if it forecasts the training runs better, one that is cubic throughout.

    Table 1's wheel is linear, and its body learns from the recorded wheel. Another system's
    auxiliary quantity may need more, and is then predicted too poorly for the record to serve.
    """
    training = Training(task, most_runs=None)
    auxiliary = training.auxiliary()
    chains = [ManifoldNARX(_links(training, auxiliary, 1), "recorded")]
    if auxiliary:
        chains.append(ManifoldNARX(_links(training, auxiliary, 3), "predicted"))
    scored = spread_of(training.runs, training.targets, SCORED_RUNS)
    best = min(chains, key=lambda chain: chain.fit(training.runs).error(scored))
    return training.sample(best)


def _links(training: Training, auxiliary: list[str], degree: int) -> list[PolynomialNARX]:
    names = auxiliary + training.targets
    return [
        PolynomialNARX(
            name,
            training.loads + names[:i],
            parameters=training.parameters,
            output_lags=2,
            input_lags=1,
            degree=degree if name in auxiliary else 3,
            interaction=2,
            # Within one run a parameter is constant, so that run cannot tell what it does.
            select_on="all" if training.parameters else "worst",
            max_rows=MOST_ROWS,
            max_terms=MOST_TERMS,
            max_scored_runs=SCORED_RUNS,
        )
        for i, name in enumerate(names)
    ]
