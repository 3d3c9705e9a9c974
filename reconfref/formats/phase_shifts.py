"""Finding out whether closing a loop would join two different phase angles."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from reconfref.network import Id


class Shift(NamedTuple):
    """A branch or a source, and the angle by which its second bus lags its first."""

    one: Id | None  # None for a source
    other: Id
    degrees: float


class Phases(NamedTuple):
    fed: set[Id | None]  # the buses that a source reaches with every branch closed
    differ: bool  # whether some bus is reached at two different angles


def phases_of(shifts: Iterable[Shift]) -> Phases:
    """Walk out from the sources along every branch, and add up the shifts."""
    links: dict[Id | None, list[tuple[Id | None, float]]] = defaultdict(list)
    for one, other, degrees in shifts:
        links[one].append((other, -degrees))
        links[other].append((one, degrees))
    angles: dict[Id | None, float] = {None: 0.0}
    queue = list(angles)
    differ = False
    for bus in queue:
        for far, turn in links[bus]:
            if far not in angles:
                angles[far] = angles[bus] + turn
                queue.append(far)
            elif abs(math.remainder(angles[far] - angles[bus] - turn, 360)) > 1e-6:
                differ = True
    return Phases(set(angles), differ)
