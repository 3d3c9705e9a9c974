"""A node of the search: the branches that may still close, and what is known of its trees.

What is known holds for each of the node's trees that is feasible and beats the loss to beat.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from reconfref.beyond.exact.data import BoundData
from reconfref.graph import Groups
from reconfref.network import Phasors


@dataclass(slots=True)
class Node:
    """The lists are by position in the whole network, of which a node may be a part."""

    live: list[int]  # the branches that are not open; the likeliest to be closed come first
    closed: set[int]
    v_low: list[float]  # bounds on each bus's squared voltage
    v_high: list[float]
    flows: Phasors  # from the last relaxation; these and the multipliers only speed up the next
    multipliers: Phasors
    duals: dict[int, complex]  # by branch, from the last ascent; children share them

    @classmethod
    def fresh(cls, data: BoundData, live: list[int], closed: set[int]) -> "Node":
        """Return a node of which nothing is known yet but the limits."""
        flows = [0j] * len(data.ends)
        multipliers = [0j] * len(data.loads)
        v_low, v_high = data.v_low.copy(), data.v_high.copy()
        return cls(live, set(closed), v_low, v_high, flows, multipliers, {})

    def child(self, live: list[int]) -> "Node":
        """Return a node with these live branches, which inherits all that is known."""
        return Node(
            live,
            self.closed.copy(),
            self.v_low.copy(),
            self.v_high.copy(),
            self.flows.copy(),
            self.multipliers.copy(),
            self.duals,
        )


Arc: TypeAlias = tuple[int, int, int, int]
"""(parent, child, branch, sign). The sign is 1 if that direction is from → to, and else −1."""


class Loops(NamedTuple):
    """The loops that a branch lies on, as one bit for each loop."""

    along: int  # those that pass it from → to
    against: int


class Subnetwork:
    """Some live branches: a spanning tree of arcs, and links that each close one loop."""

    def __init__(self, data: BoundData, arcs: list[Arc], links: list[int]) -> None:
        self.data = data
        self.arcs = arcs  # a bus is a child before it is a parent
        self.links = links
        self.buses = [child for _, child, _, _ in arcs]
        self.live = [branch for _, _, branch, _ in arcs] + links
        self.lines = [data.lines[k] for k in self.live]
        self.loops = self._find_loops() if links else {}
        """Of each branch that lies on any. The others are bridges, and cannot open."""

    def _find_loops(self) -> dict[int, Loops]:
        """A loop passes an arc if just one end of its link lies below that arc."""
        loops = {}
        starts_below = [0] * len(self.data.loads)
        ends_below = [0] * len(self.data.loads)
        for number, k in enumerate(self.links):
            bit = 1 << number
            one, other = self.data.ends[k]
            starts_below[one] |= bit
            ends_below[other] |= bit
            loops[k] = Loops(bit, 0)
        for parent, child, k, sign in reversed(self.arcs):
            starts = starts_below[child]
            ends = ends_below[child]
            starts_below[parent] |= starts
            ends_below[parent] |= ends
            if starts != ends:
                down = starts & ~ends
                up = ends & ~starts
                loops[k] = Loops(down, up) if sign == 1 else Loops(up, down)
        return loops

    def trunk(self, closed: set[int]) -> list[Arc]:
        """Return the arcs that are closed all the way from a substation."""
        on_trunk = self.data.is_root.copy()
        trunk = []
        for arc in self.arcs:
            parent, child, k, _ = arc
            if on_trunk[parent] and (k in closed or k not in self.loops):
                on_trunk[child] = True
                trunk.append(arc)
        return trunk


def parts_of(data: BoundData, node: Node) -> list[Subnetwork] | None:
    """Split a node into the parts that meet only at substations; None if it has no tree."""
    if (forest := _spanning_forest(data, node)) is None:
        return None
    arcs_from, links = forest
    heads = [arc for root in data.network.roots for arc in arcs_from[root]]
    feeders = [_feeder(arcs_from, head) for head in heads]
    feeder_of = {arc[1]: number for number, arcs in enumerate(feeders) for arc in arcs}
    touched = {k: [feeder_of[bus] for bus in data.ends[k] if bus in feeder_of] for k in links}
    joined = Groups(len(feeders))
    for numbers in touched.values():
        joined.join(numbers[0], numbers[-1])
    arcs_of: dict[int, list[Arc]] = {}
    for number, arcs in enumerate(feeders):
        arcs_of.setdefault(joined.leader(number), []).extend(arcs)
    links_of: dict[int, list[int]] = {part: [] for part in arcs_of}
    for k, numbers in touched.items():
        links_of[joined.leader(numbers[0])].append(k)
    return [Subnetwork(data, arcs_of[part], links_of[part]) for part in arcs_of]


def _spanning_forest(data: BoundData, node: Node) -> tuple[list[list[Arc]], list[int]] | None:
    """Apply Kruskal's algorithm to the closed branches, and then to the others in their order.

    Return the forest's arcs out of each bus, and the links. None means that a loop is closed.
    """
    groups = Groups(len(data.loads), data.network.roots)
    arcs_from: list[list[Arc]] = [[] for _ in data.loads]
    links = []
    closed = [k for k in node.live if k in node.closed]
    undecided = [k for k in node.live if k not in node.closed]
    for k in closed + undecided:
        one, other = data.ends[k]
        if groups.join(one, other):
            arcs_from[one].append((one, other, k, 1))
            arcs_from[other].append((other, one, k, -1))
        elif k in node.closed:
            return None
        else:
            links.append(k)
    return arcs_from, links


def _feeder(arcs_from: list[list[Arc]], head: Arc) -> list[Arc]:
    """Return the arcs below one that leaves a substation."""
    arcs = [head]
    for parent, bus, _, _ in arcs:  # breadth first: the list grows as it is read
        for arc in arcs_from[bus]:
            _, neighbour, _, _ = arc
            if neighbour != parent:
                arcs.append(arc)
    return arcs
