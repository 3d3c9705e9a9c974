"""The network as immutable data: buses, branches and limits (§2.1, Annex A).

Users name buses and branches by id; the algorithms use positions in `buses` and `branches`.
Per-unit values are on a base power of 1 kVA, so a per-unit power is already in kW and kvar.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from reconfref.errors import InputError, listing
from reconfref.validation import validate

Id: TypeAlias = int | str
"""Ids are compared as text: 7 and "7" are the same id."""

Configuration: TypeAlias = tuple[int, ...]
"""The positions of the open branches, ascending."""

Phasors: TypeAlias = list[complex]


class Shunt(NamedTuple):
    """An admittance from a bus to ground. The dissertation's systems have none."""

    bus: int
    admittance: complex
    loss: complex = 0  # how much of the power that it draws at 1 pu counts as loss


class Circuit(NamedTuple):
    """What a power flow needs of a configuration, per unit."""

    loads: Phasors  # by bus
    flat_voltages: Phasors  # by bus
    impedances: Phasors  # by branch
    shunts: list[Shunt]
    metered: Phasors  # the impedances again, but 0 for one whose loss does not count


@dataclass(frozen=True)
class Bus:
    """A bus and its three-phase constant-power load. A field left None takes the network's."""

    id: Id
    p_kw: float = 0.0
    q_kvar: float = 0.0
    shunt_kw: float = 0.0  # drawn at 1 pu by a constant impedance
    shunt_kvar: float = 0.0  # likewise; a capacitor is negative
    base_kv: float | None = None
    v_min_pu: float | None = None
    v_max_pu: float | None = None
    substation_v_pu: float | None = None
    no_load_kw: float = 0.0  # like shunt_kw, but counted as loss


@dataclass(frozen=True)
class Branch:
    """A line or a switch. Between two voltage levels, its values refer to the higher one."""

    id: Id
    from_bus: Id
    to_bus: Id
    r_ohm: float
    x_ohm: float
    closed: bool = True
    switchable: bool = True
    i_max_a: float | None = None
    b_us: float = 0.0  # line charging in microsiemens, half at each end
    s_max_kva: float | None = None  # at either end
    g_us: float = 0.0  # iron loss or leakage in microsiemens, half at each end
    ratio: float = 1.0  # of an ideal transformer at the from end, per unit
    live_end: Literal["from", "to"] | None = None  # where it stays connected while open
    metered: bool = True  # whether the loss in its impedance counts


@dataclass(frozen=True)
class Network:
    """All that a search may know. The default limits are those of §6."""

    base_kv: float
    substations: tuple[Id, ...]
    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...]
    v_min_pu: float = 0.93
    v_max_pu: float = 1.05
    substation_v_pu: float = 1.0

    def __post_init__(self) -> None:
        for name in ("substations", "buses", "branches"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        validate(self)

    # From ids to positions and back

    def configuration(self, open_ids: Iterable[Id]) -> Configuration:
        """Return the configuration in which exactly these branches are open."""
        if isinstance(open_ids, str):
            raise InputError(f"give the open branches as a list of ids, not the text {open_ids!r}")
        positions = {str(branch.id): k for k, branch in enumerate(self.branches)}
        names = [str(name) for name in open_ids]
        if unknown := [name for name in names if name not in positions]:
            raise InputError(f"the case has no branch {listing(unknown)}")
        return tuple(sorted({positions[name] for name in names}))

    def branch_ids(self, positions: Iterable[int]) -> tuple[Id, ...]:
        return tuple(self.branches[k].id for k in positions)

    def bus_ids(self, positions: Iterable[int]) -> tuple[Id, ...]:
        return tuple(self.buses[k].id for k in positions)

    def with_limits(self, v_min_pu: float | None, v_max_pu: float | None) -> "Network":
        """Return a copy in which each limit that is given holds at every bus."""
        limits = {"v_min_pu": v_min_pu, "v_max_pu": v_max_pu}
        given: dict[str, Any] = {name: pu for name, pu in limits.items() if pu is not None}
        unset: dict[str, Any] = dict.fromkeys(given)
        buses = tuple(replace(bus, **unset) for bus in self.buses)
        return replace(self, buses=buses, **given)

    # The graph

    @cached_property
    def _bus_positions(self) -> dict[str, int]:
        return {str(bus.id): k for k, bus in enumerate(self.buses)}

    @cached_property
    def roots(self) -> list[int]:
        """The substations. As a graph they are one bus (§6); each keeps its own voltage."""
        return [self._bus_positions[str(name)] for name in self.substations]

    @cached_property
    def ends(self) -> list[tuple[int, int]]:
        """The two buses of each branch."""
        at = self._bus_positions
        return [(at[str(branch.from_bus)], at[str(branch.to_bus)]) for branch in self.branches]

    @cached_property
    def incident(self) -> list[list[tuple[int, int]]]:
        """At each bus, (branch, the bus at its other end) for every branch that touches it."""
        incident: list[list[tuple[int, int]]] = [[] for _ in self.buses]
        for branch, (one, other) in enumerate(self.ends):
            incident[one].append((branch, other))
            incident[other].append((branch, one))
        return incident

    @cached_property
    def tree_size(self) -> int:
        """How many branches a radial configuration closes: nb − 1, substations merged."""
        return len(self.buses) - len(self.roots)

    @cached_property
    def loop_count(self) -> int:
        """How many switches a radial configuration opens."""
        return len(self.branches) - len(self.always_open) - self.tree_size

    @cached_property
    def initial(self) -> Configuration:
        """The configuration that the network came with."""
        return tuple(k for k, branch in enumerate(self.branches) if not branch.closed)

    @cached_property
    def always_open(self) -> Configuration:
        return tuple(k for k in self.initial if not self.branches[k].switchable)

    @cached_property
    def always_closed(self) -> tuple[int, ...]:
        return tuple(k for k, b in enumerate(self.branches) if b.closed and not b.switchable)

    # The circuit

    def circuit(self, opened: Configuration) -> Circuit:
        shunts, is_open = list(self.bus_shunts), set(opened)
        for branch, (when_open, when_closed) in self.branch_shunts.items():
            shunts += when_open if branch in is_open else when_closed
        by_bus = self.loads_pu, self.flat_voltages_pu
        return Circuit(*by_bus, self.impedances_pu, shunts, self.metered_pu)

    @cached_property
    def bus_kv(self) -> list[float]:
        return [bus.base_kv or self.base_kv for bus in self.buses]

    @cached_property
    def branch_kv(self) -> list[float]:
        return [max(self.bus_kv[one], self.bus_kv[other]) for one, other in self.ends]

    @cached_property
    def loads_pu(self) -> list[complex]:
        return [complex(bus.p_kw, bus.q_kvar) for bus in self.buses]  # Eq. (12)

    @cached_property
    def impedances_pu(self) -> list[complex]:
        levels = zip(self.branches, self.branch_kv)
        return [complex(b.r_ohm, b.x_ohm) * b.ratio / (1000 * kv * kv) for b, kv in levels]

    @cached_property
    def amperes_per_pu(self) -> list[float]:
        return [1 / (math.sqrt(3) * kv) for kv in self.branch_kv]

    @cached_property
    def flat_voltages_pu(self) -> list[complex]:
        """Each substation at its own voltage, and every other bus at the first substation's."""
        held = [self.buses[k].substation_v_pu or self.substation_v_pu for k in self.roots]
        voltages = [complex(held[0])] * len(self.buses)
        for root, voltage in zip(self.roots, held):
            voltages[root] = complex(voltage)
        return voltages

    # The limits

    @cached_property
    def voltage_limits_pu(self) -> list[tuple[float, float]]:
        return [
            (self.v_min_pu if bus.v_min_pu is None else bus.v_min_pu, bus.v_max_pu or self.v_max_pu)
            for bus in self.buses
        ]

    @cached_property
    def current_limits_a(self) -> dict[int, float]:
        return {k: b.i_max_a for k, b in enumerate(self.branches) if b.i_max_a is not None}

    # Shunts and taps, which the dissertation does not have (SPEC.md, parts A and J)

    @cached_property
    def shunts_pu(self) -> dict[int, complex]:
        """The admittance to ground of each bus that has one."""
        shunts = (complex(bus.shunt_kw + bus.no_load_kw, -bus.shunt_kvar) for bus in self.buses)
        return {k: shunt for k, shunt in enumerate(shunts) if shunt or self.buses[k].no_load_kw}

    @cached_property
    def charging_pu(self) -> dict[int, complex]:
        """The admittance at either end of each branch that has one."""
        levels = zip(self.branches, self.branch_kv)
        ends = (complex(b.g_us, b.b_us) * kv * kv / 2000 for b, kv in levels)
        return {k: admittance for k, admittance in enumerate(ends) if admittance}

    @cached_property
    def metered_pu(self) -> Phasors:
        return [z if b.metered else 0j for z, b in zip(self.impedances_pu, self.branches)]

    @cached_property
    def bus_shunts(self) -> list[Shunt]:
        return [Shunt(k, y, self.buses[k].no_load_kw) for k, y in self.shunts_pu.items()]

    @cached_property
    def branch_shunts(self) -> dict[int, tuple[list[Shunt], list[Shunt]]]:
        """What a branch adds at its ends while it is open, and while it is closed."""
        some = (k for k, b in enumerate(self.branches) if k in self.charging_pu or b.ratio != 1)
        return {k: (self._stub(k), self._ends_of_pi(k)) for k in some}

    def _ends_of_pi(self, k: int) -> list[Shunt]:
        """A tap n makes an unequal π of a branch, whose series impedance is n Z."""
        n, y, (one, other) = self.branches[k].ratio, self.charging_pu.get(k, 0j), self.ends[k]
        tap = 0j if n == 1 else (n - 1) / self.impedances_pu[k]
        return [
            Shunt(one, y / n**2 - tap / n, y.real / n**2 - tap.conjugate() / n),
            Shunt(other, y + tap, y.real + tap.conjugate()),
        ]

    def _stub(self, k: int) -> list[Shunt]:
        """A branch that is open at one end only still charges from the other."""
        branch, y, (one, other) = self.branches[k], self.charging_pu.get(k, 0j), self.ends[k]
        if branch.live_end is None:
            return []
        whole = y + y / ((1 + y * self.impedances_pu[k] / branch.ratio) or math.nan)
        bus, whole = (one, whole / branch.ratio**2) if branch.live_end == "from" else (other, whole)
        return [Shunt(bus, whole, whole.real)]
