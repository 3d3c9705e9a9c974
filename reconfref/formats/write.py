"""The formats in which a case can be written."""

from collections.abc import Callable
from pathlib import Path

from reconfref.domain.case import Case
from reconfref.errors import InputError
from reconfref.formats import json_case, lp
from reconfref.formats.matlab import matpower_export
from reconfref.formats.opendss import export as opendss
from reconfref.formats.pandapower.grid import grid_of
from reconfref.formats.tables import delimited, template


def _pandapower(case: Case) -> str:
    grid = grid_of(case)
    if grid is None:
        raise InputError("only a pandapower network can be written back as one")
    if case.origin.load_factor != 1 or case.origin.additions or case.origin.substation_pu:
        flags = "--load-factor, --substation-pu, --add-generator or --add-capacitor"
        raise InputError(
            f"we change only the switches of a pandapower file. It cannot be written with {flags}"
        )
    return grid.write(case.network)


WRITERS: dict[str, Callable[[Case], str]] = {
    "json": json_case.write,
    "csv": lambda case: delimited.write(template.write(case), ","),
    "tsv": lambda case: delimited.write(template.write(case), "\t"),
    "matpower": matpower_export.write,
    "lp": lp.write,
    "opendss": opendss.write,
    "pandapower": _pandapower,
}
_SUFFIXES = {
    ".json": "json",
    ".csv": "csv",
    ".tsv": "tsv",
    ".m": "matpower",
    ".lp": "lp",
    ".dss": "opendss",
}


def format_of(path: Path, case: Case) -> str:
    """Return the format that a suffix stands for. For a pandapower grid, .json is pandapower's."""
    if grid_of(case) and path.suffix.lower() == ".json":
        return "pandapower"
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: its suffix names no format; use one of {', '.join(_SUFFIXES)}")
    return _SUFFIXES[path.suffix.lower()]
