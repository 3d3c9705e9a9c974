"""CSV and TSV text, to and from rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Literal

from reconfref.errors import InputError
from reconfref.formats.tables.cells import Cell, Line

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 200


def read(text: str, is_header: Callable[[list[Cell]], object]) -> tuple[list[Line], str]:
    """Return the rows, and the delimiter: the one under which a header shows first."""
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's way to name it
        text = "\n" + text[declared.end() :]
    for line in islice(io.StringIO(text), _HEADER_WITHIN_LINES):
        for delimiter in _DELIMITERS:
            if delimiter in line and is_header(next(_lines(line[:10_000], delimiter)).cells):
                return list(_lines(text, delimiter, check=True)), delimiter
    return list(_lines(text, ",", check=True)), ","


def _lines(text: str, delimiter: str, check: bool = False) -> Iterator[Line]:
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in rows:
            if check and _swallowed_the_end(row, text):
                raise csv.Error("a quotation mark is never closed")
            yield Line(f"line {start}", [cell.strip().strip("\u200b") for cell in row])
            start = rows.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: {error}") from None


def _swallowed_the_end(row: list[str], text: str) -> bool:
    """Tell whether the last cell has run over several lines to the end of the text."""
    return bool(row) and "\n" in row[-1] and text.endswith('"' + row[-1])


def write(rows: Iterable[list[str]], delimiter: Literal[",", "\t"]) -> str:
    output = io.StringIO()
    for row in rows:
        # A spreadsheet that splits at another delimiter must not find a formula after one.
        risky = any(mark in cell for cell in row for mark in _DELIMITERS + "\r")
        csv.writer(
            output,
            delimiter=delimiter,
            lineterminator="\n",
            quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL,
        ).writerow(row)
    text = output.getvalue()
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel misreads UTF-8
