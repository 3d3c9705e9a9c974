"""The formats in which a case can be written."""

from collections.abc import Callable
from pathlib import Path

from reconfref.errors import InputError
from reconfref.formats import json_case, lp
from reconfref.formats.case import Case
from reconfref.formats.matlab import matpower_export
from reconfref.formats.tables import delimited, template

WRITERS: dict[str, Callable[[Case], str]] = {
    "json": json_case.write,
    "csv": lambda case: delimited.write(template.write(case), ","),
    "tsv": lambda case: delimited.write(template.write(case), "\t"),
    "matpower": matpower_export.write,
    "lp": lp.write,
}
_SUFFIXES = {".json": "json", ".csv": "csv", ".tsv": "tsv", ".m": "matpower", ".lp": "lp"}


def format_of(path: Path) -> str:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: its suffix names no format; use one of {', '.join(_SUFFIXES)}")
    return _SUFFIXES[path.suffix.lower()]
