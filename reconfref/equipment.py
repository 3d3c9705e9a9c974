"""Taps, charging, iron loss, stubs and metering. None of this is in the dissertation.

Its systems have none of them, so a first reading can pass over this file. See SPEC.md, part J.
Every branch is one two-port, per unit:

    from ──[ n : 1 ]──┬──[ Z ]──┬── to
                      y         y
                      ┴         ┴

The functions that take a network are the attributes of `Network` with the same names.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

Sweep: TypeAlias = Callable[[list[complex]], tuple[list[complex], list[complex]]]
"""From the currents that the buses draw to the branch currents and the new voltages."""


class Shunt(NamedTuple):
    """An admittance from a bus to ground."""

    bus: int
    admittance: complex
    loss_kw: float = 0.0  # how much of the power that it draws at 1 pu counts as loss


class TwoPort(NamedTuple):
    """An ideal transformer at the from end, and then a π. Its current is the one in Z."""

    impedance: complex  # Z
    end_admittance: complex = 0j  # y: charging, and iron loss
    ratio: float = 1.0  # n
    live_end: Literal["from", "to"] | None = None  # where it stays connected while open
    metered: bool = True  # whether the loss in Z counts

    @property
    def metered_impedance(self) -> complex:
        return self.impedance if self.metered else 0j

    def admittances_when_closed(self) -> tuple[complex, complex]:
        """Return what the from bus and the to bus see to ground."""
        return self.end_admittance / self.ratio**2, self.end_admittance

    def admittances_when_open(self) -> tuple[complex, complex]:
        """Return the same for the open branch. One that keeps a live end is a stub."""
        if self.live_end is None:
            return 0j, 0j
        y = self.end_admittance
        divider = 1 + y * self.impedance
        stub = y + y / divider if divider else complex(math.nan)  # at resonance no flow converges
        return (stub / self.ratio**2, 0j) if self.live_end == "from" else (0j, stub)

    def turned(self) -> "TwoPort":
        """Return the same, opened at its other end."""
        return self._replace(live_end="to" if self.live_end == "from" else "from")

    def inner_voltages(self, v_from: complex, v_to: complex) -> tuple[complex, complex]:
        """Return the voltages on the two sides of Z."""
        return v_from / self.ratio, v_to

    def end_powers(
        self, v_from: complex, v_to: complex, current: complex
    ) -> tuple[complex, complex]:
        """Return the power that enters at each end, when the current runs from → to."""
        v_from, v_to = self.inner_voltages(v_from, v_to)
        at_from = v_from * (self.end_admittance * v_from + current).conjugate()
        at_to = v_to * (self.end_admittance * v_to - current).conjugate()
        return at_from, at_to

    def largest_power(self, v_from: complex, v_to: complex, current: complex) -> float:
        """Return the apparent power at the end where it is greater. The current has either sign."""
        inner_from, inner_to = self.inner_voltages(v_from, v_to)
        drop = self.impedance * current
        runs_backwards = ((inner_from - inner_to) * drop.conjugate()).real < 0
        powers = self.end_powers(v_from, v_to, -current if runs_backwards else current)
        return max(abs(power) for power in powers)


class Taps(NamedTuple):
    """By branch: its from and to bus, and its ratio."""

    ends: list[tuple[int, int]]
    ratios: list[float]


class Circuit(NamedTuple):
    """What a power flow needs of a configuration, per unit."""

    loads: list[complex]  # by bus
    flat_voltages: list[complex]  # by bus
    impedances: list[complex]  # by branch
    shunts: list[Shunt]
    metered: list[complex]  # the impedances again, but 0 for one whose loss does not count
    taps: Taps | None = None  # None if every ratio is 1


# A network's equipment


def two_ports(network: Any) -> list[TwoPort]:
    """The two-port of each branch."""
    ports = []
    for branch, kv, impedance in zip(network.branches, network.branch_kv, network.impedances_pu):
        end_admittance = complex(branch.g_us, branch.b_us) * kv * kv / 2000
        ports.append(
            TwoPort(impedance, end_admittance, branch.ratio, branch.live_end, branch.metered)
        )
    return ports


def charging_pu(network: Any) -> dict[int, complex]:
    """The admittance at either end of each branch that has one."""
    ports = enumerate(network.two_ports)
    return {k: port.end_admittance for k, port in ports if port.end_admittance}


def metered_pu(network: Any) -> list[complex]:
    """The impedance of each branch, or 0 if its loss does not count."""
    return [port.metered_impedance for port in network.two_ports]


def taps(network: Any) -> Taps | None:
    """The ratios of the branches, unless they are all 1."""
    ratios = [port.ratio for port in network.two_ports]
    return Taps(network.ends, ratios) if any(ratio != 1 for ratio in ratios) else None


def bus_shunts(network: Any) -> list[Shunt]:
    """The shunt of each bus that has one."""
    shunts = []
    for k, bus in enumerate(network.buses):
        admittance = complex(bus.shunt_kw + bus.no_load_kw, -bus.shunt_kvar)
        if admittance or bus.no_load_kw:
            shunts.append(Shunt(k, admittance, bus.no_load_kw))
    return shunts


def shunts_pu(network: Any) -> dict[int, complex]:
    """The admittances of those shunts, by bus."""
    return {shunt.bus: shunt.admittance for shunt in network.bus_shunts}


def branch_shunts(network: Any) -> dict[int, tuple[list[Shunt], list[Shunt]]]:
    """What a branch with charging adds at its ends while it is open, and while it is closed."""
    shunts = {}
    for k in network.charging_pu:
        port = network.two_ports[k]
        when_open = _at_ends(network.ends[k], port.admittances_when_open())
        when_closed = _at_ends(network.ends[k], port.admittances_when_closed())
        shunts[k] = when_open, when_closed
    return shunts


def circuit(network: Any, opened: tuple[int, ...]) -> Circuit:
    """Return the circuit of the configuration that opens these branches."""
    is_open = set(opened)
    shunts = list(network.bus_shunts)
    for branch, (when_open, when_closed) in network.branch_shunts.items():
        shunts += when_open if branch in is_open else when_closed
    return Circuit(
        network.loads_pu,
        network.flat_voltages_pu,
        network.impedances_pu,
        shunts,
        network.metered_pu,
        network.taps,
    )


def idle_shunts(network: Any) -> dict[int, Shunt]:
    """All that each bus has to ground while every branch is open, as one shunt."""
    totals: dict[int, Shunt] = {}
    every_branch = tuple(range(len(network.branches)))
    for bus, admittance, loss_kw in network.circuit(every_branch).shunts:
        total = totals.get(bus, Shunt(bus, 0j))
        totals[bus] = Shunt(bus, total.admittance + admittance, total.loss_kw + loss_kw)
    return totals


def closing_shunts(network: Any) -> dict[int, list[Shunt]]:
    """What closing a branch adds to the idle shunts."""
    changes = {}
    for k in network.charging_pu:
        port = network.two_ports[k]
        closed_from, closed_to = port.admittances_when_closed()
        open_from, open_to = port.admittances_when_open()
        changes[k] = _at_ends(network.ends[k], (closed_from - open_from, closed_to - open_to))
    return changes


def _at_ends(ends: tuple[int, int], admittances: tuple[complex, complex]) -> list[Shunt]:
    """All the active power that a branch's own admittance draws is loss."""
    return [Shunt(bus, y, y.real) for bus, y in zip(ends, admittances) if y]


# Taps in a sweep


class Referral:
    """A circuit referred to the substation's side of the taps on a tree, which removes them.

    A bus has a scale: the product of the ratios on its way from the substation. Its referred
    voltage is V × scale, and its referred current I / scale. So a tap is an ideal transformer,
    and a sweep converges however small the impedance beside it.
    """

    def __init__(self, circuit: Circuit, layers: list[tuple[int, int, int]]) -> None:
        self.circuit = circuit
        self._taps = circuit.taps
        if self._taps is None:
            return
        ends, ratios = self._taps
        scales = [1.0] * len(circuit.loads)
        for parent, child, branch in layers:
            if parent == ends[branch][0]:
                scales[child] = scales[parent] * ratios[branch]
            else:
                scales[child] = scales[parent] / ratios[branch]
        self._bus_scales = scales
        self._branch_scales = [scales[to_bus] for _, to_bus in ends]  # Z lies on that side
        impedances = [z * s * s for z, s in zip(circuit.impedances, self._branch_scales)]
        self.circuit = circuit._replace(impedances=impedances, taps=None)

    def loop_ratio(self, branch: int) -> float:
        """Return the ratio that is left in a branch outside the tree: that of its whole loop."""
        if self._taps is None:
            return 1.0
        from_bus, to_bus = self._taps.ends[branch]
        return self._taps.ratios[branch] * self._bus_scales[from_bus] / self._bus_scales[to_bus]

    def around(self, sweep: Sweep) -> Sweep:
        """Turn a sweep of the referred circuit into one that takes and gives the true values."""
        if self._taps is None:
            return sweep

        def true_sweep(drawn: list[complex]) -> tuple[list[complex], list[complex]]:
            currents, voltages = sweep([i / s for i, s in zip(drawn, self._bus_scales)])
            true_currents = [i * s for i, s in zip(currents, self._branch_scales)]
            true_voltages = [v / s for v, s in zip(voltages, self._bus_scales)]
            return true_currents, true_voltages

        return true_sweep
