"""The core's sweep and limits, applied one feeder at a time, with a memo.

A feeder is everything below one branch out of a substation. Feeders are electrically independent,
so a change in one leaves the others' solutions as they are.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from reconfref.beyond.periods.profile import Period
from reconfref.errors import DivergenceError
from reconfref.graph import Layers
from reconfref.model import Violation, branch_violations, bus_violations
from reconfref.network import Circuit, Configuration, Network, Phasors, Shunt
from reconfref.sweep import backward_sweep, load_currents, tree_flow

MEMO_BUSES = 1_000_000  # about 100 MB


@dataclass(slots=True, eq=False)
class Feeder:
    """The lists run in layer order, and start with a stand-in for the substation."""

    buses: list[int]
    above: list[int]  # the index in `buses` of each one's parent
    branches: tuple[int, ...]  # the branch that feeds each
    currents: Phasors = field(default_factory=list)  # in that branch
    voltages: Phasors = field(default_factory=list)
    rooms: list[tuple[float, float, float]] = field(default_factory=list)  # filled on demand
    divergent: bool = True  # if so, the currents and the loss are those of the first sweep
    broken: list[Violation] = field(default_factory=list)
    violation: float = 0.0
    periods: list["Feeder"] = field(default_factory=list)  # each one's own, if there are several
    loss_kw: float = 0.0

    def at(self, period: int) -> "Feeder":
        return self.periods[period] if self.periods else self


class Feeders:
    """Solves the feeders of one network, each at most once while the memo lasts."""

    def __init__(
        self, network: Network, start: Phasors | None = None, periods: Sequence[Period] = ()
    ) -> None:
        """The sweeps begin from the voltages `start`, which saves some, or else from flat ones.

        Given periods, a feeder has their mean loss and the sum of their violations.
        """
        self.periods = periods or [Period(1.0, network.loads_pu)]
        self.network, self._start = network, start or network.flat_voltages_pu
        self.fruitless: set[tuple[int, Feeder | None, Feeder | None]] = set()  # see exchange.py
        self._memo: dict[tuple[int, ...], Feeder] = {}
        self._stored = 0
        # The shunts with every branch open, and what closing a branch changes in them
        idle = network.circuit(tuple(range(len(network.branches)))).shunts
        self._idle_shunts: list[list[Shunt]] = [[] for _ in network.buses]
        for shunt in idle:
            self._idle_shunts[shunt.bus].append(shunt)
        self._closing = {
            branch: [*closed, *(Shunt(bus, -y, -loss) for bus, y, loss in opened)]
            for branch, (opened, closed) in network.branch_shunts.items()
        }
        self._tapped = {branch.id for branch in network.branches if branch.ratio != 1}
        self.capacities = [  # about the most per-unit current of each branch
            min((branch.i_max_a or math.inf) / amperes_per_pu, branch.s_max_kva or math.inf)
            if branch.ratio == 1
            else math.inf
            for branch, amperes_per_pu in zip(network.branches, network.amperes_per_pu)
        ]
        self.binds = False  # whether any feeder so far has broken a limit
        self._all_metered = network.metered_pu == network.impedances_pu
        self._has_shunts = bool(idle or self._closing)
        self.substation_loss_kw = math.fsum(  # which belongs to no feeder
            shunt.loss.real * abs(network.flat_voltages_pu[root]) ** 2
            for root in network.roots
            for shunt in self._idle_shunts[root]
        )

    def rooms(self, feeder: Feeder) -> list[tuple[float, float, float]]:
        """Return how far each bus's voltage may move: at least, downwards, and upwards."""
        if not feeder.rooms:
            for bus, voltage in zip(feeder.buses[1:], map(abs, feeder.voltages[1:])):
                low, high = self.network.voltage_limits_pu[bus]
                feeder.rooms.append(
                    (min(voltage - low, high - voltage), voltage - low, high - voltage)
                )
        return feeder.rooms

    def is_estimable(self, feeders: list[Feeder]) -> bool:
        """The sweep's current through a tap is not the one that is limited."""
        return not any(v.in_branch and v.id in self._tapped for f in feeders for v in f.broken)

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
            if self._stored > MEMO_BUSES:
                self._memo.clear()
                self.fruitless.clear()
                self._stored = 0
            self._stored += (len(buses) + 5) * len(self.periods)
            self._memo[key] = feeder = Feeder(buses, above, key)
            self._sweep_each_period(feeder)
        return self._memo[key]

    def _sweep_each_period(self, feeder: Feeder) -> None:
        """Solve a feeder as a circuit of its own, in which branch k feeds bus k."""
        circuit, places = self._circuit(feeder), range(1, len(feeder.buses))
        layers = list(zip(feeder.above[1:], places, places))
        if len(self.periods) == 1:
            return self._sweep(feeder, circuit, layers)
        for share, loads in self.periods:
            feeder.periods.append(one := Feeder(feeder.buses, feeder.above, feeder.branches))
            self._sweep(one, circuit._replace(loads=[loads[bus] for bus in feeder.buses]), layers)
            feeder.broken += one.broken
            feeder.loss_kw += share * one.loss_kw if share else 0
        feeder.divergent = any(one.divergent for one in feeder.periods)
        feeder.violation = math.fsum(one.violation for one in feeder.periods)

    def _sweep(self, feeder: Feeder, circuit: Circuit, layers: Layers) -> None:
        network = self.network
        try:
            flow = tree_flow(circuit, layers)
        except DivergenceError:
            drawn = load_currents(circuit, circuit.flat_voltages)
            feeder.currents = backward_sweep(circuit, layers, drawn)
            pairs = zip(circuit.impedances, feeder.currents)
            loss_kw = sum(z.real * (current * current.conjugate()).real for z, current in pairs)
            feeder.loss_kw = loss_kw if math.isfinite(loss_kw) else math.inf
            return
        feeder.divergent, feeder.currents, feeder.loss_kw = False, flow.currents_pu, flow.loss_kw
        feeder.voltages = flow.voltages_pu
        feeder.broken += bus_violations(network, zip(feeder.buses[1:], flow.voltages_pu[1:]))
        currents = zip(feeder.branches[1:], flow.currents_pu[1:])
        feeder.broken += branch_violations(
            network, currents, dict(zip(feeder.buses, flow.voltages_pu))
        )
        feeder.violation = math.fsum(limit.excess for limit in feeder.broken)
        self.binds |= bool(feeder.broken)

    def _circuit(self, feeder: Feeder) -> Circuit:
        network, buses = self.network, feeder.buses
        loads, flat, impedances = self.periods[0].loads, self._start, network.impedances_pu
        shunts = []
        if self._has_shunts:
            place = {bus: k for k, bus in enumerate(buses)}
            own = [shunt for bus in buses[1:] for shunt in self._idle_shunts[bus]]
            own += [shunt for branch in feeder.branches for shunt in self._closing.get(branch, ())]
            admittances, losses = [0j] * len(buses), [0j] * len(buses)
            for bus, admittance, loss in own:
                admittances[place[bus]] += admittance
                losses[place[bus]] += loss
            shunts = [s for s in map(Shunt, range(len(buses)), admittances, losses) if s[1] or s[2]]
        own_impedances = metered = [0j, *[impedances[k] for k in feeder.branches[1:]]]
        if not self._all_metered:
            metered = [0j, *[network.metered_pu[k] for k in feeder.branches[1:]]]
        own_loads, own_flat = [loads[bus] for bus in buses], [flat[bus] for bus in buses]
        return Circuit(own_loads, own_flat, own_impedances, shunts, metered)
