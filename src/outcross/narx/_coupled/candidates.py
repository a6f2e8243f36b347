"""Which forms of model are tried, in which order, and when the search may stop."""

import math
from collections.abc import Sequence

from outcross.narx._core.recurrence import Recurrence
from outcross.narx._coupled.refinement import refine
from outcross.narx._coupled.search import Form, Path, Search
from outcross.narx._coupled.sizes import Choice, best_sizes
from outcross.narx._coupled.validation import Validation
from outcross.narx._regression.dictionary import Rows

#: An error below the first ends the search at once, and one below the second before longer lags.
#: They mean peaks that are off by about 0.1% and 0.5%. Tuned, like the other constants of this
#: package, on the catalogue's problems that are not held out and on variants of them.
_GOOD, _FAIR = 0.008, 0.03
#: Refinement, or the products of a mixed model, seldom gain more than this factor. So they are not
#: spent on a model that is further behind the best.
_WITHIN_REACH = 4.0
#: Refining a fair polynomial can halve its scatter and yet bias it beyond the training range, as on
#: bouc-wen-seismic. So there it must gain this factor.
_WORTH_A_BIAS = 3.0


class Candidates:
    """The models that have been tried on some rows, and the best of them."""

    def __init__(self, search: Search, rows: Rows, judge: Validation) -> None:
        self._search, self._rows, self._judge = search, rows, judge
        self.tried: dict[Form, Choice] = {}

    def best(self, lags: Sequence[int]) -> Recurrence:
        """For each lag a polynomial, a bent and a mixed model, until one is good enough."""
        for lag in lags:
            polynomial, bent = Form("polynomial", lag), Form("bent", lag)
            self._try(polynomial)
            if self._least_error < _GOOD:
                break
            paths = self._try(bent)
            if self._least_error < _GOOD:
                break
            # A fair polynomial that is far ahead of the bends shows a system without a kink.
            promising = [bent] if self._least_error < _FAIR else [bent, polynomial]
            if self._search.degree > 1 and any(self._in_reach(self.tried[f]) for f in promising):
                self._try(Form("mixed", lag), paths)
            if self._least_error < _FAIR:
                break
        return min(self.tried.values(), key=lambda choice: choice.score).recurrence

    @property
    def _least_error(self) -> float:
        return min((choice.error for choice in self.tried.values()), default=math.inf)

    def _in_reach(self, choice: Choice) -> bool:
        return choice.error < _WITHIN_REACH * self._least_error

    def _try(self, form: Form, starts: Sequence[Path] = ()) -> list[Path]:
        paths = self._search.paths(self._rows, form, starts)
        choice = best_sizes(paths, self._judge)
        if choice.error > _GOOD / 4 and self._in_reach(choice):
            refined = refine(choice.recurrence, self._judge)
            _, score, error = self._judge.choose(refined, refined.coefficients[None])
            fair = form.kind == "polynomial" and choice.error < _FAIR
            if score * (_WORTH_A_BIAS if fair else 1.0) < choice.score:
                choice = Choice(score, error, refined)
        self.tried[form] = choice
        return paths
