"""The year of quarter hours inside a SimBench grid, element by element."""

from array import array
from collections import defaultdict
from collections.abc import Mapping
from typing import cast

from reconfref.beyond.periods.profile import Profile, Term
from reconfref.errors import InputError
from reconfref.formats.pandapower.document import split_table
from reconfref.formats.pandapower.grid import PandapowerGrid
from reconfref.formats.text import quoted
from reconfref.network import Network

STEP_HOURS = 0.25  # by row, since the times are local and skip or repeat an hour
_TABLES = {"load": ("load",), "sgen": ("renewables", "powerplants"), "storage": ("storage",)}


def read(grid: PandapowerGrid | None, network: Network) -> Profile:
    tables = grid.document.entries.get("profiles") if grid else None
    if grid is None or not isinstance(tables, Mapping) or "load" not in tables:
        raise InputError("the case is no SimBench grid with profiles; name a file as ./simbench")
    wanted = _wanted(grid, network)
    columns: dict[tuple[str, str], array[float]] = {}
    labels: list[str] = []
    for kind, names in _TABLES.items():
        for name in filter(tables.__contains__, names):
            headings, _, data = split_table(f"profiles, {name}", tables[name])
            if name == "load" and "time" in headings:
                labels = [str(row[headings.index("time")])[:40] for row in data]
            for k, heading in enumerate(headings):
                if (kind, heading) in wanted:
                    columns[kind, heading] = _factors([row[k] for row in data], name, heading)
    if lacking := [key for key in wanted if key not in columns]:
        raise InputError(f"no profile has the column {quoted(lacking[0][1])} for a {lacking[0][0]}")
    if len(lengths := set(map(len, columns.values()))) != 1 or 0 in lengths:
        raise InputError("the profiles are empty, or differ in length")
    steady = list(network.loads_pu)
    terms = []
    for number, parts in enumerate(wanted.values()):
        for bus, kva in parts.items():
            steady[bus] -= kva
            terms.append(Term(bus, number, kva))
    rows = [array("d", row) for row in zip(*(columns[key] for key in wanted))]
    return Profile(
        [STEP_HOURS] * len(rows), rows, terms, steady, labels if len(labels) == len(rows) else ()
    )


def _wanted(grid: PandapowerGrid, network: Network) -> dict[tuple[str, str], dict[int, complex]]:
    """Return the power at each bus that each column scales. Only a load's Q has a profile."""
    at = {bus.id: k for k, bus in enumerate(network.buses)}
    wanted: dict[tuple[str, str], dict[int, complex]] = defaultdict(lambda: defaultdict(complex))
    for element, bus, kva, name in grid.injections:
        if not name:
            raise InputError(f"{element} names no profile")
        kind = element.split()[0]
        parts = {"_pload": kva.real, "_qload": 1j * kva.imag} if kind == "load" else {"": kva.real}
        for suffix, part in parts.items():
            wanted[kind, name + suffix][at[bus]] += part
    return wanted


def _factors(cells: list[object], table: str, heading: str) -> "array[float]":
    for row, cell in enumerate(cells, 1):
        if not (isinstance(cell, int | float) and abs(cell) < 1e9):
            raise InputError(f"profiles, {table}, row {row}: {quoted(heading)} is {quoted(cell)}")
    return array("d", cast(list[float], cells))
