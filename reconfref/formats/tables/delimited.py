"""Reading and writing text with commas, semicolons, tabs, bars or spaces between the cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Literal

from reconfref.errors import InputError
from reconfref.formats.tables.cells import Cell, Line, is_number
from reconfref.formats.text import check_text_size, lines_of

SPACES = " "
_DELIMITERS = ",;\t|"
_SAMPLE_LINES = 200
_COMMENT = re.compile(r"(?:^|\s)(?:[%#!]|//)")
_RULER = re.compile(r"(?m)^[ |:+]*+[-=_]{3}[-=_ |:+]*+$")
_WORD = re.compile(r"\S+(?: ?[(\[][^()\[\]]{0,20}[)\]])?")  # a unit in brackets stays with it


def read(text: str, is_header: Callable[[list[Cell]], object]) -> tuple[list[Line], str]:
    """Return the rows, with one empty row for each gap, and the delimiter."""
    check_text_size(text)
    text = _RULER.sub("", text)
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's way to name it
        text = "\n" + text[declared.end() :]
    delimiter = _delimiter(text, is_header)
    lines: list[Line] = []
    for number, cells in _rows(text, delimiter, check=True):
        if cells or (lines and lines[-1].cells):
            lines.append(Line(f"line {number}", cells))
    if delimiter != SPACES and _is_only_in_the_header(lines):
        return [_split_at_spaces(line) for line in lines if line.cells], SPACES
    return lines, delimiter


def _is_only_in_the_header(lines: list[Line]) -> bool:
    """Return whether the delimiter splits no row of numbers, while spaces would."""
    if any(len(line.cells) > 1 and any(map(is_number, line.cells)) for line in lines):
        return False
    return any(sum(map(is_number, _split_at_spaces(line).cells)) > 1 for line in lines)


def _split_at_spaces(line: Line) -> Line:
    filled = line.filled()
    return Line(line.place, _words(str(filled[0])) if len(filled) == 1 else filled)


def _delimiter(text: str, is_header: Callable[[list[Cell]], object]) -> str:
    """Return the delimiter that first reveals a header, or else that reveals the most numbers."""
    sample = [line[:10_000] for line in islice(filter(str.strip, lines_of(text)), _SAMPLE_LINES)]
    rows = {d: [next(_rows(line, d))[1] for line in sample] for d in _DELIMITERS + SPACES}
    for k in range(len(sample)):
        for delimiter in _DELIMITERS:
            if is_header(rows[delimiter][k]):
                return delimiter
    best = max(rows, key=lambda delimiter: _numbers_split_off(rows[delimiter]))
    widths = {len(row) for row in rows[SPACES] if row and is_number(row[0])}
    has_runs = any("" in row for row in rows[best] if row and is_number(row[-1]))
    return SPACES if best == "\t" and has_runs and len(widths) == 1 else best  # tabs that align


def _numbers_split_off(rows: list[list[Cell]]) -> int:
    return sum(is_number(cell) for row in rows if len(row) > 1 for cell in row)


def _rows(text: str, delimiter: str, check: bool = False) -> Iterator[tuple[int, list[Cell]]]:
    if delimiter == SPACES:
        yield from enumerate(map(_words, lines_of(text)), 1)
        return
    record: list[str] = []

    def source() -> Iterator[str]:
        for line in lines_of(text):
            record.append(line)
            yield line

    start = 1
    try:
        for row in csv.reader(source(), delimiter=delimiter, skipinitialspace=True):
            if check and "\n" in "".join(row) and _swallows_rows(record, row, delimiter):
                raise csv.Error("a quotation mark is never closed")
            cells: list[Cell] = [cell.strip().strip("\u200b") for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            yield start, cells
            start += len(record)
            record.clear()
    except csv.Error as error:
        raise InputError(f"line {start}: {error}") from None


def _words(line: str) -> list[Cell]:
    """Split at spaces. A comment or a title stays whole, and MATLAB's `;` is dropped."""
    line = line.strip()
    if not line or _COMMENT.match(line):
        return [line] if line else []
    data = _COMMENT.split(line, maxsplit=1)[0] if line[0].isdigit() else line
    return list(_WORD.findall(data.rstrip("; \t")))


def _swallows_rows(record: list[str], row: list[str], delimiter: str) -> bool:
    """Return whether a stray quotation mark has made one cell of several rows."""
    tidy = [re.sub(r'" {1,99}(?=[,;\t|\n])', '"', line) for line in record]
    try:
        list(csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    in_a_table = sum(map(is_number, row)) > 1
    return in_a_table and any(sum(map(is_number, line.split(delimiter))) > 2 for line in record[1:])


def write(rows: Iterable[list[str]], delimiter: Literal[",", "\t"]) -> str:
    """Return rows as text that a spreadsheet opens as it is."""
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
