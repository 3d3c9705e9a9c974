"""Reading the cells of a workbook or of a text file. Every reader of rows starts here."""

from collections.abc import Callable
from typing import NamedTuple

from reconfref.formats.tables import delimited, xlsx
from reconfref.formats.tables.cells import Cell, Line
from reconfref.formats.text import decode_text


class Sheets(NamedTuple):
    """The rows of a file by sheet, and the conventions of its format."""

    rows: dict[str, list[Line]]  # by the name of the sheet; text has one, without a name
    usual_mark: str = ""  # the decimal mark
    aligned: bool = True  # whether a blank cell keeps its place


def read_sheets(data: bytes, is_header: Callable[[list[Cell]], object], notes: list[str]) -> Sheets:
    """Read a workbook or delimited text. `is_header` helps to find the delimiter."""
    if xlsx.is_workbook(data):
        return Sheets(xlsx.read(data, notes))
    lines, delimiter = delimited.read(decode_text(data), is_header)
    return Sheets({"": lines}, "." if delimiter == "," else "", delimiter != delimited.SPACES)
