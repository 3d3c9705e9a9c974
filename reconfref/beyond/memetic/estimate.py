"""Branch exchange with the load currents held still, after Civanlar et al. (1988).

Close a tie, and open a branch of its loop that carries J. The loss then changes by

    R |J|² + 2 Re(J* (E_other − E_own)),

where R is the loop's resistance and E the sum of r·I along each side of it. This needs no power
flow, and ignores the limits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from reconfref.graph import order_in_layers
from reconfref.network import Configuration, Network, Phasors

NO_PARENT = -1
LOOKS_PER_TIE = 1000  # far more than a descent needs; it ends one that rounding leads in a circle


Estimate: TypeAlias = tuple[float, int, int]
"""Of an exchange: the change in loss, the side, and the index there of the bus that is cut off."""


class Loop(NamedTuple):
    """A tie's loop: for each end of the tie, the buses from it up to the junction."""

    sides: tuple[list[int], list[int]]
    exchanges: list[Estimate]
    drops: float  # |E| of one side plus |E| of the other


class Tree:
    """A radial configuration that can be changed in place. The lists are by bus."""

    def __init__(self, network: Network) -> None:
        size = len(network.buses)
        self.network = network
        self.parent, self.via, self.current = [NO_PARENT] * size, [NO_PARENT] * size, [0j] * size
        self._resistances = [impedance.real for impedance in network.metered_pu]
        self._switchable = [branch.switchable for branch in network.branches]

    def ties(self, opened: Configuration) -> list[int]:
        return [branch for branch in opened if self._switchable[branch]]

    def loop(self, tie: int, gains_only: bool = False) -> Loop:
        """Estimate every exchange that closes this tie, or only those that would save power."""
        parent, via, current, resistances = self.parent, self.via, self.current, self._resistances
        sides: tuple[list[int], list[int]] = ([], [])
        left, right = sides
        for bus, side in zip(self.network.ends[tie], sides):
            while (above := parent[bus]) != NO_PARENT:
                side.append(bus)
                bus = above
        while left and right and left[-1] == right[-1]:
            del left[-1], right[-1]
        resistance, drops = resistances[tie], []
        for side in sides:
            drop = 0j
            for bus in side:
                r = resistances[via[bus]]
                resistance += r
                drop += r * current[bus]
            drops.append(drop)
        pull, switchable = 2 * (drops[1] - drops[0]), self._switchable
        most = 0.0 if gains_only else math.inf
        exchanges = [
            (change, side, index)
            for side, push in ((0, pull), (1, -pull))
            for index, bus in enumerate(sides[side])
            if not (change := ((resistance * (j := current[bus]) + push) * j.conjugate()).real)
            > most
            and switchable[via[bus]]
        ]
        return Loop(sides, exchanges, size_of(drops[0]) + size_of(drops[1]))

    def slide(
        self, opened: Configuration, drawn: Phasors, cut_short: Callable[[], object]
    ) -> Configuration:
        """Exchange branches until no estimate shows a gain, each bus drawing a fixed current."""
        self.current, loss = drawn.copy(), 0.0
        for parent, child, branch in reversed(order_in_layers(self.network, opened)):
            self.parent[child], self.via[child], j = parent, branch, self.current[child]
            self.current[parent] += j
            loss += self._resistances[branch] * (j * j.conjugate()).real
        pending = self.ties(opened)
        resting: dict[int, list[int]] = {}  # ties with nothing to gain, and their loops' buses
        for _ in range(LOOKS_PER_TIE * len(pending)):
            if not pending or cut_short():
                break
            tie = pending.pop(0)
            loop = self.loop(tie, gains_only=True)
            change, side, index = min(loop.exchanges, default=(0.0, 0, 0))
            buses = loop.sides[0] + loop.sides[1]
            if change < -1e-10 * loss:  # more than rounding noise
                tie = self._exchange(tie, loop, side, index)
                changed = set(buses)
                for other in [t for t, path in resting.items() if not changed.isdisjoint(path)]:
                    del resting[other]
                    pending.append(other)
            resting[tie] = buses
        return tuple(sorted([*pending, *resting, *self.network.always_open]))

    def _exchange(self, tie: int, loop: Loop, side: int, index: int) -> int:
        """Feed a bus and all below it through the tie, and return the branch that this opens."""
        parent, via, current, own = self.parent, self.via, self.current, loop.sides[side]
        moved = current[own[index]]
        for bus in loop.sides[1 - side]:
            current[bus] += moved
        for bus in own[index + 1 :]:
            current[bus] -= moved
        above, branch, left_behind = self.network.ends[tie][1 - side], tie, 0j
        for bus in own[: index + 1]:  # this stretch is now fed from its other end
            parent[bus], above = above, bus
            via[bus], branch = branch, via[bus]
            current[bus], left_behind = moved - left_behind, current[bus]
        return branch


def size_of(phasor: complex) -> float:
    """Return the magnitude, as `abs` would but without raising on overflow."""
    return float((phasor.real * phasor.real + phasor.imag * phasor.imag) ** 0.5)
