"""Breitung's series system, whose two modes are independent and each monotone in one normal."""

from scipy.special import logit, ndtr

from outcross.benchmark.exact.route import Probability, Route


class BreitungSeries(Route):
    """The second mode's response stays between -0.5 and 0.5."""

    name = "closed form"

    def probability(self, threshold: float, samples: int, seed: int) -> Probability:
        fixed = self.problem.parameters
        first = ndtr(-fixed["beta1"] - threshold)
        second = ndtr(logit(min(max(0.5 - threshold, 0), 1)) / 2 - fixed["beta2"])
        return Probability(float(first + second - first * second), 0.0)
