"""A profile as a table: one row a period, with its hours or its time, and factors."""

import math
from array import array
from pathlib import Path

from reconfref.beyond.periods.profile import Profile, Term
from reconfref.errors import InputError
from reconfref.formats.options import DECIMAL_MARKS
from reconfref.formats.raw_case import RawCase
from reconfref.formats.tables import cells, delimited, times, xlsx
from reconfref.formats.tables.cells import Cell, Line, Unreadable, as_text, plain
from reconfref.formats.tables.headings import NOTES
from reconfref.formats.tables.table import is_total
from reconfref.formats.text import decode_text, quoted, read_bytes, suggestion
from reconfref.network import Network

_WORDS = {
    "hours": "hours|duration h|duration hours|horas|duracao h|duracion h",
    "hour": "hour|time h|t h",
    "time": "time|timestamp|date|datetime|date time|data|fecha|hora|tempo|tiempo",
    "load": "load|carga",
    "generation": "generation|geracao|generacion",
    "label": "period|name|label|periodo",
    "note": "|".join(NOTES),
}
_HEADINGS = {word: key for key, words in _WORDS.items() for word in words.split("|")}
_MOST_FACTOR = 1e9
_MOST_HOURS = 1e12


def read(path: Path, network: Network, decimal: str | None, notes: list[str]) -> Profile:
    data = read_bytes(path)
    delimiter = ""
    if xlsx.is_workbook(data):
        sheets = xlsx.read(data, notes)
        found = [
            lines for lines in sheets.values() if any(_is_header(line.cells) for line in lines)
        ]
        if len(found) > 1:
            raise InputError("several sheets hold a profile; keep one")
        notes += [
            f"skipped the sheet {quoted(n)}" for n, rows in sheets.items() if rows not in found
        ]
        lines = found[0] if found else []
    else:
        lines, delimiter = delimited.read(decode_text(data), _is_header)
    lines = [line for line in lines if line.cells]
    start = next((k for k, line in enumerate(lines) if _is_header(line.cells)), len(lines))
    notes += [f"{line.place}: skipped, as it is above the header" for line in lines[:start]]
    rows = []
    for line in lines[start + 1 :]:
        if is_total(line) or line.cells == lines[start].cells or _is_remark(line.cells):
            notes.append(f"{line.place}: skipped a total, a comment, units or a repeated header")
        else:
            rows.append(line)
    if not rows:
        raise InputError("found no periods: expected a header such as 'hours,load', and rows below")
    return _Reader(lines[start], rows, network, decimal, delimiter).profile()


def _is_remark(row: list[Cell]) -> bool:
    """A row of units counts only if they change nothing: factors in % would."""
    words = {plain(as_text(cell)) for cell in row}
    is_units = words <= {"", "h", "pu", "p u"} and words != {""}
    return is_units or as_text(row[0]).startswith(("# ", "```"))


def _is_header(row: list[Cell]) -> bool:
    keys = {_HEADINGS.get(plain(cell)) for cell in row if isinstance(cell, str)}
    return "hours" in keys or (len(row) > 1 and bool(keys & {"hour", "time", "load", "generation"}))


class _Reader:
    def __init__(
        self, header: Line, rows: list[Line], network: Network, decimal: str | None, delimiter: str
    ) -> None:
        self._rows = rows
        self._network = network
        self._faults = RawCase()
        self._columns: dict[str | int, int] = {}  # by keyword, or by the position of the bus
        self._times: list[int] = []
        self._read_header(header)
        numeric = [k for key, k in self._columns.items() if key != "label"]
        self._stated = DECIMAL_MARKS[decimal]
        seen = cells.decimal_mark(self._cell(row, k) for row in rows for k in numeric)
        self._mark = self._stated or ("." if seen == "" and delimiter == "," else seen)

    def _read_header(self, header: Line) -> None:
        buses = {str(bus.id): k for k, bus in enumerate(self._network.buses)}
        for k, cell in enumerate(header.cells):
            name = as_text(cells.without_zero_decimals(cell))
            number = name[3:].strip(" _") if name.lower().startswith("bus") else name
            key = _HEADINGS.get(plain(name), buses.get(name, buses.get(number)))
            if key == "time":
                self._times.append(k)
            elif key is None and name:
                hint = suggestion(name, ["hours", "time", "load", "generation"])
                self._faults.fault(header.place, f"unknown bus or column {quoted(name)}{hint}")
            elif key not in (None, "note") and self._columns.setdefault(key or 0, k) != k:
                self._faults.fault(header.place, f"two columns are for {quoted(name)}")
        if not (self._times or self._columns.keys() & {"hours", "hour"}):
            self._faults.fault(header.place, "there is no column 'hours', and none of times")
        headed = {k for k, cell in enumerate(header.cells) if cell != ""}
        for row in self._rows:
            if stray := [c for k, c in enumerate(row.cells) if c != "" and k not in headed]:
                cause = f"{quoted(stray[0])} stands under no heading; is there a comma in a number?"
                self._faults.fault(row.place, cause)
        self._faults.raise_faults()

    def _cell(self, row: Line, k: int) -> Cell:
        return row.cells[k] if k < len(row.cells) else ""

    def _numbers(self, key: str | int, least: float, most: float) -> list[float]:
        name = key if isinstance(key, str) else f"bus {self._network.buses[key].id}"
        values = []
        for row in self._rows:
            cell = self._cell(row, self._columns[key])
            if isinstance(cell, Unreadable) and cell.value is not None and "percent" in cell:
                cell = cell.value  # as a factor, 80% can only mean 0.8
            try:
                if cells.is_blank(cell):
                    raise InputError("there is a gap; a factor of 1 leaves a load as it is")
                values.append(value := cells.number(cell, self._mark, bool(self._stated)))
                if not least <= value <= most:
                    raise InputError(
                        f"{value:g} is {'too large' if least or value > 0 else 'negative'}"
                    )
            except InputError as error:
                self._faults.fault(row.place, f"{name}: {error}")
        return values

    def _moments(self) -> list[Cell]:
        """Return each row's time, from a date and a time side by side if need be."""
        each = [[self._cell(row, k) for k in self._times] for row in self._rows]
        return [own[0] if len(own) == 1 else " ".join(map(_part, own)) for own in each]

    def _hours(self) -> list[float]:
        places = [row.place for row in self._rows]
        if "hours" in self._columns:
            return self._numbers("hours", 0, _MOST_HOURS)
        if "hour" not in self._columns:
            return [times.step_hours(self._moments(), places)] * len(places)
        moments = self._numbers("hour", 0, _MOST_HOURS)
        self._faults.raise_faults()
        return [times.equal_step(moments, places, 24 if max(moments) <= 24 else 0)] * len(places)

    def profile(self) -> Profile:
        keys = [key for key in self._columns if key not in ("hours", "hour", "label")]
        hours = self._hours()
        columns = [self._numbers(k, -_MOST_FACTOR, _MOST_FACTOR) for k in keys]
        self._faults.raise_faults()
        if not math.fsum(hours) > 0:
            raise InputError("the periods last no time at all")
        steady = list(self._network.loads_pu)
        terms = []
        place = {k: n for n, k in enumerate(keys)}
        for bus, kva in enumerate(self._network.loads_pu):
            column = place.get(bus, place.get("generation" if kva.real < 0 else "load"))
            if column is not None:
                steady[bus] = 0j
                terms.append(Term(bus, column, kva))
        names = self._moments() if self._times else []
        if "label" in self._columns:
            names = [self._cell(row, self._columns["label"]) for row in self._rows]
        rows = [array("d", row) for row in zip(*columns)] or [array("d")] * len(hours)
        return Profile(hours, rows, terms, steady, list(map(times.label, names)))


def _part(cell: Cell) -> str:
    """Return a date without the midnight that a workbook adds to it, or a time of day."""
    return times.label(cell).removesuffix(" 00:00")
