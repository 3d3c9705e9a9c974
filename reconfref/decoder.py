"""The decoder: from random keys to a radial configuration, by a modified Prim (§5.4)."""

from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple, TypeAlias

from reconfref.network import Configuration, Network

ALWAYS_CLOSED_WEIGHT = 2.0  # above every key

Watcher: TypeAlias = Callable[[list[tuple[float, int, int]], set[int], list[int], list[int]], None]
"""A function that receives, before each choice, the candidates and D, N1 and N2.

The candidates are a heap: the first is the heaviest, and the others are not sorted.
"""


class Topology(NamedTuple):
    """[N1, N2]: the closed and the open branches, each in the order they were placed."""

    n1: list[int]
    n2: list[int]

    @property
    def opened(self) -> Configuration:
        return tuple(sorted(self.n2))

    @property
    def binary(self) -> list[int]:
        """The vector of Fig. 22: 1 for each closed branch, 0 for each open one."""
        closed = set(self.n1)
        return [int(branch in closed) for branch in range(len(self.n1) + len(self.n2))]


def decode(network: Network, keys: Sequence[float], watch: Watcher | None = None) -> Topology:
    """Grow the spanning tree of greatest weight. Of equal keys, the earlier branch wins."""
    weights = list(keys)
    for branch in network.always_closed:
        weights[branch] = ALWAYS_CLOSED_WEIGHT
    d: set[int] = set()  # Step (1)
    n1: list[int] = []
    n2: list[int] = []
    candidates: list[tuple[float, int, int]] = []  # a heap of (−weight, branch, far bus)
    seen = set(network.always_open)

    def add_to_d(bus: int) -> None:
        d.add(bus)
        for branch, far in network.incident[bus]:  # Step (3)
            if branch not in seen:
                seen.add(branch)
                heappush(candidates, (-weights[branch], branch, far))

    for substation in network.roots:  # Step (2)
        add_to_d(substation)
    while len(n1) < network.tree_size:  # Step (6)
        if watch:
            watch(candidates, d, n1, n2)
        _, branch, far = heappop(candidates)  # Step (4)
        if far in d:  # Step (5)
            n2.append(branch)
        else:
            n1.append(branch)
            add_to_d(far)
    n2 += sorted([*(branch for _, branch, _ in candidates), *network.always_open])  # Step (7)
    return Topology(n1, n2)
