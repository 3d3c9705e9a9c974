"""Plain tables, which is what every reader of this family yields; and finding them in rows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from typing import NamedTuple

from reconfref.errors import listing
from reconfref.formats.tables.cells import Cell, Line, as_text, is_blank, is_number, plain
from reconfref.formats.tables.headings import (
    SKIP,
    Column,
    column_named,
    is_header,
    is_unit,
    setting_named,
)
from reconfref.formats.text import suggestion

TOTALS = {"total", "totals", "totales", "totais", "total load", "sum", "soma", "suma"}
_NUMERIC_SETTINGS = ("base_kv", "base_kva", "v_min_pu", "v_max_pu", "substation_v_pu")
_NAMED_VALUE = re.compile(r"([^:=,;|\t]{1,60}(?=[:=,;|\t])|\w{1,60}(?= +[0-9]))[:=,;|\t ]")
_KEY = Column("setting", "key")


@dataclass(eq=False)
class Table:
    rows: list[Line]
    header: Line | None = None
    name: str = ""  # of its sheet, MATLAB variable or AMPL set
    title: str = ""
    optional: bool = False  # it may have nothing to do with the network
    file: str = ""

    @property
    def place(self) -> str:
        return (self.header or self.rows[0]).place

    def heading(self, k: int) -> str:
        cells = self.header.cells if self.header else []
        return as_text(cells[k]) if k < len(cells) else ""

    def columns(self) -> dict[int, list[Cell]]:
        """Return the cells that are filled, for each column that has one or a heading."""
        found: dict[int, list[Cell]] = {}
        if self.header:
            found = {k: [] for k, cell in enumerate(self.header.cells) if cell != ""}
        for row in self.rows:
            for k, cell in enumerate(row.cells):
                if cell != "":
                    found.setdefault(k, []).append(cell)
        return dict(sorted(found.items()))


class Setting(NamedTuple):
    place: str
    name: str
    values: list[Cell]


@dataclass
class Contents:
    """What one or more files hold."""

    tables: list[Table] = field(default_factory=list)
    settings: list[Setting] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    hints: dict[str, float] = field(default_factory=dict)  # named numbers; only for a proposal
    usual_mark: str = ""  # the decimal mark that its format implies


def is_total(row: Line) -> bool:
    return any(isinstance(cell, str) and plain(cell) in TOTALS for cell in row.cells[:3])


def split(lines: Iterable[Line], contents: Contents, name: str = "", aligned: bool = True) -> None:
    """Sort a sheet's rows into tables, settings and titles.

    Rows are not `aligned` if spaces separate their cells, since a blank cell then leaves no trace.
    """
    splitter = _Splitter(contents, name, aligned)
    filled = [*lines, Line("", [])]
    for line, following in pairwise(filled):
        splitter.take(line, following)
    tables = splitter.tables
    headed = [k for k, t in enumerate(tables) if t.header and is_header(t.header.cells)]
    for k, table in enumerate(tables):  # a cover sheet, say, or a block above the first header
        table.optional = k < headed[0] if headed else bool(name)
    contents.tables += tables
    if splitter.skipped:
        contents.notes.append(f"skipped as a title or a comment: {listing(splitter.skipped, 6)}")


class _Splitter:
    def __init__(self, contents: Contents, name: str, aligned: bool) -> None:
        self._contents = contents
        self._name = name
        self._aligned = aligned
        self.tables: list[Table] = []
        self.skipped: list[str] = []
        self._table: Table | None = None
        self._known = False  # the table's header has our words, so that gaps do not end it
        self._settings: list[Column | None] = []  # the header of a table of settings
        self._key_at = 0
        self._title = ""
        self._after_break = True

    def take(self, line: Line, following: Line) -> None:
        filled = [cell for cell in line.cells if cell != ""]
        if not filled:
            self._after_break = True
        elif self._is_row_of_units(filled):
            self._add_units(line)
        elif is_header(line.cells):
            self._start(line, following)
        elif self._settings and len(filled) > 1:
            self._read_settings_row(line)
        elif self._known and not (_is_phrase(filled) or self._is_loose_comment(line)):
            self._add_row(line)
        elif self._read_setting(line.place, filled):
            self._after_break = True
        elif _is_data(filled) or (self._table and is_total(line)):
            self._add_bare_row(line)
        elif len(filled) > 1 and not _is_comment(filled) and _heads(filled, following):
            self._start(line, following)
        else:
            self._title = " ".join(map(as_text, filled))
            self._after_break = True
            self.skipped.append(line.place)

    def _is_loose_comment(self, line: Line) -> bool:
        """Tell words that spaces have split from a row of data."""
        return not self._aligned and not any(map(is_number, line.cells))

    def _new_table(self, header: Line | None) -> None:
        self._table = Table([], header, self._name, self._title)
        self._title = ""
        self._settings = []
        self.tables.append(self._table)

    def _start(self, line: Line, following: Line) -> None:
        columns = [column_named(as_text(cell)) if cell != "" else SKIP for cell in line.cells]
        if _KEY in columns:
            self._settings = [c if cell != "" else _KEY for c, cell in zip(columns, line.cells)]
            self._key_at = columns.index(_KEY)
            self._table = None
            self._known = False
        elif not self._aligned and following.cells and len(line.cells) != len(following.cells):
            self._title = " ".join(map(as_text, line.cells))
            self._table = None
            self._known = False
        elif not (self._table and self._table.header and self._repeats(line)):
            self._new_table(line)
            self._known = is_header(line.cells)
            self._after_break = False

    def _repeats(self, line: Line) -> bool:
        """Tell whether this is the header again, as after a page break."""
        assert self._table and self._table.header
        return line.cells == self._table.header.cells and not self._title

    def _is_row_of_units(self, filled: list[Cell]) -> bool:
        at_top = self._table and self._table.header and not self._table.rows
        return bool(at_top) and all(is_unit(cell) or is_blank(cell) for cell in filled)

    def _add_units(self, line: Line) -> None:
        table = self._table
        assert table and table.header
        if self._aligned or len(line.cells) == len(table.header.cells):
            pairs = zip_longest(table.header.cells, line.cells, fillvalue="")
            cells: list[Cell] = [f"{a} ({b})" if _adds_a_unit(a, b) else a for a, b in pairs]
            table.header = Line(table.header.place, cells)
        self._contents.notes.append(f"{line.place} is a row of units, not of data")

    def _add_row(self, line: Line) -> None:
        assert self._table
        if self._title and self._table.rows and is_about_ties(self._title):
            self._new_table(self._table.header)
        self._table.rows.append(line)
        self._title = ""
        self._after_break = False

    def _add_bare_row(self, line: Line) -> None:
        """Without a known header, a change of width after a break begins another table."""
        rows = self._table.rows if self._table else []
        other_width = rows and len(line.cells) != len(rows[0].cells) and not is_total(line)
        starts_over = self._after_break and rows and rows[0].cells[0] == line.cells[0]
        if (
            not self._table
            or starts_over
            or (other_width and (self._after_break or not self._aligned))
        ):
            self._new_table(None)
        self._add_row(line)

    def _read_settings_row(self, line: Line) -> None:
        at = self._key_at
        notes = {k for k, c in enumerate(self._settings) if c in (SKIP, None)}
        values = [c for k, c in enumerate(line.cells) if k != at and k not in notes and c != ""]
        name = as_text(line.cells[at]) if at < len(line.cells) else ""
        self._contents.settings.append(Setting(line.place, name, values))

    def _read_setting(self, place: str, filled: list[Cell]) -> bool:
        """Take a row such as "- Tensão base: 23 kV", in any separator, or a misspelt one."""
        text = ("," if self._aligned else " ").join(map(as_text, filled))
        if _is_comment(filled):
            return False
        pair = _NAMED_VALUE.match(text)
        if pair and (not self._aligned or len(pair[1]) < len(as_text(filled[0])) - 1):
            filled = [pair[1].strip(), text[pair.end() :].strip(" :=")]
        if len(filled) < 2:
            return False
        name = as_text(filled[0])
        has_value = as_text(filled[1])[:1].isdigit()
        misspelt = has_value and len(filled) < 4 and not is_number(filled[0])
        misspelt = misspelt and bool("_" in name or suggestion(name, _NUMERIC_SETTINGS))
        if setting_named(name) or (misspelt and (len(filled) == 2 or not self._table)):
            self._contents.settings.append(Setting(place, name, filled[1:]))
            return True
        return False


def is_about_ties(title: str) -> bool:
    """Tell whether a title or a name says that its table holds the ties, and nothing else."""
    kinds = "lines?|switch(?:es)?|branch(?:es)?|data"
    ties = "ties?|normally open|interconex(?:ao|oes)|interliga(?:cao|coes)|enlaces?"
    return bool(re.fullmatch(rf"(?:\w+ de )?(?:{ties})(?: ?(?:{kinds}))*", plain(title)))


def _adds_a_unit(heading: Cell, unit: Cell) -> bool:
    return is_unit(unit) and not plain(as_text(heading)).endswith(" " + plain(as_text(unit)))


def _is_comment(filled: list[Cell]) -> bool:
    return isinstance(filled[0], str) and filled[0].startswith(("#", "%", "!", "//"))


def _is_data(filled: list[Cell]) -> bool:
    numbers = sum(map(is_number, filled))
    enough = (
        numbers >= 2 and 2 * numbers >= len(filled) if len(filled) > 2 else numbers == len(filled)
    )
    return enough and not _is_comment(filled)


def _heads(filled: list[Cell], following: Line) -> bool:
    """Tell whether words in an unknown language stand over a row of data."""
    below = [cell for cell in following.cells if cell != ""]
    return bool(below) and not any(map(is_number, filled)) and _is_data(below)


def _is_phrase(filled: list[Cell]) -> bool:
    """Tell a title or a comment inside a table from a row of it."""
    if len(filled) > 1 or is_number(filled[0]):
        return False
    text = as_text(filled[0])
    words = re.split(r"[\s;|,]+", text)  # a row typed with the wrong separator is no title
    return _is_comment(filled) or sum(word[:1].isdigit() for word in words) < 3
