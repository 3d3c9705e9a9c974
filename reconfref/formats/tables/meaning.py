"""Giving each column its meaning and unit, from its heading or from what the user says."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace

from reconfref.errors import InputError
from reconfref.formats.options import ReadOptions
from reconfref.formats.raw_case import BRANCH, BUS
from reconfref.formats.tables.cells import Cell, Line, as_text, is_flag, is_number, is_state
from reconfref.formats.tables.headings import SKIP, UNITS, Column, column_named, unit_in
from reconfref.formats.tables.table import Table
from reconfref.formats.text import quoted, suggestion

IMPEDANCES = ("r", "x")
POWERS = ("p", "q", "capacitor")
PER_LENGTH = ("ohm km", "ohm mile")
_OUR_UNITS = ("ohm", "kw")  # in --columns, r_ohm and p_kw name a quantity, whatever its unit


@dataclass(eq=False)
class Meaning:
    """What a table's columns are, and what keeps that from being certain."""

    table: Table
    columns: dict[int, Column] = field(default_factory=dict)  # by position; none for a skipped one
    doubts: list[str] = field(default_factory=list)  # about the columns
    unitless: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    given: str | None = None  # with --columns

    @property
    def keys(self) -> set[str]:
        return {column.key for column in self.columns.values()}

    @property
    def per_length(self) -> bool:
        return any(column.unit in PER_LENGTH for column in self.columns.values())

    @property
    def lists_buses(self) -> bool:
        """Whether it has a row for each bus, rather than loads on the rows of branches."""
        return self.has("bus", "id") or ("p" in self.keys and "to" not in self.keys)

    def has(self, table: str, key: str) -> bool:
        return any(column[:2] == (table, key) for column in self.columns.values())


def units_of(options: ReadOptions) -> tuple[str, str]:
    """Return the units of impedance and of power that --units gives; either may be empty."""
    words = [unit_in(word) for word in options.units.split(",")] if options.units else []
    impedances = [word for word in words if word in UNITS["r"]]
    powers = [word for word in words if word in UNITS["p"]]
    if len(words) == 2 and words[0] in UNITS["r"] and words[1] in UNITS["p"]:
        return words[0], words[1]
    if len(words) == len(impedances) + len(powers) and len(impedances) < 2 > len(powers):
        return "".join(impedances), "".join(powers)
    choices = "give ohm, mohm, ohm/km, pct or pu, and then w, kw, mw or pu"
    raise InputError(f"--units {quoted(options.units)}: {choices}")


def meanings(tables: list[Table], options: ReadOptions) -> list[Meaning]:
    """Return the meaning of each table, in order."""
    units = units_of(options)
    found = {table: _with_units(_from_headings(table), units) for table in tables}
    for table, given in _assign(options, found).items():
        found[table] = _with_units(_from_flag(table, given, units), units)
    return _joined(list(found.values()))


def _joined(found: list[Meaning]) -> list[Meaning]:
    """Put side by side the tables that each hold a part of the same rows, as MATLAB vectors do."""
    whole: list[Meaning] = []
    for part in found:
        kinds = {column.table for column in part.columns.values()}
        for other in whole if part.given and missing(part) and not part.doubts else ():
            fits = len(other.table.rows) == len(part.table.rows) and not other.keys & part.keys
            if fits and other.given and kinds == {c.table for c in other.columns.values()}:
                width = max(len(row.cells) for row in other.table.rows)
                rows = [
                    Line(a.place, [*a.cells, *[""] * (width - len(a.cells)), *b.cells])
                    for a, b in zip(other.table.rows, part.table.rows)
                ]
                other.table = replace(other.table, rows=rows)
                other.columns |= {width + k: column for k, column in part.columns.items()}
                other.unitless += part.unitless
                break
        else:
            whole.append(part)
    return whole


def _assign(options: ReadOptions, found: dict[Table, Meaning]) -> dict[Table, str]:
    """Give each --columns its table. If they are fewer than the tables, the unclear come first."""
    groups: dict[str, list[str]] = {}
    for given in options.columns or ():
        name, _, keys = given.rpartition("=")
        groups.setdefault(name, []).append(keys)
    assigned: dict[Table, str] = {}
    for name in sorted(groups, key=lambda name: not name):
        tables = [t for t in found if t not in assigned and (not name or name in names_of(t))]
        if len(tables) < len(groups[name]):
            known = sorted({table.name or table.file for table in found})
            cause = f"there is no table {quoted(name)}" if name and not tables else "too many"
            raise InputError(f"--columns: {cause} for the tables in {', '.join(known) or 'it'}")
        if len(tables) > len(groups[name]):
            tables.sort(
                key=lambda table: (
                    not (found[table].doubts or found[table].unitless or missing(found[table]))
                )
            )
        assigned |= zip(tables, groups[name])
    return assigned


def names_of(table: Table) -> list[str]:
    base = os.path.basename(table.file)
    within = f"{table.file}:{table.name}"
    return [table.name, table.file, base, os.path.splitext(base)[0], within]


def _from_headings(table: Table) -> Meaning:
    meaning = Meaning(table)
    if not table.header:
        meaning.doubts.append("the table has no header; say what its columns are with --columns")
        return meaning
    for k, cells in table.columns().items():
        heading = table.heading(k)
        column = column_named(heading) if heading else None
        if column and column.key == "state":
            column = Column("branch", "closed") if all(map(is_state, cells)) else None
        if column == Column("branch", "from") and column in meaning.columns.values():
            column = (
                Column("branch", "to") if heading == table.heading(k - 1) else column
            )  # Annex A
        if column:
            meaning.columns[k] = column
        elif not heading:
            meaning.doubts += _stray(table, k, cells)
        elif _could_matter(cells):
            meaning.doubts.append(f"unknown column {quoted(heading)}{_advice(heading)}")
        else:
            meaning.notes.append(f"skipped the column {quoted(heading)}, which holds no numbers")
    _settle_ids(meaning)
    return meaning


def _stray(table: Table, k: int, cells: list[Cell]) -> list[str]:
    """A whole column without a heading is a doubt. A lone cell is its row's fault, found later."""
    whole = 2 * len(cells) > len(table.rows) and len(cells) > 1
    return [f"column {k + 1} has no heading; name it with --columns"] if whole else []


def _could_matter(cells: list[Cell]) -> bool:
    """Tell whether a column holds a number, or mostly measures ("300 kvar") or states."""
    telling = sum(as_text(cell)[:1].isdigit() or is_flag(cell) for cell in cells)
    return any(map(is_number, cells)) or 2 * telling > len(cells)


def _advice(heading: str) -> str:
    way_out = "name it with --columns, where - skips a column that cannot change the losses"
    hint = suggestion(heading, [*BUS, *BRANCH])
    return f"{hint} Or {way_out}" if hint else f"; {way_out}"


def _settle_ids(meaning: Meaning) -> None:
    """A bare "id" goes with its neighbours. So does "No.", unless they have an id already."""
    columns = meaning.columns = {k: c for k, c in meaning.columns.items() if c != SKIP}
    for k in [k for k, column in columns.items() if not column.table]:
        others = [columns[j] for j in sorted(columns, key=lambda j: j < k) if columns[j].table]
        own = Column(others[0].table if others else "bus", "id")
        if columns[k].key == "counter" and own in others:
            del columns[k]
            meaning.notes.append(f"skipped the column {quoted(meaning.table.heading(k))}")
        else:
            columns[k] = own


def _from_flag(table: Table, given: str, units: tuple[str, str]) -> Meaning:
    meaning = Meaning(table, given=given)
    names = given.split(",")
    filled = list(table.columns())
    if given.strip() == "-":
        return meaning
    if len(names) != len(filled):
        cause = f"the table has {len(filled)} columns, but --columns {given} names {len(names)}"
        meaning.doubts.append(cause + "; - skips one")
    for k, name in zip(filled, map(str.strip, names)):
        column = SKIP if name == "-" else column_named(name)
        if not column or column.table == "setting":
            hint = suggestion(name, ["bus", "branch", *BUS, *BRANCH])
            raise InputError(f"--columns: unknown key {quoted(name)}{hint}")
        headed = unit_in(table.heading(k))
        headed = headed if headed in UNITS.get(column.key, ()) else ""
        if column.unit in _OUR_UNITS and column.key in UNITS:
            column = column._replace(unit=headed or units[column.key in POWERS] or column.unit)
        meaning.columns[k] = column._replace(
            unit=column.unit or headed, key="closed" if column.key == "state" else column.key
        )
    _settle_ids(meaning)
    return meaning


def _with_units(meaning: Meaning, units: tuple[str, str]) -> Meaning:
    for k, column in meaning.columns.items():
        if column.key in UNITS and not column.unit:
            unit = units[column.key in POWERS] if column.key in IMPEDANCES + POWERS else ""
            meaning.columns[k] = column._replace(unit=unit)
            meaning.unitless += [] if unit else [column]
    if "length" in meaning.keys and not meaning.per_length:
        meaning.doubts.append(
            "there is a length, but r and x are not marked per km. To multiply r and x by the "
            "length, name them r_ohm_per_km and x_ohm_per_km in --columns; else skip it with -"
        )
    return meaning


def missing(meaning: Meaning) -> list[str]:
    """Say which columns a table lacks, or has twice."""
    counts = Counter(
        (column.table, "closed" if column.key == "open" else column.key)
        for column in meaning.columns.values()
    )
    needed = []
    if any(table == "branch" for table, _ in counts):
        needed += [("branch", key) for key in ("from", "to", "r", "x")]
    if any(table == "bus" for table, _ in counts):
        needed += [("bus", "p"), ("bus", "q")]
    if meaning.per_length:
        needed.append(("branch", "length"))
    names = {"r": "r_ohm", "x": "x_ohm", "p": "p_kw", "q": "q_kvar"}
    return [
        f"the {table} table has {'two columns' if count else 'no column'} for {names.get(key, key)}"
        for table, key in dict.fromkeys([*needed, *counts])
        if (count := counts[table, key]) != 1
    ]
