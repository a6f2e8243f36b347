"""What a problem's machine code computes, and where it finds its numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from outcross.problem.problem import Problem
from outcross.schemes.scheme import Scheme
from outcross.schemes.table import find_scheme
from outcross.solver.graph import Graph, Node, Varies, leading_to

#: The places among the words that the code is given: whether a step ends at an output time, and
#: the addresses of the arrays. The loads follow.
AT_OUTPUT, WORK, NORMALS, FIXED, TIMED, FIRST_LOAD = range(6)
#: The places in `fixed`. The values that never vary follow.
STEP, ROOT_OF_STEP, FIRST_FIXED = range(3)

#: Paths in a block. A narrow block fills one 512-bit vector.
WIDE, NARROW = 128, 8
#: This keeps the loads of a wide block, at two stages a step, to about 40 MB.
_MOST_LOAD_STEPS_IF_WIDE = 20_000

#: Without states a step only moves the time on, and needs no load between its ends.
_STATELESS = Scheme(lambda _, y, __: y, stages=1, order=0)


def scheme_of(problem: Problem) -> Scheme:
    """The scheme that solves a problem."""
    if not problem.equations:
        return _STATELESS
    return find_scheme(problem.scheme, noisy=bool(problem.noise))


def block_width(problem: Problem) -> int:
    """How many paths advance together: fewer if they are long, since their loads take memory."""
    load_steps = problem.steps * problem.substeps * len(problem.loads)
    return WIDE if load_steps <= _MOST_LOAD_STEPS_IF_WIDE else NARROW


def names_of(problem: Problem) -> dict[str, Varies]:
    """With what each of a problem's names changes."""
    names = dict.fromkeys(problem.parameters, Varies.NEVER) | {"t": Varies.TIME}
    names |= dict.fromkeys(problem.random_parameters, Varies.PATH)
    return names | dict.fromkeys([*problem.states, *problem.loads], Varies.ALWAYS)


@dataclass(frozen=True)
class Plan:
    """All that decides the machine code. Problems that differ only in their values share one.

    `work` has a row for each state, the peak and each value that varies with the path. `normals`
    has one for each normal number, and a load for each stage time. `timed` has a row of the values
    that vary with time for each stage of each step, from its start to its end.

    Attributes
    ----------
    drift, response
        Places among the `nodes`.
    diffusion
        For each state, the Brownian motions that drive it, each with the place of its factor.
    held
        The loads that every stage reads at the start of the step.
    """

    nodes: tuple[Node, ...]
    drift: tuple[int, ...]
    diffusion: tuple[tuple[tuple[int, int], ...], ...]
    response: int
    motions: int
    states: tuple[str, ...]
    loads: tuple[str, ...]
    scheme: Scheme
    width: int
    held: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem, tabulate_time: bool = True) -> "Plan":
        """Without `tabulate_time`, what depends on t is computed in the loop like the rest."""
        names = names_of(problem) | ({} if tabulate_time else {"t": Varies.ALWAYS})
        graph = Graph(names, problem.parameters)
        drift = tuple(map(graph.add, problem.equations.values()))
        diffusion = tuple(
            tuple(
                (motion, graph.add(factor))
                for motion, factor in enumerate(problem.noise.get(state, ()))
                if factor.program != (0.0,)
            )
            for state in problem.states
        )
        response = graph.add(problem.response)
        return cls(
            nodes=tuple(graph.nodes),
            drift=drift,
            diffusion=diffusion,
            response=response,
            motions=max(map(len, problem.noise.values()), default=0),
            states=problem.states,
            loads=tuple(problem.loads),
            scheme=scheme_of(problem),
            width=block_width(problem),
            held=tuple(name for name, load in problem.loads.items() if load.held),
        )

    @property
    def factors(self) -> list[int]:
        """The places of the diffusion's entries."""
        return [place for row in self.diffusion for _, place in row]

    def in_loop(self, wanted: Iterable[int]) -> list[int]:
        """The nodes that the loop computes or reads for those `wanted`, in order."""
        return leading_to(self.nodes, wanted, through=lambda node: node.varies == Varies.ALWAYS)

    @cached_property
    def ahead(self) -> dict[Varies, dict[int, int]]:
        """The nodes that are computed ahead of the loop, each with its column in its array."""
        ahead: dict[Varies, dict[int, int]] = {Varies.NEVER: {}, Varies.PATH: {}, Varies.TIME: {}}
        for place in self.in_loop([*self.drift, *self.factors, self.response]):
            operation, _, varies = self.nodes[place]
            if varies in ahead and not isinstance(operation, float):
                ahead[varies][place] = len(ahead[varies])
        return ahead

    @property
    def peak_row(self) -> int:
        return len(self.states)

    @property
    def first_path_row(self) -> int:
        return self.peak_row + 1

    @property
    def stride(self) -> int:
        """Between the rows of `work`. At a power of two, they would crowd a few cache sets."""
        return self.width + NARROW if self.width > NARROW else self.width

    @property
    def normal_rows(self) -> int:
        """Normals come in pairs, so an odd number of Brownian motions draws for two steps."""
        return self.motions * (1 + self.motions % 2)
