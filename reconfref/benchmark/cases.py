"""The cases of a benchmark: their names, what the user has changed in them, and their copies."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from reconfref.api.evaluate import CaseLike, as_case
from reconfref.domain.case import Case
from reconfref.errors import InputError
from reconfref.formats.bundled import bundled_name
from reconfref.formats.load import load_case
from reconfref.network import Id, Network

CHANGED = " (changed)"  # after the name of such a case
MOST_BUSES = 100_000  # of all the copies together


class Copies(NamedTuple):
    """Some copies of a case on one substation."""

    number: int
    case: Case


Cases: TypeAlias = Sequence[CaseLike | Copies] | Mapping[str, CaseLike | Copies]


class Entry(NamedTuple):
    """One case of a benchmark."""

    case: Case
    label: str  # its name in the tables
    copies: int  # 0 for the case itself
    changes: list[str]


def split_copies(source: str) -> tuple[int, str]:
    """Split 4x136bus into 4 and 136bus. For any other name, and for a file, the count is 0."""
    match = re.fullmatch(r"(\d{1,9})x(.+)", source)
    if match is None or os.path.exists(source):
        return 0, source
    if not int(match[1]):
        raise InputError(f"{source}: there must be at least one copy")
    return int(match[1]), match[2]


def entries_of(cases: Cases) -> dict[str, Entry]:
    """Return the cases by name. The names are distinct, and can be used as names of files."""
    if not cases:
        raise InputError("a benchmark needs at least one case")
    given = cases.items() if isinstance(cases, Mapping) else [(None, each) for each in cases]
    entries: dict[str, Entry] = {}
    for own_name, source in given:
        copies, case = _loaded(source)
        usual_name = f"{copies}x{case.name}" if copies else case.name
        name = re.sub(r"[^\w-]+", "_", str(own_name or usual_name))[:60].strip("-") or "case"
        while name.lower() in map(str.lower, entries):
            name += f"_{len(entries) + 1}"
        changes = list(_changes(case))
        label = str(own_name or (name + CHANGED if changes else name))
        entries[name] = Entry(case, label, copies, changes)
    return entries


def _loaded(source: CaseLike | Copies) -> tuple[int, Case]:
    copies = 0
    if isinstance(source, str):
        copies, source = split_copies(source)
    elif isinstance(source, Copies):
        copies, source = source
    case = as_case(source)
    if case.profile:
        raise InputError(f"{case.name}: a benchmark has one load level, and takes no profile")
    if copies * len(case.network.buses) > MOST_BUSES:
        raise InputError(f"{copies} copies of {case.name} have more than {MOST_BUSES} buses")
    return copies, case


def _changes(case: Case) -> Iterator[str]:
    """Yield in words how a case differs from its file, or from the bundled case of its name."""
    origin = case.origin
    stated = [*origin.new_limits, *map(str, origin.additions)]
    if origin.load_factor != 1:
        stated.append(f"loads times {origin.load_factor:g}")
    if origin.substation_pu:
        stated.append(f"substations at {origin.substation_pu:g} pu")
    yield from stated
    if bundled_name(case.name) == case.name:
        bundled = load_case(case.name)
        if bundled.network.initial != case.network.initial:
            yield "other switches open as given"
        elif bundled.network != case.network and not stated:
            yield "other data than the bundled case"


def on_one_substation(copies: Sequence[Network]) -> Network:
    """Join networks that differ only in their loads. Only their substations are shared."""
    first = copies[0]
    shared = set(map(str, first.substations))
    bus_names = _Names([bus.id for bus in first.buses])
    branch_names = _Names([branch.id for branch in first.branches])

    def bus_id(name: Id, number: int) -> Id:
        return bus_names.of(name, 0 if str(name) in shared else number)

    buses = []
    branches = []
    for number, copy in enumerate(copies):
        own = [bus for bus in copy.buses if number == 0 or str(bus.id) not in shared]
        buses += [replace(bus, id=bus_id(bus.id, number)) for bus in own]
        for branch in copy.branches:
            one, other = bus_id(branch.from_bus, number), bus_id(branch.to_bus, number)
            name = branch_names.of(branch.id, number)
            branches.append(replace(branch, id=name, from_bus=one, to_bus=other))
    substations = tuple(bus_id(name, 0) for name in first.substations)
    return replace(first, substations=substations, buses=tuple(buses), branches=tuple(branches))


class _Names:
    """The ids in each copy. Branch 7 of 136bus is 7, 1007, 2007 …, and a text T is T.1, T.2 …"""

    def __init__(self, ids: list[Id]) -> None:
        are_numbers = all(isinstance(name, int) and name >= 0 for name in ids)
        self._step = 10 ** max(len(str(name)) for name in ids) if ids and are_numbers else None

    def of(self, name: Id, copy: int) -> Id:
        return int(name) + copy * self._step if self._step else f"{name}.{copy + 1}"
