"""The profiles inside a SimBench grid, element by element."""

from array import array
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import cast

from reconfref.beyond.periods.profile import Profile, Term
from reconfref.domain.case import Case
from reconfref.domain.conditions import Unread
from reconfref.domain.injections import parts_of_loads
from reconfref.errors import InputError
from reconfref.formats.pandapower.document import split_table
from reconfref.formats.pandapower.grid import grid_of
from reconfref.formats.profiles.times import RowError, is_time, step_of_local_times
from reconfref.helpers.messages import quoted

_USUAL_STEP_HOURS = 0.25
_TABLES = {"load": "load", "renewables": "sgen", "powerplants": "sgen", "storage": "storage"}

ProfileColumn = tuple[str, str]
"""A kind of element, and the heading of a column of its profiles."""


def read(case: Case, notes: list[str]) -> Profile:
    """Return the profile that the grid's own tables hold."""
    grid = grid_of(case)
    tables = grid.document.entries.get("profiles") if grid else None
    if not isinstance(tables, Mapping) or "load" not in tables:
        raise InputError("the case is no SimBench grid with profiles; name a file as ./simbench")
    wanted = _wanted(case)
    columns, labels = _read_columns(tables, wanted)
    for kind, heading in wanted:
        if (kind, heading) not in columns:
            raise InputError(f"no profile has the column {quoted(heading)} for a {kind}")
    lengths = {len(column) for column in columns.values()}
    if len(lengths) != 1 or 0 in lengths:
        raise InputError("the profiles are empty, or differ in length")
    steady = list(case.network.loads_pu)
    terms = []
    for number, parts in enumerate(wanted.values()):
        for bus, kva in parts.items():
            steady[bus] -= kva
            terms.append(Term(bus, number, kva))
    rows = [array("d", row) for row in zip(*(columns[source] for source in wanted))]
    labels = labels if len(labels) == len(rows) else []
    return Profile([_step_hours(labels, notes)] * len(rows), rows, terms, steady, labels)


def _step_hours(labels: list[str], notes: list[str]) -> float:
    """Return how long each row lasts: the step of the times, or else SimBench's usual one."""
    if len(labels) < 2 or not is_time(labels[0]):
        notes.append(Unread("took each row as a quarter of an hour, since no times were read"))
        return _USUAL_STEP_HOURS
    try:
        return step_of_local_times(labels)
    except RowError as error:
        raise InputError(f"profiles, load, row {error.row + 1}: {error}") from None


def _wanted(case: Case) -> dict[ProfileColumn, dict[int, complex]]:
    """Return, for each column, the power that it scales at each bus. Q varies only for loads."""
    wanted: dict[ProfileColumn, dict[int, complex]] = defaultdict(lambda: defaultdict(complex))
    for bus, part in parts_of_loads(case.network, case.origin.injections):
        if not part.profile:
            raise InputError(f"{part.element or f'the load at bus {part.bus}'} names no profile")
        kind, _ = part.element.split()
        if kind == "load":
            wanted[kind, f"{part.profile}_pload"][bus] += part.kva.real
            wanted[kind, f"{part.profile}_qload"][bus] += 1j * part.kva.imag
        else:
            wanted[kind, part.profile][bus] += part.kva.real
    return wanted


def _read_columns(
    tables: Mapping[str, object], wanted: Collection[ProfileColumn]
) -> tuple[dict[ProfileColumn, "array[float]"], list[str]]:
    """Return those of the wanted columns that exist, and the times."""
    columns = {}
    labels: list[str] = []
    for name, kind in _TABLES.items():
        if name not in tables:
            continue
        headings, _, data = split_table(f"profiles, {name}", tables[name])
        for k, heading in enumerate(headings):
            if (kind, heading) in wanted:
                columns[kind, heading] = _factors([row[k] for row in data], name, heading)
            elif heading == "time" and data:
                own = [str(row[k])[:40] for row in data]
                if labels and own != labels:
                    raise InputError(f"profiles, {name}: its times differ from those of the loads")
                labels = own
    return columns, labels


def _factors(cells: list[object], table: str, heading: str) -> "array[float]":
    for row, cell in enumerate(cells, 1):
        if not (isinstance(cell, int | float) and abs(cell) < 1e9):
            raise InputError(f"profiles, {table}, row {row}: {quoted(heading)} is {quoted(cell)}")
    return array("d", cast(list[float], cells))
