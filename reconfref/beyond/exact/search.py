"""The search: open a branch of one loop at a time, wherever the bound leaves room."""

import math
from collections.abc import Callable
from typing import NamedTuple

from reconfref.beyond.exact.node import Node, Shape, parts_of
from reconfref.beyond.exact.relaxation import Relaxation
from reconfref.beyond.exact.terms import Terms
from reconfref.beyond.exact.tightening import Tightening
from reconfref.beyond.memetic.feeders import Feeders
from reconfref.network import Network

WORTH_A_ROUND = 0.2  # of the gap: what a round must gain for another to follow
MOST_ROUNDS = 12
TRUNK_SHARE = 0.75  # of a part's largest flow: a branch that carries more is decided first
MEMO_PARTS = 50_000


class Found(NamedTuple):
    loss_kw: float
    opened: tuple[int, ...]


class Bounded(NamedTuple):
    loss_kw: float
    radii: list[float]
    useless: list[int]


def bounded(terms: Terms, shape: Shape, node: Node, to_beat: float) -> Bounded | None:
    """Relax and tighten in turn. Return None if no tree of the part can beat this loss."""
    relaxation, tightening = Relaxation(terms, shape, node), Tightening(terms, shape, node)
    best, radii = -math.inf, [math.inf] * len(terms.ends)
    if not any(node.flows):  # a fresh node: find first levels and first prices
        if not tightening.apply(radii):
            return None
        relaxation.bound(to_beat)
    for _ in range(MOST_ROUNDS):
        if (loss_kw := relaxation.bound(to_beat)) >= to_beat:
            return None
        radii = relaxation.radii(to_beat - loss_kw)
        if (dear := relaxation.too_dear(radii)) is None:
            return None
        node.closed.update(dear)
        gain, best = loss_kw - best, max(best, loss_kw)
        is_last = gain <= WORTH_A_ROUND * (to_beat - best) < math.inf
        if not is_last and not tightening.apply(radii):
            return None
        if is_last or to_beat - best == math.inf:
            break
    return Bounded(best, radii, tightening.useless)


class Search:
    """Losses here leave out what is lost at the substations, which no switching changes."""

    def __init__(self, network: Network, visit: Callable[[], None] = lambda: None) -> None:
        self.terms, self.feeders, self._visit = Terms(network), Feeders(network), visit
        self._closed = {*network.always_closed, *self.terms.needless_switches()}
        self._memo: dict[frozenset[int], Found | float] = {}  # a part's optimum, or a bound on it
        links = {k for k, ends in enumerate(network.ends) if set(ends) <= set(network.roots)}
        self.never_closed = links.union(network.always_open)
        self.nodes = 0

    def root(self) -> Node:
        live = (k for k in range(len(self.terms.ends)) if k not in self.never_closed)
        return Node.fresh(self.terms, sorted(live, key=self.terms.size.__getitem__), self._closed)

    def floor(self, to_beat: float) -> float:
        """Return a loss that no tree is under, without any branching."""
        node, total = self.root(), 0.0
        margin = -self.terms.least_shunt_loss  # by which one part can exceed the whole
        for part in parts_of(self.terms, node) or ():
            if not part.links:
                total += self._radial_loss(part)
            elif bound := bounded(self.terms, part, self.root(), to_beat + margin):
                total += bound.loss_kw
            else:
                return to_beat
        return -math.inf if math.isnan(total) else min(total, to_beat)

    def best(self, node: Node, to_beat: float) -> Found | None:
        """Return a feasible tree as good as any of the node's, if one is under this loss."""
        self.nodes += 1
        self._visit()
        if (parts := parts_of(self.terms, node)) is None:
            return None
        loss_kw = sum(self._radial_loss(part) for part in parts if not part.links)
        if loss_kw == math.inf:
            return None
        meshed = sorted((part for part in parts if part.links), key=lambda part: len(part.links))
        floors = [Relaxation(self.terms, part, node).bound(to_beat) for part in meshed[1:]]
        opened: tuple[int, ...] = ()
        for number, part in enumerate(meshed):
            budget = to_beat - loss_kw - sum(floors[number:])
            solve = self._branch if part is meshed[-1] else self._remembered
            if (found := solve(part, node, budget)) is None:
                return None
            loss_kw, opened = loss_kw + found.loss_kw, opened + found.opened
        return Found(loss_kw, opened) if loss_kw < to_beat else None

    def _radial_loss(self, part: Shape) -> float:
        closed = [False] * len(self.terms.ends)
        for k in part.live:
            closed[k] = True
        feeder = self.feeders.solve(part.arcs[0].parent, part.arcs[0].branch, closed)
        return math.inf if feeder.divergent or feeder.broken else feeder.loss_kw

    def _remembered(self, part: Shape, _: Node, to_beat: float) -> Found | None:
        """Solve a lesser part afresh, so that the result serves wherever that part recurs."""
        known = self._memo.get(key := frozenset(part.live), -math.inf)
        if not isinstance(known, Found) and known < to_beat:
            found = self.best(Node.fresh(self.terms, part.live, self._closed), to_beat)
            if len(self._memo) > MEMO_PARTS:
                self._memo.clear()
            known = self._memo[key] = found or to_beat
        return known if isinstance(known, Found) and known.loss_kw < to_beat else None

    def _branch(self, part: Shape, node: Node, to_beat: float) -> Found | None:
        """Try each choice in turn: it opens, and is closed for the later ones."""
        if (bound := bounded(self.terms, part, node, to_beat)) is None:
            return None
        closed, flows = node.closed, node.flows
        scale = bound.radii if to_beat - bound.loss_kw < math.inf else [1e300] * len(flows)
        cost = {k: abs(flows[k]) / scale[k] if k in part.loops else math.inf for k in part.live}
        node.live = sorted(part.live, key=cost.__getitem__, reverse=True)
        best, choices = None, [k for k in bound.useless if k not in closed][:1]
        if not choices and (trunk := self._heavy_trunk(part, node)) is not None:
            shut, choices = node.only(node.live), [trunk]
            shut.closed.add(trunk)
            best = self.best(shut, to_beat)
        elif not choices and (parts := parts_of(self.terms, node)):
            loop = parts[0].loop_of(parts[0].links[0])  # the one whose cheapest opening is dearest
            choices = sorted((k for k in loop if k not in closed), key=cost.__getitem__)
        for k in choices:
            child = node.only([other for other in node.live if other != k])
            if found := self.best(child, best.loss_kw if best else to_beat):
                best = Found(found.loss_kw, (*found.opened, k))
            closed.add(k)
        return best

    def _heavy_trunk(self, part: Shape, node: Node) -> int | None:
        """Return an undecided branch next to the trunk that carries much.

        Near-ideal ties can make it cheap to open, but while it is undecided no level beyond it
        is known, and the bound stays weak.
        """
        rooted, ends = self.terms.is_root.copy(), self.terms.ends
        for _, child, _, _ in part.trunk(self.terms, node.closed):
            rooted[child] = True
        sizes = {k: abs(node.flows[k]) for k in part.loops}
        heavy = TRUNK_SHARE * max(sizes.values())
        front = (k for k in sizes if sizes[k] > heavy and rooted[ends[k][0]] != rooted[ends[k][1]])
        return max((k for k in front if k not in node.closed), key=sizes.__getitem__, default=None)
