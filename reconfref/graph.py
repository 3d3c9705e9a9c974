"""The network as a graph: layers, radiality, Kruskal and counting trees (§3.2, §3.4, §3.5)."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from reconfref.errors import InputError, NotRadialError, listing
from reconfref.network import Configuration, Id, Network

Layers: TypeAlias = list[tuple[int, int, int]]
"""(parent, child, branch) for each tree branch. A bus appears as a child before it is a parent."""

Parents: TypeAlias = dict[int, tuple[int, int]]
"""For each bus but the roots: its parent, and the branch to it."""


# Layers (§3.3.1)


def order_in_layers(network: Network, opened: Configuration) -> Layers:
    """Order a radial configuration outwards from the substation, layer by layer (§3.3.1)."""
    layers = _spread(network, set(opened), network.roots, [False] * len(network.buses))
    closed = len(network.branches) - len(opened)
    if not len(layers) == closed == network.tree_size:  # connected, and Eq. (6)
        raise NotRadialError(str(radiality(network, opened)))
    return layers


def _spread(network: Network, opened: set[int], start: list[int], reached: list[bool]) -> Layers:
    """Search breadth first from `start` along closed branches, marking the buses `reached`."""
    incident = network.incident
    queue = list(start)
    layers = []
    for bus in start:
        reached[bus] = True
    for parent in queue:
        for branch, child in incident[parent]:
            if not reached[child] and branch not in opened:
                reached[child] = True
                queue.append(child)
                layers.append((parent, child, branch))
    return layers


def parents_of(layers: Layers) -> Parents:
    return {child: (parent, branch) for parent, child, branch in layers}


def path_to_root(parents: Parents, bus: int) -> list[int]:
    """Return the branches from a bus up to its substation."""
    path = []
    while bus in parents:
        bus, branch = parents[bus]
        path.append(branch)
    return path


def paths_to_junction(parents: Parents, one: int, other: int) -> tuple[list[int], list[int]]:
    """Return the branches from each bus up to where their paths meet, or to their substations.

    With a branch between the two buses, these form a loop.
    """
    left = path_to_root(parents, one)
    right = path_to_root(parents, other)
    while left and right and left[-1] == right[-1]:
        del left[-1], right[-1]
    return left, right


# Radiality (§3.4)


class Radiality(NamedTuple):
    """What keeps a configuration from being radial, by id. A path between substations is a loop."""

    loops: int  # how many independent ones
    loop: tuple[Id, ...]  # the branches of one of them, in order along it
    unfed: tuple[Id, ...]
    joins_substations: bool

    @property
    def radial(self) -> bool:
        return not self.loops and not self.unfed

    def __str__(self) -> str:
        causes = []
        if self.loops:
            through = " between two substations" if self.joins_substations else ""
            others = f" (one of {self.loops} loops)" if self.loops > 1 else ""
            causes.append(f"closed branches {listing(self.loop)} form a loop{through}{others}")
        if self.unfed:
            causes.append(f"no substation feeds bus {listing(self.unfed)}")
        return "not radial: " + "; ".join(causes) if causes else "radial"


def radiality(network: Network, opened: Configuration) -> Radiality:
    """Find a configuration's loops and unfed buses. Eq. (6) alone would miss one of each."""
    skipped = set(opened)
    reached = [False] * len(network.buses)
    forest = _spread(network, skipped, network.roots, reached)
    unfed = [bus for bus, is_fed in enumerate(reached) if not is_fed]
    for bus in unfed:  # an island can hold a loop too
        if not reached[bus]:
            forest += _spread(network, skipped, [bus], reached)
    skipped.update(branch for _, _, branch in forest)
    spare = [branch for branch in range(len(network.branches)) if branch not in skipped]
    loop = []
    if spare:
        left, right = paths_to_junction(parents_of(forest), *network.ends[spare[0]])
        loop = [*reversed(left), spare[0], *right]
    touched = {bus for branch in loop for bus in network.ends[branch]}
    two_ended = len(touched) > len(loop)
    return Radiality(len(spare), network.branch_ids(loop), network.bus_ids(unfed), two_ended)


def require_some_tree(network: Network) -> None:
    """Raise unless the switches allow at least one radial configuration."""
    if unfed := radiality(network, network.always_open).unfed:
        cause = f"even with every switch closed, no substation feeds bus {listing(unfed)}"
        raise InputError(f"there is no radial configuration: {cause}")
    if loop := radiality(network, all_but(network, network.always_closed)).loop:
        cause = f"branches {listing(loop)} form a loop and none of them can be switched"
        raise InputError(f"there is no radial configuration: {cause}")


def all_but(network: Network, branches: Iterable[int]) -> Configuration:
    """Return the configuration in which only `branches` are closed."""
    return tuple(sorted(set(range(len(network.branches))).difference(branches)))


# Kruskal's algorithm (§3.2.2)


class Groups:
    """Sets of buses that are joined to each other (union–find)."""

    def __init__(self, size: int, joined: Sequence[int] = ()) -> None:
        self._leaders = list(range(size))
        for bus in joined:
            self.join(bus, joined[0])

    def leader(self, bus: int) -> int:
        leaders = self._leaders
        while leaders[bus] != bus:
            leaders[bus] = leaders[leaders[bus]]
            bus = leaders[bus]
        return bus

    def join(self, one: int, other: int) -> bool:
        """Merge the groups of two buses; return False if they were in one group already."""
        one = self.leader(one)
        other = self.leader(other)
        self._leaders[one] = other
        return one != other


def kruskal(network: Network, weights: dict[int, float]) -> list[int]:
    """Return the minimum spanning forest of the weighted branches, in the order chosen (§3.2.2)."""
    groups = Groups(len(network.buses), network.roots)
    lightest_first = sorted(weights, key=lambda branch: (weights[branch], branch))
    return [branch for branch in lightest_first if groups.join(*network.ends[branch])]


# The search space (§3.5)


class SearchSpace(NamedTuple):
    """The three sizes of §3.5. Only branches that can be switched count towards nr."""

    all_states: int  # 2^nr
    right_count: int  # C(nr, nb − 1)
    spanning_trees: int


def search_space(network: Network) -> SearchSpace:
    switches = sum(branch.switchable for branch in network.branches)
    to_close = network.tree_size - len(network.always_closed)
    right_count = math.comb(switches, to_close) if to_close >= 0 else 0
    return SearchSpace(2**switches, right_count, count_spanning_trees(network))


def count_spanning_trees(network: Network) -> int:
    """Count the radial configurations exactly, by the matrix-tree theorem (§3.5)."""
    groups = Groups(len(network.buses), network.roots)
    if not all(groups.join(*network.ends[branch]) for branch in network.always_closed):
        return 0
    adjacency: dict[int, Counter[int]] = {
        groups.leader(bus): Counter() for bus in range(len(network.buses))
    }
    for branch, ends in zip(network.branches, network.ends):
        one, other = map(groups.leader, ends)
        if branch.switchable and one != other:
            adjacency[one][other] += 1
            adjacency[other][one] += 1
    return _laplacian_cofactor(adjacency)


def _laplacian_cofactor(adjacency: dict[int, Counter[int]]) -> int:
    """Return the determinant of §3.5: that of L = D − A without one row and its column.

    A dense determinant would take hours on thousands of buses, so this is a sparse Gaussian
    elimination. The product of its pivots is that determinant, exactly. Eliminating a vertex
    leaves the Laplacian of a smaller weighted graph, so only A is stored. A heap gives the vertex
    with the fewest neighbours, which keeps A sparse.
    """
    weights = {v: {w: Fraction(n) for w, n in row.items()} for v, row in adjacency.items()}
    queue = sorted((len(row), vertex) for vertex, row in weights.items())
    cofactor = Fraction(1)
    while len(weights) > 1:
        degree, vertex = heapq.heappop(queue)
        if vertex not in weights or degree != len(weights[vertex]):
            continue  # a newer entry for this vertex is in the queue, or was
        row = list(weights.pop(vertex).items())
        pivot = sum(weight for _, weight in row)
        cofactor *= pivot
        for k, (one, weight) in enumerate(row):
            del weights[one][vertex]
            share = weight / pivot
            for other, other_weight in row[:k]:
                total = weights[one].get(other, 0) + share * other_weight
                weights[one][other] = weights[other][one] = total
        for one, _ in row:
            heapq.heappush(queue, (len(weights[one]), one))
    return int(cofactor)
