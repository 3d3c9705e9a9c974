"""`Problem`: the network as a search method sees it, without its name and its optimum."""

from collections.abc import Iterable
from functools import cached_property

from reconfref import decoder
from reconfref.api.evaluate import CaseLike, FlowResult, as_case, check_keys, flow_of
from reconfref.benchmark.counter import Counter
from reconfref.benchmark.evaluator import Evaluation, evaluation_of
from reconfref.domain.case import switched_to
from reconfref.errors import InputError
from reconfref.graph import order_in_layers, parents_of, paths_to_junction
from reconfref.network import Configuration, Id, Network
from reconfref.validation import as_tuple


class Problem:
    """A network to reconfigure, with a counter of evaluations.

    network: the buses, branches and limits
    switches: the ids of the branches that can open
    initial: the switches that are open as given
    """

    def __init__(self, case: CaseLike) -> None:
        case = as_case(case)
        if case.profile:
            raise InputError("a problem has one load level, so its case can have no profile")
        self._prepare(case.network, Counter(case.network))

    def _prepare(self, network: Network, counter: Counter) -> None:
        """Set the attributes. The method may change `network`, so we use the counter's copy."""
        self.network = network
        self._network = counter.evaluator.network
        self._counter = counter
        self.switches = self._switches_among(range(len(network.branches)))
        self.initial = self._switches_among(network.initial)
        self._positions: dict[object, int] = {}  # of each switch, by its id and by that as text
        for k, branch in enumerate(network.branches):
            if branch.switchable:
                self._positions[branch.id] = self._positions[str(branch.id)] = k

    @property
    def evaluations(self) -> int:
        """How many calls of `evaluate` and `flow` there have been."""
        return self._counter.spent

    @evaluations.setter
    def evaluations(self, count: int) -> None:
        self._counter.set_back(count)

    @property
    def evaluations_left(self) -> int | None:
        """The evaluations that remain of the budget, or None outside a benchmark."""
        return self._counter.left

    @cached_property
    def loops(self) -> tuple[tuple[Id, ...], ...]:
        """For each tie of `initial`, the switches of its loop in order, the tie included."""
        return self.loops_of(self.initial)

    def loops_of(self, open: Iterable[Id]) -> tuple[tuple[Id, ...], ...]:
        """Return the loop that each open switch would close. It costs no evaluation.

        The configuration must be radial, or else NotRadialError is raised.
        """
        network = self._network
        ties = as_tuple("open", open)
        parents = parents_of(order_in_layers(network, self.configuration(ties)))
        loops = []
        for name in ties:
            tie = self._positions.get(name)
            if tie is None:
                (tie,) = network.configuration([name])
            left, right = paths_to_junction(parents, *network.ends[tie])
            loops.append(self._switches_among([*reversed(left), tie, *right]))
        return tuple(loops)

    def evaluate(self, open: Iterable[Id]) -> Evaluation:
        """Judge the configuration that opens these switches. It costs one evaluation.

        A mesh, an island or a divergence has an infinite loss, and raises nothing.
        """
        opened = self.configuration(open)
        with self._counter.one_evaluation() as evaluator:
            evaluation = evaluator.evaluate(opened)
            self._counter.observe(opened, evaluation)
        return evaluation

    def flow(self, open: Iterable[Id], meshed: bool = False) -> FlowResult:
        """Return every voltage and current, as `reconfref.flow` does. It costs one evaluation.

        Raises NotRadialError or DivergenceError. With `meshed`, loops are allowed (§5.8).
        """
        opened = self.configuration(open)
        with self._counter.one_evaluation() as evaluator:
            result = flow_of(evaluator.network, opened, meshed)
            if evaluator.is_radial(opened):
                self._counter.observe(opened, evaluation_of(result))
        return result

    def decode(self, keys: Iterable[float]) -> tuple[Id, ...]:
        """Return the open switches for one key in [0, 1] per branch (§5.4). It costs nothing."""
        keys = as_tuple("keys", keys)
        check_keys(self._network, keys)
        return self._switches_among(decoder.decode(self._network, keys).opened)

    def configuration(self, open: Iterable[Id]) -> Configuration:
        """Return the positions of these switches, and of the branches that are always open."""
        if isinstance(open, str):
            raise InputError(f"give the open switches as a list of ids, not the text {open!r}")
        names = as_tuple("open", open)
        try:
            positions = {self._positions[name] for name in names}
        except (KeyError, TypeError):  # a fixed branch, or no branch: the slower way says which
            return switched_to(self._network, names)
        return tuple(sorted(positions.union(self._network.always_open)))

    def _switches_among(self, positions: Iterable[int]) -> tuple[Id, ...]:
        branches = self._network.branches
        return tuple(branches[k].id for k in positions if branches[k].switchable)


def problem_with(counter: Counter, network: Network) -> Problem:
    """Return a problem whose evaluations go through this counter."""
    problem = Problem.__new__(Problem)
    problem._prepare(network, counter)
    return problem
