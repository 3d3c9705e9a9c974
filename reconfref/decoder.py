"""The decoder: from random keys to a radial configuration, by a modified Prim (§5.4)."""

from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple, TypeAlias

from reconfref.errors import InputError
from reconfref.graph import require_some_tree
from reconfref.network import Configuration, Network

ALWAYS_CLOSED_WEIGHT = 2.0  # above every key

Watcher: TypeAlias = Callable[[list[int], int, list[bool], list[int], list[int]], None]
"""Told of each step: the candidates, the chosen branch, and D, N1 and N2 after it."""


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


def check_keys(network: Network, keys: Sequence[float]) -> None:
    """Raise unless `decode` may be called: a key in [0, 1] per branch, and a tree to find."""
    if len(keys) != len(network.branches):
        raise InputError(f"need {len(network.branches)} keys, one per branch, not {len(keys)}")
    for branch, key in zip(network.branches, keys):
        if not 0 <= key <= 1:
            raise InputError(f"the key of branch {branch.id} must be from 0 to 1, not {key}")
    require_some_tree(network)


def decode(network: Network, keys: Sequence[float], watch: Watcher | None = None) -> Topology:
    """Grow the spanning tree of greatest weight. Of equal keys, the earlier branch wins."""
    weights, incident = list(keys), network.incident
    n1: list[int] = []  # Step (1)
    n2: list[int] = []
    in_d, unseen = [False] * len(network.buses), [True] * len(weights)
    for branch in network.always_closed:
        weights[branch] = ALWAYS_CLOSED_WEIGHT
    for branch in network.always_open:
        unseen[branch] = False
    candidates: list[tuple[float, int, int]] = []  # a heap of (−weight, branch, far bus)

    def add_to_d(bus: int) -> None:
        in_d[bus] = True
        for branch, far in incident[bus]:  # Step (3)
            if unseen[branch]:
                unseen[branch] = False
                heappush(candidates, (-weights[branch], branch, far))

    for root in network.roots:  # Step (2)
        add_to_d(root)
    missing = network.tree_size
    while missing:  # Step (6)
        offered = [branch for _, branch, _ in candidates] if watch else ()
        _, branch, far = heappop(candidates)  # Step (4)
        if in_d[far]:  # Step (5)
            n2.append(branch)
        else:
            n1.append(branch)
            add_to_d(far)
            missing -= 1
        if watch:
            watch(sorted(offered), branch, in_d, n1, n2)
    n2 += sorted([*(branch for _, branch, _ in candidates), *network.always_open])  # Step (7)
    return Topology(n1, n2)
