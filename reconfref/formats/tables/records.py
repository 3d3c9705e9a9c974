"""From the rows of a table whose columns are known to records of buses and of branches."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from reconfref.errors import listing
from reconfref.formats.raw_case import BRANCH, BUS, UNREADABLE, RawCase, Row
from reconfref.formats.tables.cells import Cell, Line, as_text, figure, is_blank, plain
from reconfref.formats.tables.columns import KEY_COLUMNS, SOURCE_WORDS, ColumnMap
from reconfref.formats.tables.headings import Column
from reconfref.formats.tables.table import TOTALS, is_total
from reconfref.formats.tables.units import ADMITTANCES, PER_LENGTH, PER_UNIT, POWERS, UNITS
from reconfref.formats.tables.values import ValueReader
from reconfref.helpers.messages import quoted

_KINDS = {**BUS, **BRANCH, "open": "flag", "source": "flag"}  # any other column holds numbers


@dataclass
class Records:
    """The records of one table. Powers are in kW and kvar, and impedances in ohms or percent."""

    columns: ColumnMap
    buses: list[Row] = field(default_factory=list)
    branches: list[Row] = field(default_factory=list)


def cells_of(maps: list[ColumnMap], *keys: str) -> Iterator[Cell]:
    """Yield every cell of these columns."""
    for each in maps:
        for k in each.positions(*keys):
            yield from (row.cell(k) for row in each.table.rows)


def numbers_of(maps: list[ColumnMap]) -> Iterator[Cell]:
    """Yield every cell that should hold a number."""
    keys = {key for each in maps for key in each.keys}
    return cells_of(maps, *(key for key in keys if _KINDS.get(key, "number") == "number"))


class RecordReader:
    """Reads the tables of one case, whose settings are in the raw case already."""

    def __init__(self, maps: list[ColumnMap], values: ValueReader, raw: RawCase) -> None:
        self._values = values
        self._raw = raw
        self._branches_at: Counter[str] = Counter()  # for each name of a bus
        for each in maps:
            for row in each.table.rows:
                ends = [as_text(row.cell(k)) for k in each.positions("from", "to")]
                if len(set(ends)) == 2:
                    self._branches_at.update(ends)

    def read(self, columns: ColumnMap) -> Records:
        """Return a table's records. Add a note for each row of totals, zeros or headings."""
        records = Records(columns)
        padding = []
        for number, row in enumerate(columns.table.rows):
            if self._is_padding(row, records):
                padding.append(row.place)
            elif number == 0 and _is_legend(row, columns):
                self._raw.notes.append(f"{row.place}: skipped a second row of headings")
            elif is_total(row) and not self._names_a_bus_total(row):
                self._add_without_the_total(row, records)
            else:
                self._add(row, records)
        if padding:
            self._raw.notes.append(f"skipped the rows of zeros in {listing(padding, 6)}")
        return records

    def _is_padding(self, row: Line, records: Records) -> bool:
        """Return whether a row of zeros is padding, and not the row of an unloaded bus 0."""
        if "id" not in records.columns.keys and "to" not in records.columns.keys:
            return False
        if not all(figure(cell) == 0 for cell in row.filled()):
            return False
        if "to" in records.columns.keys or not self._branches_at["0"]:
            return True
        return any(bus.values.get("id") == 0 for bus in records.buses)

    def _names_a_bus_total(self, row: Line) -> bool:
        """Return whether the word Total in a row is the name of a bus."""
        names = [as_text(cell) for cell in row.cells if plain(as_text(cell)) in TOTALS]
        return any(self._branches_at[name] and self._is_linked(name, row) for name in names)

    def _is_linked(self, name: str, row: Line) -> bool:
        """Return whether branches connect this name to the network.

        A row of sums may have the word Total in a column of ends, but no other branch reaches it.
        """
        others = [as_text(cell) for cell in row.cells[:3] if as_text(cell) != name]
        return self._branches_at[name] > 1 or any(self._branches_at[bus] for bus in others)

    def _add_without_the_total(self, row: Line, records: Records) -> None:
        """Skip a row of sums, but keep a branch that shares the row with them."""
        columns = records.columns
        ends = [as_text(row.cell(k)) for k in columns.positions("from", "to")]
        is_a_branch = ends and all(self._branches_at[end] for end in ends)
        if not is_a_branch or not any(self._branches_at[end] > 1 for end in ends):
            self._raw.notes.append(f"{row.place}: skipped a row of totals")
            return
        of_buses = {k for k, column in columns.columns.items() if column.of == "bus"}
        if of_buses:
            self._raw.notes.append(f"{row.place}: skipped the total of the loads")
        cells = ["" if k in of_buses else cell for k, cell in enumerate(row.cells)]
        self._add(Line(row.place, cells), records)

    def _add(self, row: Line, records: Records) -> None:
        columns = records.columns
        bus: dict[str, Any] = {}
        branch: dict[str, Any] = {}
        for k, cell in enumerate(row.cells):
            if k in columns.columns and not is_blank(cell):
                column = columns.columns[k]
                values = bus if column.of == "bus" else branch
                values[_key(column)] = self._value(
                    row.place, column, cell, columns.table.heading(k)
                )
            elif cell != "" and _is_stray(columns, k):
                cause = f"{quoted(cell)} stands under no heading; is there a comma in a number?"
                self._raw.fault(row.place, cause, kind="stray cell")
        if branch:
            if "closed" in columns.keys and "closed" not in branch:
                self._raw.fault(row.place, "closed is missing")
            records.branches.append(Row(row.place, branch))
        if bus and "id" not in columns.keys_of("bus"):
            if branch and not any(value for key, value in bus.items() if key != "pf"):
                return  # a tie's row, say, where the load is on the rows of the branches
            bus["id"] = branch.get("to") if "to" in columns.keys else len(records.buses) + 1
        if bus:
            self._apply_power_factor(row.place, bus)
            records.buses.append(Row(row.place, bus))

    def _value(self, place: str, column: Column, cell: Cell, heading: str) -> Any:
        if column.key == "source" and plain(as_text(cell)) not in ("0", "1", "true", "false"):
            return plain(as_text(cell)) in (*SOURCE_WORDS, "yes", "y", "1 0")
        factor = UNITS[column.key][column.unit] if column.key in UNITS else 1
        if column.key in POWERS and column.unit == "pu":
            base_kva = self._raw.settings.get("base_kva")
            factor = base_kva if isinstance(base_kva, float | int) else 1  # else a fault already
        kind = _KINDS.get(column.key, "number")
        return self._values.read(place, _key(column), kind, cell, factor, heading)

    def _apply_power_factor(self, place: str, bus: dict[str, Any]) -> None:
        """Compute P and Q from the power factor and either P or S.

        The factor is taken as lagging.
        """
        if "pf" not in bus and "s" not in bus:
            return
        pf = bus.pop("pf", None)
        is_apparent = "s" in bus
        power = bus.pop("s") if is_apparent else bus.get("p_kw")
        if power == 0:
            bus["p_kw"] = bus["q_kvar"] = 0.0
        elif isinstance(power, float) and isinstance(pf, float) and 0 < pf <= 1:
            kva = power if is_apparent else power / pf
            bus["p_kw"] = kva * pf
            bus["q_kvar"] = kva * math.sqrt(1 - pf * pf)
        elif power is not None:
            if UNREADABLE not in (power, pf):
                self._raw.fault(place, f"pf must be above 0 and at most 1, not {pf}", kind="pf")
            bus["p_kw"] = bus["q_kvar"] = UNREADABLE


def _key(column: Column) -> str:
    """Return the key under which a record keeps a column's value."""
    if column.key in ADMITTANCES:
        return f"{column.key}_us_per_km" if column.unit in PER_LENGTH else f"{column.key}_us"
    if column.unit in PER_LENGTH:
        return f"{column.key}_ohm_per_km"
    if column.key in ("r", "x"):
        return f"{column.key}_pct" if column.unit in PER_UNIT else f"{column.key}_ohm"
    if column.key == "limit":
        return "i_max_a" if column.unit in ("a", "ka") else "s_max_kva"
    return {"p": "p_kw", "q": "q_kvar", "gs": "shunt_kw"}.get(column.key, column.key)


def _is_stray(columns: ColumnMap, k: int) -> bool:
    is_accounted_for = k in columns.columns or k in columns.passed_over or columns.given
    return not is_accounted_for and not columns.table.heading(k)


def _is_legend(row: Line, columns: ColumnMap) -> bool:
    """Return whether a row names no bus or branch, and has no load or impedance."""
    essential = columns.positions(*KEY_COLUMNS, "p", "q", "s", "r", "x")
    return bool(essential) and all(is_blank(row.cell(k)) for k in essential)
