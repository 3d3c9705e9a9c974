"""A table of buses and their voltage magnitudes, as another program writes it."""

import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from reconfref.errors import InputError, listing
from reconfref.formats.raw_case import Faults
from reconfref.formats.tables import cells
from reconfref.formats.tables.cells import Cell, Line, as_text, plain
from reconfref.formats.tables.sheets import read_sheets
from reconfref.formats.tables.values import ValueReader
from reconfref.formats.text import read_bytes
from reconfref.helpers.messages import quoted

_BUS = re.compile(r"(bus|node|barra|nodo|nudo)( ?(i|id|no|nr|num|number|name))?|id|index|")
_VOLTAGE = re.compile(
    r"(?:bus )?(?:v|vm|u|vmag|v mag|voltage|tensao|tension|magnitude)(?: mag| magnitude)?"
    r"(?: in)? ?(pu|kv|v|)|(pu|kv)"
)


class VoltageTable(NamedTuple):
    """The voltages of a file, as it prints them."""

    by_bus: dict[str, Decimal]  # with the digits given
    unit: str  # pu, kv or v; empty if no heading states one
    notes: list[str]


class _Layout(NamedTuple):
    bus: int
    voltage: int
    unit: str = ""


def read_voltages(path: Path, decimal: str | None = None) -> VoltageTable:
    """Read a table of voltages. Without headings, it must have two columns: bus and voltage."""
    notes: list[str] = []
    sheets = read_sheets(read_bytes(path), _is_header, notes)
    filled = {name: rows for name, rows in sheets.rows.items() if any(row.filled() for row in rows)}
    if len(filled) != 1:
        raise InputError(f"expected one table of buses and voltages, and found {len(filled)}")
    (lines,) = filled.values()
    layout, rows = _laid_out([line for line in lines if line.filled()], notes)
    faults = Faults()
    numbers = [row.cell(layout.voltage) for row in rows]
    # 12.660 needs no question: as kV or as 12,660 V it is the same voltage.
    mark = "," if any("," in as_text(number) for number in numbers) else "."
    reader = ValueReader(faults, numbers, decimal, mark)
    by_bus: dict[str, Decimal] = {}
    for row in rows:
        try:
            bus = str(cells.identifier(cells.without_zero_decimals(row.cell(layout.bus))))
            if bus in by_bus:
                raise InputError(f"bus {bus} has a voltage already")
            by_bus[bus] = _magnitude(reader.digits(row.cell(layout.voltage)))
        except InputError as error:
            faults.fault(row.place, str(error), kind="row")
    faults.raise_faults()
    return VoltageTable(by_bus, layout.unit, notes)


def _magnitude(digits: str) -> Decimal:
    if len(digits) > 100 or not 1e-6 < float(digits) < 1e9:
        raise InputError(f"{quoted(digits)} is not the magnitude of a voltage")
    return Decimal(digits)


def _is_header(row: list[Cell]) -> bool:
    return len(row) > 1 and any(_VOLTAGE.fullmatch(plain(as_text(cell))) for cell in row)


def _laid_out(lines: list[Line], notes: list[str]) -> tuple[_Layout, list[Line]]:
    """Return which columns to read, and the rows below the headings."""
    for k, line in enumerate(lines):
        if _is_header(line.cells) and not any(map(cells.is_number, line.filled())):
            notes += [
                f"{above.place}: skipped, since it is above the header" for above in lines[:k]
            ]
            layout = _by_headings(line, notes)
            if wide := [row for row in lines[k:] if any(row.cells[len(line.cells) :])]:
                raise InputError(f"{wide[0].place}: a cell stands under no heading")
            return layout, lines[k + 1 :]
    if other := [line for line in lines if len(line.filled()) != 2]:
        raise InputError(
            f"{other[0].place}: expected a bus and its voltage; "
            "or name the columns in a first row, as in bus,v_pu"
        )
    return _Layout(bus=0, voltage=1), lines


def _by_headings(header: Line, notes: list[str]) -> _Layout:
    """Return the layout that a header gives.

    A named column of buses is preferred to one without a heading, which is how pandas writes
    its index.
    """
    headings = [plain(as_text(cell)) for cell in header.cells]
    buses = [k for k, heading in enumerate(headings) if _BUS.fullmatch(heading)]
    buses.sort(key=lambda k: headings[k] in ("", "index"))
    if not buses:
        raise InputError(f"{header.place}: no column is headed 'bus'")
    units = {}  # for each column of voltages
    for k, heading in enumerate(headings):
        if found := _VOLTAGE.fullmatch(heading):
            units[k] = found[1] or found[2] or ""
    if len(set(units.values())) < len(units):
        raise InputError(f"{header.place}: two columns of voltages have the same unit; keep one")
    first = min(units)
    layout = _Layout(buses[0], first, units[first])
    others = [
        as_text(cell)
        for k, cell in enumerate(header.cells)
        if k not in (layout.bus, layout.voltage)
    ]
    if any(others):
        notes.append(f"skipped the columns {listing([name for name in others if name])}")
    return layout
