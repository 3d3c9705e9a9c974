"""The words that head columns and settings, in English, Portuguese and Spanish."""

import re
from functools import lru_cache
from typing import NamedTuple

from reconfref.formats.raw_case import BRANCH, BUS, SETTINGS
from reconfref.formats.tables.cells import Cell, is_number, plain


class Column(NamedTuple):
    """A key of the case format, or a quantity that becomes one once its unit is known."""

    table: str  # bus, branch, setting; "" for an id of either; "note" for one to pass over
    key: str
    unit: str = ""


SKIP = Column("note", "")
NOTES = ("note", "notes", "comment", "comments", "remark", "remarks")

_IMPEDANCE = {
    "ohm": 1.0,
    "mohm": 1e-3,
    "ohm km": 1.0,
    "ohm mile": 1 / 1.609344,
    "pct": 1,
    "pu": 100,
}
_POWER = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "pu": 1.0}
UNITS: dict[str, dict[str, float]] = {  # for each quantity, the factor from each unit to its key's
    **dict.fromkeys(("r", "x"), _IMPEDANCE),
    **dict.fromkeys(("p", "q", "capacitor"), _POWER),
    "length": {"km": 1.0, "m": 1e-3, "mile": 1.609344, "ft": 0.0003048},
    "limit": {"a": 1.0, "ka": 1e3, "kva": 1.0, "mva": 1e3},
}
_UNIT_WORDS = {
    **{unit: unit for units in UNITS.values() for unit in units},
    **{"ohms": "ohm", "ohmios": "ohm", "var": "w", "kvar": "kw", "mvar": "mw", "p u": "pu"},
    **{"mi": "mile", "miles": "mile", "amp": "a", "amps": "a", "kv": "kv", "v": "v"},
    **{f"{ohm} {per}km": "ohm km" for ohm in ("ohm", "ohms") for per in ("", "per ", "por ")},
    **{f"{ohm} {per}mile": "ohm mile" for ohm in ("ohm", "ohms") for per in ("", "per ")},
    "per km": "ohm km",
}
_BUS_WORDS = "bus|node|barra|nodo|nudo|no|end"
_ENDS = {
    "from": "from|f|fr|sending|send|start|src|source|de|desde|origem|origen|inicial|inicio|envio",
    "to": "to|t|receiving|rec|end|para|hasta|destino|final|fin|fim|recibo|llegada",
}
_NAMES = {
    Column("", "id"): "id",
    Column("", "counter"): "n|no|nr|num|number|sl no|s no|sr no|index|row|item|numero",
    Column("bus", "id"): "bus|node|barra|nodo|nudo|bus i|busbar",
    Column("branch", "id"): "branch|line|section|ramo|ramos|trecho|linha|rama|linea|tramo|br",
    **{
        Column("branch", end): "|".join(
            f"{word}|{word} {bus}|{word}{bus}|{bus} {word}|{bus} de {word}|{word} end {bus}"
            for word in words.split("|")
            for bus in _BUS_WORDS.split("|")
        )
        for end, words in _ENDS.items()
    },
    Column("branch", "closed"): "status|state|fechada|estado|in service|br status|situacao",
    Column(
        "branch", "open"
    ): "open|normally open|tie|is tie|normalmente aberta|normalmente abierto",
    Column("branch", "state"): "switch|chave|interruptor|type|tipo",  # only if its cells say so
    Column("bus", "p"): "p|pd|pl|pload|p load|load p|load|active load|active power|real power|"
    "real load|demand|demanda ativa|potencia ativa|carga ativa|demanda activa|potencia activa",
    Column("bus", "q"): "q|qd|ql|qload|q load|load q|reactive load|reactive power|"
    "demanda reativa|potencia reativa|carga reativa|demanda reactiva|potencia reactiva",
    Column("bus", "capacitor"): "capacitor|capacitors|cap|qc|qcap|capacitor bank|condensador",
    Column("branch", "r"): "r|resistance|resistencia|br r|rij",
    Column("branch", "x"): "x|reactance|reatancia|reactancia|br x|xij",
    Column("branch", "length"): "length|len|comprimento|longitud|distance",
    Column("branch", "limit"): "limit|rating|rate|ratea|rate a|capacity|ampacity|imax|i max|max i|"
    "smax|s max|limite|capacidade|capacidad",
    Column("setting", "key"): "setting|settings",
    Column("setting", "value"): "value",
    SKIP: "|".join(NOTES),
}
_COLUMNS = {name: column for column, names in _NAMES.items() for name in names.split("|")}
del _COLUMNS["f"], _COLUMNS["t"], _COLUMNS["source"]  # too vague alone
_KEYS = {plain(key): Column("bus", key) for key in BUS if key[:2] not in ("p_", "q_", "id")} | {
    plain(key): Column("branch", key) for key in BRANCH if key[:2] not in ("r_", "x_", "id")
}
_NUMBERING = re.compile(r"^(?:no|n|num|numero)(?: d[aeo]l?)? | (?:no|nr|num|number|id)$")

_SETTINGS = {
    **{plain(key): (key, 1.0) for key in SETTINGS},
    **dict.fromkeys(
        "substation|barra de subestacao|slack bus|slack|source bus|subestacion".split("|"),
        ("substations", 1.0),
    ),
    **{"tensao base": ("base_kv", 1.0)},
    "potencia base": ("base_kva", 1.0),
    **dict.fromkeys(("base mva", "basemva"), ("base_kva", 1e3)),
}
_BASES = {  # these need a unit, in the name or after the value
    "base_kv": "vbase|v base|base voltage|nominal voltage|tensao base|tension base|vnom",
    "base_kva": "sbase|s base|base power|potencia base",
}
SETTING_UNITS = {"base_kv": {"kv": 1.0, "v": 0.001}, "base_kva": {"kva": 1.0, "mva": 1000.0}}
_SETTINGS |= {
    f"{name} {unit}".strip(): (key, factor)
    for key, names in _BASES.items()
    for name in names.split("|")
    for unit, factor in {"": 0.0, **SETTING_UNITS[key]}.items()
    if unit or name not in _SETTINGS
}


def setting_named(name: str) -> tuple[str, float] | None:
    """Return the key that a name stands for, and its factor; that is 0 if it lacks a unit."""
    return _SETTINGS.get(plain(name))


def _split_unit(words: str) -> tuple[str, str]:
    parts = words.split()
    for k in range(max(len(parts) - 3, 0), len(parts)):
        if unit := _UNIT_WORDS.get(" ".join(parts[k:])):
            return " ".join(parts[:k]).removesuffix(" in"), unit
    return words, ""


def unit_in(heading: str) -> str:
    """Return the unit that a heading ends in, in whatever language the rest is."""
    return _split_unit(plain(heading))[1]


def is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and plain(cell) in _UNIT_WORDS


@lru_cache(1024)
def column_named(heading: str) -> Column | None:
    words = plain(heading) or ("n" if heading == "#" else "")
    for name in (words, _NUMBERING.sub("", words)):
        if column := _KEYS.get(name) or _COLUMNS.get(name):
            return column
    name, unit = _split_unit(words)
    column = _COLUMNS.get(name)
    if name in ("", "load", "demand", "carga") and unit in _POWER and unit != "pu":
        column = Column("bus", "q" if words.endswith("var") else "p")
    if column and unit in UNITS.get(column.key, ()):
        return column._replace(unit=unit)
    return None


def is_header(cells: list[Cell]) -> bool:
    """Two ids could be spelt like headings, but a row of data also has a number."""
    if any(isinstance(cell, float) or cell[:1].isdigit() or is_number(cell) for cell in cells):
        return False
    if next((str(cell) for cell in cells if cell), "").startswith(("%", "!", "//")):
        return False  # a comment, whose words need not line up with the columns
    return len({column_named(str(cell)) for cell in cells if cell} - {None, SKIP}) >= 2
