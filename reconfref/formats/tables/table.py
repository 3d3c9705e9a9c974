"""A case as rows of cells: settings, buses and branches under their headers, in any order.

Buses and branches may also stand side by side under one header, as in Annex A.
"""

import re
from collections.abc import Iterable
from typing import Any

from reconfref.errors import InputError
from reconfref.formats.case import Case
from reconfref.formats.draft import BRANCH, BUS, SETTINGS, UNREADABLE, Draft, Row, document
from reconfref.formats.tables import cells
from reconfref.formats.tables.cells import Cell, Line, as_text, plain, text_cell
from reconfref.formats.tables.headings import (
    COLUMNS,
    SETTING_NAMES,
    SETTING_UNITS,
    Column,
    columns_of,
)
from reconfref.formats.text import quoted, suggestion

_KINDS = {"bus": BUS, "branch": BRANCH}
_REQUIRED = {
    "bus": ("id", "p_kw", "q_kvar"),
    "branch": ("id", "from", "to", "r_ohm", "x_ohm"),
    "setting": ("key", "value"),
}
_NUMERIC_SETTINGS = ("base_kv", "base_kva", "v_min_pu", "v_max_pu", "substation_v_pu")
_NAMED_VALUE = re.compile(r"([^:=,]{1,60}(?=[:=])|\w{1,60}(?= [0-9]))[:= ]")
_UNKNOWN = Column("note", "")


def read(sheets: Iterable[list[Line]], decimal: str | None, usual_mark: str = "") -> Draft:
    """Lay out sheets of rows as a draft.

    The decimal mark is `decimal` if the user stated one, else what the numbers show, else usual.
    """
    reader = _Reader()
    for sheet in sheets:
        reader.read_sheet(sheet)
    draft = reader.draft
    if not draft.faults and not (draft.buses and reader.has_branch_table):
        raise InputError(
            f"found no {'branch' if draft.buses else 'bus'} table: expected the headers "
            "'bus, p_kw, q_kvar' and 'branch, from, to, r_ohm, x_ohm, closed', with rows below them"
        )
    if reader.lacks_columns:  # every row would repeat it
        draft.raise_faults()
    reader.convert(decimal, usual_mark)
    return draft


class _Reader:
    """Sorts cells into the draft first, and reads them once the decimal mark is known."""

    def __init__(self) -> None:
        self.draft = Draft()
        self.has_branch_table = self.lacks_columns = False
        self._pending: list[tuple[dict[str, Any], str, str, float, str]] = []

    def read_sheet(self, sheet: list[Line]) -> None:
        columns: list[Column | None] = []
        for line in sheet:
            filled = [cell for cell in line.cells if cell != ""]
            if header := columns_of(line.cells):
                columns = self._read_header(line, header)
            elif not filled or _is_caption(filled, columns):
                self._read_caption(line.place, filled)
            elif Column("setting", "key") in columns:
                self._read_settings_row(line, columns)
            else:
                self._read_row(line, columns)

    def _read_header(self, line: Line, columns: list[Column | None]) -> list[Column | None]:
        tables = {column.table for column in columns if column} - {"", "note"}
        for k, (cell, column) in enumerate(zip(line.cells, columns)):
            if column is None and cell:
                self.draft.fault(line.place, f"unknown column {quoted(cell)}{_advice(cell)}")
                columns[k] = _UNKNOWN
            elif column and not column.table:  # a bare "id" goes with its neighbours
                after = [c.table for c in [*columns[k:], *columns[:k]] if c and c.table in tables]
                columns[k] = Column(after[0], "id")
            elif column in columns[:k] and plain(as_text(cell)) == "barra inicial":
                columns[k] = Column("branch", "to")  # Annex A prints that heading over both ends
        for table in sorted(tables):
            keys = [c.key.replace("_pct", "_ohm") for c in columns if c and c.table == table]
            for key in dict.fromkeys([*_REQUIRED[table], *keys]):
                if keys.count(key) != 1:
                    amount = "two columns" if key in keys else "no column"
                    self.draft.fault(line.place, f"the {table} table has {amount} for {key}")
                    self.lacks_columns = True
        self.has_branch_table |= "branch" in tables
        return columns

    def _read_caption(self, place: str, filled: list[Cell]) -> None:
        """Pass over a title, unless it gives a setting, as "- Tensão base: 23 kV" does."""
        text = ",".join(map(as_text, filled))  # a decimal comma may have cut it
        if (
            filled
            and (pair := _NAMED_VALUE.match(text))
            and len(pair[1]) < len(as_text(filled[0])) - 1
        ):
            filled = [pair[1].strip(), text[pair.end() :].strip()]
        if len(filled) >= 2:
            name, has_value = as_text(filled[0]), as_text(filled[1])[:1].isdigit()
            misspelt = has_value and ("_" in name or suggestion(name, _NUMERIC_SETTINGS))
            if plain(name) in SETTING_NAMES or misspelt:
                self._read_setting(place, filled[0], filled[1:])

    def _read_settings_row(self, line: Line, columns: list[Column | None]) -> None:
        at = columns.index(Column("setting", "key"))
        notes = {k for k, column in enumerate(columns) if column == _UNKNOWN}
        values = [cell for k, cell in enumerate(line.cells) if k != at and k not in notes]
        name = line.cells[at] if at < len(line.cells) else ""
        self._read_setting(line.place, name, [cell for cell in values if cell != ""])

    def _read_setting(self, place: str, name: Cell, values: list[Cell]) -> None:
        draft, key = self.draft, SETTING_NAMES.get(plain(as_text(name)))
        if key is None:
            hint = suggestion(as_text(name), SETTINGS)
            draft.fault(place, f"unknown setting {quoted(name)}{hint}")
        elif key in draft.settings and key not in ("name", "source"):
            draft.fault(place, f"{key} is already set in {draft.places[key]}")
        elif key == "substations":
            draft.settings[key], draft.places[key] = values, place
            self._pending.append((draft.settings, key, "ids", 1.0, place))
        elif len(values) > 1 and SETTINGS[key] != "text":
            draft.fault(place, f"{key} has {len(values)} values; is there a comma in the number?")
            draft.settings[key], draft.places[key] = UNREADABLE, place
        elif values:
            value, factor = values[0], 1.0
            if SETTINGS[key] == "text":
                value = ", ".join(map(str, values)) if len(values) > 1 else value
            elif (unit := re.search(r"(?i)(kva|mva|kv|v)$", as_text(value))) and (
                factor := SETTING_UNITS.get(key, {}).get(unit[0].lower(), 0.0)
            ):
                value = as_text(value)[: unit.start()].strip()
            draft.settings[key], draft.places[key] = value, place
            self._pending.append((draft.settings, key, SETTINGS[key], factor or 1.0, place))

    def _read_row(self, line: Line, columns: list[Column | None]) -> None:
        rows: dict[str, dict[str, Any]] = {"bus": {}, "branch": {}}
        for k, cell in enumerate(line.cells):
            column = columns[k] if k < len(columns) else None
            if cell != "" and column is None:
                cause = f"{quoted(cell)} stands under no heading; is there a comma in a number?"
                self.draft.fault(line.place, cause)
            elif cell != "" and column and column.table in rows:
                values, kind = rows[column.table], _KINDS[column.table][column.key]
                values[column.key] = cell
                self._pending.append((values, column.key, kind, column.factor, line.place))
        if rows["bus"]:
            self.draft.buses.append(Row(line.place, rows["bus"]))
        if rows["branch"]:
            self.draft.branches.append(Row(line.place, rows["branch"]))
            if "closed" not in rows["branch"] and Column("branch", "closed") in columns:
                self.draft.fault(line.place, "closed is missing")

    def convert(self, decimal: str | None, usual_mark: str) -> None:
        numbers = (values[key] for values, key, kind, _, _ in self._pending if kind == "number")
        mark = decimal or cells.decimal_mark(numbers)
        mark = usual_mark if mark == "" else mark
        for values, key, kind, factor, place in self._pending:
            try:
                if kind in ("number", "count"):
                    value = cells.number(values[key], mark, stated=bool(decimal)) * factor
                    values[key] = int(value) if kind == "count" and value.is_integer() else value
                else:
                    values[key] = _read_other(kind, key, values[key])
            except InputError as error:
                self.draft.fault(place, f"{key}: {error}")
                values[key] = UNREADABLE
        if isinstance(names := self.draft.settings.get("substations"), list) and len(names) == 1:
            known = {str(row.values.get("id")) for row in self.draft.buses}
            if str(names[0]) not in known:  # several ids in one cell
                self.draft.settings["substations"] = cells.identifiers(str(names[0]))


def _read_other(kind: str, key: str, cell: Any) -> Any:
    if kind == "ids":
        return [_read_other("id", key, item) for item in cell]
    if kind == "flag":
        return cells.flag(cells.without_zero_decimals(cell), states=key == "closed")
    return cells.identifier(cells.without_zero_decimals(cell)) if kind == "id" else as_text(cell)


def _is_caption(filled: list[Cell], columns: list[Column | None]) -> bool:
    """Tell a title or a comment from data: it is above every header, or is a lone phrase."""
    if not columns:
        return True
    if len(filled) > 1 or not isinstance(filled[0], str):
        return False
    if Column("setting", "key") in columns:
        return True  # a setting without a value is not set
    if filled[0].startswith("#") or plain(filled[0]) in ("buses", "branches"):
        return True
    words = re.split(r"[\s;|]+", filled[0])  # a row typed with the wrong separator is no title
    return " " in filled[0] and sum(word[:1].isdigit() for word in words) < 3


def _advice(heading: Cell) -> str:
    name = plain(as_text(heading))
    if any(f"{name} {unit}" in COLUMNS for unit in ("ohm", "kw", "kvar")):
        return "; add its unit, as in r_ohm, r [%], p_kw or q [kvar]"
    return suggestion(as_text(heading), [*BUS, *BRANCH]) or "; head it 'note' to have it ignored"


def write(case: Case) -> list[list[str]]:
    """Return the rows of the template: the settings, the buses and the branches."""
    data = document(case)
    tables = {"bus": data.pop("buses"), "branch": data.pop("branches")}
    data |= data.pop("parameters", {})
    rows = [["setting", "value"]]
    for key, value in data.items():
        rows.append([key, *map(_cell, value if isinstance(value, list) else [value])])
    for table, items in tables.items():
        used = {*_REQUIRED[table], "closed", *(key for item in items for key in item)}
        keys = [key for key in _KINDS[table] if key in used]
        keys.sort(key=lambda key: key not in (*_REQUIRED[table], "closed"))
        rows += [[], [table, *keys[1:]]]
        rows += [[_cell(item.get(key, "")) for key in keys] for item in items]
    return rows


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else text_cell(value)
