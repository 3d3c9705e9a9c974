"""From tables whose columns are known to a raw case."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from reconfref.errors import InputError, listing
from reconfref.formats.options import DECIMAL_MARKS, ReadOptions
from reconfref.formats.raw_case import BRANCH, BUS, SETTINGS, UNREADABLE, RawCase, Row
from reconfref.formats.tables import cells
from reconfref.formats.tables.cells import Cell, Line, as_text, is_blank, plain
from reconfref.formats.tables.headings import SETTING_UNITS, UNITS, Column, setting_named
from reconfref.formats.tables.meaning import PER_LENGTH, Meaning
from reconfref.formats.tables.table import TOTALS, Contents, Setting, is_about_ties, is_total
from reconfref.formats.text import quoted, suggestion

_KINDS = BUS | BRANCH | {"open": "flag"} | dict.fromkeys(UNITS, "number")
_ADDED_UP = ("p_kw", "q_kvar", "shunt_kw", "shunt_kvar", "no_load_kw")
_MEASURED = ("r", "x", "p", "q")
_UNIT_NAMES = {"kw": "kW", "mw": "MW", "w": "W", "pct": "%", "ohm km": "ohm/km"}


def build(contents: Contents, found: list[Meaning], options: ReadOptions) -> RawCase:
    return _Builder(contents, found, options).raw


class _Builder:
    def __init__(self, contents: Contents, found: list[Meaning], options: ReadOptions) -> None:
        self._options = options
        self._found = found
        self.raw = raw = RawCase(format="table", notes=list(contents.notes))
        self._mark = DECIMAL_MARKS[options.decimal] or cells.decimal_mark(self._numbers(contents))
        self._mark = contents.usual_mark if self._mark == "" else self._mark
        for setting in contents.settings:
            self._read_setting(setting)
        raw.take(options)
        self._links = Counter(map(as_text, self._cells_of("from", "to")))
        for meaning in found:
            self._read_table(meaning)
        self._complete_buses()
        units = {c.unit: c.key for m in found for c in m.columns.values() if c.key in _MEASURED}
        in_order = sorted(units, key=lambda unit: units[unit] in ("p", "q"))
        raw.units = " and ".join(_UNIT_NAMES.get(unit, unit) for unit in in_order)

    def _cells_of(self, *keys: str) -> Iterator[Cell]:
        for meaning in self._found:
            for k in [k for k, column in meaning.columns.items() if column.key in keys]:
                yield from (row.cells[k] for row in meaning.table.rows if k < len(row.cells))

    def _numbers(self, contents: Contents) -> Iterator[Cell]:
        yield from self._cells_of(*(key for key, kind in _KINDS.items() if kind == "number"))
        for _, name, values in contents.settings:
            if (named := setting_named(name)) and SETTINGS[named[0]] == "number" and values:
                yield re.sub(r"(?i) ?(kva|mva|kv|v)$", "", as_text(values[0]))

    def _value(self, place: str, key: str, kind: str, cell: Cell) -> Any:
        try:
            if kind in ("number", "count"):
                number = cells.number(cell, self._mark, stated=bool(self._options.decimal))
                return int(number) if kind == "count" and number.is_integer() else number
            if kind == "text":
                return as_text(cells.readable(cell))
            whole = cells.without_zero_decimals(cell)
            return cells.flag(whole, key == "closed") if kind == "flag" else cells.identifier(whole)
        except InputError as error:
            self.raw.fault(place, f"{key}: {error}")
            return UNREADABLE

    def _read_setting(self, setting: Setting) -> None:
        raw = self.raw
        place, name, values = setting
        key, factor = setting_named(name) or ("", 0.0)
        value: Any = UNREADABLE
        if not key:
            raw.fault(place, f"unknown setting {quoted(name)}{suggestion(name, SETTINGS)}")
            return
        if key == "substations":
            value = [self._value(place, key, "id", cell) for cell in values]
            value = UNREADABLE if UNREADABLE in value else value
        elif not values:
            return
        elif SETTINGS[key] == "text":
            text = ", ".join(map(as_text, values)) if len(values) > 1 else values[0]
            value = self._value(place, key, "text", text)
        else:
            value = self._measure(place, key, factor, values)
        if raw.settings.get(key, value) != value and key not in ("name", "source"):
            raw.fault(place, f"{key} is already set in {raw.places[key]}")
        else:
            raw.settings[key] = value
            raw.places[key] = place

    def _measure(self, place: str, key: str, factor: float, values: list[Cell]) -> Any:
        """Read a setting's number, whose unit may follow it in its cell or in the next."""
        units = SETTING_UNITS.get(key, {})
        if len(values) == 2 and plain(as_text(values[1])) in units:
            values = [f"{as_text(values[0])} {values[1]}"]
        cell = values[0]
        unit = re.search(r"(?i)(kva|mva|kv|v)$", as_text(values[0]))
        if unit and unit[0].lower() in units:
            cell = as_text(cell)[: unit.start()].strip()
            factor = units[unit[0].lower()]
        if len(values) > 1:
            self.raw.fault(
                place, f"{key} has {len(values)} values; is there a comma in the number?"
            )
        elif not factor and getattr(self._options, key) is None:
            self.raw.fault(place, f"{key} has no unit; write {' or '.join(units)} after it")
        elif (value := self._value(place, key, SETTINGS[key], cell)) is not UNREADABLE:
            return value if factor == 1 else value * factor
        return UNREADABLE

    def _read_table(self, meaning: Meaning) -> None:
        raw, table = self.raw, meaning.table
        others = [m for m in self._found if m is not meaning and "from" in m.keys]
        holds_ties = (
            bool(others) and "from" in meaning.keys and not meaning.keys & {"closed", "open"}
        )
        holds_ties = holds_ties and any(map(is_about_ties, (table.title, table.name)))
        raw.notes += meaning.notes
        if holds_ties and table.rows:
            raw.notes.append(f"{table.rows[0].place}: took these branches as open, being ties")
        if meaning.lists_buses and not meaning.has("bus", "id"):
            raw.notes.append(f"{table.place}: the buses have no ids, and are numbered by row")
        for row in table.rows:
            if is_total(row) and not self._is_in_the_network(row, meaning):
                raw.notes.append(f"{row.place}: skipped a row of totals")
                continue
            bus, branch = self._read_row(row, meaning)
            if branch:
                self._add_branch(row.place, branch, meaning, holds_ties)
            if bus:
                self._add_bus(row.place, bus, branch, meaning)

    def _is_in_the_network(self, row: Line, meaning: Meaning) -> bool:
        """Tell a bus or a branch that is called Total from a row of sums."""
        if "from" not in meaning.keys:
            return any(
                self._links[name] for name in map(as_text, row.cells) if plain(name) in TOTALS
            )
        ends = [k for k, column in meaning.columns.items() if column.key in ("from", "to")]
        names = [
            as_text(cell) for k, cell in enumerate(row.cells) if k in ends and not is_blank(cell)
        ]
        return len(names) == 2 and any(self._links[name] > 1 for name in names)

    def _read_row(self, row: Line, meaning: Meaning) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return a row's values for a bus and for a branch, under the keys of the case format."""
        values: dict[str, dict[str, Any]] = {"bus": {}, "branch": {}}
        for k, cell in enumerate(row.cells):
            column = meaning.columns.get(k)
            if column and not is_blank(cell):
                key, factor = self._key_of(column)
                value = self._value(row.place, key, _KINDS[column.key], cell)
                values[column.table][key] = (
                    value if value is UNREADABLE or factor == 1 else value * factor
                )
            elif cell != "" and not (column or meaning.given or meaning.table.heading(k)):
                cause = f"{quoted(cell)} stands under no heading; is there a comma in a number?"
                self.raw.fault(row.place, cause)
        return values["bus"], values["branch"]

    def _key_of(self, column: Column) -> tuple[str, float]:
        """Return the key that a column fills, and the factor to that key's unit."""
        key, unit = column.key, column.unit
        if key not in UNITS:
            return key, 1
        factor = UNITS[key][unit]
        if key in ("r", "x"):
            return f"{key}_{'pct' if unit in ('pct', 'pu') else 'ohm'}", factor
        if key == "limit":
            return "i_max_a" if unit in ("a", "ka") else "s_max_kva", factor
        base_kva = self.raw.settings.get("base_kva", 1)
        factor *= base_kva if unit == "pu" and base_kva is not UNREADABLE else 1
        return {"p": "p_kw", "q": "q_kvar"}.get(key, key), factor

    def _add_branch(self, place: str, branch: dict[str, Any], meaning: Meaning, tie: bool) -> None:
        if not meaning.has("branch", "id"):
            branch["id"] = len(self.raw.branches) + 1
        if (is_open := branch.pop("open", tie or None)) is not None:
            branch["closed"] = is_open if is_open is UNREADABLE else not is_open
        if "closed" in meaning.keys and "closed" not in branch:
            self.raw.fault(place, "closed is missing")
        length = branch.pop("length", None)
        if meaning.per_length and length is None:
            self.raw.fault(place, "length is missing")
        for column in meaning.columns.values():
            key = f"{column.key}_ohm"
            if column.unit in PER_LENGTH and {type(length), type(branch.get(key))} == {float}:
                branch[key] *= length
        self.raw.branches.append(Row(place, branch))

    def _add_bus(
        self, place: str, bus: dict[str, Any], branch: dict[str, Any], meaning: Meaning
    ) -> None:
        if not meaning.has("bus", "id"):
            if branch and not any(bus.values()):
                return  # a tie's row, say, where the load is on the rows of the branches
            bus["id"] = branch.get("to") if "to" in meaning.keys else len(self.raw.buses) + 1
        kvar = bus.pop("capacitor", 0)
        key = "q_kvar" if self._options.capacitors == "fixed" else "shunt_kvar"
        if isinstance(kvar, float) and kvar < 0:
            self.raw.fault(place, "a capacitor's kvar is negative; head a shunt 'shunt_kvar'")
        elif isinstance(kvar, float) and isinstance(bus.get(key, 0.0), float) and "q_kvar" in bus:
            bus[key] = bus.get(key, 0.0) - kvar
        self.raw.buses.append(Row(place, bus))

    def _complete_buses(self) -> None:
        """Add the buses that need no row, and with --add-loads merge those that have several."""
        raw = self.raw
        first: dict[str, Row] = {}
        rows = raw.buses
        raw.buses = []
        for row in rows:
            earlier = first.setdefault(str(row.values.get("id")), row)
            if earlier is row or not self._options.add_loads or not _add_up(earlier, row):
                raw.buses.append(row)
        ends = {
            str(name): Row(row.place, {"id": name, "p_kw": 0.0, "q_kvar": 0.0})
            for row in raw.branches
            for name in (row.values.get("from"), row.values.get("to"))
            if name not in (None, UNREADABLE) and str(name) not in first
        }
        names = raw.settings.get("substations")
        names = names if isinstance(names, list) else []
        if len(names) == 1 and str(names[0]) not in first | ends:  # several ids in one cell
            names = raw.settings["substations"] = cells.identifiers(str(names[0]))
        raw.buses[:0] = [ends.pop(str(name)) for name in names if str(name) in ends]
        has_table = any(m.lists_buses for m in self._found)
        if ends and (self._options.add_buses or not has_table):
            raw.buses += ends.values()
            raw.notes += [f"bus {listing(list(ends))} has no row, and no load"] * has_table


def _add_up(earlier: Row, later: Row) -> bool:
    """Add a row's loads to an earlier row of its bus, if they differ in nothing else."""
    others = [
        {k: v for k, v in row.values.items() if k not in _ADDED_UP} for row in (earlier, later)
    ]
    if others[0] != others[1] or UNREADABLE in (*earlier.values.values(), *later.values.values()):
        return False
    if not all({"p_kw", "q_kvar"} <= row.values.keys() for row in (earlier, later)):
        return False
    for key in later.values.keys() & _ADDED_UP:
        earlier.values[key] = earlier.values.get(key, 0.0) + later.values[key]
    return True
