"""The branching: decide one chain at a time, wherever the bound leaves room."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from reconfref.beyond.divergence import least_loss
from reconfref.beyond.exact.bounding import bound, quick_bound_kw
from reconfref.beyond.exact.branching import children
from reconfref.beyond.exact.data import BoundData, needless_switches
from reconfref.beyond.exact.node import Node, Subnetwork, parts_of
from reconfref.beyond.memetic.feeders import FeederSolver
from reconfref.network import Network

MEMO_PARTS = 50_000


class Found(NamedTuple):
    """A feasible tree of a node or of a part."""

    loss_kw: float
    opened: tuple[int, ...]

    def joined(self, other: "Found") -> "Found":
        """Return the tree of two parts together."""
        return Found(self.loss_kw + other.loss_kw, self.opened + other.opened)


class Split(NamedTuple):
    """A node, with all but its largest part solved."""

    solved: Found
    largest: Subnetwork | None  # None if no part has a loop


class Child(NamedTuple):
    """One state of the chain that is branched on."""

    node: Node
    opened: tuple[int, ...]
    bound_kw: float


class Search:
    """Losses here leave out what is lost at the substations, which no switching changes."""

    def __init__(self, network: Network, visit: Callable[[], None] = lambda: None) -> None:
        """`visit` is called at each node. It may raise an exception to end the search."""
        self.data = BoundData(network)
        self.feeders = FeederSolver(network)
        self.nodes = 0
        self.set_aside_kw: dict[tuple[int, ...], float] = {}
        """For each feeder on which the sweep diverged: the least that it could lose."""
        roots = set(network.roots)
        between_roots = [k for k, ends in enumerate(network.ends) if roots.issuperset(ends)]
        self.never_closed = {*between_roots, *network.always_open}
        self._always_closed = {*network.always_closed, *needless_switches(network)}
        self.visit = visit
        self._root_duals: dict[int, complex] = {}  # which give each run a warm start
        self._memo: dict[frozenset[int], Found | float] = {}  # a part's optimum, or a bound on it

    def root(self) -> Node:
        """Return the node of all the trees."""
        lines = sorted(self.data.lines, key=lambda line: line.z_size)
        live = [line.branch for line in lines if line.branch not in self.never_closed]
        root = Node.fresh(self.data, live, self._always_closed)
        root.duals = self._root_duals
        return root

    def root_bound_kw(self, to_beat_kw: float) -> float:
        """Return a loss that no tree is under, without any branching."""
        part_to_beat_kw = to_beat_kw - self.data.least_shunt_loss_kw  # others may lose under 0
        total_kw = 0.0
        for part in parts_of(self.data, self.root()) or ():
            if not part.links:
                total_kw += self.radial_loss_kw(part)
                continue
            node = Node.fresh(self.data, part.live, self._always_closed)
            if (known := bound(part, node, part_to_beat_kw)) is None:
                return to_beat_kw
            total_kw += known.loss_kw
            self._root_duals |= node.duals
        return -math.inf if math.isnan(total_kw) else min(total_kw, to_beat_kw)

    def best_of_all(self, to_beat_kw: float) -> Found | None:
        """Return the optimum, if it is under this loss."""
        return self.best(self.root(), to_beat_kw)

    def count_node(self) -> None:
        self.nodes += 1
        self.visit()

    def best(self, node: Node, to_beat_kw: float) -> Found | None:
        """Return a feasible tree as good as any of the node's, if one is under this loss."""
        if (split := self.split(node, to_beat_kw)) is None:
            return None
        found = split.solved
        if split.largest:
            rest = self._branch(split.largest, node, to_beat_kw - found.loss_kw)
            if rest is None:
                return None
            found = found.joined(rest)
        return found if found.loss_kw < to_beat_kw else None

    def split(self, node: Node, to_beat_kw: float) -> Split | None:
        """Solve a node's lesser parts. Return None if they show that no tree is under this loss."""
        self.count_node()
        if (parts := parts_of(self.data, node)) is None:
            return None
        solved = Found(sum(self.radial_loss_kw(part) for part in parts if not part.links), ())
        if solved.loss_kw == math.inf:
            return None
        meshed = sorted((part for part in parts if part.links), key=lambda part: len(part.links))
        later_bounds_kw = [quick_bound_kw(part, node, to_beat_kw) for part in meshed[1:]]
        for number, part in enumerate(meshed[:-1]):
            left_kw = to_beat_kw - solved.loss_kw - sum(later_bounds_kw[number:])
            if (found := self._solve_apart(part, left_kw)) is None:
                return None
            solved = solved.joined(found)
        return Split(solved, meshed[-1] if meshed else None)

    def radial_loss_kw(self, part: Subnetwork) -> float:
        """Return a feeder's loss by the sweep, or infinity if it is not feasible."""
        closed = [False] * len(self.data.ends)
        for k in part.live:
            closed[k] = True
        root, _, head, _ = part.arcs[0]
        feeder = self.feeders.solve(root, head, closed)
        if feeder.divergent and feeder.branches not in self.set_aside_kw:
            self.set_aside_kw[feeder.branches] = least_loss(self.data.network, feeder.layers())
        return math.inf if feeder.divergent or feeder.broken else feeder.loss_kw

    def _solve_apart(self, part: Subnetwork, to_beat_kw: float) -> Found | None:
        """Solve a lesser part afresh, so that the result serves wherever that part recurs."""
        key = frozenset(part.live)
        known = self._memo.get(key, -math.inf)
        if not isinstance(known, Found) and known < to_beat_kw:
            found = self.best(Node.fresh(self.data, part.live, self._always_closed), to_beat_kw)
            known = found or to_beat_kw
            if len(self._memo) > MEMO_PARTS:
                self._memo.clear()
            self._memo[key] = known
        return known if isinstance(known, Found) and known.loss_kw < to_beat_kw else None

    def _branch(self, part: Subnetwork, node: Node, to_beat_kw: float) -> Found | None:
        """Search the children of a part."""
        best = None
        for child in children_of(part, node, to_beat_kw):
            if child.bound_kw >= to_beat_kw:
                continue
            if found := self.best(child.node, to_beat_kw):
                best = Found(found.loss_kw, (*found.opened, *child.opened))
                to_beat_kw = found.loss_kw
        return best


def children_of(part: Subnetwork, node: Node, to_beat_kw: float) -> Iterator[Child]:
    """Bound a part, and yield the children that may hold a tree under this loss."""
    if (known := bound(part, node, to_beat_kw)) is None:
        return
    node.live = sorted(part.live, key=lambda k: abs(node.flows[k]), reverse=True)
    for opened, closed, bound_kw in children(part, node, known, to_beat_kw):
        if bound_kw >= to_beat_kw:
            continue
        child = node.child([k for k in node.live if k not in opened])
        child.closed.update(closed)
        yield Child(child, tuple(opened), bound_kw)
