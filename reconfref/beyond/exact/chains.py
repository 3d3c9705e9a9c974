"""The loops off the trunk, as chains between junctions.

A tree either opens one branch of a chain, or closes the whole chain to feed one of its two ends.
Each junction is fed by one chain.
"""

from typing import NamedTuple, TypeAlias

from reconfref.beyond.exact.node import Arc, Subnetwork

FED = 0  # the number of every junction that has its feed already: from the trunk, or by a bridge

_Exits: TypeAlias = dict[int, list[Arc]]


class Chain(NamedTuple):
    """Branches in series. The buses between them have radial laterals at most."""

    arcs: list[Arc]  # from the tail to the head, which is called forward
    tail: int  # the number of a junction
    head: int

    def weight(self, weights: list[float]) -> float:
        """Return W, the sum of the weights of its branches."""
        return sum([weights[k] for _, _, k, _ in self.arcs])

    def backward(self) -> list[Arc]:
        """Return the arcs from the head to the tail."""
        return [(child, parent, k, -sign) for parent, child, k, sign in reversed(self.arcs)]


class Mesh(NamedTuple):
    """All the chains of a part."""

    chains: list[Chain]
    junction_count: int


def mesh_of(part: Subnetwork, trunk: list[Arc]) -> Mesh:
    """Return the chains that a part has beyond its trunk."""
    exits = _exits(part, trunk)
    fed = {*part.data.network.roots, *(child for _, child, _, _ in trunk)}
    fed.update(child for _, child, k, _ in part.arcs if k not in part.loops)
    above_loops = _buses_with_loops_on_a_lateral(part, exits)

    numbers = {}
    junction_count = 1
    for bus, arcs in exits.items():
        if bus in fed:
            numbers[bus] = FED
        elif len(arcs) != 2 or bus in above_loops:
            numbers[bus] = junction_count
            junction_count += 1

    chains = []
    followed = set()  # the last branch of each chain, so that it is not followed back
    for junction, tail in numbers.items():
        for first in exits[junction]:
            _, _, first_branch, _ = first
            if first_branch not in followed:
                arcs = _follow(first, exits, numbers)
                _, end, last_branch, _ = arcs[-1]
                followed.add(last_branch)
                chains.append(Chain(arcs, tail, numbers[end]))
    return Mesh(chains, junction_count)


def _exits(part: Subnetwork, trunk: list[Arc]) -> _Exits:
    """Return the arcs out of each bus, over the branches that are on a loop and off the trunk."""
    on_trunk = {k for _, _, k, _ in trunk}
    exits: _Exits = {}
    for k in part.loops:
        if k not in on_trunk:
            one, other = part.data.ends[k]
            exits.setdefault(one, []).append((one, other, k, 1))
            exits.setdefault(other, []).append((other, one, k, -1))
    return exits


def _buses_with_loops_on_a_lateral(part: Subnetwork, exits: _Exits) -> set[int]:
    buses: set[int] = set()
    for parent, child, k, _ in reversed(part.arcs):
        if k not in part.loops and (child in exits or child in buses):
            buses.add(parent)
    return buses


def _follow(first: Arc, exits: _Exits, junctions: dict[int, int]) -> list[Arc]:
    """Return the arcs from this one to the next junction."""
    arcs = [first]
    _, bus, came_by, _ = first
    while bus not in junctions:
        for onward in exits[bus]:
            _, beyond, k, _ = onward
            if k != came_by:
                break
        arcs.append(onward)
        bus, came_by = beyond, k
    return arcs
