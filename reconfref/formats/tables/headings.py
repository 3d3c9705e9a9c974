"""The words that head a table's columns and settings, in English and in Annex A's Portuguese."""

from typing import NamedTuple

from reconfref.formats.draft import BRANCH, BUS, SETTINGS
from reconfref.formats.tables.cells import Cell, as_text, plain


class Column(NamedTuple):
    table: str  # "bus", "branch", "setting"; "" for an id of either; "note" for one to pass over
    key: str
    factor: float = 1.0  # from the heading's unit to the key's


NOTES = ("note", "notes", "comment", "comments", "remark", "remarks")  # columns to pass over
_NAMES = {
    Column("", "id"): "id",
    Column("bus", "id"): "bus|bus id|node|barra|no da barra|n da barra",
    Column("branch", "id"): "branch|branch id|line|ramo|no do ramo|no do ramos|n do ramo",
    Column("branch", "from"): "from bus|de|barra inicial",
    Column("branch", "to"): "to bus|para|barra final",
    Column("branch", "closed"): "status|fechada",
    Column("setting", "key"): "setting|settings",
    Column("setting", "value"): "value",
    Column("note", ""): "|".join(NOTES),
}
_IMPEDANCE_UNITS = {"ohm": ("ohm", 1), "ohms": ("ohm", 1), "pct": ("pct", 1), "pu": ("pct", 100)}
_QUANTITIES = (
    ("bus", "p", "p|pd|active load|demanda ativa", {"kw": ("kw", 1), "mw": ("kw", 1000)}),
    (
        "bus",
        "q",
        "q|qd|reactive load|demanda reativa",
        {"kvar": ("kvar", 1), "mvar": ("kvar", 1000)},
    ),
    ("branch", "r", "r|resistance|resistencia", _IMPEDANCE_UNITS),
    ("branch", "x", "x|reactance|reatancia", _IMPEDANCE_UNITS),
)

COLUMNS = {
    **{plain(key): Column("bus", key) for key in BUS},
    **{plain(key): Column("branch", key) for key in BRANCH},
    **{name: column for column, names in _NAMES.items() for name in names.split("|")},
    **{
        f"{name} {written}": Column(table, f"{symbol}_{unit}", factor)
        for table, symbol, names, units in _QUANTITIES
        for name in names.split("|")
        for written, (unit, factor) in units.items()
    },
}
SETTING_NAMES = {
    **{plain(key): key for key in SETTINGS},
    **dict.fromkeys(("substation", "barra de subestacao"), "substations"),
    "tensao base": "base_kv",
    "potencia base": "base_kva",
}
SETTING_UNITS = {"base_kv": {"kv": 1.0, "v": 0.001}, "base_kva": {"kva": 1.0, "mva": 1000.0}}


def columns_of(cells: list[Cell]) -> list[Column | None] | None:
    """Return what each cell heads if this row is a header, and None if it is not."""
    if any(isinstance(cell, float) or cell[:1].isdigit() for cell in cells):
        return None
    columns = [COLUMNS.get(plain(as_text(cell))) if cell else None for cell in cells]
    known = {column for column in columns if column and column.table != "note"}
    # Two ids could be spelt like headings, but a row of data also has a number, caught above.
    return columns if len(known) >= 2 else None
