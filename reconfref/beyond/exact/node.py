"""A node of the search: the branches that may still close, and what is known of its trees.

What is known holds for each of the node's trees that is feasible and beats the loss to beat.
"""

from dataclasses import dataclass
from typing import NamedTuple

from reconfref.beyond.exact.terms import Terms
from reconfref.graph import Groups
from reconfref.network import Phasors


@dataclass(slots=True)
class Node:
    """The lists are by position in the whole network, of which a node may be a part."""

    live: list[int]  # the likeliest to be closed come first
    closed: set[int]
    low: list[float]  # each bus's least level
    high: list[float]
    flows: Phasors  # from the last relaxation; these and the prices only speed up the next
    prices: Phasors

    @classmethod
    def fresh(cls, terms: Terms, live: list[int], closed: set[int]) -> "Node":
        flows, prices = [0j] * len(terms.ends), [0j] * len(terms.loads)
        return cls(live, set(closed), terms.lowest.copy(), terms.highest.copy(), flows, prices)

    def only(self, live: list[int]) -> "Node":
        lists = self.low.copy(), self.high.copy(), self.flows.copy(), self.prices.copy()
        return Node(live, self.closed.copy(), *lists)


class Arc(NamedTuple):
    """A branch in the direction from a parent to a child; the sign is 1 if that is from → to."""

    parent: int
    child: int
    branch: int
    sign: int


class Shape:
    """A spanning tree of some live branches, and the loop that each other one closes."""

    def __init__(self, terms: Terms, arcs: list[Arc], links: list[int]) -> None:
        self.arcs, self.links = arcs, links  # a bus is a child before it is a parent
        self.live = [arc[2] for arc in arcs] + links
        # A loop is two bits: one where it runs from → to, one where it runs against that.
        self.loops: dict[int, tuple[int, int]] = {}
        starts, stops = [0] * len(terms.loads), [0] * len(terms.loads)
        for number, k in enumerate(links):
            one, other = terms.ends[k]
            starts[one] |= 1 << number
            stops[other] |= 1 << number
            self.loops[k] = (1 << number, 0)
        for parent, child, k, sign in reversed(arcs):
            starts[parent] |= (first := starts[child])
            stops[parent] |= (last := stops[child])
            if first != last:
                down, up = first & ~last, last & ~first
                self.loops[k] = (down, up) if sign == 1 else (up, down)

    def trunk(self, terms: Terms, closed: set[int]) -> list[Arc]:
        """Return the arcs that are closed all the way from a substation, up to any ratio."""
        rooted, trunk = terms.is_root.copy(), []
        for arc in self.arcs:
            parent, child, k, _ = arc
            if rooted[parent] and (k in closed or k not in self.loops) and terms.step[k] == 1:
                rooted[child] = True
                trunk.append(arc)
        return trunk

    def loop_of(self, link: int) -> list[int]:
        bit = self.loops[link][0]
        return [k for k, (along, against) in self.loops.items() if (along | against) & bit]


def parts_of(terms: Terms, node: Node) -> list[Shape] | None:
    """Split a node into the parts that meet only at substations; None if it has no tree.

    A part's tree takes the closed branches first, and then the others in their order.
    """
    ends, is_root, closed = terms.ends, terms.is_root, node.closed
    groups, links = Groups(len(is_root), terms.network.roots), []
    near: list[list[tuple[int, int, int]]] = [[] for _ in is_root]
    for k in [k for k in node.live if k in closed] + [k for k in node.live if k not in closed]:
        one, other = ends[k]
        if groups.join(one, other):
            near[one].append((other, k, 1))
            near[other].append((one, k, -1))
        elif k in closed:
            return None
        else:
            links.append(k)
    feeders, feeder_of = list[list[Arc]](), [-1] * len(is_root)
    for root in terms.network.roots:
        for head in near[root]:
            for _, bus, via, _ in (arcs := [Arc(root, *head)]):
                feeder_of[bus] = len(feeders)
                for far, k, sign in near[bus]:
                    if k != via:
                        arcs.append(Arc(bus, far, k, sign))
            feeders.append(arcs)
    joined = Groups(len(feeders))
    sides = [[feeder_of[bus] for bus in ends[k] if not is_root[bus]] for k in links]
    for side in sides:
        joined.join(side[0], side[-1])
    parts: dict[int, tuple[list[Arc], list[int]]] = {}
    for number, arcs in enumerate(feeders):
        parts.setdefault(joined.leader(number), ([], []))[0].extend(arcs)
    for k, side in zip(links, sides):
        parts[joined.leader(side[0])][1].append(k)
    return [Shape(terms, *part) for part in parts.values()]
