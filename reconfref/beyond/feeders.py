"""The sweep one feeder at a time, with a memo.

A feeder is everything below one branch out of a substation. Feeders are electrically independent,
so a change in one leaves the others' solutions as they are.
"""

import math
from dataclasses import dataclass, field
from operator import truediv

from reconfref.model import LIMIT_TOLERANCE, Violation
from reconfref.network import Configuration, Network
from reconfref.sweep import MAX_SWEEPS, VOLTAGE_TOLERANCE_PU, Phasors, collapsed, settled

MEMO_BUSES = 1_000_000  # about 100 MB


@dataclass(slots=True, eq=False)
class Feeder:
    """The lists run in layer order, and start with a stand-in for the substation."""

    buses: list[int]
    above: list[int]  # the index in `buses` of each one's parent
    branches: tuple[int, ...]  # the branch that feeds each
    currents: Phasors = field(default_factory=list)  # in that branch
    divergent: bool = True  # if so, the currents and the loss are those of the first sweep
    broken: list[Violation] = field(default_factory=list)
    violation: float = 0.0
    loss_kw: float = 0.0
    lowest_pu: float = math.inf
    sweeps: int = 0


class Feeders:
    """Solves the feeders of one network, each at most once while the memo lasts."""

    def __init__(
        self,
        network: Network,
        memo_buses: int = MEMO_BUSES,
        limit_tolerance: float = LIMIT_TOLERANCE,
    ) -> None:
        self.network, self._memo_buses, self._tolerance = network, memo_buses, limit_tolerance
        self.fruitless: set[tuple[int, Feeder | None, Feeder | None]] = set()  # see exchange.py
        self._memo: dict[tuple[int, ...], Feeder] = {}
        self._stored = 0

    def solve_all(self, opened: Configuration) -> list[Feeder]:
        """Return the feeders of a radial configuration."""
        network, closed = self.network, [True] * len(self.network.branches)
        for branch in opened:
            closed[branch] = False
        heads = ((root, head) for root in network.roots for head, _ in network.incident[root])
        return [self.solve(root, head, closed) for root, head in heads if closed[head]]

    def solve(self, root: int, head: int, closed: list[bool]) -> Feeder:
        """Return the feeder that branch `head` leads to from substation `root`."""
        incident, (one, other) = self.network.incident, self.network.ends[head]
        buses, above, branches = [root, other if one == root else one], [0, 0], [-1, head]
        for index, bus in enumerate(buses):
            if index:
                came_by = branches[index]
                for branch, child in incident[bus]:
                    if closed[branch] and branch != came_by:
                        buses.append(child)
                        above.append(index)
                        branches.append(branch)
        key = tuple(branches)
        if key not in self._memo:
            if self._stored > self._memo_buses:
                self._memo.clear()
                self.fruitless.clear()
                self._stored = 0
            self._stored += len(buses) + 5
            self._memo[key] = feeder = Feeder(buses, above, key)
            self._sweep(feeder)
        return self._memo[key]

    def _sweep(self, feeder: Feeder) -> None:
        """Apply §3.3.1 to one feeder, and fill in its results."""
        network, buses = self.network, feeder.buses
        loads = [network.loads_pu[bus] for bus in buses]
        impedances = [0j, *(network.impedances_pu[branch] for branch in feeder.branches[1:])]
        outwards = list(zip(range(len(buses)), feeder.above, impedances))[1:]
        inwards, shunts = outwards[::-1], self._shunts(feeder)
        voltages = [network.flat_voltages_pu[buses[0]]] * len(buses)
        try:
            for count in range(1, MAX_SWEEPS + 1):
                currents = list(map(complex.conjugate, map(truediv, loads, voltages)))
                for index, admittance in shunts:
                    currents[index] += admittance * voltages[index]
                for child, parent, _ in inwards:
                    currents[parent] += currents[child]
                feeder.currents = feeder.currents or currents
                old, voltages = voltages, voltages.copy()
                for child, parent, impedance in outwards:
                    voltages[child] = voltages[parent] - impedance * currents[child]
                far_end_moved = abs(voltages[-1] - old[-1]) > VOLTAGE_TOLERANCE_PU  # a quick no
                if not far_end_moved and settled(old, voltages):
                    self._judge(feeder, currents, voltages)
                    feeder.sweeps = count
                    break
                if collapsed(count, old, voltages):
                    break
        except (ZeroDivisionError, OverflowError):
            pass
        for impedance, current in zip(impedances[1:], feeder.currents[1:]):
            feeder.loss_kw += impedance.real * (current * current.conjugate()).real
        if not math.isfinite(feeder.loss_kw):
            feeder.divergent, feeder.violation, feeder.loss_kw = True, 0.0, math.inf

    def _shunts(self, feeder: Feeder) -> list[tuple[int, complex]]:
        own, charging = self.network.shunts_pu, self.network.charging_pu
        if not own and not charging:
            return []
        shunts = [(k, own[bus]) for k, bus in enumerate(feeder.buses) if bus in own]
        for k, branch in enumerate(feeder.branches):
            if branch in charging:
                shunts += [(k, charging[branch]), (feeder.above[k], charging[branch])]
        return shunts

    def _judge(self, feeder: Feeder, currents: Phasors, voltages: Phasors) -> None:
        """Record a solution, and apply limits (4) and (5)."""
        network, magnitudes = self.network, list(map(abs, voltages[1:]))
        feeder.currents, feeder.lowest_pu, feeder.divergent = currents, min(magnitudes), False
        bands = map(network.voltage_limits_pu.__getitem__, feeder.buses[1:])
        for bus, voltage, (low, high) in zip(feeder.buses[1:], magnitudes, bands):
            if voltage < low - self._tolerance:
                feeder.broken.append(Violation("v_min_pu", network.buses[bus].id, voltage, low))
            elif voltage > high + self._tolerance:
                feeder.broken.append(Violation("v_max_pu", network.buses[bus].id, voltage, high))
        if limits := network.current_limits_a:
            for branch, current in zip(feeder.branches, feeder.currents):
                amperes = abs(current) * network.amperes_per_pu[branch]
                if branch in limits and amperes > limits[branch] * (1 + self._tolerance):
                    name = network.branches[branch].id
                    feeder.broken.append(Violation("i_max_a", name, amperes, limits[branch]))
        feeder.violation = math.fsum(limit.excess for limit in feeder.broken)
