"""Judging whether data that we do not understand could change the power flow.

Data are refused if there is evidence that they could, even under a harmless word. Names,
coordinates and neutral values are skipped. All other data are skipped too, and become a condition.
"""

import re
from collections.abc import Sequence
from enum import Enum

from reconfref.domain.conditions import Unread
from reconfref.formats.raw_case import BRANCH, BUS
from reconfref.formats.tables.cells import (
    Cell,
    as_text,
    figure,
    is_blank,
    is_flag,
    is_number,
    plain,
)
from reconfref.formats.tables.units import UNITS, split_unit, unit_in
from reconfref.helpers.messages import suggestion

_INJECTIONS = re.compile(
    r"capacitor\w*|condensador\w*|qc|qsh|bsh|shunts?|reactors?|statcom|svc|"
    r"(?:cap|dg|gen|pv|der|sgen)(?:s|data|banks?|units?)?|gd|generat\w+|gera[cd]\w+|genera[cd]\w+|"
    r"[pq](?:g|gen|dg|inj)|solar|photovoltaics?|wind|turbines?|renewables?|production|chp|"
    r"storages?|batter(?:y|ies)|b?ess|inject\w+"
)
_EQUIPMENT = re.compile(rf"{_INJECTIONS.pattern}|regulators?|transformers?|trafos?")
_LOADS = re.compile(r"loads?|demand\w*|cargas?")
_QUANTITIES = re.compile(
    r"[pqs][abc123]|[pqszbgyc]|[bg]s|[pq][dl]|loads?|demand\w*|cargas?|power|potencia|kw|kvar|kva|"
    r"mw|mvar|scal\w+|factor|multiplier|taps?|ratio|shift|angle|parallel|circuits|susceptan\w+|"
    r"conductance|capacitance|charging|admittance|impedan\w+|nf|uf|us|siemens|zip|const|model|"
    r"status|state|estado|open|opened|closed?|switch\w*|chave|tie|enabled?|active|service|"
    r"vm|v|vset|vg|voltage|tens[ai]on?|kv|phases?|fases?|"
    r"v?m(?:in|ax)|imax|limit\w*|rating|rated|ampacity"
)
_ELECTRICAL_UNIT = re.compile(r"\d*(?:[km](?:w|var?)|kv|ka|m?ohms?|amps?|amperes|pu|[un]f|mh)\d*")
_COORDINATES = re.compile(
    r"lat|lon|lng|latitude|longitude|easting|northing|xy|coords?|coordinates?|geo(?:data)?|geometry"
)
_LABELS = re.compile(
    r"u?u?id|names?|nome|nombre|labels?|descriptions?|notes?|comments?|remarks?|address|"
    rf"pos|positions?|layout|plot|readme|{_COORDINATES.pattern}"
)
_PERIODS = re.compile(
    r"t|h|hours?|horas?|time|timestamp|timestep|step|date|datetime|fecha|day|dia|week|month|mes|"
    r"season|year|period|periodo|interval|snapshot|scenario|cenario|escenario|level|nivel|patamar"
)
_BOOKKEEPING = re.compile(r"class|category|cost|price|customers|year")
_ZERO_SEQUENCE = re.compile(r"[rxcbg]0|zero seq(?:uence)? \w+|\w+ zero seq(?:uence)?")
_NEUTRAL = {  # for a word in a heading: the value with which it changes nothing
    **dict.fromkeys(("tap", "ratio", "scaling", "scale", "factor", "multiplier"), "1"),
    **dict.fromkeys(("parallel", "circuits", "v", "vm", "voltage"), "1"),
    **dict.fromkeys(("phase", "phases", "fases"), "3|abc"),
    **dict.fromkeys(("enabled", "active", "service", "status", "state"), "1|true|yes|on"),
}


class Bearing(Enum):
    """What an unknown column means for the flow."""

    NONE = "it is skipped"
    UNKNOWN = "it is skipped, and is a condition"
    LIKELY = "it is refused, unless --columns names or skips it"


def names_equipment(name: str) -> bool:
    """Return whether a name has a word for generation, capacitors or the like."""
    return any(_EQUIPMENT.fullmatch(word.rstrip("0123456789")) for word in _words(name))


def names_injections(name: str) -> bool:
    """Return whether a name has a word for generation or for capacitors, and none for loads."""
    words = [word.rstrip("0123456789") for word in _words(name)]
    return any(map(_INJECTIONS.fullmatch, words)) and not any(map(_LOADS.fullmatch, words))


def is_electrical(name: str) -> bool:
    """Return whether a name has an electrical unit, or a word for equipment."""
    ends_in_a_unit = any(unit_in(name) in UNITS[key] for key in ("s", "limit", "kv"))
    is_a_letter = len(plain(name)) == 1  # A or V alone is a name, and no unit
    has_a_unit = any(map(_ELECTRICAL_UNIT.fullmatch, _words(name)))
    return (ends_in_a_unit and not is_a_letter) or has_a_unit or names_equipment(name)


def names_labels(name: str) -> bool:
    """Return whether a name stands for names, remarks or coordinates, and for nothing more."""
    return any(map(_LABELS.fullmatch, _words(name))) and not is_electrical(name)


def names_coordinates(name: str) -> bool:
    """Return whether a name stands for coordinates, and for nothing more."""
    return any(map(_COORDINATES.fullmatch, _words(name))) and not is_electrical(name)


def names_periods(name: str) -> bool:
    """Return whether a name has a word for a time, a scenario or a level of load."""
    return any(map(_PERIODS.fullmatch, _words(name)))


def note_on(name: str, note: str) -> str:
    """Return a note on a skipped item. It is a condition, unless the item's name means labels."""
    return note if names_labels(name) else Unread(note)


def bearing(heading: str, cells: Sequence[Cell]) -> Bearing:
    """Judge an unknown column by its heading and its cells, the blank ones included."""
    values = {cell for cell in cells if not is_blank(cell)}
    words = _words(heading)
    quantity, _ = split_unit(plain(heading))
    are_zeros = all(figure(value) == 0 for value in values)
    if are_zeros and not (values and {"enabled", "service", "status", "state"} & set(words)):
        return Bearing.NONE
    if _ZERO_SEQUENCE.fullmatch(quantity):  # which a balanced flow does not use
        return Bearing.NONE
    if (
        _is_neutral(words, values)
        and unit_in(heading) in ("", "pu")
        and not names_equipment(heading)
    ):
        return Bearing.NONE
    if is_electrical(heading) or are_two_states(cells) or carry_units(values):
        return Bearing.LIKELY
    if any(map(_LABELS.fullmatch, words)):
        return Bearing.NONE
    if any(map(_BOOKKEEPING.fullmatch, words)):
        return Bearing.NONE if len(words) == 1 else Bearing.UNKNOWN
    return Bearing.LIKELY if _suggests_a_quantity(heading, values) else Bearing.UNKNOWN


def are_two_states(cells: Sequence[Cell]) -> bool:
    """Return whether cells hold two states, such as yes and no, or a word and a blank."""
    states = {"" if is_blank(cell) else as_text(cell) for cell in cells}
    if not all(is_flag(state) for state in states if state):
        return False
    return len(states - {""}) > 1 or (len(states) == 2 and not any(map(is_number, states)))


def _suggests_a_quantity(heading: str, values: set[Cell]) -> bool:
    """Return whether a numeric column has an electrical word or a misspelt key as its heading."""
    words = _words(heading)
    has_figures = any(as_text(value).lstrip("-.")[:1].isdigit() for value in values)
    if not has_figures and not all(map(is_flag, values)):
        return bool({"phase", "phases", "fases"} & set(words))
    is_misspelt = len(heading) > 3 and suggestion(heading, [*BUS, *BRANCH], closeness=0.8)
    is_telling = any(map(_QUANTITIES.fullmatch, words)) or unit_in(heading) in UNITS["r"]
    return bool(is_misspelt or is_telling)


def _words(name: str) -> list[str]:
    """Split "LoadScale_2" into load, scale and 2."""
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:200])).split()


def _is_neutral(words: list[str], values: set[Cell]) -> bool:
    texts = {plain(as_text(value)).removesuffix(" 0") for value in values}
    patterns = [_NEUTRAL[word] for word in words if word in _NEUTRAL]
    return any(all(re.fullmatch(pattern, text) for text in texts) for pattern in patterns)


def carry_units(values: set[Cell]) -> bool:
    """Return whether any cell has a unit of power, as in "300 kvar"."""
    return any(re.search(r"(?i)\d ?[km](w|var?)\b", as_text(value)[:50]) for value in values)
