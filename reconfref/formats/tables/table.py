"""Plain tables and settings. Every reader of this folder returns them."""

import os
import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from reconfref.formats.tables.cells import Cell, Line, as_text, plain

TOTALS = {"total", "totals", "totales", "totais", "total load", "sum", "soma", "suma"}
_WIDEST = 25  # columns, as MATPOWER's generators have


@dataclass(eq=False)
class Table:
    """Rows of cells, and what the file says about them."""

    rows: list[Line]
    header: Line | None = None
    name: str = ""  # of its sheet, MATLAB variable, AMPL set or JSON key
    title: str = ""
    optional: bool = False  # it may have nothing to do with the network
    file: str = ""
    other_shapes: list["Table"] = field(default_factory=list)  # where the file leaves that open
    objection: str = ""  # why it must not be used, if so
    caveat: str = ""  # what to say if it is used
    index_levels: int = 0  # how many of the first columns are the index of a data frame

    @property
    def place(self) -> str:
        return (self.header or self.rows[0]).place

    @property
    def names(self) -> list[str]:
        """The names by which --columns can refer to this table."""
        base = os.path.basename(self.file)
        return [self.name, self.file, base, os.path.splitext(base)[0], f"{self.file}:{self.name}"]

    def is_called(self, name: str) -> bool:
        """Return whether a name in --columns refers to this table, by any path to its file."""
        if name in self.names:
            return True
        path = name.removesuffix(f":{self.name}")
        is_a_file = os.path.isfile(path) and os.path.isfile(self.file)
        return is_a_file and os.path.samefile(path, self.file)

    @property
    def is_about_ties(self) -> bool:
        return is_about_ties(self.title) or is_about_ties(self.name)

    def upright(self) -> "Table":
        """Return a matrix transposed, if its rows are so few and so long that they are vectors."""
        rows = self.rows
        is_a_matrix = len({len(row.cells) for row in rows}) == 1
        if not is_a_matrix or (len(rows) > 1 and len(rows[0].cells) <= max(len(rows), _WIDEST)):
            return self
        columns = zip(*(row.cells for row in rows))
        transposed = [Line(rows[0].place, list(column)) for column in columns]
        return replace(self, rows=transposed, other_shapes=[self])

    def heading(self, k: int) -> str:
        """Return the heading of a column, or nothing."""
        return as_text(self.header.cell(k)) if self.header else ""

    def cells(self, k: int) -> list[Cell]:
        """Return a column's cell in every row, the blank ones too."""
        return [row.cell(k) for row in self.rows]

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
    """A name and its values, such as the base voltage."""

    place: str
    name: str
    values: list[Cell]


@dataclass
class Contents:
    """The tables, the settings and the notes of one or more files."""

    tables: list[Table] = field(default_factory=list)
    settings: list[Setting] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    scalars: dict[str, float] = field(default_factory=dict)  # a script's; only for a proposal
    usual_mark: str = ""  # the decimal mark that its format implies


@dataclass
class Proposal:
    """Keywords of `load_case`, and what the user must know to complete them."""

    flags: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def is_total(row: Line) -> bool:
    """Return whether a row says that it holds sums."""
    return any(isinstance(cell, str) and plain(cell) in TOTALS for cell in row.cells[:3])


def is_about_ties(title: str) -> bool:
    """Return whether a title or a name says that its table holds the ties, and nothing else."""
    kinds = "lines?|switch(?:es)?|branch(?:es)?|data"
    ties = "ties?|normally open|interconex(?:ao|oes)|interliga(?:cao|coes)|enlaces?"
    return bool(re.fullmatch(rf"(?:\w+ de )?(?:{ties})(?: ?(?:{kinds}))*", plain(title)))
