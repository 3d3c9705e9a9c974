"""The switches between two buses. Closed switches without impedance join buses into nodes."""

from collections import defaultdict
from dataclasses import dataclass

from reconfref.formats.pandapower.document import Element
from reconfref.graph import Groups


@dataclass(eq=False)
class Coupler:
    """A switch between two buses, or several closed ideal switches in parallel."""

    rows: list[Element]
    ends: list[int]
    is_bypassed: bool = False
    """Whether a path that is no branch of ours also joins the two sides of the switch.

    Such a switch cannot be opened, and its current is not known.
    """

    @property
    def closed(self) -> bool:
        return self.rows[0].flag("closed")

    @property
    def z_ohm(self) -> float:
        return max(self.rows[0].optional("z_ohm") or 0, 0)


class Couplers:
    """The switches between buses. The closed ideal ones form trees, and each tree is one node."""

    def __init__(self, buses: list[int]) -> None:
        self.all: list[Coupler] = []
        self.closing_a_ring: list[Element] = []
        self._positions = {bus: k for k, bus in enumerate(buses)}
        self._nodes = Groups(len(buses))
        self._forest: dict[int, dict[int, Coupler]] = defaultdict(dict)  # by its two buses

    def node(self, bus: int) -> int:
        """Return a number that is the same for all the buses of a node."""
        return self._nodes.leader(self._positions[bus])

    def add(self, row: Element, ends: list[int]) -> None:
        """Add a switch. A switch that completes a ring of closed ideal switches gets no branch."""
        one, other = ends
        coupler = Coupler([row], ends)
        if one == other:
            return
        if not coupler.closed or coupler.z_ohm:
            self.all.append(coupler)
        elif other in self._forest[one]:
            self._forest[one][other].rows.append(row)
        elif self._nodes.join(self._positions[one], self._positions[other]):
            self._forest[one][other] = self._forest[other][one] = coupler
            self.all.append(coupler)
        else:
            self.bypass(one, other)
            self.closing_a_ring.append(row)

    def bypass(self, start: int, end: int) -> None:
        """Mark the switches on the path between two buses of one node as bypassed."""
        came_from = {start: start}
        queue = [start]
        for bus in queue:
            for far in self._forest[bus]:
                if far not in came_from:
                    came_from[far] = bus
                    queue.append(far)
        bus = end
        while bus != start:
            self._forest[bus][came_from[bus]].is_bypassed = True
            bus = came_from[bus]
