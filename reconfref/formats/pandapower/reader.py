"""From pandapower's elements to our buses and branches. docs/pandapower.md has the rules."""

import math
import statistics
from collections import defaultdict
from dataclasses import replace
from typing import Any

from reconfref.domain.case import Origin
from reconfref.domain.conditions import Unread
from reconfref.domain.site import Switch
from reconfref.equipment import ParallelUnit
from reconfref.errors import InputError, listing
from reconfref.formats.options import ReadOptions
from reconfref.formats.pandapower import circuits
from reconfref.formats.pandapower.buses import Buses
from reconfref.formats.pandapower.circuits import Rated
from reconfref.formats.pandapower.couplers import Coupler, Couplers
from reconfref.formats.pandapower.document import Document, Element
from reconfref.formats.pandapower.grid import PandapowerGrid, Switchgear
from reconfref.formats.pandapower.schema import review
from reconfref.formats.phase_shifts import Shift, phases_of
from reconfref.formats.raw_case import RawCase, Row
from reconfref.network import Id

_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "switch": ("bus", "element"),
}
_SWITCHED = {"l": "line", "t": "trafo"}


def read(entries: Any, envelope: dict[str, Any] | None, options: ReadOptions) -> RawCase:
    """Return the raw case of a net. `envelope` is the parsed file, or None for a net in memory."""
    grid = PandapowerGrid(Document(entries), envelope)
    faults, notes = review(grid.document)
    if faults:
        raise InputError("\n".join(faults))
    raw = RawCase(origin=Origin("pandapower", switchboard=grid), notes=notes)
    if isinstance(grid.document.entries.get("name"), str):
        raw.settings["name"] = grid.document.entries["name"]
    try:
        _Reader(grid, raw, options).read()
    except (ZeroDivisionError, OverflowError):
        raise InputError("a line or a transformer has values that are too extreme") from None
    return raw


class _Reader:
    def __init__(self, grid: PandapowerGrid, raw: RawCase, options: ReadOptions) -> None:
        self._grid = grid
        self._raw = raw
        self._options = options
        self._site = raw.origin.site
        self._buses = Buses(grid.document, self._site)
        self._couplers = Couplers(list(self._buses.values))
        self._switches: dict[str, list[Element]] = defaultdict(list)  # by their line or trafo
        self._shifts: list[Shift] = []

    def read(self) -> None:
        self._read_switches()
        self._read_lines()
        self._read_transformers()
        self._read_sources()
        self._read_couplers()
        self._keep_what_can_be_fed()

    def _ends(self, row: Element) -> list[int]:
        return [self._buses.named_in(row, column) for column in _ENDS[row.table]]

    def _are_in_service(self, buses: list[int]) -> bool:
        return all(bus in self._buses.values for bus in buses)

    def _add_branch(
        self, name: Id, row: Element, ends: list[int], rated: Rated, gear: Switchgear | None = None
    ) -> dict[str, Any]:
        """Add a branch, which is switchable if it has switchgear. Return its values."""
        kv = max(map(self._buses.kv, ends))
        base_ohm = 1000 * kv * kv
        ohms = rated.port.impedance * base_ohm
        microsiemens = rated.port.end_admittance * 2000 / (kv * kv)
        values = {
            "id": name,
            "from": ends[0],
            "to": ends[1],
            "r_ohm": ohms.real,
            "x_ohm": ohms.imag,
            "g_us": microsiemens.real,
            "b_us": microsiemens.imag,
            "ratio": rated.port.ratio,
            "metered": rated.port.metered,
            "i_max_a": rated.limit / (math.sqrt(3) * kv) if rated.limit else None,
            "switchable": gear is not None,
            "closed": gear.closed if gear else True,
            "parallel_units": [_unit(unit, rated, base_ohm) for unit in rated.units],
        }
        self._raw.branches.append(Row(str(row), values))
        self._site.branch_names[name] = row.text("name")
        if gear:
            self._grid.switchgear[name] = gear
        self._shifts.append(Shift(ends[0], ends[1], rated.shift_degrees))
        return values

    def _read_switches(self) -> None:
        for row in self._grid.document.rows("switch"):
            kind = row.text("et")
            if kind in _SWITCHED:
                element = f"{_SWITCHED[kind]} {row.whole('element')}"
                self._switches[element].append(row)
                self._site.switches[self._switch(row)] = _SWITCHED[kind], row.whole("element")
            elif kind == "b":
                ends = self._ends(row)
                self._site.switches[self._switch(row)] = "bus", ends[1]
                if self._are_in_service(ends):
                    self._couplers.add(row, ends)
            elif kind != "t3":
                raise InputError(f"{row}: et must be b, l, t or t3, not {kind!r}")

    def _switch(self, row: Element) -> Switch:
        bus = self._buses.named_in(row)
        return Switch("switch", row.index, row.text("name"), bus, row.flag("closed"))

    def _switches_of(self, row: Element) -> list[Switch]:
        return [self._switch(switch) for switch in self._switches[str(row)]]

    def _behind_its_switches(self, row: Element, ends: list[int], rated: Rated) -> Rated:
        """Return a line or a transformer with the ratings of its switches among its limits."""
        for switch in self._switches[str(row)]:
            bus = self._buses.named_in(switch)
            rated = rated.behind(switch, self._buses.kv(bus), is_at_from_end=bus == ends[0])
        return rated

    def _leave_open(self, row: Element, flag: str = "") -> None:
        """Record an element that is open or out of service, if it could be a tie."""
        if self._are_in_service(self._ends(row)):
            self._grid.left_open[str(row)] = flag

    def _read_couplers(self) -> None:
        """Add the switches between two buses, before the other branches."""
        others = self._raw.branches
        self._raw.branches = []
        unchecked = list(self._couplers.closing_a_ring)  # whose currents are not determined
        for coupler in self._couplers.all:
            if not coupler.closed and not self._options.switch_bus_ties:
                self._leave_open(coupler.rows[0], "--switch-bus-ties")
                continue
            has_known_current = len(coupler.rows) == 1 and not coupler.is_bypassed
            self._add_coupler(coupler, has_known_current)
            if not has_known_current:
                unchecked += coupler.rows
        self._raw.branches += others
        if rated := [row for row in unchecked if circuits.rating_a(row)]:
            cause = "a parallel path without impedance leaves its current open"
            self._raw.notes.append(Unread(f"skipped in_ka of {listing(rated, 8)}, since {cause}"))

    def _add_coupler(self, coupler: Coupler, has_known_current: bool) -> None:
        row = coupler.rows[0]
        kv, other_kv = map(self._buses.kv, coupler.ends)
        if not math.isclose(kv, other_kv):
            raise InputError(f"{row}: it joins buses of {kv:g} and {other_kv:g} kV")
        rated = circuits.coupler(coupler.z_ohm, kv)
        if has_known_current:
            rated = rated.behind(row, kv, is_at_from_end=True)
        gear = None
        if coupler.is_bypassed:
            self._grid.left_closed[str(row)] = ""
            self._grid.bypassed.add(str(row))
        elif self._options.switch_bus_ties:
            switches = [self._switch(each) for each in coupler.rows]
            gear = Switchgear(switches, {None: switches})
        else:
            self._grid.left_closed[str(row)] = "--switch-bus-ties"
        self._add_branch(str(row), row, coupler.ends, rated, gear)

    def _switched_in(self, row: Element, ends: list[int]) -> list[int]:
        """Return the buses of an element at which it has no open switch."""
        switches = self._switches_of(row)
        if stray := [switch.row for switch in switches if switch.bus not in ends]:
            raise InputError(f"switch {stray[0]}: its bus is not an end of {row}")
        opened = {switch.bus for switch in switches if not switch.closed}
        return [bus for bus in ends if bus not in opened]

    def _live_ends(self, row: Element, ends: list[int]) -> list[bool]:
        """Return whether an element is connected to each of its two buses."""
        switched_in = self._switched_in(row, ends)
        in_service = row.flag("in_service")
        return [in_service and bus in self._buses.values and bus in switched_in for bus in ends]

    def _add_stub(self, ends: list[int], live: list[bool], rated: Rated) -> None:
        """Add a stub: an element that can never close, but that is live at one end."""
        if any(live):
            port = rated.port._replace(live_end="from" if live[0] else "to")
            self._buses.add_loss(ends[live.index(True)], sum(port.admittances_when_open()))

    def _read_lines(self) -> None:
        f_hz = self._grid.document.number("f_hz")
        has_switches = any(element.startswith("line") for element in self._switches)
        any_line_may_open = self._options.switch_every_line or not has_switches
        for row in self._grid.document.rows("line"):
            if not row.flag("in_service") and not any_line_may_open:
                self._leave_open(row, "--switch-every-line")
                continue
            ends = self._ends(row)
            live = self._live_ends(row, ends)
            rated = circuits.line(row, self._buses.kv(ends[0]), f_hz)
            if self._are_in_service(ends):
                rated = self._behind_its_switches(row, ends, rated)
                self._add_line(row, ends, live, rated, any_line_may_open)
            else:
                self._add_stub(ends, live, rated)

    def _add_line(
        self, row: Element, ends: list[int], live: list[bool], rated: Rated, may_open: bool
    ) -> None:
        switches = self._switches_of(row)
        ways: dict[Id | None, list[Switch]] = {}
        for switch in switches:
            ways.setdefault(ends[1] if switch.bus == ends[0] else ends[0], [switch])
        in_service = Switch("line", row.index, row.text("name"), None, row.flag("in_service"))
        if may_open and not (switches and in_service.closed):
            switches = [in_service, *switches]
            ways = {None: [in_service]}
        gear = Switchgear(switches, ways) if switches else None
        values = self._add_branch(row.index, row, ends, rated, gear)
        self._site.lengths_km[row.index] = abs(row.number("length_km"))
        if gear is None:
            return
        if gear.closed:  # the searches open it at its first switch
            live = [bus == next(iter(ways)) for bus in ends]
        if any(live):
            values["live_end"] = "from" if live[0] else "to"

    def _read_transformers(self) -> None:
        banks = defaultdict(list)  # those between the same two nodes
        for row in self._grid.document.rows("trafo"):
            if not row.flag("in_service"):
                self._leave_open(row)
                continue
            ends = self._ends(row)
            live = self._live_ends(row, ends)
            rated = circuits.transformer(row, *map(self._buses.kv, ends))
            if all(live):
                rated = self._behind_its_switches(row, ends, rated)
                banks[tuple(map(self._couplers.node, ends))].append((row, ends, rated))
            elif self._are_in_service(self._switched_in(row, ends)):  # or runpp leaves it out
                self._add_stub(ends, live, rated)
                self._leave_open(row)
        for bank in banks.values():
            self._add_bank(bank)

    def _add_bank(self, bank: list[tuple[Element, list[int], Rated]]) -> None:
        row, ends, rated = bank[0]
        name = "trafo " + "+".join(str(each.index) for each, _, _ in bank)
        units = [unit for _, _, unit in bank]
        if any(abs(unit.shift_degrees - rated.shift_degrees) > 1e-9 for unit in units):
            raise InputError(f"{name}: these are in parallel, but their phase shifts differ")
        if any(self._switches[str(each)] for each, _, _ in bank):
            self._grid.left_closed[name] = ""
        if len(units) > 1:
            self._grid.bypassed.add(name)
            for _, own_ends, _ in bank:  # the bank is connected where its first unit is
                self._couplers.bypass(ends[0], own_ends[0])
                self._couplers.bypass(ends[1], own_ends[1])
            rated, left_over = circuits.transformer_bank(units)
            self._buses.add_loss(ends[0], left_over)
        self._add_branch(name, row, ends, rated)

    def _read_sources(self) -> None:
        substations: dict[int, int] = {}  # for a node, the bus of its first ext_grid
        for row, bus in self._buses.active("ext_grid"):
            first = substations.setdefault(self._couplers.node(bus), bus)
            held = self._buses.values[first].setdefault("substation_v_pu", row.number("vm_pu"))
            if held != row.number("vm_pu"):
                raise InputError(f"{row}: another ext_grid holds the same bus at another voltage")
            self._couplers.bypass(first, bus)
            self._shifts.append(Shift(None, bus, -row.number("va_degree", 0)))
        if not substations:
            raise InputError("no ext_grid is in service")
        self._raw.settings["substations"] = list(substations.values())

    def _keep_what_can_be_fed(self) -> None:
        raw, grid, buses = self._raw, self._grid, self._buses.values
        fed, shifts_differ = phases_of(self._shifts)
        raw.origin = replace(raw.origin, shifts_differ=shifts_differ)
        if lost := [bus for bus in buses if bus not in fed]:
            load = f"{sum(buses[bus]['p_kw'] for bus in lost):.6g} kW"
            note = f"left out bus {listing(lost)} ({load}), which no switching can feed"
            is_loaded = any(buses[bus]["p_kw"] or buses[bus]["q_kvar"] for bus in lost)
            raw.notes.append(Unread(note) if is_loaded else note)
        raw.buses = [Row(f"bus {bus}", values) for bus, values in buses.items() if bus in fed]
        raw.branches = [row for row in raw.branches if row.values["from"] in fed]
        raw.injections = [unit for unit in self._buses.injections if unit.bus in fed]
        raw.settings["base_kv"] = statistics.mode(row.values["base_kv"] for row in raw.buses)
        kept = {row.values["id"] for row in raw.branches}
        grid.switchgear = {name: gear for name, gear in grid.switchgear.items() if name in kept}


def _unit(unit: Rated, bank: Rated, base_ohm: float) -> ParallelUnit:
    """Return one transformer of a bank, as a parallel unit of the case format."""
    assert unit.limit and bank.limit
    ohms = unit.port.impedance * base_ohm
    return ParallelUnit(ohms.real, ohms.imag, unit.port.ratio, unit.limit / bank.limit)
