"""The cheapest way to feed every junction: Edmonds's algorithm for the minimum arborescence."""

import heapq
from typing import NamedTuple

from reconfref.beyond.exact.chains import FED


class Arborescence(NamedTuple):
    """No other one costs less than `cost`, plus the reduced costs of its own arcs."""

    cost: float
    arcs: list[int]
    reduced_costs: list[float]


class Digraph:
    """Arcs between junctions, by number. Their costs change from call to call."""

    def __init__(self, junction_count: int, tails: list[int], heads: list[int]) -> None:
        """No arc may enter `FED`, which is the root, or the junction that it leaves."""
        self.tails = tails
        self.heads = heads
        self.into: list[list[int]] = [[] for _ in range(junction_count)]
        for arc, head in enumerate(heads):
            self.into[head].append(arc)

    def cheapest(self, costs: list[float]) -> Arborescence:
        """Walk back from each junction by the cheapest arcs, and merge any cycle into one group.

        Some arc must enter each group. So its cheapest is paid, and taken off all that enter it.
        Every junction must be within reach of the root.
        """
        reduced = costs.copy()
        into = self.into.copy()
        group_of = list(range(len(into)))
        reached = {FED}
        taken = []
        total = 0.0
        for junction in range(len(into)):
            path: list[int] = []
            group = group_of[junction]
            while group not in reached:
                if group in path:
                    cycle = path[path.index(group) :]
                    del path[-len(cycle) :]
                    group_of = [group if each in cycle else each for each in group_of]
                    entering = [arc for member in cycle for arc in into[member]]
                    into[group] = [arc for arc in entering if group_of[self.tails[arc]] != group]
                cheapest = min(into[group], key=reduced.__getitem__)
                paid = reduced[cheapest]
                total += paid
                for arc in into[group]:
                    reduced[arc] -= paid
                taken.append(cheapest)
                path.append(group)
                group = group_of[self.tails[cheapest]]
            reached.update(path)
        return Arborescence(total, self._without_cycles(taken), reduced)

    def _without_cycles(self, taken: list[int]) -> list[int]:
        """Grow a tree from the root, each time by the arc that was taken earliest."""
        if len(taken) == len(self.into) - 1:
            return taken
        turns_from: list[list[int]] = [[] for _ in self.into]
        for turn, arc in enumerate(taken):
            turns_from[self.tails[arc]].append(turn)
        feeds: dict[int, int] = {}
        waiting = turns_from[FED]
        while waiting:
            arc = taken[heapq.heappop(waiting)]
            head = self.heads[arc]
            if head not in feeds:
                feeds[head] = arc
                for turn in turns_from[head]:
                    heapq.heappush(waiting, turn)
        return list(feeds.values())
