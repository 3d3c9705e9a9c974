"""From tables whose columns are known to a raw case."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any

from reconfref.domain.case import Origin
from reconfref.domain.conditions import Unread
from reconfref.domain.injections import Injection
from reconfref.errors import listing
from reconfref.formats.frames import NUMBERED_BY_ROW
from reconfref.formats.options import ReadOptions
from reconfref.formats.raw_case import UNREADABLE, RawCase, Row
from reconfref.formats.tables.cells import figure, identifiers
from reconfref.formats.tables.columns import ColumnMap
from reconfref.formats.tables.headings import Column, column_named
from reconfref.formats.tables.join import join_branches, join_buses
from reconfref.formats.tables.records import RecordReader, numbers_of
from reconfref.formats.tables.settings import numbers_in, read_setting
from reconfref.formats.tables.table import Contents, Table
from reconfref.formats.tables.units import PER_UNIT
from reconfref.formats.tables.values import ValueReader
from reconfref.helpers.messages import quoted

_UNIT_NAMES = {"kw": "kW", "mw": "MW", "w": "W", "pct": "%", "ohm km": "ohm/km"}
_UNIT_NAMES |= {"kva": "kVA", "mva": "MVA", "va": "VA", "ohm mile": "ohm/mile"}
_PQ, _REFERENCE = 1, 3  # MATPOWER's types of bus


def build(contents: Contents, maps: list[ColumnMap], options: ReadOptions) -> RawCase:
    """Read the settings and the rows, join them, and bring them to the keys of the case format."""
    units = [column.unit for each in maps for column in each.columns.values() if column.key == "r"]
    origin = Origin("table", _units(maps), impedance_unit=units[0] if units else "ohm")
    raw = RawCase(origin=origin, notes=contents.notes + _column_notes(maps))
    numbers = chain(numbers_of(maps), numbers_in(contents.settings))
    values = ValueReader(raw, numbers, options.decimal, contents.usual_mark)
    for setting in contents.settings:
        read_setting(setting, values, raw, options)
    raw.take(options)
    reader = RecordReader(maps, values, raw)
    tables = [reader.read(each) for each in maps]
    raw.buses = join_buses(tables, raw, options.add_loads)
    raw.branches = join_branches(tables, raw)
    _find_substations(raw)
    for bus in raw.buses:
        _convert_capacitors(bus, raw, options)
        _convert_generation(bus, raw)
    _add_buses_without_a_row(raw, options, has_table=any(each.lists_buses for each in maps))
    _find_base_voltage(raw)
    _refuse_levels_on_branches(maps, raw)
    bus_kv = {str(bus.values.get("id")): bus.values.get("base_kv") for bus in raw.buses}
    for branch in raw.branches:
        _convert_branch(branch, raw)
        _convert_matpower_branch(branch, raw, bus_kv)
    return raw


def _units(maps: list[ColumnMap]) -> str:
    columns = [column for each in maps for column in each.columns.values()]
    in_order = [c.unit for keys in (("r", "x"), ("p", "q", "s")) for c in columns if c.key in keys]
    return " and ".join(_UNIT_NAMES.get(unit, unit) for unit in dict.fromkeys(in_order))


def _column_notes(maps: list[ColumnMap]) -> list[str]:
    notes: list[str] = []
    if unread := [_column_name(each.table, k) for each in maps for k in each.unread]:
        notes.append(Unread(f"did not read the column {listing(list(dict.fromkeys(unread)))}"))
    if skipped := [_column_name(each.table, k) for each in maps for k in each.skipped]:
        notes.append(f"skipped the column {listing(list(dict.fromkeys(skipped)))}")
    for each in maps:
        if each.table.caveat:
            notes.append(Unread(each.table.caveat))
        notes += _notes_on_ids(each)
        if "pf" in each.keys:
            notes.append(f"{each.table.place}: took the power factors as lagging")
    return notes


def _notes_on_ids(found: ColumnMap) -> Iterator[str]:
    """Yield a note where we number the rows, or where the ids of a table count from 0.

    The two differ by one, and a data frame changes from one to the other when it is exported.
    """
    table = found.table
    if found.lists_buses and "id" not in found.keys_of("bus"):
        yield f"{table.place}: the buses have no ids, and are numbered by row"
    if "r" in found.keys and "id" not in found.keys_of("branch"):
        yield f"{table.place}: {NUMBERED_BY_ROW}"
    for k in found.positions("id"):
        kind = found.columns[k].of
        is_an_index = k < table.index_levels or column_named(table.heading(k)) != Column(kind, "id")
        if is_an_index and table.header and 0 in map(figure, table.cells(k)):
            column = _column_name(table, k)
            yield f"{table.place}: the id of each {kind} is from {column}, which counts from 0"


def _column_name(table: Table, k: int) -> str:
    heading = table.heading(k)
    return quoted(heading) if heading else f"{k + 1} ({table.name or table.place})"


def _find_substations(raw: RawCase) -> None:
    """Take the buses that a column marks as sources, unless a setting or a flag names them."""
    marked = []
    held = {}
    for place, bus in raw.buses:
        bus_type = bus.pop("bus_type", _PQ)
        if bus_type not in (_PQ, _REFERENCE, UNREADABLE):
            cause = f"bus type {bus_type:g} is not supported, only 1 (a load) and 3 (the reference)"
            raw.fault(place, cause, kind="bus_type")
        if bus.pop("source", False) is True or bus_type == _REFERENCE:
            marked.append(bus.get("id"))
        held[str(bus.get("id"))] = bus, bus.pop("vm", 1)
    if marked and "substations" not in raw.settings:
        raw.settings["substations"] = marked
    for name in _substations(raw):
        bus, voltage = held.get(str(name), ({}, 1))
        if voltage != 1:
            bus.setdefault("substation_v_pu", voltage)
            raw.notes.append(f"took Vm as the voltage that substation {name} holds")


def _substations(raw: RawCase) -> list[Any]:
    names = raw.settings.get("substations")
    return names if isinstance(names, list) else []


def _convert_capacitors(row: Row, raw: RawCase, options: ReadOptions) -> None:
    place, bus = row
    injected = {"bs": "shunt_kvar"}  # for each column that feeds kvar in, the key that it lowers
    injected["capacitor"] = "q_kvar" if options.capacitors == "fixed" else "shunt_kvar"
    for column, key in injected.items():
        kvar = bus.pop(column, None)
        if not isinstance(kvar, float) or "q_kvar" not in bus or bus.get(key) is UNREADABLE:
            continue
        if column == "capacitor" and kvar < 0:
            raw.fault(place, "a capacitor's kvar is negative; head a shunt 'shunt_kvar'")
        if key == "q_kvar" and kvar and "id" in bus:
            raw.injections.append(Injection(bus["id"], "steady", -1j * kvar))
        bus[key] = bus.get(key, 0.0) - kvar


def _convert_generation(row: Row, raw: RawCase) -> None:
    """Subtract a bus's generation from its load, and record the generation for profiles."""
    _, bus = row
    powers: list[Any] = [bus.pop("p_gen", 0.0), bus.pop("q_gen", 0.0)]
    powers += [bus.get("p_kw"), bus.get("q_kvar")]
    if any(powers[:2]) and "id" in bus and all(isinstance(power, float) for power in powers):
        p_gen, q_gen, p_kw, q_kvar = powers
        bus.update(p_kw=p_kw - p_gen, q_kvar=q_kvar - q_gen)
        raw.injections.append(Injection(bus["id"], "generation", -complex(p_gen, q_gen)))


def _add_buses_without_a_row(raw: RawCase, options: ReadOptions, has_table: bool) -> None:
    """Add the unlisted substations, and the other unlisted buses where that is allowed.

    It is allowed with --add-buses, or if the loads stand on the rows of the branches.
    """
    listed = {str(bus.values.get("id")) for bus in raw.buses}
    unlisted = {}
    for place, branch in raw.branches:
        for name in (branch.get("from"), branch.get("to")):
            if name not in (None, UNREADABLE) and str(name) not in listed:
                unlisted[str(name)] = Row(place, {"id": name, "p_kw": 0.0, "q_kvar": 0.0})
    names = _substations(raw)
    if len(names) == 1 and str(names[0]) not in listed and str(names[0]) not in unlisted:
        names = raw.settings["substations"] = identifiers(str(names[0]))  # several in one cell
    sources = [unlisted.pop(str(name)) for name in names if str(name) in unlisted]
    raw.buses = sources + raw.buses
    if unlisted and has_table and options.add_buses:
        raw.notes.append(f"bus {listing(list(unlisted))} has no row, and no load")
    if options.add_buses or not has_table:
        raw.buses += unlisted.values()


def _find_base_voltage(raw: RawCase) -> None:
    """Take the base voltage from the buses, if every bus has one or if all values are equal."""
    loosely_headed = set()  # such a column may hold the voltages to neutral
    for _, bus in raw.buses:
        if "kv" in bus:
            loosely_headed.add(bus.setdefault("base_kv", bus.pop("kv")))
    own = [bus["base_kv"] for _, bus in raw.buses if isinstance(bus.get("base_kv"), float)]
    stated = raw.settings.get("base_kv")
    if stated is None and own and (len(own) == len(raw.buses) or len(set(own)) == 1):
        ((raw.settings["base_kv"], _),) = Counter(own).most_common(1)
    elif isinstance(stated, float | int) and loosely_headed and stated not in loosely_headed:
        cause = f"the base voltage is {stated:g} kV, but the column of voltages has no such value"
        raw.fault(raw.places.get("base_kv", ""), f"{cause}; mend one, or skip it with --columns")


def _refuse_levels_on_branches(maps: list[ColumnMap], raw: RawCase) -> None:
    """Record a fault if the rows of branches give several voltages, and the impedances are ohms.

    Such a column does not say on which side of a transformer its ohms are measured.
    """
    levels_kv = {bus.get("base_kv") for _, bus in raw.buses} | {raw.settings.get("base_kv")}
    if len(levels_kv - {None, UNREADABLE}) < 2 or raw.origin.impedance_unit in PER_UNIT:
        return
    for each in maps:
        for k in [] if each.lists_buses else each.positions("kv", "base_kv"):
            raw.fault(
                each.table.place,
                f"the column {_column_name(each.table, k)} gives the branches a voltage other "
                "than the base, which is not read. Give each bus its base_kv in the table of buses "
                "instead, and give the ohms of a transformer at its higher voltage",
            )


def _convert_branch(row: Row, raw: RawCase) -> None:
    place, branch = row
    if "open" in branch:
        is_open = branch.pop("open")
        branch["closed"] = is_open if is_open is UNREADABLE else not is_open
    km = branch.pop("length", None)
    for key in ("r_ohm", "x_ohm", "b_us", "g_us"):
        per_km = branch.pop(f"{key}_per_km", None)
        if per_km is None:
            continue
        if km is None:
            raw.fault(place, "length is missing")
        is_readable = isinstance(per_km, float) and isinstance(km, float)
        branch[key] = per_km * km if is_readable else UNREADABLE


def _convert_matpower_branch(row: Row, raw: RawCase, bus_kv: dict[str, Any]) -> None:
    """Convert MATPOWER's tap, rating and charging. A 0 stands for no tap and for no limit."""
    place, branch = row
    if tap := branch.pop("tap", 0):
        branch["ratio"] = tap
    if mva := branch.pop("rate_a", 0):
        branch["s_max_kva"] = mva if mva is UNREADABLE else 1000 * mva
    b_pu = branch.pop("b_pu", 0)
    if not b_pu or b_pu is UNREADABLE:
        return
    if "r_pct" not in branch:
        raw.fault(place, "the unit of b is unknown when r and x are in ohms")
        return
    own = [bus_kv.get(str(branch.get(end))) for end in ("from", "to")]
    kvs: list[Any] = [kv or raw.settings.get("base_kv") for kv in own]
    kva: Any = raw.settings.get("base_kva")
    if all(isinstance(base, float | int) and 1e-9 < base < 1e12 for base in (*kvs, kva)):
        branch["b_us"] = b_pu * 1000 * kva / max(kvs) ** 2  # any other base is a fault later on
