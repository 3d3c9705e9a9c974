"""A misprinted switch: the radial configurations that differ from a list in one place."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reconfref.domain.branch_names import branches_named, words_of
from reconfref.errors import InputError
from reconfref.graph import radiality
from reconfref.network import Configuration, Id, Network

MOST_BRANCHES = 1000  # a larger network has too many such lists to solve


class NearList(NamedTuple):
    """A list with one switch replaced, added or left out."""

    opened: Configuration
    printed: Id | None  # what the given list has, if anything
    meant: Id | None  # what this one has in its place, if anything

    @property
    def words(self) -> str:
        if self.printed is None:
            return f"switch {self.meant} is open too"
        if self.meant is None:
            return f"switch {self.printed} is not open"
        return f"switch {self.meant} is open in place of {self.printed}"


def near_switches(network: Network, names: Sequence[Id]) -> Iterator[NearList]:
    """Yield each radial list that differs in one switch. An unknown name must be that switch."""
    if len(network.branches) > MOST_BRANCHES:
        return
    listed = _positions(network, names)
    given = {position for _, position in listed}
    for place, (printed, _) in enumerate([*listed, (None, None)]):
        others = [position for k, (_, position) in enumerate(listed) if k != place]
        if None in others:
            continue
        rest = {position for position in others if position is not None}
        rest.update(network.always_open)
        for opened, meant in _completions(network, rest):
            if set(opened) != given.union(network.always_open):
                yield NearList(opened, printed, meant)


def _positions(network: Network, names: Sequence[Id]) -> list[tuple[Id, int | None]]:
    """Return each switch of a list with its position, or with None if the case lacks it."""
    listed: list[tuple[Id, int | None]] = []
    for name in (word for given in names for word in words_of(network, given)):
        try:
            (position,) = network.configuration(branches_named(network, [name]))
        except InputError:
            listed.append((name, None))
            continue
        if position not in network.always_open:
            listed.append((name, position if network.branches[position].switchable else None))
    return listed


def _completions(network: Network, rest: set[int]) -> Iterator[tuple[Configuration, Id | None]]:
    """Yield the open branches if they give a tree. Otherwise add each switch that gives one."""
    shape = radiality(network, tuple(rest))
    if shape.radial:
        yield tuple(sorted(rest)), None
    elif shape.loops == 1 and not shape.unfed:
        for k in network.configuration(shape.loop):
            if network.branches[k].switchable:
                yield tuple(sorted({*rest, k})), network.branches[k].id
