"""A PYPOWER or MATPOWER case in memory, as the struct that a MAT-file would give."""

import math
from collections.abc import Mapping
from typing import Any

from reconfref.errors import InputError, listing
from reconfref.formats import frames
from reconfref.formats.matlab.interpreter import UnknownEffect, Workspace, Written
from reconfref.formats.matlab.matpower import COLUMNS, NEEDED
from reconfref.formats.matlab.other_fields import CASE_FIELDS
from reconfref.formats.memory import plain_data, table_of
from reconfref.formats.raw_case import as_float
from reconfref.helpers.messages import quoted

STRUCT = "ppc"
_CONSTANTS = {  # the names of idx_bus, idx_gen and idx_brch that differ from the headings of a file
    "bus": {"bustype": "type", "busarea": "area"},
    "gen": {"genbus": "bus", "genstatus": "status"},
    "branch": {"brr": "r", "brx": "x", "brb": "b", "tap": "ratio", "shift": "angle"},
}
_CONSTANTS["branch"]["brstatus"] = "status"


def is_a_case(data: Mapping[str, Any]) -> bool:
    return {"baseMVA", *COLUMNS} <= set(data)


def workspace_of(ppc: Mapping[str, Any]) -> Workspace:
    """Return the fields as matrices. Named columns are taken by their names."""
    workspace = Workspace()
    for key, value in ppc.items():
        name = f"{STRUCT}.{key}"
        try:
            workspace.final[name] = _matrix(key, value)
        except InputError as error:
            if key in CASE_FIELDS:
                raise
            workspace.unknown_effects.append(UnknownEffect(0, name, str(error), is_data=True))
    return workspace


def _matrix(key: str, value: Any) -> Written:
    if key in COLUMNS:
        rows = _in_matpowers_order(key, table_of(key, value))
    else:
        rows = plain_data(value)
        rows = rows if isinstance(rows, list) else [rows]
        rows = [list(row.values()) if isinstance(row, dict) else row for row in rows]
        if rows and not isinstance(rows[0], list):
            rows = [rows]
    places = [f"{key}, row {number}" for number in range(1, len(rows) + 1)]
    return Written([_numbers(row, place, len(rows[0])) for row, place in zip(rows, places)], places)


def _in_matpowers_order(table: str, frame: frames.Frame) -> list[Any]:
    """Return the rows of a table, with each column where MATPOWER has it."""
    rows = [plain_data(row) for row in frame.rows]
    if frame.header is None and all(len(row) == 1 for row in rows):  # one row, written flat
        return [[cell for (cell,) in rows]] if rows else []
    labels = [plain_data(label) for label in frame.labels]
    if frame.header is not None:
        rows = _by_name(table, frame, [label + row for label, row in zip(labels, rows)] or rows)
    is_by_ends = any(_known_name(table, level) for level in frame.levels)
    if table != "branch" or not labels or is_by_ends:
        return rows
    if {str(label) for label in labels} != {str([k]) for k in range(1, len(rows) + 1)}:
        cause = "a branch's id is its row number, and the index does not count the rows"
        raise InputError(f"branch: {cause}. To number them anew, use reset_index(drop=True)")
    return frames.in_order_of(labels, rows)


def _by_name(table: str, frame: frames.Frame, rows: list[Any]) -> list[Any]:
    """Put named columns into MATPOWER's order. Each given row begins with its index."""
    start = len(frame.levels)
    names = [_known_name(table, heading) for heading in (*frame.levels, *(frame.header or ()))]
    positions = {name: k for k, name in enumerate(names) if name}  # a column outranks the index
    wanted = COLUMNS[table]
    if missing := [name for name in wanted[: NEEDED[table]] if name not in positions]:
        is_in_order = all(name in (None, own) for name, own in zip(names[start:], wanted))
        if is_in_order and any(names[start:]) and len(names) - start >= NEEDED[table]:
            return [row[start:] for row in rows]
        way_out = "Name them as MATPOWER does, or pass an array"
        raise InputError(f"{table}: no column is named {listing(missing)}. {way_out}")
    last = max(k for k, name in enumerate(wanted) if name in positions)
    return [
        [row[positions[n]] if n in positions else 0 for n in wanted[: last + 1]] for row in rows
    ]


def _known_name(table: str, heading: Any) -> str | None:
    """Return the name in `COLUMNS` that a heading stands for."""
    names = {name.lower().replace("_", ""): name for name in COLUMNS[table]} | _CONSTANTS[table]
    return names.get(str(heading).lower().replace("_", "").replace(" ", ""))


def _numbers(row: Any, place: str, width: int) -> list[float]:
    if not isinstance(row, list) or len(row) != width:
        raise InputError(f"{place}: expected {width} numbers, as in the first row")
    for column, cell in enumerate(row, 1):
        if not isinstance(cell, int | float | None):
            raise InputError(f"{place}, column {column}: {quoted(cell)} is not a number")
    return [math.nan if cell is None else as_float(cell) for cell in row]
