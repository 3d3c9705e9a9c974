"""The raw case, which all formats share: plain values with their places in the file.

A reader fills a `RawCase`. `RawCase.build` then makes the case, or reports every fault at once. A
writer starts from `document`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import islice
from typing import Any, NamedTuple

from reconfref.brkga import Stop
from reconfref.domain.case import Case, Origin, search_parameters
from reconfref.domain.injections import Injection
from reconfref.equipment import ParallelUnit
from reconfref.errors import InputError, listing
from reconfref.formats.options import ReadOptions, flag
from reconfref.helpers.messages import quoted, suggestion
from reconfref.network import Branch, Bus, Network
from reconfref.validation import (
    BRANCH_FIELDS,
    BUS_FIELDS,
    KIND_WORDS,
    NETWORK_FIELDS,
    Field,
    InvalidNetworkError,
    describes_a_unit,
    is_real_number,
)

FORMAT_VERSION = 1
MAX_FAULTS_SHOWN = 100
MAX_OF_A_KIND = 3
UNREADABLE = object()  # stands for a value whose fault the reader has already recorded


def _kinds(table: Mapping[str, Field]) -> dict[str, str]:
    return {name: spec.kind for name, spec in table.items()}


PARAMETERS = {
    "population": "count",
    "elite": "count",
    "mutants": "count",
    "generations": "count",
    "rho": "number",
}
SETTINGS = {
    "format_version": "count",
    "name": "text",
    "source": "text",
    "base_kva": "number",
    "substations": "ids",
    **_kinds(NETWORK_FIELDS),
    **PARAMETERS,
}
BUS = {"id": "id", **_kinds(BUS_FIELDS)}
BRANCH = {
    "id": "id",
    "from": "id",
    "to": "id",
    **_kinds(BRANCH_FIELDS),
    "r_pct": "number",
    "x_pct": "number",
}
_EXPECTED = {
    **KIND_WORDS,
    "count": "a whole number",
    "id": "an integer, or printable text with no space at either end",
    "ids": "a list of bus ids",
}


class Row(NamedTuple):
    """A bus or a branch: where it stands in the file, and its values by key."""

    place: str
    values: dict[str, Any]


@dataclass
class Faults:
    """The faults of a file. They are collected, so that one error can report all of them."""

    _places: dict[str, dict[str, list[str]]] = field(default_factory=dict, init=False)
    """For each kind of fault: the places of each cause."""

    def fault(self, place: str, cause: str, kind: str = "") -> None:
        """Record a fault, so that reading can go on. Only the first few of each kind are shown."""
        self._places.setdefault(kind or cause, {}).setdefault(cause, []).append(place)

    def raise_faults(self) -> None:
        """Raise an InputError with a line for each fault, if there is any."""
        lines = [line for causes in self._places.values() for line in _fault_lines(causes)]
        if len(lines) > MAX_FAULTS_SHOWN:
            lines[MAX_FAULTS_SHOWN:] = [f"and {len(lines) - MAX_FAULTS_SHOWN} more faults"]
        if lines:
            raise InputError("\n".join(lines))


def _fault_lines(causes: dict[str, list[str]]) -> list[str]:
    lines = []
    for cause, places in islice(causes.items(), MAX_OF_A_KIND):
        first, *others = dict.fromkeys(places)
        line = f"{first}: {cause}" if first else cause
        lines.append(f"{line} (likewise {listing(others, 3)})" if others else line)
    if hidden := [place for places in list(causes.values())[MAX_OF_A_KIND:] for place in places]:
        lines.append(f"and more faults of that kind: {listing(hidden, 3)}")
    return lines


@dataclass
class RawCase(Faults):
    """What a reader has found, not yet checked."""

    settings: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)  # of the settings
    buses: list[Row] = field(default_factory=list)
    branches: list[Row] = field(default_factory=list)
    origin: Origin = field(default_factory=lambda: Origin("json"))  # without the two lists below
    injections: list[Injection] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def take(self, options: ReadOptions) -> None:
        """Replace the settings of the file with those of the command line."""
        for key in ("base_kv", "base_kva", "substations"):
            if (value := getattr(options, key)) is not None:
                self.settings[key] = value
                self.places[key] = flag(key)

    def build(self, default_name: str, needs_base_kva: bool = False) -> Case:
        """Return the case, or raise an InputError with a line for each fault."""
        settings = self._checked_settings(needs_base_kva)
        buses = self._checked_rows(self.buses, BUS, ("id", "p_kw", "q_kvar"))
        branches = self._checked_rows(self.branches, BRANCH, ("id", "from", "to"))
        bus_kv = {str(row.values.get("id")): row.values.get("base_kv") for row in buses}
        for row in branches:
            self._convert_impedance(row, settings, bus_kv)
        network = self._network(settings, buses, branches)
        parameters = {key: settings[key] for key in PARAMETERS if key in settings}
        try:
            search_parameters(len(branches), parameters)
            Stop(generations=parameters.get("generations", 0))
        except InputError as error:
            self.fault("parameters", str(error))
        self.raise_faults()
        assert network is not None
        origin = replace(self.origin, notes=tuple(self.notes), injections=tuple(self.injections))
        origin = replace(origin, stated_limits=frozenset(settings) & {"v_min_pu", "v_max_pu"})
        name = settings.get("name") or default_name
        return Case(network, name, settings.get("source", ""), parameters, origin)

    def _checked_settings(self, needs_base_kva: bool) -> dict[str, Any]:
        check_version(self.settings.get("format_version"))
        settings: dict[str, Any] = {}
        for key, value in self.settings.items():
            settings |= self._checked(Row(self.places.get(key, ""), {key: value}), SETTINGS)
        needed = ["base_kv", "substations"]
        in_percent = any("r_pct" in row.values or "x_pct" in row.values for row in self.branches)
        if needs_base_kva or in_percent:
            needed.append("base_kva")
        for key in needed:
            if self.settings.get(key) is None:
                self.fault("", f"{key} is missing; add it to the file or give {flag(key)}")
        if not 0 < settings.get("base_kva", 1) < math.inf:
            cause = f"base_kva must be a finite number above 0, not {settings.pop('base_kva')}"
            self.fault(self.places.get("base_kva", ""), cause)
        return settings

    def _checked_rows(
        self, rows: list[Row], kinds: Mapping[str, str], required: tuple[str, ...]
    ) -> list[Row]:
        for row in rows:
            for key in required:
                if row.values.get(key) is None:
                    self.fault(row.place, f"{key} is missing")
        checked = [Row(row.place, self._checked(row, kinds)) for row in rows]
        for row, original in zip(checked, rows):  # a faulty impedance is not a missing one
            for key in ("r_ohm", "x_ohm", "r_pct", "x_pct"):
                if key in kinds and original.values.get(key) is not None:
                    row.values.setdefault(key, 0.0)
        return checked

    def _checked(self, row: Row, kinds: Mapping[str, str]) -> dict[str, Any]:
        """Return the values that have the right type, and record a fault for each other value."""
        good = {}
        for key, value in row.values.items():
            kind = kinds.get(key)
            if kind is None:
                self.fault(row.place, f"unknown key {quoted(key)}{suggestion(key, kinds)}")
            elif is_a(kind, value):
                good[key] = as_float(value) if kind == "number" else value
            elif value is not UNREADABLE and (value is not None or kind == "flag"):
                cause = f"{key} must be {_EXPECTED[kind]}, not {quoted(value)}"
                self.fault(row.place, cause, kind=f"type of {key}")
        return good

    def _convert_impedance(
        self, row: Row, settings: dict[str, Any], bus_kv: dict[str, float | None]
    ) -> None:
        """Convert a row's percent on base_kva (Table 9) to r_ohm and x_ohm."""
        values = row.values
        for ohm, percent in (("r_ohm", "r_pct"), ("x_ohm", "x_pct")):
            if ohm in values and percent in values:
                self.fault(row.place, f"give {ohm} or {percent}, not both")
            if percent in values:
                ends = (bus_kv.get(str(values.get(end))) for end in ("from", "to"))
                kv = max(own or settings.get("base_kv", 1) for own in ends)
                values[ohm] = values.pop(percent) * 10 * kv * kv / settings.get("base_kva", 1)
            elif ohm not in values:
                self.fault(row.place, f"{ohm} is missing")
                values[ohm] = 0.0

    def _network(
        self, settings: dict[str, Any], bus_rows: list[Row], branch_rows: list[Row]
    ) -> Network | None:
        """Make the network from the readable rows. If it is invalid, record why and return None."""
        buses = [(Bus(**row.values), row.place) for row in bus_rows if "id" in row.values]
        branches = []
        for place, values in branch_rows:
            if {"id", "from", "to"} <= values.keys():
                values["from_bus"] = values.pop("from")
                values["to_bus"] = values.pop("to")
                units = values.get("parallel_units", ())
                values["parallel_units"] = tuple(ParallelUnit(*unit) for unit in units)
                branches.append((Branch(**values), place))
        defaults = {key: settings[key] for key in NETWORK_FIELDS if key in settings}
        defaults.setdefault("base_kv", 1.0)  # if it is missing, that is recorded already
        try:
            return Network(
                substations=tuple(settings.get("substations", ())),
                buses=tuple(bus for bus, _ in buses),
                branches=tuple(branch for branch, _ in branches),
                **defaults,
            )
        except InvalidNetworkError as error:
            places = {id(item): place for item, place in (*buses, *branches)}
            for item, key, cause in error.faults:
                if item is not None:
                    self.fault(places[id(item)], cause, kind=f"{type(item).__name__} {key}")
                elif key != "substations" or key in settings:  # else reported as missing
                    self.fault(self.places.get(key, ""), cause)
            return None


def check_version(version: object) -> None:
    """Refuse a file from a later release. Its new keys would otherwise be reported as faults."""
    if is_a("count", version) and version != FORMAT_VERSION:
        raise InputError(f"format_version is {version}; this release reads version 1")


def is_a(kind: str, value: Any) -> bool:
    """Return whether a plain value is of a kind in `_EXPECTED`. A boolean is no number."""
    if kind == "number":
        return is_real_number(value)
    if kind == "units":
        return type(value) in (list, tuple) and all(map(describes_a_unit, value))
    if kind == "ids":
        return type(value) in (list, tuple) and all(is_a("id", item) for item in value)
    if kind == "id" and type(value) is str:
        return value.isprintable() and value == value.strip() != ""
    return type(value) is {"id": int, "count": int, "text": str, "flag": bool}[kind]


def as_float(number: float) -> float:
    """Convert a number to a float. An integer that is too large becomes infinity."""
    return math.inf if type(number) is int and abs(number) > 1e308 else float(number)


def document(case: Case) -> dict[str, Any]:
    """Return a case in the layout of the JSON format. Keys that have their default are left out."""
    network = case.network
    head = {
        "format_version": FORMAT_VERSION,
        "name": case.name,
        "source": case.source or None,
        "base_kv": network.base_kv,
        "substations": list(network.substations),
        "substation_v_pu": None if network.substation_v_pu == 1 else network.substation_v_pu,
        "v_min_pu": network.v_min_pu,
        "v_max_pu": network.v_max_pu,
        "parameters": dict(case.parameters) or None,
        "buses": [_row(bus) for bus in network.buses],
        "branches": [_row(branch) for branch in network.branches],
    }
    return {key: value for key, value in head.items() if value is not None}


def _row(item: Bus | Branch) -> dict[str, Any]:
    return {
        spec.name.removesuffix("_bus"): getattr(item, spec.name)
        for spec in fields(item)
        if getattr(item, spec.name) != spec.default or spec.name in ("p_kw", "q_kvar", "closed")
    }
