"""Proposing the flags that state what the files do not.

A proposal has every flag that the reader requires. A flag has a value only if the data state one.
Otherwise it has a blank, and a remark gives the choices. The command cannot run with a blank.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from reconfref.errors import listing
from reconfref.formats.options import PLACEHOLDER, ReadOptions, flag, placeholder
from reconfref.formats.raw_case import UNREADABLE, RawCase, is_a
from reconfref.formats.tables.build import build
from reconfref.formats.tables.cells import (
    as_text,
    decimal_mark,
    identifier,
    is_ambiguous,
    is_number,
    plain,
)
from reconfref.formats.tables.choose import (
    ambiguities,
    choose,
    has_only_magnitudes,
    map_columns,
    quantities,
)
from reconfref.formats.tables.columns import ColumnMap
from reconfref.formats.tables.proposed_columns import KEYS_REMARK, propose_columns
from reconfref.formats.tables.proposed_rows import branches_of, propose_row_flags, unfed_buses
from reconfref.formats.tables.settings import setting_named
from reconfref.formats.tables.survey import Survey, surveyed
from reconfref.formats.tables.table import Contents, Proposal, Table
from reconfref.formats.tables.units import IMPEDANCES, PER_UNIT, POWERS, UNITS, StatedUnits, unit_in
from reconfref.graph import Groups
from reconfref.helpers.messages import one_line
from reconfref.network import Id

_VOLTAGE_NAMES = r"(?:base ?)?kv(?: ?b(?:ase)?)?|[vu] ?(?:b|base|n|nom|nominal)(?: kv)?"
_SOURCE_NAMES = r"(?:source|slack|swing|root|substation|ref)(?: ?(?:bus|node))?"
_SOURCE_VOLTAGE_NAMES = r"[vu]m? ?(?:source|slack|swing|root|sub|substation|ref|set)(?: pu)?"
_BASE_POWER_NAMES = r"(?:base|s ?b(?:ase)?)? ?([mk])va(?: ?b(?:ase)?)?"
_COLUMNS_OF = {"base_kv": ("base_kv", "kv"), "substations": ("source", "bus_type")}
_UNIT_CHOICES = {
    "impedance": "The data do not state the unit of r and x: ohm, mohm, ohm/km, pct (percent) or "
    "pu (per unit).",
    "power": "The data do not state the unit of every power: w, kw, mw or pu (per unit).",
}
_TABLES_SHOWN = 12
_ROWS_SHOWN = 3
_CELLS_SHOWN = 14


def preview(tables: list[Table]) -> Iterator[str]:
    """Show each table with its first rows."""
    for table in tables[:_TABLES_SHOWN]:
        place = table.place
        if not place.startswith(table.file):
            place = f"{table.file}: {place}"
        name = "" if table.name in table.place else table.name
        about = ", ".join(filter(None, (place, name, table.title[:70])))
        yield one_line(f"{about}: {len(table.rows)} row{'' if len(table.rows) == 1 else 's'}")
        for line in filter(None, [table.header, *table.rows[:_ROWS_SHOWN]]):
            cells = [as_text(cell)[:20] for cell in line.filled()[:_CELLS_SHOWN]]
            yield one_line("   " + "".join(f" {cell:>9}" for cell in cells))
    if others := [table.name or table.place for table in tables[_TABLES_SHOWN:]]:
        yield one_line(f"and {len(others)} more tables: {listing(others)}")


def propose(contents: Contents, given: ReadOptions) -> Proposal:
    """Return a proposal: first the columns, then the units, and then the settings and the ties."""
    proposal = Proposal()
    if not all(setting_named(setting.name) for setting in contents.settings):
        return proposal  # the file must be mended first
    maps = _chosen(contents, given)
    if any(map(has_only_magnitudes, maps)):
        return proposal
    if objections := [
        each.table.objection for each in maps if each.columns and each.table.objection
    ]:
        return Proposal(remarks=objections)
    options = given
    if columns := propose_columns(contents.tables, given, _has_doubled_ids(maps)):
        proposal.flags["columns"] = columns
        options = replace(given, columns=[PLACEHOLDER.sub("-", value) for value in columns])
    has_blanks = any(map(PLACEHOLDER.search, columns))
    if has_blanks:
        proposal.remarks.append(KEYS_REMARK)
    spare = _spare_headings(list(map_columns(contents.tables, options).values()), has_blanks)
    maps = _chosen(contents, options)
    _propose_capacitors(maps, given, bool(spare), proposal)
    may_be_a_bare_power = any(unit_in(heading) not in UNITS["p"] for heading in spare)
    options = _propose_units(maps, options, has_blanks, may_be_a_bare_power, proposal)
    maps = _chosen(contents, options)
    raw = None if ambiguities(maps, options) else build(contents, maps, options)
    if raw is None and not has_blanks:
        return Proposal()  # no flag that we could write would help
    _propose_bases(contents, maps, raw, options, proposal)
    _propose_substations(contents, raw, options, proposal)
    _propose_source_voltage(contents, options, proposal)
    _propose_decimal_mark(contents, options, proposal)
    survey = surveyed(contents.tables) if has_blanks else Survey(has_loops=False)
    propose_row_flags(survey, raw, maps, options, proposal)
    has_states = any(each.keys & {"closed", "open"} for each in maps)
    if proposal.flags and given.open is None and not has_states:  # ties alone stop no run
        _propose_ties(contents, None if has_blanks else raw, survey, proposal)
    return proposal


def _has_doubled_ids(maps: list[ColumnMap]) -> bool:
    """Return whether two rows of one table, or two rows with impedances, have the same id."""
    ids = {
        each.table: [as_text(cell) for cell in each.table.columns().get(k, ())]
        for each in maps
        for k, column in each.columns.items()
        if column.role == ("branch", "id")
    }
    of_lines = [name for each in maps if "r" in each.keys for name in ids.get(each.table, ())]
    return any(len(set(names)) < len(names) for names in (of_lines, *ids.values()))


def _chosen(contents: Contents, options: ReadOptions) -> list[ColumnMap]:
    maps, _ = choose(list(map_columns(contents.tables, options).values()))
    return maps


# What a file cannot show by its numbers


def _spare_headings(maps: list[ColumnMap], has_blanks: bool) -> list[str]:
    """Return the headings of the numeric columns without a key, if there are more than needed.

    One of these columns may then be a capacitor or a generator, which needs flags of its own.
    """
    headings = []
    for each in maps:
        is_of_branches_alone = {"from", "to", "r", "x"} <= each.keys and not each.keys_of("bus")
        for k, cells in each.table.columns().items():
            if k not in each.columns and not is_of_branches_alone and any(map(is_number, cells)):
                headings.append(each.table.heading(k))
    stated = {key for each in maps for key in quantities(each)}
    needed = len({"from", "to", "r", "x", "p", "q"} - stated)
    if len(maps) > 1 and not any("id" in each.keys_of("bus") for each in maps):
        needed += 1
    return headings if has_blanks and len(headings) > needed else []


def _propose_capacitors(
    maps: list[ColumnMap], given: ReadOptions, has_spare: bool, proposal: Proposal
) -> None:
    if given.capacitors:
        return
    if any("capacitor" in each.keys for each in maps):
        proposal.flags["capacitors"] = placeholder("fixed or shunt")
    elif has_spare:
        proposal.flags["capacitors"] = placeholder("fixed or shunt or -")
        proposal.remarks.append("For --capacitors, put - unless you name a column capacitor.")


def _propose_units(
    maps: list[ColumnMap],
    given: ReadOptions,
    has_blanks: bool,
    may_be_a_bare_power: bool,
    proposal: Proposal,
) -> ReadOptions:
    """Propose --units. Return options with provisional units, with which the ids can be read."""
    stated = StatedUnits.of(given.units)
    impedance, power = stated
    if not impedance and _lacks_a_unit(maps, IMPEDANCES, has_blanks):
        impedance = placeholder("impedance")
        proposal.remarks.append(_UNIT_CHOICES["impedance"])
    if not power and (_lacks_a_unit(maps, POWERS, has_blanks) or may_be_a_bare_power):
        power = placeholder("power")
        proposal.remarks.append(_UNIT_CHOICES["power"])
        # --units pu alone means the impedance, so the unit of the power never stands alone.
        impedance = impedance or _unit_of_resistance(maps)
    if (impedance, power) != stated:
        proposal.flags["units"] = ",".join(filter(None, (impedance.replace(" ", "/"), power)))
    stand_ins = f"{stated.impedance or 'ohm'},{stated.power or 'kw'}"
    return replace(given, units=stand_ins, capacitors=given.capacitors or "shunt")


def _unit_of_resistance(maps: list[ColumnMap]) -> str:
    """Return the unit of the first column of resistances, or nothing."""
    for each in maps:
        for column in each.columns.values():
            if column.key == "r":
                return column.unit
    return ""


def _lacks_a_unit(maps: list[ColumnMap], keys: tuple[str, ...], has_blanks: bool) -> bool:
    """Return whether a column with one of these keys has no unit, or may be one of the blanks."""
    if any(key in keys for each in maps for key in each.unitless):
        return True
    is_complete = all(any(key in quantities(each) for each in maps) for key in keys[:2])
    return has_blanks and not is_complete


def _propose_bases(
    contents: Contents,
    maps: list[ColumnMap],
    raw: RawCase | None,
    options: ReadOptions,
    proposal: Proposal,
) -> None:
    if not _is_set("base_kv", contents, raw, options):
        named = _scalars(contents, _VOLTAGE_NAMES)
        voltages = {name: _in_kv(name, value) for name, value in named.items()}
        what = "the voltage between lines, in kV"
        _state("base_kv", "kV", what, {k: kv for k, kv in voltages.items() if kv}, proposal)
    if _is_set("base_kva", contents, raw, options):
        return
    powers = {}
    for name, value in _scalars(contents, _BASE_POWER_NAMES).items():
        powers[name] = value * 1000 if "mva" in plain(name) else value
    if any(column.unit in PER_UNIT for each in maps for column in each.columns.values()):
        _state("base_kva", "kVA", "the base power, in kVA", powers, proposal)
    elif "units" in proposal.flags:
        proposal.flags["base_kva"] = placeholder("kVA or -")
        proposal.remarks.append("Only pct and pu need the base power. For other units, put -.")
        proposal.remarks += [f"{name} gives a base of {kva:g} kVA." for name, kva in powers.items()]


def _is_set(key: str, contents: Contents, raw: RawCase | None, options: ReadOptions) -> bool:
    if raw:
        return raw.settings.get(key, UNREADABLE) is not UNREADABLE
    meanings = [setting_named(setting.name) for setting in contents.settings]
    if getattr(options, key) is not None or any(m and m.key == key for m in meanings):
        return True
    return any(each.positions(*_COLUMNS_OF.get(key, ())) for each in _chosen(contents, options))


def _scalars(contents: Contents, names: str) -> dict[str, float]:
    """Return the single numbers of the files whose names match a pattern."""
    return {
        name: value
        for name, value in contents.scalars.items()
        if re.fullmatch(names, plain(name.rpartition(".")[2])) and 0 <= value < 1e12
    }


def _in_kv(name: str, value: float) -> float | None:
    """Return a script's voltage in kV, or None if its size does not show its unit."""
    if value != round(value, 3):
        return None  # divided by √3, most likely
    if 2 <= value <= 150 or ("kv" in plain(name) and 0.1 <= value <= 150):
        return value
    return value / 1000 if 2000 <= value <= 150_000 else None


def _state(key: str, label: str, what: str, named: dict[str, Any], proposal: Proposal) -> None:
    """Propose a flag's value if the data name exactly one. Otherwise propose a blank."""
    values = list(named.values())
    if values and all(value == values[0] for value in values):
        proposal.flags[key] = values[0]
        proposal.remarks.append(f"{flag(key)} is from {listing(list(named))}.")
        return
    proposal.flags[key] = placeholder(label)
    seen = f" They have {listing(list(named))}, which differ." if named else ""
    proposal.remarks.append(f"The data do not state {what}.{seen}")


def _propose_decimal_mark(contents: Contents, options: ReadOptions, proposal: Proposal) -> None:
    """Ask for the decimal mark if some number, such as 1,200, can be read in two ways."""
    rows = [row for table in contents.tables for row in table.rows]
    numbers = [
        cell for row in rows for cell in row.cells if isinstance(cell, str) and is_number(cell)
    ]
    mark = decimal_mark(numbers)
    mark = contents.usual_mark if mark == "" else mark
    if options.decimal is None and any(is_ambiguous(number, mark) for number in numbers):
        proposal.flags["decimal"] = placeholder("point or comma")
        proposal.remarks.append("Some numbers depend on which mark stands before the decimals.")


def _propose_substations(
    contents: Contents, raw: RawCase | None, options: ReadOptions, proposal: Proposal
) -> None:
    if _is_set("substations", contents, raw, options):
        return
    buses = {str(bus) for branch in branches_of(raw) for bus in branch[1:]}
    named = {name: identifier(value) for name, value in _scalars(contents, _SOURCE_NAMES).items()}
    named = {name: bus for name, bus in named.items() if str(bus) in buses}
    what = "which buses are substations"
    if raw and (likely := unfed_buses(raw)):
        what += f". No branch leads to bus {listing(likely, 10)}"
    _state("substations", "bus", what, {name: [bus] for name, bus in named.items()}, proposal)


def _propose_source_voltage(contents: Contents, options: ReadOptions, proposal: Proposal) -> None:
    """Propose --substation-pu if a number near 1 is named like the voltage of the source."""
    named = _scalars(contents, _SOURCE_VOLTAGE_NAMES)
    voltages_pu = {name: value for name, value in named.items() if 0 < abs(value - 1) < 0.2}
    if voltages_pu and options.substation_pu is None:
        _state("substation_pu", "pu", "one voltage for the substation", voltages_pu, proposal)


def _propose_ties(
    contents: Contents, raw: RawCase | None, survey: Survey, proposal: Proposal
) -> None:
    """Propose --open for branches that have loops and no states."""
    if raw is None:
        if survey.has_loops:
            proposal.flags["open"] = placeholder("ties or -")
            proposal.remarks.append(
                "For --open, put the ids of the open branches, as in 33:37. Without a column of "
                "ids, the rows count from 1. Put - if a column has the states, or none is open."
            )
        return
    if any("closed" in branch for _, branch in raw.branches):
        return
    branches = branches_of(raw)
    sources = proposal.flags.get("substations", raw.settings.get("substations"))
    ties = _closing_a_loop(branches, sources if is_a("ids", sources) else unfed_buses(raw))
    if not ties:
        return
    listed = [t for t in contents.tables if t.is_about_ties and len(t.columns()) == 1]
    ids = [identifier(row.cells[0]) for table in listed for row in table.rows]
    if len(ids) == len(ties) and set(ids) <= {name for name, _, _ in branches}:
        proposal.flags["open"] = ids
        proposal.remarks.append(f"--open is from {listed[0].name}.")
    elif ties == [name for name, _, _ in branches[-len(ties) :]]:
        proposal.flags["open"] = placeholder("ties or -")
        last = ",".join(map(str, ties))
        proposal.remarks.append(f"The data do not state the ties. If they come last, put {last}.")
    else:
        proposal.flags["open"] = placeholder("ties")
        proposal.remarks.append(f"The data do not state which {len(ties)} branches are open.")


def _closing_a_loop(branches: list[tuple[Id, Id, Id]], substations: Any) -> list[Id]:
    names = dict.fromkeys(str(bus) for branch in branches for bus in branch[1:])
    position = {name: k for k, name in enumerate(names)}
    roots = [position[str(bus)] for bus in substations if str(bus) in position]
    groups = Groups(len(position), roots)
    return [name for name, a, b in branches if not groups.join(position[str(a)], position[str(b)])]
