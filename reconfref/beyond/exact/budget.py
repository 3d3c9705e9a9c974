"""The search within a budget of exchanges: decide which ties may close, then search as usual."""

import math
from collections.abc import Callable

from reconfref.beyond.exact.bounding import bound, quick_bound_kw
from reconfref.beyond.exact.node import Node, parts_of
from reconfref.beyond.exact.search import Found, Search
from reconfref.network import Network


class BudgetSearch(Search):
    """A tree is within the budget if it closes at most so many of the initial configuration's ties.

    The bounds know nothing of that. They hold all the same, since they are for more trees.
    """

    def __init__(self, network: Network, most: int, visit: Callable[[], None]) -> None:
        super().__init__(network, visit)
        self._ties = set(network.initial)
        self._most = most

    def best_of_all(self, to_beat_kw: float) -> Found | None:
        return self._choose_ties(self.root(), to_beat_kw)

    def _choose_ties(self, node: Node, to_beat_kw: float) -> Found | None:
        ties = [k for k in node.live if k in self._ties]
        if len(ties) <= self._most:
            return self.best(node, to_beat_kw)
        is_spent = len(node.closed.intersection(ties)) >= self._most
        if not is_spent and not self._may_beat(node, to_beat_kw):  # which may close more ties
            return None
        undecided = [k for k in ties if k not in node.closed]
        left = self._most - (len(ties) - len(undecided))
        if left < 0:
            return None
        if left == 0:
            return self._with_ties_open(node, undecided, to_beat_kw)
        heaviest = max(undecided, key=lambda k: abs(node.flows[k]))
        with_it_closed = node.child(node.live)
        with_it_closed.closed.add(heaviest)
        found = self._choose_ties(with_it_closed, to_beat_kw)
        better = self._with_ties_open(node, [heaviest], found.loss_kw if found else to_beat_kw)
        return better or found

    def _with_ties_open(self, node: Node, ties: list[int], to_beat_kw: float) -> Found | None:
        found = self._choose_ties(node.child([k for k in node.live if k not in ties]), to_beat_kw)
        return Found(found.loss_kw, (*found.opened, *ties)) if found else None

    def _may_beat(self, node: Node, to_beat_kw: float) -> bool:
        """Bound the node's largest part, given the least that the others lose."""
        self.count_node()
        if (parts := parts_of(self.data, node)) is None:
            return False
        *others, largest = sorted(parts, key=lambda part: len(part.links))
        left_kw = to_beat_kw
        for part in others:
            if part.links:
                least_kw = quick_bound_kw(part, node, to_beat_kw)
            else:
                least_kw = self.radial_loss_kw(part)
            if least_kw == math.inf:
                return False
            left_kw -= least_kw
        return bound(largest, node, left_kw) is not None
