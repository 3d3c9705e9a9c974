"""The known headings of columns: in English, Portuguese and Spanish, and those of MATPOWER."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from reconfref.formats.raw_case import BRANCH, BUS
from reconfref.formats.tables.cells import Cell, as_text, is_number, plain
from reconfref.formats.tables.units import UNITS, split_unit


class Column(NamedTuple):
    """A key of the case format, or a quantity that becomes one once its unit is known."""

    of: str  # bus, branch or setting; "" if its neighbours decide; "note" for one to pass over
    key: str
    unit: str = ""

    @property
    def role(self) -> tuple[str, str]:
        """The quantity that the column states. A table may have only one column for each."""
        return self.of, "closed" if self.key == "open" else self.key


SKIP = Column("note", "")
NOTES = ("note", "notes", "comment", "comments", "remark", "remarks")


def _end_names(words: str) -> str:
    """Return the many ways to join a word for an end with a word for a bus."""
    forms = "{end}|{end} {bus}|{end}{bus}|{bus} {end}|{bus} de {end}|{end} end {bus}"
    buses = "bus|node|barra|nodo|nudo|no|end".split("|")
    return "|".join(forms.format(end=end, bus=bus) for end in words.split("|") for bus in buses)


_NAMES = {
    Column("", "id"): "id",
    Column("", "counter"): "n|no|nr|num|number|sl no|s no|sr no|index|row|item|numero",
    Column("", "type"): "switch|chave|interruptor|type|tipo|bus type",  # its cells say which
    Column("bus", "id"): "bus|node|barra|nodo|nudo|bus i|busbar",
    Column("bus", "source"): "slack|is slack|is source|substation|is substation",
    Column("bus", "p"): "p|pd|pl|pload|p load|load p|load|active load|active power|real power|"
    "real load|demand|demanda ativa|potencia ativa|carga ativa|demanda activa|potencia activa",
    Column("bus", "q"): "q|qd|ql|qload|q load|load q|reactive load|reactive power|"
    "demanda reativa|potencia reativa|carga reativa|demanda reactiva|potencia reactiva",
    Column("bus", "s"): "sd|sl|sload|s load|load s|apparent power|potencia aparente",
    Column("bus", "pf"): "pf|p f|power factor|cos phi|cosphi|cos φ|cosφ|fp|fator de potencia|"
    "factor de potencia",
    Column("bus", "capacitor"): "capacitor|capacitors|cap|qc|qcap|capacitor bank|condensador",
    Column("branch", "id"): "branch|line|section|ramo|ramos|trecho|linha|rama|linea|tramo|br",
    Column("branch", "from"): _end_names(
        "from|f|fr|sending|send|start|src|source|de|desde|origem|origen|inicial|inicio|envio"
    ),
    Column("branch", "to"): _end_names(
        "to|t|receiving|rec|recv|end|para|hasta|destino|final|fin|fim|recibo|llegada"
    ),
    Column("branch", "closed"): "status|state|fechada|estado|in service|br status|situacao|"
    "is closed|normally closed",
    Column("branch", "open"): "open|is open|normally open|is normally open|tie|is tie|"
    "normalmente aberta|normalmente abierto",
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
_COLUMNS["basekv"] = Column("bus", "base_kv")
_WITH_UNITS = "id p_kw q_kvar r_ohm x_ohm r_pct x_pct b_us g_us".split()  # known by other rules
_COLUMNS |= {plain(key): Column("bus", key) for key in BUS if key not in _WITH_UNITS}
_COLUMNS |= {plain(key): Column("branch", key) for key in BRANCH if key not in _WITH_UNITS}
_NUMBERING = re.compile(r"^(?:no|n|num|numero)(?: d[aeo]l?)? | (?:no|nr|num|number|id)$")
_A_LOAD = ("", "load", "demand", "carga")  # whose unit says which power it is
_A_VOLTAGE = ("", "voltage", "nominal voltage", "base voltage", "vn", "vnom", "vbase", "tensao")
_ADMITTANCES = {"b": "b", "susceptance": "b", "charging": "b", "g": "g", "conductance": "g"}

_MATPOWER = {
    **dict.fromkeys(("type", "bus type"), Column("bus", "bus_type")),
    "gs": Column("bus", "gs"),
    "bs": Column("bus", "bs"),
    "vm": Column("bus", "vm"),
    "vmin": Column("bus", "v_min_pu"),
    "vmax": Column("bus", "v_max_pu"),
    **dict.fromkeys(("b", "br b"), Column("branch", "b_pu")),
    **dict.fromkeys(("ratea", "rate a"), Column("branch", "rate_a")),
    **dict.fromkeys(("ratio", "tap"), Column("branch", "tap")),
    **dict.fromkeys("area|bus area|va|zone|rateb|rate b|ratec|rate c".split("|"), SKIP),
    **dict.fromkeys(("angmin", "angmax"), SKIP),
}


@lru_cache(1024)
def column_named(heading: str) -> Column | None:
    """Return what a heading stands for, if that is known."""
    words = "n" if heading == "#" else plain(heading)
    if words in _COLUMNS:
        return _COLUMNS[words]
    numbered = _COLUMNS.get(_NUMBERING.sub("", words))  # "Bus No.", but not "Load ID"
    if numbered and numbered.key in ("id", "counter", "from", "to"):
        return numbered
    name, unit = split_unit(words)
    column = _known_by_its_unit(name, unit, is_reactive=words.endswith("var")) or _COLUMNS.get(name)
    if column and unit in UNITS.get(column.key, ()):
        return column._replace(unit=unit)
    return None


def _known_by_its_unit(name: str, unit: str, is_reactive: bool) -> Column | None:
    if name in _A_LOAD and unit in ("w", "kw", "mw"):
        return Column("bus", "q" if is_reactive else "p")
    if name in (*_A_LOAD, "s") and unit in ("va", "kva", "mva") and (name or unit != "va"):
        return Column("bus", "s")
    if name == "c" and is_reactive:
        return Column("bus", "capacitor")
    if name in _A_VOLTAGE and unit == "kv":
        return Column("bus", "kv")
    if name in _ADMITTANCES:
        return Column("branch", _ADMITTANCES[name])
    return None


def matpower_columns(headings: Collection[str]) -> dict[str, Column]:
    """Return the meaning of MATPOWER's headings, if the table follows MATPOWER's conventions."""
    words = {plain(heading) for heading in headings}
    is_of_buses = "bus i" in words or {"pd", "qd", "gs", "bs"} <= words
    is_of_branches = words & {"fbus", "f bus"} and words & {"ratea", "rate a", "br b", "br status"}
    if not is_of_buses and not is_of_branches:
        return {}
    return {
        heading: _MATPOWER[plain(heading)] for heading in headings if plain(heading) in _MATPOWER
    }


def is_header(cells: list[Cell]) -> bool:
    """Return whether a row has two known headings and no number."""
    texts = [as_text(cell) for cell in cells if cell != ""]
    if any(text[:1].isdigit() for text in texts) or any(map(is_number, cells)):
        return False
    if texts and texts[0].startswith(("%", "!", "//")):
        return False  # a comment, whose words need not line up with the columns
    return len({column_named(text) for text in texts} - {None, SKIP}) >= 2
