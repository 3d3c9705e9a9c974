"""From pandapower's elements to our buses and branches. docs/pandapower.md has the rules."""

import json
import math
import statistics
from collections import defaultdict
from contextlib import suppress
from typing import Any

from reconfref.errors import InputError, listing
from reconfref.formats.options import ReadOptions
from reconfref.formats.pandapower import circuits
from reconfref.formats.pandapower.circuits import TwoPort
from reconfref.formats.pandapower.document import Document, Element
from reconfref.formats.pandapower.grid import Injection, PandapowerGrid, Switch
from reconfref.formats.pandapower.unsupported import unsupported
from reconfref.formats.raw_case import RawCase, Row
from reconfref.graph import Groups
from reconfref.network import Id

_SIGNS = {"load": 1, "storage": 1, "sgen": -1}
_ENDS = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus")}


def read(entries: Any, envelope: dict[str, Any] | None, options: ReadOptions) -> RawCase:
    """Lay out the entries of a net as a raw case. `envelope` is its parsed file, if any."""
    try:
        return _Reader(PandapowerGrid(Document(entries), envelope), options.switch_every_line).raw
    except (ZeroDivisionError, OverflowError):
        raise InputError("a line or a transformer has values that are too extreme") from None


class _Reader:
    def __init__(self, grid: PandapowerGrid, switch_every_line: bool) -> None:
        self._grid = grid
        self._rows = grid.document.rows
        self.raw = raw = RawCase(format="pandapower", grid=grid)
        raw.faults, raw.notes = unsupported(grid.document)
        raw.raise_faults()
        self._all_buses = {row.index: row for row in self._rows("bus")}
        self._places = {index: k for k, index in enumerate(self._all_buses)}
        self._fused = Groups(len(self._places))
        self._buses: dict[int, dict[str, Any]] = {}  # those in service
        self._shifts: list[tuple[int | None, int | None, float]] = []
        self._read_buses()
        self._read_injections()
        switches = self._read_switches()
        self._read_lines(switches, switch_every_line)
        self._read_transformers(switches)
        self._read_sources()
        self._keep_what_can_be_fed()
        if isinstance(name := grid.document.entries.get("name"), str):
            raw.settings["name"] = name

    def _bus_of(self, row: Element, column: str = "bus") -> int:
        if (bus := row.whole(column)) not in self._all_buses:
            raise InputError(f"{row}: {column} {bus} is not in the table of buses")
        return bus

    def _active(self, table: str) -> list[tuple[Element, int]]:
        rows = [(row, self._bus_of(row)) for row in self._rows(table) if row.flag("in_service")]
        return [(row, bus) for row, bus in rows if bus in self._buses]

    def _kv(self, bus: int) -> float:
        return self._all_buses[bus].positive("vn_kv")

    def _node(self, bus: int) -> int:
        return self._fused.leader(self._places[bus])

    def _read_buses(self) -> None:
        for index, row in self._all_buses.items():
            if row.flag("in_service"):
                highest = row.optional("max_vm_pu")
                self._buses[index] = {
                    "id": index,
                    **dict.fromkeys(
                        ("p_kw", "q_kvar", "shunt_kw", "shunt_kvar", "no_load_kw"), 0.0
                    ),
                    "base_kv": self._kv(index),
                    "v_min_pu": row.optional("min_vm_pu"),
                    "v_max_pu": highest and min(highest, 10.0),
                }
                self._grid.bus_names[index] = row.text("name")
                with suppress(ValueError, TypeError, LookupError, RecursionError):
                    self._place(index, *json.loads(row.text("geo"))["coordinates"][:2])
        for row in self._rows("bus_geodata"):  # format 2
            self._place(row.index, row.cells.get("x"), row.cells.get("y"))
        if bare := sum(None in (bus["v_min_pu"], bus["v_max_pu"]) for bus in self._buses.values()):
            self.raw.notes.append(
                f"{bare} buses lack a voltage limit, and take 0.93 or 1.05 pu; see --v-min, --v-max"
            )

    def _place(self, bus: int, x: Any, y: Any) -> None:
        if all(type(value) in (int, float) and abs(value) < 1e15 for value in (x, y)):
            self._grid.coordinates[bus] = (x, y)

    def _read_injections(self) -> None:
        for table, sign in _SIGNS.items():
            for row, bus in self._active(table):
                kva = sign * row.power_kva() * row.number("scaling", 1)
                self._buses[bus]["p_kw"] += kva.real
                self._buses[bus]["q_kvar"] += kva.imag
                self._grid.injections.append(Injection(str(row), bus, kva, row.text("profile")))
        for row, bus in self._active("shunt"):
            scale = (self._kv(bus) / (row.optional("vn_kv") or self._kv(bus))) ** 2
            kva = row.power_kva() * row.number("step", 1) * scale
            self._buses[bus]["shunt_kw"] += kva.real
            self._buses[bus]["shunt_kvar"] += kva.imag

    def _add_loss(self, bus: int, admittance: complex) -> None:
        self._buses[bus]["no_load_kw"] += admittance.real
        self._buses[bus]["shunt_kvar"] -= admittance.imag

    def _add_branch(
        self, name: Id, row: Element, ends: list[int], port: TwoPort, **more: Any
    ) -> None:
        kv = max(map(self._kv, ends))
        ohms = port.series * 1000 * kv * kv
        microsiemens = port.each_end * 2000 / (kv * kv)
        values = {
            **{"id": name, "from": ends[0], "to": ends[1], "ratio": port.ratio},
            **{"r_ohm": ohms.real, "x_ohm": ohms.imag},
            **{"g_us": microsiemens.real, "b_us": microsiemens.imag},
            **{"i_max_a": port.limit and port.limit / (math.sqrt(3) * kv), "switchable": False},
        }
        self.raw.branches.append(Row(str(row), values | more))
        self._grid.branch_names[name] = row.text("name")
        self._shifts.append((ends[0], ends[1], port.shift_degrees))

    def _read_switches(self) -> dict[str, list[Switch]]:
        """Join buses through their closed switches, and return the others by their element."""
        found = defaultdict(list)
        for row in self._rows("switch"):
            kind = row.text("et")
            bus = self._bus_of(row)
            closed = row.flag("closed")
            if kind in ("l", "t"):
                element = f"{'line' if kind == 'l' else 'trafo'} {row.whole('element')}"
                found[element].append(Switch("switch", row.index, row.text("name"), bus, closed))
            elif kind == "b" and closed:
                self._couple(row, [bus, self._bus_of(row, "element")])
            elif kind not in ("b", "t3"):
                raise InputError(f"{row}: et must be b, l, t or t3, not {kind!r}")
        return found

    def _couple(self, row: Element, ends: list[int]) -> None:
        if not all(bus in self._buses for bus in ends):
            return
        if (z_ohm := row.optional("z_ohm") or 0) > 0:
            series = z_ohm * (2 + 1j) / (math.sqrt(5) * 1000 * self._kv(ends[0]) ** 2)
            self._add_branch(str(row), row, ends, TwoPort(series, 0j, None), metered=False)
        elif self._fused.join(*(self._places[bus] for bus in ends)):
            self._add_branch(str(row), row, ends, TwoPort(0j, 0j, None))

    def _connected(self, row: Element, own: list[Switch]) -> tuple[list[int], list[bool]]:
        """Return an element's two buses, and whether it is connected to each."""
        ends = [self._bus_of(row, column) for column in _ENDS[row.table]]
        if stray := [switch.row for switch in own if switch.bus not in ends]:
            raise InputError(f"switch {stray[0]}: its bus is not an end of {row}")
        opened = {switch.bus for switch in own if not switch.closed}
        return ends, [bus in self._buses and bus not in opened for bus in ends]

    def _add_stub(self, ends: list[int], live: list[bool], port: TwoPort) -> None:
        if any(live):
            self._add_loss(ends[live.index(True)], port.stub(live_at_first=live[0]))

    def _read_lines(self, switches: dict[str, list[Switch]], switch_every_line: bool) -> None:
        grid = self._grid
        f_hz = self._grid.document.number("f_hz")
        has_switches = any(element.startswith("line") for element in switches)
        for row in self._rows("line"):
            own = switches[str(row)]
            in_service = row.flag("in_service")
            if has_switches and not in_service:
                continue
            ends, live = self._connected(row, own)
            port = circuits.line(row, self._kv(ends[0]), f_hz)
            if not all(bus in self._buses for bus in ends):
                self._add_stub(ends, live if in_service else [], port)
                continue
            if own and all(live):  # it will be opened at its first switch
                live = [bus != own[0].bus for bus in ends]
            elif not own:
                live = [False, False]
                grid.lines_without_switch += has_switches and not switch_every_line
                if switch_every_line or not has_switches:
                    own = [Switch("line", row.index, row.text("name"), None, in_service)]
            grid.switches |= {row.index: own} if own else {}
            grid.lengths_km[row.index] = abs(row.number("length_km"))
            live_end = ("from", "to")[live.index(True)] if any(live) else None
            state = {"closed": all(s.closed for s in own), "switchable": bool(own)}
            self._add_branch(row.index, row, ends, port, live_end=live_end, **state)

    def _read_transformers(self, switches: dict[str, list[Switch]]) -> None:
        banks = defaultdict(list)
        for row in (row for row in self._rows("trafo") if row.flag("in_service")):
            ends, live = self._connected(row, switches[str(row)])
            port = circuits.transformer(row, *map(self._kv, ends))
            if all(live):
                banks[tuple(map(self._node, ends))].append((row, ends, port))
            elif all(bus in self._buses for bus in ends):
                self._add_stub(ends, live, port)
        for (row, ends, port), *others in banks.values():
            name = "+".join([str(row), *(str(other.index) for other, _, _ in others)])
            if any(abs(unit.shift_degrees - port.shift_degrees) > 1e-9 for _, _, unit in others):
                raise InputError(f"{name}: these are in parallel, but their phase shifts differ")
            if others:
                port, left = circuits.in_parallel([port, *(unit for _, _, unit in others)])
                self._add_loss(ends[0], left)
            self._add_branch(name, row, ends, port)

    def _read_sources(self) -> None:
        first: dict[int, tuple[int, float]] = {}
        for row, bus in self._active("ext_grid"):
            held = first.setdefault(self._node(bus), (bus, row.number("vm_pu")))
            if held[1] != row.number("vm_pu"):
                raise InputError(f"{row}: another ext_grid holds the same bus at another voltage")
            self._buses[held[0]]["substation_v_pu"] = held[1]
            self._shifts.append((None, bus, -row.number("va_degree", 0)))
        if not first:
            raise InputError("no ext_grid is in service")
        self.raw.settings["substations"] = [bus for bus, _ in first.values()]

    def _keep_what_can_be_fed(self) -> None:
        """Walk out from the sources along every branch, and note any clash of phase angles."""
        links = defaultdict(list)
        angles = dict[int | None, float]({None: 0.0})
        for one, other, shift in self._shifts:
            links[one].append((other, -shift))
            links[other].append((one, shift))
        for bus in (queue := list(angles)):
            for far, turn in links[bus]:
                if far not in angles:
                    angles[far] = angles[bus] + turn
                    queue.append(far)
                elif abs(math.remainder(angles[far] - angles[bus] - turn, 360)) > 1e-6:
                    self._grid.shifts_differ = True
        raw = self.raw
        lost = [bus for bus in self._buses if bus not in angles]
        if lost:
            load = f"{sum(self._buses[bus]['p_kw'] for bus in lost):.6g} kW"
            raw.notes.append(f"left out bus {listing(lost)} ({load}), which no switching can feed")
        if self._grid.shifts_differ:
            raw.notes.append("the sources or transformers differ in phase: open before you close")
        raw.buses = [Row(f"bus {k}", values) for k, values in self._buses.items() if k in angles]
        raw.branches = [row for row in raw.branches if row.values["from"] in angles]
        kept = {row.values["id"] for row in raw.branches}
        self._grid.switches = {k: own for k, own in self._grid.switches.items() if k in kept}
        self._grid.injections = [unit for unit in self._grid.injections if unit.bus in angles]
        raw.settings["base_kv"] = statistics.mode(row.values["base_kv"] for row in raw.buses)
