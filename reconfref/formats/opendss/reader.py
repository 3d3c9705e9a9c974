"""From the elements of a balanced OpenDSS circuit to a case. docs/opendss.md has the rules."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

from reconfref.domain.case import Case, Origin
from reconfref.domain.conditions import Restriction
from reconfref.domain.injections import Injection
from reconfref.domain.site import Switch
from reconfref.errors import InputError, listing
from reconfref.formats.loops import branches_on_loops
from reconfref.formats.opendss.comparison import VoltageRange, differences, is_solved
from reconfref.formats.opendss.cursors import keeping_the_cursors
from reconfref.formats.opendss.engine import NO_WAY_OUT, DssElement, MendableError, elements_of
from reconfref.formats.opendss.known import check_properties, review_controls, review_options
from reconfref.formats.opendss.levels import base_voltages
from reconfref.formats.opendss.lines import Line, read_line
from reconfref.formats.opendss.matrices import line_constants, line_matrices
from reconfref.formats.opendss.switchboard import DssLines, SwitchControl, control_of
from reconfref.formats.options import ReadOptions
from reconfref.formats.phase_shifts import Shift, phases_of
from reconfref.formats.raw_case import RawCase, Row
from reconfref.network import Id, Network

_NO_IMPEDANCE_PU = 1e-13  # on 1 kVA; a source with less is ideal
_CONSTANT_POWER, _CONSTANT_IMPEDANCE = 1, 2  # the engine's models of a load
_MOST_ANTIFLOAT_PPM = 10  # of a transformer's rating; the engine adds that as a shunt
_DEFAULT_LIMITS_PU = {"v_min_pu": 0.95, "v_max_pu": 1.05}  # which no user has stated


def read(dss: Any, options: ReadOptions) -> Case:
    """Return the compiled circuit as a case, or raise an InputError that names each element."""
    with keeping_the_cursors(dss):
        was_solved = is_solved(dss)
        reader = _Reader(dss)
        case = _built(reader.read(options), dss.Circuit.Name())
        # This comes last, since the engine can crash in the losses of a circuit that we refuse.
        theirs_kw = dss.Circuit.Losses()[0] / 1000 if was_solved else None
    case = case.noting(*_on_lines_without_a_switch(case.network, reader.without_a_switch))
    return case.noting(*differences(case.network, theirs_kw, reader.ranges))


def _built(raw: RawCase, name: str) -> Case:
    """Return the case, or raise for values that no network can have, such as a negative r."""
    try:
        return raw.build(name)
    except InputError as error:
        lines = [f"{line}. {NO_WAY_OUT}" for line in str(error).splitlines()]
        raise InputError("\n".join(lines)) from None


def _on_lines_without_a_switch(network: Network, lines: list[Id]) -> Iterator[Restriction]:
    """Yield a condition if some of these lines lie on a loop, so that a search could open them."""
    on_loops = branches_on_loops(network) if lines else set()
    if could_open := [line for line in lines if line in on_loops]:
        text = (
            f"line {listing(could_open, 8)} cannot open, because the circuit marks other lines as "
            "its switches. --switch-every-line lets every line open"
        )
        yield Restriction(text, "only the marked switches tried")


class _Reader:
    def __init__(self, dss: Any) -> None:
        self.ranges: list[VoltageRange] = []
        self.without_a_switch: list[Id] = []
        self._dss = dss
        self._raw = RawCase(notes=list(review_options(dss)))
        self._elements = elements_of(dss)
        self._buses: dict[Id, dict[str, Any]] = {}
        self._bus_kv: dict[Id, float] = {}
        self._shifts: list[Shift] = []
        self._lines: dict[DssElement, Line] = {}
        self._reactors: dict[DssElement, tuple[list[Id], complex]] = {}  # its ends, and its ohms

    def read(self, options: ReadOptions) -> RawCase:
        """Read the lines, find each bus's base voltage along them, and then read the rest."""
        in_service = [each for each in self._elements if each.active.Enabled()]
        if not any(each.kind == "vsource" for each in in_service):
            raise MendableError("no source is in service", "use one", "enable Vsource.source")
        self._for_each(in_service, check_properties)
        self._raw.raise_faults()  # the engine may crash in building a matrix with such elements
        self._raw.notes += review_controls(self._dss, in_service)
        self._read_lines_and_reactors(in_service)
        self._find_base_voltages(in_service)
        self._raw.raise_faults()
        used = {*in_service, *self._lines}
        self._for_each([each for each in self._elements if each in used], self._add)
        self._raw.raise_faults()
        self._read_voltage_limits()
        for name, values in self._buses.items():
            self._raw.buses.append(Row(f"bus {name}", values | {"base_kv": self._bus_kv.get(name)}))
        switchboard = DssLines(self._choose_the_switches(options.switch_every_line))
        has_shifts = phases_of(self._shifts).differ
        self._raw.origin = Origin("opendss", switchboard=switchboard, shifts_differ=has_shifts)
        return self._raw

    @contextmanager
    def _naming(self, element: DssElement) -> Iterator[None]:
        """Record an InputError as a fault of this element.

        A disabled element is left out instead.
        """
        try:
            yield
        except InputError as error:
            if element.active.Enabled():
                self._refuse(element, error)
            elif element.kind == "line":
                note = f"left out the disabled {element}, which could be a tie: {error}"
                self._raw.notes.append(Restriction(note, "some disabled lines left out"))

    def _refuse(self, element: DssElement, error: InputError) -> None:
        """Record a fault with its way out, or with the statement that there is none."""
        if isinstance(error, MendableError):
            self._raw.fault(str(element), str(error), kind=error.cause)
        else:
            self._raw.fault(str(element), f"{error}. {NO_WAY_OUT}")

    def _for_each(self, elements: list[DssElement], read: Callable[[DssElement], None]) -> None:
        for element in elements:
            with self._naming(element):
                read(element)

    def _of_kind(self, kind: str) -> list[DssElement]:
        return [each for each in self._elements if each.kind == kind]

    def _read_lines_and_reactors(self, in_service: list[DssElement]) -> None:
        controls: dict[str, list[SwitchControl]] = defaultdict(list)
        for element in self._of_kind("swtcontrol"):  # a disabled one still shows a switch
            with self._naming(element):
                control = control_of(element)
                controls[control.line].append(control)
        reactors = [each for each in in_service if each.kind == "reactor"]
        matrices = line_matrices(self._dss, [*self._of_kind("line"), *reactors])
        for element in self._of_kind("line"):
            with self._naming(element):
                check_properties(element)
                self._lines[element] = read_line(element, matrices[element], controls[element.name])
        for element in reactors:
            with self._naming(element):
                ohms, _ = line_constants(matrices[element])
                self._reactors[element] = element.buses(2), ohms

    def _find_base_voltages(self, in_service: list[DssElement]) -> None:
        rated_kv: dict[Id, float] = {}

        def note_ratings(element: DssElement) -> None:
            voltages = element.numbers("basekv" if element.kind == "vsource" else "kvs")
            for bus, kv in zip(element.buses(len(voltages)), voltages):
                if not kv > 0:
                    raise InputError(f"its rated voltage is {kv:g} kV")
                rated_kv.setdefault(bus, kv)

        for kind in ("vsource", "transformer"):
            self._for_each([each for each in in_service if each.kind == kind], note_ratings)
        ends = [[line.values["from"], line.values["to"]] for line in self._lines.values()]
        ends += [buses for buses, _ in self._reactors.values()]
        self._bus_kv = base_voltages(self._dss, rated_kv, ends, self._raw.notes)

    def _read_voltage_limits(self) -> None:
        settings = self._dss.Settings
        limits = {"v_min_pu": settings.NormVminpu(), "v_max_pu": settings.NormVmaxpu()}
        for key, limit_pu in limits.items():
            if limit_pu != _DEFAULT_LIMITS_PU[key]:
                self._raw.settings[key] = limit_pu

    def _add(self, element: DssElement) -> None:
        """Add an element to the case. A control or a meter adds nothing."""
        readers = {
            "vsource": self._source,
            "transformer": self._transformer,
            "load": self._load,
            "generator": self._generator,
            "pvsystem": self._pv_system,
            "capacitor": self._capacitor,
            "reactor": self._reactor,
        }
        if element in self._lines:
            values = self._lines[element].values
            self._add_branch(element, values)
            self._shifts.append(Shift(values["from"], values["to"], 0))
        elif element.kind in readers:
            if element.open_terminals() and element.kind != "capacitor":
                raise element.refusal("it is open, and only a line or a capacitor may be")
            try:
                readers[element.kind](element)
            except (ZeroDivisionError, OverflowError):
                raise InputError("one of its ratings or taps is 0, or too extreme") from None

    def _bus(self, name: Id) -> dict[str, Any]:
        return self._buses.setdefault(name, {"id": name, "p_kw": 0.0, "q_kvar": 0.0})

    def _add_branch(self, element: DssElement, values: dict[str, Any]) -> None:
        self._bus(values["from"])
        self._bus(values["to"])
        self._raw.branches.append(Row(str(element), values))

    def _add_fixed_branch(
        self, element: DssElement, ends: list[Id], ohms: complex, **others: Any
    ) -> None:
        values = {"id": str(element).lower(), "from": ends[0], "to": ends[1], "switchable": False}
        self._add_branch(element, values | {"r_ohm": ohms.real, "x_ohm": ohms.imag} | others)

    def _source(self, element: DssElement) -> None:
        """Add a substation. A source with an impedance gets a bus of its own behind it."""
        (bus,) = element.buses(1)
        element.require_a_ground()
        is_thevenin = element.text("model").lower() == "thevenin"
        if not is_thevenin or element.text("sequence").lower()[:3] != "pos":
            cause = "only a Thevenin source of positive sequence is read"
            command = f"edit {element} model=thevenin sequence=positive"
            raise MendableError(cause, "make it one", command)
        if not math.isclose(element.number("frequency"), self._dss.Solution.Frequency()):
            raise InputError("its frequency is not that of the solution")
        if not any(element.numbers("z0")) or not any(element.numbers("z2")):
            raise InputError("its z0 or its z2 is 0, so OpenDSS cannot invert its impedance")
        base_kv = self._bus_kv[bus]
        self._raw.settings.setdefault("base_kv", base_kv)
        self._shifts.append(Shift(None, bus, -element.number("angle")))
        ohms = complex(element.number("r1"), element.number("x1"))
        held = bus
        if abs(ohms) / (1000 * base_kv**2) > _NO_IMPEDANCE_PU:
            held = str(element).lower()
            self._add_fixed_branch(element, [held, bus], ohms, metered=False)
            self._bus(held).update(v_min_pu=0.0, v_max_pu=10.0)
            self._bus_kv[held] = base_kv
        held_kv = element.number("pu") * element.number("basekv")
        self._bus(held)["substation_v_pu"] = held_kv / base_kv
        self._raw.settings.setdefault("substations", []).append(held)

    def _transformer(self, element: DssElement) -> None:
        """Add a transformer of two windings. The engine puts the core at the second winding."""
        if abs(element.number("ppm_antifloat")) > _MOST_ANTIFLOAT_PPM:
            cause = f"its ppm_antifloat is over {_MOST_ANTIFLOAT_PPM}, and is not read"
            raise MendableError(cause, "use the default", f"edit {element} ppm_antifloat=1")
        ends = element.buses(2)
        rated_kv = element.numbers("kvs")
        tapped_kv = [kv * tap for kv, tap in zip(rated_kv, element.numbers("taps"))]
        levels = [self._bus_kv[bus] for bus in ends]
        from_turns, to_turns = (kv / level for kv, level in zip(tapped_kv, levels))
        kva = element.numbers("kvas")[0]
        percent = complex(sum(element.numbers("%rs")), element.number("xscarray"))
        ohms = percent * 10 * (to_turns * max(levels)) ** 2 / kva
        rating_kva = element.number("normhkva") or None
        self._add_fixed_branch(
            element, ends, ohms, ratio=from_turns / to_turns, s_max_kva=rating_kva
        )
        core_kva = kva / 100 / to_turns**2
        self._add_to(ends[1], "no_load_kw", element.number("%noloadloss") * core_kva)
        self._add_to(ends[1], "shunt_kvar", element.number("%imag") * core_kva)
        if len(set(re.findall(r"\w+", element.text("conns")))) == 1:
            lag = 0
        else:  # a delta and a wye: the winding of lower voltage lags or leads by 30 degrees
            lag = 30 if element.text("leadlag").lower() in ("lag", "ansi") else -30
        self._shifts.append(Shift(ends[0], ends[1], lag if rated_kv[0] >= rated_kv[1] else -lag))

    def _reactor(self, element: DssElement) -> None:
        ends, ohms = self._reactors[element]
        self._add_fixed_branch(element, ends, ohms)
        self._shifts.append(Shift(ends[0], ends[1], 0))

    def _connected_bus(self, element: DssElement) -> Id:
        (bus,) = element.buses(1)
        if bus not in self._bus_kv:
            raise element.refusal(f"no line leads from a source to its bus {bus}")
        return bus

    def _add_to(self, bus: Id, key: str, amount: float) -> None:
        values = self._bus(bus)
        values[key] = values.get(key, 0.0) + amount

    def _add_shunt(self, element: DssElement, kva: complex) -> None:
        """Add a shunt that draws `kva` at the element's own rated voltage."""
        bus = self._connected_bus(element)
        at_1_pu = kva * (self._bus_kv[bus] / element.number("kv")) ** 2
        self._add_to(bus, "shunt_kw", at_1_pu.real)
        self._add_to(bus, "shunt_kvar", at_1_pu.imag)

    def _add_power(
        self, element: DssElement, kind: Literal["load", "generation"], kva: complex
    ) -> None:
        bus = self._connected_bus(element)
        self._add_to(bus, "p_kw", kva.real)
        self._add_to(bus, "q_kvar", kva.imag)
        self._raw.injections.append(Injection(bus, kind, kva))
        own_pu = element.number("kv") / self._bus_kv[bus]
        low_pu = element.number("vminpu")
        if kind == "load":
            low_pu = max(low_pu, element.number("vlowpu"))
        limits_pu = (low_pu * own_pu, element.number("vmaxpu") * own_pu)
        if kva:
            self.ranges.append(VoltageRange(element.kind, str(element), bus, *limits_pu))

    def _load(self, element: DssElement) -> None:
        kva = complex(element.number("kw"), element.number("kvar"))
        if own_limit_pu := element.number("vminnorm"):
            bus = self._bus(self._connected_bus(element))
            limit_pu = own_limit_pu * element.number("kv") / self._bus_kv[bus["id"]]
            bus["v_min_pu"] = max(limit_pu, bus.get("v_min_pu", 0))
        if element.text("status").lower() == "variable":
            kva *= self._dss.Solution.LoadMult()
        model = element.number("model")
        if model == _CONSTANT_POWER:
            self._add_power(element, "load", kva)
        elif model == _CONSTANT_IMPEDANCE:
            self._add_shunt(element, kva)
        else:
            cause = f"its model {model:g} is neither constant power nor constant impedance"
            raise MendableError(cause, "take its power as constant", f"edit {element} model=1")

    def _generator(self, element: DssElement) -> None:
        if element.number("model") != _CONSTANT_POWER or element.number("dispvalue"):
            cause = "only a generator of fixed power is read"
            raise MendableError(cause, "fix its power", f"edit {element} model=1 dispvalue=0")
        kva = complex(element.number("kw"), element.number("kvar"))
        if element.text("status").lower() == "variable":
            kva *= self._dss.Solution.GenMult()
        self._add_power(element, "generation", -kva)

    def _pv_system(self, element: DssElement) -> None:
        """Add the power that the engine has worked out from the panels and the inverter."""
        if element.number("model") != _CONSTANT_POWER:
            cause = "only a PV system of fixed power is read"
            raise MendableError(cause, "fix its power", f"edit {element} model=1")
        systems = self._dss.PVsystems
        systems.Name(element.name)
        self._add_power(element, "generation", -complex(systems.kW(), systems.kvar()))

    def _capacitor(self, element: DssElement) -> None:
        """Add the steps that are on. A CapControl opens the terminal when all steps are off."""
        if any(element.numbers("r")) or any(element.numbers("xl")):
            raise element.refusal("a capacitor with r or xl is not read")
        element.require_a_ground()
        if element.open_terminals():
            return
        steps = zip(element.numbers("cuf"), element.numbers("states"))
        microfarads = sum(size for size, state in steps if state == 1)
        if element.text("conn").lower() == "delta":
            microfarads *= 3
        microsiemens = 2 * math.pi * self._dss.Solution.Frequency() * microfarads
        kvar = microsiemens * element.number("kv") ** 2 / 1000
        self._add_shunt(element, -1j * kvar)

    def _choose_the_switches(self, every_line: bool) -> dict[Id, Switch]:
        """Decide which lines can open: all that are not locked, or only the marked switches."""
        lines = self._lines.values()
        marks_its_switches = any(line.is_marked and line.values["closed"] for line in lines)
        only_switches = marks_its_switches and not every_line
        switches = {}
        for number, (element, values, is_marked, is_locked) in enumerate(lines):
            has_a_switch = is_marked or not values["closed"] or not only_switches
            values["switchable"] = has_a_switch and not is_locked
            if is_locked:
                self._raw.notes.append(f"{element} stays as it is, since its control is locked")
            elif has_a_switch:
                switches[values["id"]] = Switch(
                    "Line", number, element.name, None, values["closed"]
                )
            else:
                self.without_a_switch.append(values["id"])
        return switches
