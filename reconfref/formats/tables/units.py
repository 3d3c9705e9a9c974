"""The units of a table's quantities, as headings and --units write them."""

from typing import NamedTuple

from reconfref.errors import InputError
from reconfref.formats.tables.cells import Cell, plain
from reconfref.helpers.messages import quoted

IMPEDANCES = ("r", "x")
POWERS = (
    "p",
    "q",
    "s",
    "capacitor",
    "p_gen",
    "q_gen",
    "gs",
    "bs",
)  # the last two are MATPOWER's shunts
ADMITTANCES = ("b", "g")  # of a branch: its charging, and its leakage
PER_LENGTH = ("ohm km", "ohm mile", "s km", "ms km", "us km")
PER_UNIT = ("pu", "pct")

_IMPEDANCE = {"ohm": 1, "mohm": 1e-3, "ohm km": 1, "ohm mile": 1 / 1.609344, "pct": 1, "pu": 100}
_POWER = {"w": 1e-3, "kw": 1, "mw": 1e3, "pu": 1}
_SIEMENS = {"us": 1, "ms": 1e3, "s": 1e6}
_ADMITTANCE = _SIEMENS | {f"{unit} km": factor for unit, factor in _SIEMENS.items()}
UNITS: dict[str, dict[str, float]] = {
    **dict.fromkeys(IMPEDANCES, _IMPEDANCE),  # to ohms, or to percent
    **dict.fromkeys(POWERS, _POWER),  # to kW or kvar; per unit takes the base power besides
    **dict.fromkeys(ADMITTANCES, _ADMITTANCE),  # to microsiemens
    "s": _POWER | {"va": 1e-3, "kva": 1, "mva": 1e3},
    "length": {"km": 1, "m": 1e-3, "mile": 1.609344, "ft": 0.0003048},
    "limit": {"a": 1, "ka": 1e3, "kva": 1, "mva": 1e3},
    "kv": {"kv": 1, "v": 1e-3},
}
"""For each quantity, the factor from each of its units."""

_WORDS = {
    **{unit: unit for units in UNITS.values() for unit in units},
    **{"ohms": "ohm", "ohmios": "ohm", "var": "w", "kvar": "kw", "mvar": "mw", "p u": "pu"},
    **{"mi": "mile", "miles": "mile", "amp": "a", "amps": "a", "per km": "ohm km"},
    **{f"{ohm} {per}km": "ohm km" for ohm in ("ohm", "ohms") for per in ("", "per ", "por ")},
    **{f"{ohm} {per}mile": "ohm mile" for ohm in ("ohm", "ohms") for per in ("", "per ")},
    **{f"{unit} per km": f"{unit} km" for unit in _SIEMENS},
    **{"siemens": "s", "μs": "us", "μs km": "us km"},
}
_LONGEST = 3  # words of a unit


def split_unit(words: str) -> tuple[str, str]:
    """Split plain words into a name and the unit at their end. The unit may be empty."""
    parts = words.split()
    for k in range(max(len(parts) - _LONGEST, 0), len(parts)):
        if unit := _WORDS.get(" ".join(parts[k:])):
            return " ".join(parts[:k]).removesuffix(" in"), unit
    return words, ""


def unit_in(heading: str) -> str:
    """Return the unit that a heading ends in, in whatever language the rest is."""
    _, unit = split_unit(plain(heading))
    return unit


def is_unit(cell: Cell) -> bool:
    """Return whether a cell holds a unit and nothing else."""
    return isinstance(cell, str) and plain(cell) in _WORDS


class StatedUnits(NamedTuple):
    """The units that --units gives for impedances and for powers. Either may be empty."""

    impedance: str = ""
    power: str = ""

    @classmethod
    def of(cls, text: str | None) -> "StatedUnits":
        """Read one unit or two. If the words do not show the order, the impedance is first."""
        words = [unit_in(word) for word in text.split(",")] if text else []
        impedances = [word for word in words if word in _IMPEDANCE]
        powers = [word for word in words if word in _POWER]
        if len(words) == 2 and words[0] in impedances and words[1] in powers:
            return cls(*words)
        if words == ["pu"]:
            return cls("pu")
        if len(impedances) <= 1 and len(powers) <= 1 and len(impedances + powers) == len(words):
            return cls("".join(impedances), "".join(powers))
        choices = "give ohm, mohm, ohm/km, pct or pu, and then w, kw, mw or pu"
        raise InputError(f"--units {quoted(text)}: {choices}")

    def of_quantity(self, key: str) -> str:
        """Return the stated unit of a quantity, or an empty text."""
        if key in IMPEDANCES:
            return self.impedance
        return self.power if key in POWERS else ""
