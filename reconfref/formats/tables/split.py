"""Finding the tables, the settings and the titles among the rows of a sheet or a text file."""

import re
from collections.abc import Iterable
from itertools import pairwise, zip_longest

from reconfref.domain.conditions import Unread
from reconfref.errors import listing
from reconfref.formats.tables.cells import Cell, Line, as_text, is_blank, is_number, plain
from reconfref.formats.tables.headings import SKIP, Column, column_named, is_header
from reconfref.formats.tables.relevance import carry_units
from reconfref.formats.tables.settings import looks_like_a_setting, setting_named
from reconfref.formats.tables.table import Contents, Setting, Table, is_about_ties, is_total
from reconfref.formats.tables.units import is_unit
from reconfref.helpers.messages import quoted

_NAME_THEN_VALUE = re.compile(r"([^:=,;|\t]{1,60}(?=[:=,;|\t])|\w{1,60}(?= +[0-9]))[:=,;|\t ]")
_SETTING = Column("setting", "key")


def split(lines: Iterable[Line], contents: Contents, name: str = "", aligned: bool = True) -> None:
    """Add the tables and the settings of a sheet to the contents.

    Rows are not `aligned` if spaces separate their cells, because a blank cell is then invisible.
    """
    splitter = _Splitter(name, aligned)
    for line, next_line in pairwise([*lines, Line("", [])]):
        splitter.take(line, next_line)
    tables = splitter.tables
    headed = [k for k, table in enumerate(tables) if table.header and is_header(table.header.cells)]
    for k, table in enumerate(tables):  # a cover sheet, say, or a block above the first header
        table.optional = k < headed[0] if headed else bool(name)
    contents.tables += tables
    contents.settings += splitter.settings
    contents.notes += splitter.notes
    if splitter.skipped:
        contents.notes.append(f"skipped as a title or a comment: {listing(splitter.skipped, 6)}")


class _Splitter:
    def __init__(self, name: str, aligned: bool) -> None:
        self.tables: list[Table] = []
        self.settings: list[Setting] = []
        self.notes: list[str] = []
        self.skipped: list[str] = []
        self._name = name
        self._aligned = aligned
        self._table: Table | None = None  # the one that is being read
        self._has_our_words = False  # in its header, so that gaps do not end it
        self._settings_header: Line | None = None  # if a table of settings is being read instead
        self._title = ""
        self._after_break = True

    def take(self, line: Line, next_line: Line) -> None:
        """Add a row as a header, as data, as a setting or as a title."""
        filled = line.filled()
        if not filled:
            self._after_break = True
        elif self._is_row_of_units(filled):
            self._add_units(line)
        elif is_header(line.cells):
            self._start(line, next_line)
        elif self._settings_header and len(filled) > 1:
            self.settings.append(_setting_under(self._settings_header, line))
        elif self._after_break and self._has_our_words and self._is_foreign_header(line, next_line):
            self._start(line, next_line)
        elif self._has_our_words and not self._is_remark(line):
            self._add_row(line)
        elif setting := self._loose_setting(line):
            self.settings.append(setting)
            self._after_break = True
        elif self._is_data(line, next_line) or (self._table and is_total(line)):
            self._add_bare_row(line)
        elif self._is_foreign_header(line, next_line):
            self._start(line, next_line)
        else:
            self._title = " ".join(map(as_text, filled))
            self._after_break = True
            self._skip(line)

    def _is_data(self, line: Line, neighbour: Line) -> bool:
        """Return whether a row is mostly numbers, or has a number and fits the rows beside it."""
        filled = line.filled()
        numbers = sum(map(is_number, filled))
        if not numbers or _is_comment(filled):
            return False
        if numbers >= max(min(2, len(filled)), len(filled) / 2):
            return True
        beside = [neighbour]
        if self._table and not self._after_break:
            beside += [*self._table.rows[-1:], *filter(None, [self._table.header])]
        fits = any(len(other.cells) == len(line.cells) for other in beside)
        return fits and self._aligned and len(filled) > 2

    def _is_foreign_header(self, line: Line, next_line: Line) -> bool:
        """Return whether words in an unknown language stand over a row of data."""
        filled = line.filled()
        if len(filled) < 2 or _is_comment(filled) or any(map(is_number, filled)):
            return False
        return self._is_data(next_line, line)

    def _skip(self, line: Line) -> None:
        """Skip a title or a comment. A title with a figure in kW or kvar becomes a condition."""
        filled = line.filled()
        if not _is_comment(filled) and carry_units({self._title}):
            self.notes.append(Unread(f"{line.place}: did not read {quoted(self._title)}"))
        else:
            self.skipped.append(line.place)

    def _is_remark(self, line: Line) -> bool:
        """Return whether a line inside a table is a title or a comment."""
        filled = line.filled()
        if not self._aligned and not any(map(is_number, filled)):
            return True  # words that the spaces have split
        if len(filled) > 1 or is_number(filled[0]):
            return False
        words = re.split(r"[\s;|,]+", as_text(filled[0]))
        has_the_wrong_separator = sum(word[:1].isdigit() for word in words) >= 3
        return _is_comment(filled) or not has_the_wrong_separator

    def _new_table(self, header: Line | None) -> None:
        self._table = Table([], header, self._name, self._title)
        self.tables.append(self._table)
        self._title = ""
        self._settings_header = None

    def _end_table(self) -> None:
        self._table = None
        self._has_our_words = False

    def _start(self, header: Line, next_line: Line) -> None:
        is_other_width = next_line.cells and len(header.cells) != len(next_line.cells)
        if _SETTING in _columns(header):
            self._end_table()
            self._settings_header = header
        elif is_other_width and not self._aligned:  # so its words cannot be matched to the columns
            self._end_table()
            self._title = " ".join(map(as_text, header.cells))
        elif not self._repeats(header):
            self._new_table(header)
            self._has_our_words = is_header(header.cells)
            self._after_break = False

    def _repeats(self, header: Line) -> bool:
        """Return whether this is the header again, as after a page break."""
        if self._title or not self._table or not self._table.header:
            return False
        return header.cells == self._table.header.cells

    def _is_row_of_units(self, filled: list[Cell]) -> bool:
        is_at_top = self._table and self._table.header and not self._table.rows
        return bool(is_at_top) and all(is_unit(cell) or is_blank(cell) for cell in filled)

    def _add_units(self, units: Line) -> None:
        table = self._table
        assert table and table.header
        if self._aligned or len(units.cells) == len(table.header.cells):
            pairs = zip_longest(table.header.cells, units.cells, fillvalue="")
            table.header = Line(table.header.place, [_with_unit(*pair) for pair in pairs])
        self.notes.append(f"{units.place} is a row of units, not of data")

    def _add_row(self, line: Line) -> None:
        assert self._table
        if self._table.rows and is_about_ties(self._title):
            self._new_table(self._table.header)
        self._table.rows.append(line)
        self._title = ""
        self._after_break = False

    def _add_bare_row(self, line: Line) -> None:
        if self._table is None or self._begins_another_table(self._table, line):
            self._new_table(None)
        self._add_row(line)

    def _begins_another_table(self, table: Table, line: Line) -> bool:
        """Return whether a bare row starts a table: its width differs, or its ids restart."""
        if not table.rows:
            return False
        first = table.rows[0]
        is_other_width = len(line.cells) != len(first.cells) and not is_total(line)
        if self._after_break:
            return is_other_width or line.cells[0] == first.cells[0]
        return is_other_width and not self._aligned

    def _loose_setting(self, line: Line) -> Setting | None:
        """Read a row such as "- Tensão base: 23 kV" as a setting, even if its name is misspelt."""
        filled = line.filled()
        if _is_comment(filled):
            return None
        text = ("," if self._aligned else " ").join(map(as_text, filled))
        if pair := _NAME_THEN_VALUE.match(text):
            shares_a_cell = len(pair[1]) < len(as_text(filled[0])) - 1
            if shares_a_cell or not self._aligned:
                filled = [pair[1].strip(), text[pair.end() :].strip(" :=")]
        name = as_text(filled[0])
        values = filled[1:]
        if not values:
            return None
        most_values = 1 if self._table else 2
        has_a_number = len(values) <= most_values and as_text(values[0])[:1].isdigit()
        is_misspelt = has_a_number and not is_number(name) and looks_like_a_setting(name)
        return Setting(line.place, name, values) if setting_named(name) or is_misspelt else None


def _columns(header: Line) -> list[Column | None]:
    return [column_named(as_text(cell)) for cell in header.cells]


def _setting_under(header: Line, line: Line) -> Setting:
    """Read a row of a table of settings. Further values, such as substations, need no heading."""
    columns = _columns(header)
    name_at = columns.index(_SETTING)
    remarks = {k for k, column in enumerate(columns) if column in (SKIP, None) and header.cell(k)}
    values = [cell for k, cell in enumerate(line.cells) if k != name_at and k not in remarks]
    return Setting(line.place, as_text(line.cell(name_at)), [cell for cell in values if cell != ""])


def _with_unit(heading: Cell, unit: Cell) -> Cell:
    has_it = plain(as_text(heading)).endswith(" " + plain(as_text(unit)))
    return f"{heading} ({unit})" if is_unit(unit) and not has_it else heading


def _is_comment(filled: list[Cell]) -> bool:
    return isinstance(filled[0], str) and filled[0].startswith(("#", "%", "!", "//"))
