"""Finding the meaning of each column of a profile."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

from reconfref.formats.profiles.times import is_time
from reconfref.formats.raw_case import Faults
from reconfref.formats.tables.cells import (
    Cell,
    Line,
    as_name,
    as_text,
    figure,
    is_blank,
    plain,
)
from reconfref.formats.tables.headings import NOTES
from reconfref.helpers.messages import quoted, suggestion
from reconfref.network import Network

_WORDS = {
    "hours": "hours|horas",  # durations, unless they could be times
    "duration": "duration|duracao|duracion",
    "hour": "hour",
    "time": "time|t|timestamp|date|datetime|date time|data|fecha|hora|tempo|tiempo",
    "load": "load|loads|load factor|demand|carga|demanda",
    "generation": "generation|geracao|generacion",
    "label": "period|name|label|periodo",
    "note": "|".join(NOTES),
    "": "index|unnamed 0",  # what pandas calls a column that has no name
}
_HEADINGS = {word: key for key, words in _WORDS.items() for word in words.split("|")}
_HOURS = {"h": 1.0, "hours": 1.0, "min": 1 / 60, "minutes": 1 / 60, "s": 1 / 3600}
_FACTORS = {"pu": 1.0, "p u": 1.0, "pct": 0.01}
_POWERS = ("w", "kw", "mw", "kvar", "mvar", "kva", "mva", "kwh", "mwh")
_UNITS = (*_HOURS, *_FACTORS, *_POWERS)
_AXES = ("hours", "duration", "hour", "time")
_PERIODS_OF_A_DAY = (24, 48, 96)

Key = str | int
"""A key of `_WORDS`, or the position of a bus."""


@dataclass
class Columns:
    """Where each column is, and the factor from its unit."""

    at: dict[Key, int] = field(default_factory=dict)
    factor: dict[Key, float] = field(default_factory=dict)
    times: list[int] = field(default_factory=list)  # a date and a time of day may be two

    @property
    def scaling(self) -> list[Key]:
        """The columns that hold factors."""
        return [key for key in self.at if key not in (*_AXES, "label")]


def _split(heading: str) -> tuple[str, str]:
    """Return a heading's name, as it is written, and its unit."""
    ending = re.fullmatch(r"(.*?)[ _]*[(\[ _]([^()\[\] _]+)[)\]]?", heading[:200])
    if ending and plain(ending[2]) in _UNITS:
        return ending[1], plain(ending[2])
    return heading, ""


def _word(heading: str) -> str | None:
    name, _ = _split(heading)
    return _HEADINGS.get(plain(heading), _HEADINGS.get(plain(name)))


def is_header(cells: list[Cell]) -> bool:
    """Return whether a row has a word for durations, or a known word and a second column."""
    words = {_word(cell) for cell in cells if isinstance(cell, str)}
    if words & {"hours", "duration"}:
        return True
    return len(cells) > 1 and bool(words & {"hour", "time", "load", "generation"})


def heads_an_index_of_times(line: Line, below: Line) -> bool:
    """Return whether a row is a header as pandas writes it: with no name over the times."""
    is_unnamed = line.cell(0) == "" or _word(as_text(line.cell(0))) == ""
    return is_unnamed and len(line.cells) > 1 and is_time(below.cell(0))


def is_row_of_units(row: Line) -> bool:
    """Return whether a row holds only units, such as "h, pu"."""
    return all(is_blank(cell) or plain(as_text(cell)) in _UNITS for cell in row.cells)


def read_header(
    header: Line, units: Line | None, rows: list[Line], network: Network, faults: Faults
) -> Columns:
    """Return the columns, and record what is wrong with them."""
    columns = Columns()
    buses = {str(bus.id): k for k, bus in enumerate(network.buses)}
    below = units.cells if units else []
    for k, (cell, unit_cell) in enumerate(zip_longest(header.cells, below, fillvalue="")):
        heading = as_name(cell)
        name, unit = (heading, "") if heading in buses else _split(heading)
        unit = unit or plain(as_text(unit_cell))
        key = _key(name, buses) if name else ""
        if key == "" and is_time(rows[0].cell(k)):
            key = "time"
        if key is None:
            hint = suggestion(name, ["hours", "time", "load", "generation"])
            faults.fault(header.place, f"unknown bus or column {quoted(heading)}{hint}", "unknown")
        elif key not in ("", "note") and (cause := _add(columns, key, k, unit, rows[0])):
            faults.fault(header.place, f"{quoted(heading)} {cause}")
    if not columns.times and not columns.at.keys() & _AXES:
        faults.fault(header.place, "there is no column 'hours' of durations, and none of times")
    if _has_hours_across(header, columns, network):
        cause = "these headings could be the hours of a day, or buses"
        faults.fault(
            header.place, f"{cause}; give each period a row, or head them 'bus 1' and so on"
        )
    return columns


def _key(name: str, buses: dict[str, int]) -> Key | None:
    if (word := _HEADINGS.get(plain(name))) is not None and (name not in buses or len(name) > 1):
        return word
    number = name[3:].strip(" _") if name.lower().startswith("bus") else name
    return buses.get(name, buses.get(number))


def _add(columns: Columns, key: Key, k: int, unit: str, first_row: Line) -> str | None:
    """Record a column. Return the cause if it cannot be read, and else None."""
    is_a_number = figure(first_row.cell(k)) is not None
    if key == "time" and unit in _HOURS and is_a_number:
        key = "hour"
    if key == "time" or (key == "hour" and is_time(first_row.cell(k))):
        columns.times.append(k)
        return None
    if unit in _POWERS:
        return "holds power, but a column holds factors on the case's loads; divide it by those"
    factors = _HOURS if key in _AXES else _FACTORS
    if unit and unit not in factors:
        return f"cannot be in {unit}"
    if columns.at.setdefault(key, k) != k:
        return "is the second of two columns for the same thing"
    columns.factor[key] = factors.get(unit, 1.0)
    return None


def _has_hours_across(header: Line, columns: Columns, network: Network) -> bool:
    """Return whether the headings count the hours of a day. They could then be hours or buses."""
    numbers = [figure(header.cell(columns.at[key])) for key in columns.at if isinstance(key, int)]
    count = len(numbers)
    counts_up = numbers in (list(range(count)), list(range(1, count + 1)))
    return (
        count in _PERIODS_OF_A_DAY and counts_up and count < len(network.buses) - len(network.roots)
    )
