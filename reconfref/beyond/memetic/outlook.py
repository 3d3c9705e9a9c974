"""What an exchange would do to the limits, estimated with the load currents held still.

Moving a current J from one side of a loop to the other shifts each bus of the loop by J times an
impedance, and with it all that hangs on that bus. Near a binding limit most exchanges only make
things worse, and this spares their power flows.
"""

import math
from collections import defaultdict

from reconfref.beyond.memetic.estimate import Loop, Tree
from reconfref.beyond.memetic.feeders import Feeder, Feeders

HOPE = 0.1  # how far the estimate is bent in an exchange's favour, as a share of each shift


class Outlook:
    """For the loop of one tie, whose feeders converge."""

    def __init__(
        self, tree: Tree, tie: int, loop: Loop, feeders: list[Feeder], solver: Feeders
    ) -> None:
        self._tree, self._tie, self._sides, self._most = tree, tie, loop.sides, solver.capacities
        on_loop, flat = {*loop.sides[0], *loop.sides[1]}, tree.network.flat_voltages_pu
        self._voltages = {bus: flat[bus] for bus in tree.network.ends[tie]}
        self._rooms: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        for feeder in feeders:
            self._voltages |= zip(feeder.buses, feeder.voltages)
            anchors = [-1]
            for bus, above, room in zip(feeder.buses[1:], feeder.above[1:], solver.rooms(feeder)):
                anchors.append(anchor := bus if bus in on_loop else anchors[above])
                self._rooms[anchor].append(room)
        for bus in on_loop:
            self._rooms[bus].sort()
        self.broken = [
            sum(self._excess(bus, 0j, tree.via[bus], tree.current[bus]) for bus in side)
            for side in loop.sides
        ]
        """The violation that hangs on each side."""

    def change(self, side: int, index: int) -> float:
        """Return the hoped change in violation if this bus of a side is cut off; inf for a rise."""
        tree, z, voltages = self._tree, self._tree.network.impedances_pu, self._voltages
        own, other, via, current = self._sides[side], self._sides[1 - side], tree.via, tree.current
        moved, total, shift = current[own[index]], -sum(self.broken), 0j
        for bus in reversed(other):
            shift -= z[via[bus]] * moved
            if (total := total + self._excess(bus, shift, via[bus], current[bus] + moved)) > 0:
                return math.inf
        voltage = voltages[tree.network.ends[self._tie][1 - side]] + shift
        branch, carried = self._tie, moved
        for bus in own[: index + 1]:  # this stretch is now fed from its other end
            voltage -= z[branch] * carried
            if (total := total + self._excess(bus, voltage - voltages[bus], branch, carried)) > 0:
                return math.inf
            branch, carried = via[bus], moved - current[bus]
        shift = 0j
        for bus in reversed(own[index + 1 :]):
            shift += z[via[bus]] * moved
            total += self._excess(bus, shift, via[bus], current[bus] - moved)
        return total

    def _excess(self, bus: int, shift: complex, branch: int, current: complex) -> float:
        """Return the violation in a branch of the loop, and in what hangs on the bus it feeds."""
        total, reach, rooms = abs(current) / self._most[branch] - 1, abs(shift), self._rooms[bus]
        total = total - reach if total > reach else 0.0
        if rooms[0][0] < reach:
            rise, hope = abs(self._voltages[bus] + shift) - abs(self._voltages[bus]), HOPE * reach
            for least, below, above in rooms:
                if least >= reach:
                    break
                total += max(-rise - hope - below, rise - hope - above, 0)
        return total
