"""Converting tables and cases in memory to the form that the file readers take.

We recognise data frames and arrays by their attributes, so neither pandas nor NumPy is imported.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from decimal import Decimal
from typing import Any

from reconfref.domain.conditions import Restriction, Unread
from reconfref.errors import InputError
from reconfref.formats.frames import Frame, aligned, frame_of, is_frame, is_series
from reconfref.formats.options import ReadOptions, UnstatedError
from reconfref.formats.raw_case import as_float
from reconfref.formats.tables import json_records
from reconfref.formats.tables.cells import Cell, Line, is_number
from reconfref.formats.tables.headings import column_named, is_header
from reconfref.formats.tables.settings import setting_named
from reconfref.formats.tables.table import Contents, Table
from reconfref.formats.text import MAX_NESTING, check_cell_count
from reconfref.helpers.keywords import SWITCH, keywords_of
from reconfref.validation import is_real_number


def plain_data(value: Any, depth: int = 0) -> Any:
    """Convert a value to JSON's types. A data frame becomes records, and a NaN becomes None."""
    if depth > MAX_NESTING:
        raise InputError(f"nested deeper than the limit of {MAX_NESTING} levels")
    if is_frame(value):
        value = [dict(zip(value.columns, row)) for row in value.itertuples(index=False)]
    elif names := getattr(getattr(value, "dtype", None), "names", None):  # an array of records
        value = {name: value[name] for name in names}
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain_data(item, depth + 1) for key, item in value.items()}
    if hasattr(value, "_asdict"):
        return plain_data(value._asdict(), depth + 1)
    if is_dataclass(value):
        return plain_data({f.name: getattr(value, f.name) for f in fields(value)}, depth + 1)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [plain_data(item, depth + 1) for item in value]
    if is_real_number(value) or isinstance(value, Decimal):
        number = as_float(value)
        if isinstance(value, int) or (number.is_integer() and abs(number) < 2**53):
            return int(value)
        return None if math.isnan(number) else number
    if isinstance(value, complex) and not value.imag:
        return plain_data(value.real)
    if type(value).__name__ in ("NAType", "NaTType"):  # pandas' own blanks
        return None
    return value if isinstance(value, str | bool | None) else str(value)


def contents_of(data: Mapping[str, Any]) -> Contents:
    """Return tables by their names. A single value, such as base_kv, is a setting."""
    contents = Contents(usual_mark=".")
    others = {}
    for key, value in data.items():
        name = str(key)
        is_single = isinstance(value, str | bytes) or getattr(value, "ndim", None) == 0
        if isinstance(value, Iterable) and not is_single and not setting_named(name):
            frame = table_of(name, value)
            if frame.rows:
                contents.tables.append(_as_cells(name, frame))
        else:
            others[name] = plain_data(value)
    rest = json_records.read(others)
    contents.settings = rest.settings
    contents.notes = rest.notes
    contents.scalars = rest.scalars
    return contents


def table_of(name: str, value: Any) -> Frame:
    """Return the headings and the rows of a frame, a series, an array, a list or a dictionary."""
    if is_frame(value) or is_series(value):
        return frame_of(name, value) if len(value) else Frame(None, [], [], [])
    if isinstance(value, Mapping) and value:
        return _of_dictionary(name, value)
    data = plain_data(value)
    if isinstance(data, dict) and data:  # an array of records
        return _of_columns(name, data)
    rows = _row(data or [])
    if rows and all(isinstance(row, dict) for row in rows):
        return _of_records(rows)
    rows = [_row(row) for row in rows]
    if len(rows) > 1 and _heads_the_rest(rows[0], rows[1]):
        return Frame(rows[0], rows[1:], [], [])
    return Frame(None, rows, [], [])


def _heads_the_rest(first: list[Any], second: list[Any]) -> bool:
    are_words = all(isinstance(cell, str) and not is_number(cell) for cell in first)
    return are_words and (is_header(first) or not all(isinstance(cell, str) for cell in second))


def _of_dictionary(name: str, data: Mapping[Any, Any]) -> Frame:
    """Return the table in a dictionary. Its keys are headings, ids, or the ends of branches."""
    has_headings = sum(column_named(str(key)) is not None for key in data) >= 2
    is_labelled = [is_series(each) or isinstance(each, Mapping) for each in data.values()]
    if all(map(is_series, data.values())) or (all(is_labelled) and has_headings):
        return aligned(name, data)
    if any(map(is_series, data.values())):
        cause = "some of its columns have an index, and some have none"
        raise InputError(f"{name}: {cause}. Make one data frame of them")
    values = plain_data(list(data.values()))
    are_words = all(isinstance(key, str) and not is_number(key) for key in data)
    if has_headings or (are_words and isinstance(values[0], list) and len(values[0]) > len(data)):
        return _of_columns(name, dict(zip(data, values)))
    labels = [_row(plain_data(key)) for key in data]
    if not all(isinstance(each, dict) for each in values):
        return Frame(None, [label + _row(each) for label, each in zip(labels, values)], [], [])
    if all(len(label) == 1 for label in labels):
        return _of_records([{"id": label[0]} | each for label, each in zip(labels, values)])
    keys = [{f"key {k}": part for k, part in enumerate(label, 1)} for label in labels]
    return _of_records([own | each for own, each in zip(keys, values)])


def _of_columns(name: str, columns: dict[Any, Any]) -> Frame:
    lengths = {len(column) if isinstance(column, list) else -1 for column in columns.values()}
    if len(lengths) > 1 or -1 in lengths:
        raise InputError(f"{name}: its columns must be lists of one length")
    return Frame(list(columns), list(zip(*columns.values())), [], [])


def _of_records(records: list[dict[str, Any]]) -> Frame:
    keys = list(dict.fromkeys(key for record in records for key in record))
    return Frame(keys, [[record.get(key) for key in keys] for record in records], [], [])


def _row(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _as_cells(name: str, frame: Frame) -> Table:
    """Return the table of a frame. The levels of its index are the first columns."""
    check_cell_count(sum(map(len, frame.rows)))
    labels = frame.labels or [()] * len(frame.rows)
    lines = []
    for number, (label, row) in enumerate(zip(labels, frame.rows), 1):
        cells = [json_records.cell_of(cell) for cell in plain_data([*label, *row])]
        lines.append(Line(f"{name}, row {number}", cells))
    if frame.header is None and not frame.levels:
        table = Table(lines, name=name)
        return table.upright() if len(lines) > 1 else table
    headings: list[Cell] = [*frame.levels, *map(str, frame.header or ())]
    return Table(lines, Line(name, headings), name, index_levels=len(frame.levels))


def in_keywords(text: str) -> str:
    """Return a message with each flag of `load_case` written as its keyword."""
    keywords = {}
    for name, keyword in keywords_of(ReadOptions).items():
        keywords[keyword.flag] = f"{name}=True" if keyword.kind is SWITCH else name
    return re.sub(r"--[a-z-]+", lambda flag: keywords.get(flag[0], flag[0]), text)


def note_in_keywords(note: str) -> str:
    """Return a note with each flag written as its keyword. A condition keeps its class."""
    if isinstance(note, Restriction):
        return Restriction(in_keywords(note), note.brief)
    return Unread(in_keywords(note)) if isinstance(note, Unread) else in_keywords(note)


@contextmanager
def speaking_in_keywords() -> Iterator[None]:
    """Write the flags in any InputError as keywords, because a caller in Python has no flags."""
    try:
        yield
    except UnstatedError as error:
        remarks = [in_keywords(remark) for remark in error.remarks]
        message = in_keywords(str(error))
        if error.proposal:
            call = ", ".join(f"{name}={value!r}" for name, value in error.proposal.items())
            message += f"\nReplace each <…>, and call load_case again, also with {call}"
        rewritten = UnstatedError(message, remarks=remarks)
        rewritten.proposal = error.proposal
        raise rewritten from None
    except InputError as error:
        error.args = (in_keywords(str(error)),)
        raise
