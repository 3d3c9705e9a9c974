"""The base voltage of each bus. Buses that lines join form one level, and share their base."""

import math
from collections import Counter, defaultdict
from typing import Any

from reconfref.domain.conditions import Unread
from reconfref.errors import listing
from reconfref.network import Id

_DEFAULT_BASES_KV = [0.208, 0.48, 12.47, 24.9, 34.5, 115, 230]  # which no user has stated


def base_voltages(
    dss: Any, rated_kv: dict[Id, float], lines: list[list[Id]], notes: list[str]
) -> dict[Id, float]:
    """Return the base voltage of each bus that lines join to a source or a winding.

    `rated_kv` has the buses of the sources, and then those of the windings.
    """
    neighbours = defaultdict(list)
    for one, other in lines:
        neighbours[one].append(other)
        neighbours[other].append(one)
    bus_kv: dict[Id, float] = {}
    for start, kv in rated_kv.items():
        if start not in bus_kv:
            level = _reached_from(start, neighbours)
            base_kv = _stated_base(dss, level, kv, notes) or kv
            bus_kv |= dict.fromkeys(level, base_kv)
            if any(rated_kv.get(bus, base_kv) != base_kv for bus in level):
                notes.append(f"took {base_kv:g} kV as 1 pu at bus {start} and along its lines")
    return bus_kv


def _reached_from(start: Id, neighbours: dict[Id, list[Id]]) -> list[Id]:
    level = [start]
    seen = {start}
    for bus in level:
        new = [far for far in dict.fromkeys(neighbours[bus]) if far not in seen]
        level += new
        seen.update(new)
    return level


def _stated_base(dss: Any, level: list[Id], rated_kv: float, notes: list[str]) -> float | None:
    """Return the base that the engine has given a level's buses, or the one that it would give."""
    listed = [kv for kv in dss.Settings.VoltageBases() if kv > 0]
    is_stated = listed != _DEFAULT_BASES_KV
    own = [_base_of(dss, bus) for bus in level]
    counts = Counter(kv for kv in own if kv and (is_stated or kv not in listed))
    if not counts:
        nearest = min(listed, key=lambda kv: abs(1 - rated_kv / kv), default=None)
        return nearest if is_stated else None
    ((base_kv, _),) = counts.most_common(1)
    if others := [bus for bus, kv in zip(level, own) if kv in counts and kv != base_kv]:
        cause = f"lines join it to buses of {base_kv:g} kV"
        notes.append(Unread(f"did not read the base voltage of bus {listing(others, 5)}: {cause}"))
    return base_kv


def _base_of(dss: Any, bus: Id) -> float:
    """Return a bus's base voltage between lines, or 0 if it has none."""
    if dss.Circuit.SetActiveBus(str(bus)) < 0:
        return 0
    return float(f"{math.sqrt(3) * dss.Bus.kVBase():.12g}")
