"""Our best proposal for what the files leave open, as flags for the user to check."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from reconfref.errors import ReconfrefError
from reconfref.formats.diagnosis import relative_drop
from reconfref.formats.options import ReadOptions
from reconfref.formats.raw_case import RawCase, is_a
from reconfref.formats.tables.build import build
from reconfref.formats.tables.cells import as_text, plain
from reconfref.formats.tables.guess import figure, guess_columns, typical
from reconfref.formats.tables.meaning import (
    IMPEDANCES,
    POWERS,
    Meaning,
    meanings,
    missing,
    units_of,
)
from reconfref.formats.tables.table import Contents, Table
from reconfref.formats.text import one_line
from reconfref.graph import Groups
from reconfref.network import Id

USUAL_KV = (0.4, 4.16, 6.6, 10, 11, 12.66, 13.8, 15, 20, 23, 33)
_USUAL_DROP = 0.08
_HINTS = {
    "base_kv": r"(?:base ?)?kv(?: ?b(?:ase)?)?|[vu] ?(?:b|base|n|nom|0|ref)(?: kv)?",
    "base_kva": r"(?:base ?)?[mk]va(?: ?b(?:ase)?)?|s ?(?:b|base|n)(?: [mk]va)?",
}
_TABLES_SHOWN = 12
_ROWS_SHOWN = 3
_CELLS_SHOWN = 14


class Proposal(NamedTuple):
    flags: dict[str, Any]  # keywords of `load_case`
    remarks: list[str]


def preview(tables: list[Table]) -> Iterator[str]:
    """Show each table with its first rows."""
    for table in tables[:_TABLES_SHOWN]:
        place = (
            table.place if table.place.startswith(table.file) else f"{table.file}: {table.place}"
        )
        name = table.name if table.name not in table.place else ""
        about = ", ".join(filter(None, (place, name, table.title[:70])))
        yield one_line(f"{about}: {len(table.rows)} rows")
        for line in filter(None, [table.header, *table.rows[:_ROWS_SHOWN]]):
            cells = [as_text(cell)[:20] for cell in line.cells if cell != ""][:_CELLS_SHOWN]
            yield one_line("   " + "".join(f" {cell:>9}" for cell in cells))
    if len(tables) > _TABLES_SHOWN:
        yield f"and {len(tables) - _TABLES_SHOWN} more tables"


def propose(contents: Contents, given: ReadOptions) -> Proposal:
    """Fill in the columns, then the units, then what the network itself lacks."""
    options = _with_columns(contents, given)
    found = [meaning for meaning in meanings(contents.tables, options) if meaning.columns]
    if any(m.doubts or missing(m) for m in found) or not {"from", "p"} <= _keys(found):
        return Proposal({}, [])
    options = _with_units(contents, found, options)
    remarks: list[str] = []
    found = [meaning for meaning in meanings(contents.tables, options) if meaning.columns]
    if any(meaning.unitless for meaning in found):
        return Proposal({}, [])
    options = _with_basics(contents, found, options, remarks)
    flags = options.beyond(given)
    return Proposal(flags if flags.keys() - {"open"} else {}, remarks)  # ties alone stop no run


def _keys(found: list[Meaning]) -> set[str]:
    return {key for meaning in found for key in meaning.keys}


def _with_columns(contents: Contents, options: ReadOptions) -> ReadOptions:
    found = meanings(contents.tables, options)

    def is_clear(meaning: Meaning) -> bool:
        lacks_unit = any(column.key not in IMPEDANCES + POWERS for column in meaning.unitless)
        return not (meaning.doubts or missing(meaning) or lacks_unit)

    if all(map(is_clear, found)):
        return options
    own = meanings(contents.tables, replace(options, units=None, columns=None))
    chosen = {meaning.table: meaning for meaning in found if meaning.given and is_clear(meaning)}
    guesses = guess_columns([chosen.get(meaning.table, meaning) for meaning in own])
    names = Counter(table.name for table in contents.tables)
    columns = []
    for table, guess in zip(contents.tables, guesses):
        text = chosen[table].given if table in chosen else str(guess)
        name = table.name if table.name and names[table.name] == 1 else table.file
        alone = len({other.file for other in contents.tables}) == 1 and name == table.file
        if text != "-" or not (table.optional and name == table.name):
            columns.append(f"{text}" if alone else f"{name}={text}")
    return replace(options, columns=tuple(columns))


def _typical(found: list[Meaning], key: str) -> float:
    return typical(
        [
            figure(row.cells[k])
            for meaning in found
            for k in (k for k, column in meaning.columns.items() if column.key == key)
            for row in meaning.table.rows
            if k < len(row.cells)
        ]
    )


def _with_units(contents: Contents, found: list[Meaning], options: ReadOptions) -> ReadOptions:
    if "capacitor" in _keys(found):
        options = replace(options, capacitors=options.capacitors or "shunt")
    if not any(meaning.unitless for meaning in found):
        return options
    load = _typical(found, "p")
    resistance = _typical(found, "r")
    has_base = options.base_kva or _hint(contents, "base_kva")
    power = (
        "w" if load > 20_000 else "kw" if load > 3 else "pu" if has_base and load < 0.02 else "mw"
    )
    impedance = "pu" if has_base and power in ("mw", "pu") and resistance < 0.12 else "ohm"
    stated = units_of(options)
    return replace(
        options, units=f"{stated[0] or impedance},{stated[1] or power}".replace(" ", "/")
    )


def _hint(contents: Contents, key: str) -> float | None:
    """Return a base from a number that a script names like one, in kV or kVA by its size."""
    for name, value in contents.hints.items():
        if re.fullmatch(_HINTS[key], plain(name.rpartition(".")[2])) and 0 < value < math.inf:
            if key == "base_kva":
                return value * (1e-3 if value >= 1e6 else 1e3 if value < 1000 else 1)
            if not 0.9 <= value <= 1.1:  # which would be per unit
                return value / 1000 if value > 200 else value
    return None


def _with_basics(
    contents: Contents, found: list[Meaning], options: ReadOptions, remarks: list[str]
) -> ReadOptions:
    raw = build(contents, found, options)
    links = [
        (row.values.get("id"), row.values["from"], row.values["to"], row.values.get("closed"))
        for row in raw.branches
        if is_a("ids", [row.values.get(key) for key in ("id", "from", "to")])
    ]
    if not links:
        return options
    if "substations" not in raw.settings:
        options = replace(options, substations=_sources(raw, links))
    listed = [str(row.values.get("id")) for row in build(contents, found, options).buses]
    if len(set(listed)) < len(listed):
        options = replace(options, add_loads=True)
    if len(unlisted := {str(bus) for link in links for bus in link[1:3]} - set(listed)) > 1:
        options = replace(options, add_buses=True)  # a single one is more likely a slip
        remarks.append(f"--add-buses takes the {len(unlisted)} buses that have no row as unloaded.")
    in_pu = any(c.unit in ("pu", "pct") for meaning in found for c in meaning.columns.values())
    if in_pu and "base_kva" not in raw.settings:
        options = replace(options, base_kva=_hint(contents, "base_kva") or 100_000)
        if not _hint(contents, "base_kva"):
            remarks.append("The base power is not in the data: put the real one after --base-kva.")
    if "base_kv" not in raw.settings:
        options = replace(
            options, base_kv=_hint(contents, "base_kv") or _likely_kv(contents, found, options)
        )
        if not _hint(contents, "base_kv"):
            remarks.append("The voltage is not in the data: put the real one after --base-kv.")
    if options.open is None and all(closed is None for *_, closed in links):
        sources = options.substations or raw.settings["substations"]
        options = replace(
            options, open=_ties(links, sources if is_a("ids", sources) else []) or None
        )
    return options


def _sources(raw: RawCase, links: list[Any]) -> list[Id]:
    """Return the unloaded buses that no branch leads to, or else the first one."""
    loaded = {str(row.values.get("id")) for row in raw.buses if row.values.get("p_kw")}
    fed = {str(to) for _, _, to, closed in links if closed is not False} | loaded
    starts = {str(bus): bus for _, bus, _, closed in links if closed is not False}
    sources = [bus for name, bus in starts.items() if name not in fed]
    return sources if 0 < len(sources) <= 1 + len(links) // 5 else [links[0][1]]


def _ties(links: list[Any], substations: Any) -> list[Id]:
    """Return the rows that close a loop, since ties are listed last."""
    place = {name: k for k, name in enumerate({str(bus): 0 for x in links for bus in x[1:3]})}
    groups = Groups(len(place), [place[str(bus)] for bus in substations if str(bus) in place])
    return [name for name, a, b, _ in links if not groups.join(place[str(a)], place[str(b)])]


def _likely_kv(contents: Contents, found: list[Meaning], options: ReadOptions) -> float:
    """Return the usual level at which the voltage would drop by the usual share."""
    with suppress(ReconfrefError):
        network = build(contents, found, replace(options, base_kv=10)).build("").network
        if 0 < (drop := relative_drop(network)) < math.inf:
            return min(USUAL_KV, key=lambda kv: abs(math.log(drop * 100 / kv**2 / _USUAL_DROP)))
    return 10
