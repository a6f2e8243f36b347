"""A fitted model as machine code of its own, which runs in the solver's loop.

The kernel that is driven by tables compiles once for all models, which suits a search. A surrogate
runs one model on many paths, and is several times faster if its terms are instructions, its loads
come in stretches, and nothing but the peak is stored.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

from outcross.model.inputs import Inputs
from outcross.narx._core.equation import Equation, Feature, taps_of
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._rest import equations_of
from outcross.narx.model import NARXModel
from outcross.problem.problem import Problem
from outcross.schemes.scheme import Scheme
from outcross.solver.graph import Graph, Varies
from outcross.solver.kernel import Kernel
from outcross.solver.plan import Plan, block_width, names_of

#: Every past sample is a state that is copied in each step, and every term takes time to compile.
#: Beyond these numbers the tables do as well.
_MOST_STATES, _MOST_TERMS = 48, 200

#: The "drift" is the next state itself. It reads the loads at the end of the step.
_RECURRENCE = Scheme(lambda system, y, _: system.drift(y, 1), stages=1, order=0)

#: The first value of the outputs that do not start at zero, each (paths or 1, 1).
Firsts = Callable[[Inputs], Mapping[str, Any]]


def generate(model: NARXModel, problem: Problem, firsts: Firsts) -> Kernel | None:
    """The model's kernel for a problem; None if it is too large, or holds more than equations."""
    stages = [stage for stage in model.fitted_stages() if isinstance(stage, Recurrence)]
    if len(stages) < len(model.fitted_stages()):
        return None
    equations = equations_of(model)
    writer = _Writer(equations, problem)
    outputs = {equation.output for equation in equations}
    if (
        len(writer.states) > _MOST_STATES
        or sum(len(equation.terms) for equation in equations) > _MOST_TERMS
        or not outputs.isdisjoint([*problem.parameters, *problem.columns])
    ):
        return None
    return _FreeRun(problem, writer, firsts)


class _FreeRun(Kernel):
    def __init__(self, problem: Problem, writer: "_Writer", firsts: Firsts) -> None:
        super().__init__(problem, 1, writer.plan(), writer.constants)
        self._writer, self._firsts = writer, firsts

    def _initial(self, inputs: Inputs, at_start: Mapping[str, Any]) -> Iterable[Any]:
        """Before the first sample every signal keeps its first value."""
        firsts, values = self._firsts(inputs), dict(at_start)
        for equation in self._writer.equations:
            first = firsts.get(equation.output, firsts.get(equation.recorded_as))
            values[equation.output] = 0.0 if first is None else first[:, 0]
        return [values[signal] for signal, _ in self._writer.states.values()]


class _Writer:
    """Builds the graph of one step. Its numbers are named, so that a refit compiles nothing.

    Attributes
    ----------
    states
        For each state's name, its signal and how many steps before the step's start it was taken.
    """

    def __init__(self, equations: Sequence[Equation], problem: Problem) -> None:
        self.equations, self._problem = equations, problem
        self.constants: dict[str, float] = {}
        depths = {equation.output: 1 for equation in equations}
        for signal, lag, _ in taps_of(f for equation in equations for f in equation.features):
            if signal in depths or signal in problem.loads:
                depths[signal] = max(depths.get(signal, 0), lag)
        self._loads = [name for name in problem.loads if name in {*depths, *problem.response.names}]
        self.states = {
            self._state(signal, age): (signal, age)
            for signal, depth in depths.items()
            for age in range(depth)
        }
        self._names = names_of(problem) | dict.fromkeys(self.states, Varies.ALWAYS)
        self._graph = Graph(self._names, problem.parameters)
        self._new: dict[str, int] = {}

    def plan(self) -> Plan:
        graph, response = self._graph, self._problem.response
        for equation in self.equations:
            features = [self._feature(feature) for feature in equation.features]
            terms = [[features[i] for i in term] for term in equation.terms]
            pairs = list(zip(terms, equation.coefficients, strict=True))
            self._new[equation.output] = self._polynomial(pairs)
        following = tuple(self._sample(signal, age) for signal, age in self.states.values())
        watched = graph.leaf(response.text) if response.text in self._new else graph.add(response)
        return Plan(
            nodes=tuple(graph.nodes),
            drift=following,
            diffusion=((),) * len(self.states),
            response=watched,
            motions=0,
            states=tuple(self.states),
            loads=tuple(self._loads),
            scheme=_RECURRENCE,
            width=block_width(self._problem),
        )

    def _state(self, signal: str, age: int) -> str:
        """An output's latest value has the output's name, under which the response reads it."""
        return signal if not age and signal not in self._problem.loads else f"{signal}[-{age}]"

    def _sample(self, signal: str, lag: int) -> int:
        """A signal's value `lag` steps before the end of the step."""
        if lag and (state := self._state(signal, lag - 1)) in self.states:
            return self._graph.leaf(state)
        return self._new[signal] if signal in self._new else self._graph.leaf(signal)

    def _number(self, value: float) -> int:
        name = f"#{len(self.constants)}"
        self.constants[name], self._names[name] = float(value), Varies.NEVER
        return self._graph.leaf(name)

    def _feature(self, feature: Feature) -> int:
        graph, total = self._graph, self._number(feature.offset) if feature.offset else None
        for signal, lag, weight in feature.taps:
            part, sign = self._sample(signal, lag), "+"
            if weight == -1 and total is not None:
                sign = "-"
            elif weight != 1:
                part = graph.operation("*", self._number(weight), part)
            total = part if total is None else graph.operation(sign, total, part)
        total = graph.leaf(0.0) if total is None else total
        if feature.transform == "clip":
            capped = graph.operation("min", total, graph.leaf(1.0))
            return graph.operation("max", capped, graph.leaf(-1.0))
        if feature.transform == "identity":
            return total
        return graph.operation(feature.transform, total)

    def _polynomial(self, terms: list[tuple[list[int], float]]) -> int:
        """By a greedy multivariate Horner scheme, which takes about one fused product a term."""
        parts = [self._number(value) for factors, value in terms if not factors]
        terms = [term for term in terms if term[0]]
        products = []
        while terms:
            counts = Counter(factor for factors, _ in terms for factor in dict.fromkeys(factors))
            common = max(counts, key=counts.__getitem__)
            inner = [(_without(factors, common), c) for factors, c in terms if common in factors]
            terms = [term for term in terms if common not in term[0]]
            products.append(self._graph.operation("*", common, self._polynomial(inner)))
        parts += reversed(products)  # the shortest first, since they are ready first
        parts = parts or [self._graph.leaf(0.0)]
        return reduce(lambda left, right: self._graph.operation("+", left, right), parts)


def _without(factors: list[int], one: int) -> list[int]:
    place = factors.index(one)
    return factors[:place] + factors[place + 1 :]
