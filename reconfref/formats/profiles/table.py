"""A profile as a table: one row a period, with its duration or its time, and factors."""

import math
from array import array
from itertools import pairwise
from pathlib import Path

from reconfref.beyond.periods.profile import Profile, Term
from reconfref.domain.case import Case
from reconfref.domain.conditions import Unread
from reconfref.domain.injections import parts_of_loads
from reconfref.errors import InputError, listing
from reconfref.formats.profiles import times
from reconfref.formats.profiles.factors import odd_factors
from reconfref.formats.profiles.headings import (
    Key,
    heads_an_index_of_times,
    is_header,
    is_row_of_units,
    read_header,
)
from reconfref.formats.raw_case import Faults
from reconfref.formats.tables.cells import Cell, Line, Unreadable, as_text, is_blank
from reconfref.formats.tables.relevance import note_on
from reconfref.formats.tables.sheets import read_sheets
from reconfref.formats.tables.table import is_total
from reconfref.formats.tables.values import ValueReader
from reconfref.formats.text import read_bytes
from reconfref.helpers.messages import quoted

_MOST_FACTOR = 1e9
_MOST_HOURS = 1e12
_NO_PERIODS = (
    "found no periods: expected a header such as 'hours,load' or 'time,load', and rows below it. "
    "Factors alone do not say how long each lasts"
)


def read(path: Path, case: Case, decimal: str | None, notes: list[str]) -> Profile:
    """Return the profile of a file. Add to `notes` what is skipped or implausible."""
    sheets = read_sheets(read_bytes(path), is_header, notes)
    header, *rows = _table(sheets.rows, notes)
    units = rows.pop(0) if rows and is_row_of_units(rows[0]) else None
    if not rows:
        raise InputError(_NO_PERIODS)
    profile = _Reader(header, units, rows, case, decimal, sheets.usual_mark).profile(notes)
    if doubt := odd_factors(profile):
        notes.append(doubt)
    return profile


def _table(sheets: dict[str, list[Line]], notes: list[str]) -> list[Line]:
    """Return the header and the rows below it, from the one sheet that has them."""
    headers = {name: header for name, lines in sheets.items() if (header := _header(lines))}
    if len(headers) != 1:
        raise InputError("several sheets hold a profile; keep one" if headers else _NO_PERIODS)
    ((chosen, header),) = headers.items()
    for name in sheets:
        if name != chosen:
            notes.append(note_on(name, f"skipped the sheet {quoted(name)}"))
    table: list[Line] = []
    skipped: list[Line] = []
    for line in sheets[chosen]:
        if not line.cells:
            continue
        if not table:
            is_wanted = line is header
        else:
            is_comment = as_text(line.cells[0]).startswith(("# ", "```"))
            is_wanted = not (is_comment or is_total(line) or line.cells == header.cells)
        (table if is_wanted else skipped).append(line)
    if skipped:
        places = listing([line.place for line in skipped], 6)
        notes.append(f"skipped as a title, a total, a comment or a repeated header: {places}")
    return table


def _header(lines: list[Line]) -> Line | None:
    """Return the first row with known headings, or else the row above an index of times."""
    rows = [line for line in lines if line.cells]
    named = [row for row in rows if is_header(row.cells)]
    unnamed = (row for row, below in pairwise(rows) if heads_an_index_of_times(row, below))
    return named[0] if named else next(unnamed, None)


class _Reader:
    def __init__(
        self,
        header: Line,
        units: Line | None,
        rows: list[Line],
        case: Case,
        decimal: str | None,
        usual_mark: str,
    ) -> None:
        self._rows = rows
        self._case = case
        self._faults = Faults()
        self._columns = read_header(header, units, rows, case.network, self._faults)
        self._faults.raise_faults()
        self._refuse_stray_cells(header)
        numeric = [k for key, k in self._columns.at.items() if key != "label"]
        numbers = (row.cell(k) for row in rows for k in numeric)
        self._values = ValueReader(self._faults, numbers, decimal, usual_mark)

    def _refuse_stray_cells(self, header: Line) -> None:
        """Raise for cells under no heading, except in a first column that is pandas' index."""
        known = {k for k, cell in enumerate(header.cells) if cell != ""}.union(self._columns.times)
        if all(as_text(row.cell(0)).isdecimal() for row in self._rows):
            known.add(0)
        for row in self._rows:
            if stray := [cell for k, cell in enumerate(row.cells) if cell != "" and k not in known]:
                cause = f"{quoted(stray[0])} stands under no heading; is there a comma in a number?"
                self._faults.fault(row.place, cause, kind="stray cell")
        self._faults.raise_faults()

    def profile(self, notes: list[str]) -> Profile:
        """Read the time axis and the factors, and say which part of each load they scale."""
        keys = self._columns.scaling
        factors = [self._numbers(key, -_MOST_FACTOR, _MOST_FACTOR) for key in keys]
        hours = self._hours(notes)
        if not math.fsum(hours) > 0:
            raise InputError("the periods last no time at all")
        column_of = {key: column for column, key in enumerate(keys)}
        steady = [0j] * len(self._case.network.buses)
        terms = []
        for bus, part in parts_of_loads(self._case.network, self._case.origin.injections):
            column = column_of.get(bus, column_of.get(part.kind))
            if column is None or (part.kind == "steady" and not part.element):
                steady[bus] += part.kva
            else:
                terms.append(Term(bus, column, part.kva))
        used = {term.column for term in terms}
        if idle := [self._name(key) for key, column in column_of.items() if column not in used]:
            note = f"the column of {listing(idle, 6)} has nothing to scale in this case"
            notes.append(Unread(note))
        rows = [array("d", row) for row in zip(*factors)] or [array("d")] * len(hours)
        return Profile(hours, rows, terms, steady, self._labels())

    def _name(self, key: Key) -> str:
        return key if isinstance(key, str) else f"bus {self._case.network.buses[key].id}"

    def _numbers(self, key: Key, least: float, most: float) -> list[float]:
        """Return a column's numbers, or raise an InputError with every fault so far."""
        numbers = []
        for row in self._rows:
            try:
                number = self._number(row.cell(self._columns.at[key]), key)
                if number < least or number > most:
                    is_negative = number < 0 and least == 0
                    raise InputError(f"{number:g} is {'negative' if is_negative else 'too large'}")
                numbers.append(number)
            except InputError as error:
                self._faults.fault(row.place, f"{self._name(key)}: {error}", kind=str(key))
        self._faults.raise_faults()
        return numbers

    def _number(self, cell: Cell, key: Key) -> float:
        if is_blank(cell):
            raise InputError("there is a gap; a factor of 1 leaves a load as it is")
        if key in self._columns.scaling:  # as a factor, 80% can only mean 0.8
            if isinstance(cell, Unreadable) and cell.kind == "percent":
                return cell.value
            if isinstance(cell, str) and cell.endswith("%"):
                return float(self._values.digits(cell[:-1].strip())) / 100
        return float(self._values.digits(cell)) * self._columns.factor[key]

    def _step_of_numbered_hours(self, notes: list[str]) -> float:
        """Return the step of a column of hour numbers. Any dates beside it must agree."""
        hours = self._numbers("hour", 0, _MOST_HOURS)
        step = times.step_of_numbers(hours)
        dates = self._times() if self._columns.times else []
        are_dates = dates and all(map(times.is_time, dates)) and not times.is_time_of_day(dates[0])
        if are_dates and times.skips_days(dates, hours):
            notes.append(Unread("the dates leave out some days, and only the rows given count"))
        return step

    def _hours(self, notes: list[str]) -> list[float]:
        try:
            if "duration" in self._columns.at:
                return self._numbers("duration", 0, _MOST_HOURS)
            if "hours" in self._columns.at:
                hours = self._numbers("hours", 0, _MOST_HOURS)
                times.require_durations(hours)
                return hours
            if "hour" in self._columns.at:
                step = self._step_of_numbered_hours(notes)
            else:
                step = times.step_of_dates(self._times())
        except times.RowError as error:
            raise InputError(f"{self._rows[error.row].place}: {error}") from None
        return [step] * len(self._rows)

    def _times(self) -> list[Cell]:
        """Return each row's time, from a date and a time side by side if need be."""
        first, *others = self._columns.times
        if not others:
            return [row.cell(first) for row in self._rows]
        return [" ".join(_part(row.cell(k)) for k in self._columns.times) for row in self._rows]

    def _labels(self) -> list[str]:
        if "label" in self._columns.at:
            return [times.label(row.cell(self._columns.at["label"])) for row in self._rows]
        return [times.label(time) for time in self._times()] if self._columns.times else []


def _part(cell: Cell) -> str:
    """Return a date or a time of day as text. Remove the 00:00 that a workbook adds to a date."""
    return times.label(cell).removesuffix(" 00:00")
