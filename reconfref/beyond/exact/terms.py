"""A network's constants as the bound uses them. Per unit; a "level" is a squared voltage.

Each branch is taken at the middle of its impedance z. If S is the power there and l the squared
current, then each end supplies z l / 2, and the level falls by exactly 2 Re(z* S).
"""

import math
from typing import NamedTuple

from reconfref.graph import Groups
from reconfref.network import Network

SLACK = 1e-7  # on every limit: a hundred times what the sweep and the limits themselves allow


class Draw(NamedTuple):
    """What a shunt takes at a bus, for each unit of level."""

    bus: int
    power: complex
    loss: float


class Terms:
    def __init__(self, network: Network) -> None:
        self.network, self.ends, self.loads = network, network.ends, network.loads_pu
        self.is_root = [False] * len(network.buses)
        self.step = [branch.ratio**-2 for branch in network.branches]  # of the level, at `from`
        self.z = [z / b.ratio for z, b in zip(network.impedances_pu, network.branches)]
        self.size = [abs(z) for z in self.z]
        self.r = [z.real * b.metered for z, b in zip(self.z, network.branches)]  # what counts
        limits = network.voltage_limits_pu
        self.lowest = [max(low - SLACK, 0) ** 2 for low, _ in limits]
        self.highest = [(high + SLACK) ** 2 for _, high in limits]
        for root in network.roots:
            self.is_root[root] = True
            self.lowest[root] = self.highest[root] = abs(network.flat_voltages_pu[root]) ** 2
        self._read_shunts()
        self._read_limits()
        self.has_ratios = any(step != 1 for step in self.step)
        self.consumes = not (self.idle or self.closing) and all(
            min(value.real, value.imag) >= 0 for value in (*self.loads, *self.z)
        )

    def _read_shunts(self) -> None:
        """Take the shunts with every branch open, and what closing each branch changes."""
        network = self.network
        self.idle: dict[int, Draw] = {}
        for bus, y, loss in network.circuit(tuple(range(len(self.ends)))).shunts:
            _, power, lost = self.idle.get(bus, (bus, 0j, 0.0))
            self.idle[bus] = Draw(bus, power + y.conjugate(), lost + loss.real)
        self.closing: dict[int, list[Draw]] = {}
        for k, y in network.charging_pu.items():
            stubs, self.closing[k] = network.branch_shunts[k][0], []
            for bus, own in zip(self.ends[k], (y * self.step[k], y)):
                change = own - sum(stub.admittance for stub in stubs if stub.bus == bus)
                self.closing[k].append(Draw(bus, change.conjugate(), change.real))

    def _read_limits(self) -> None:
        """No branch carries more than all the loads and shunts, each at its worst voltage."""
        network, draws = self.network, [*self.idle.values()]
        draws += [draw for pair in self.closing.values() for draw in pair]
        currents = [
            abs(load) / math.sqrt(low) if low else math.inf
            for load, low, is_root in zip(self.loads, self.lowest, self.is_root)
            if load and not is_root
        ]
        currents += [abs(draw.power) * math.sqrt(self.highest[draw.bus]) for draw in draws]
        most = sum(currents) * math.prod(math.sqrt(max(step, 1 / step)) for step in self.step)
        self.most_current, self.most_power = [], []
        for k, branch in enumerate(network.branches):
            rated = (branch.i_max_a or math.inf) * (1 + SLACK) / network.amperes_per_pu[k]
            level = max(self.highest[bus] for bus in self.ends[k]) * max(self.step[k], 1)
            charging = abs(network.charging_pu.get(k, 0)) * level
            self.most_current.append(min(most, rated))
            self.most_power.append((branch.s_max_kva or math.inf) * (1 + SLACK) + charging)
        self.all_demand = sum(map(abs, self.loads))
        self.all_demand += sum(abs(draw.power) * self.highest[draw.bus] for draw in draws)
        self.least_shunt_loss = sum(min(draw.loss, 0) * self.highest[draw.bus] for draw in draws)
        self.power_per_loss = max(
            (size / r if r else math.inf for size, r in zip(self.size, self.r) if size), default=0
        )

    def needless_switches(self) -> list[int]:
        """Return switches that may stay closed, since opening a neighbour gives the same.

        That is so for the two branches of an unloaded bus, which then has its neighbour's voltage.
        """
        network, groups = self.network, Groups(len(self.ends))
        for bus, links in enumerate(network.incident):
            if len(links) == 2 and not (self.loads[bus] or bus in self.idle or self.is_root[bus]):
                low, high = network.voltage_limits_pu[bus]
                if all(
                    network.branches[k].switchable
                    and k not in network.branch_shunts
                    and low <= network.voltage_limits_pu[far][0]
                    and high >= network.voltage_limits_pu[far][1]
                    for k, far in links
                ):
                    groups.join(links[0][0], links[1][0])
        kept: dict[int, int] = {}  # one of each run; that which is open now, if any is
        for k in sorted(range(len(self.ends)), key=lambda k: network.branches[k].closed):
            kept.setdefault(groups.leader(k), k)
        return [k for k in range(len(self.ends)) if kept[groups.leader(k)] != k]
