"""The best configuration within each number of exchanges of the present one.

The best three exchanges need not contain the best two. So for each number a pool of the best
configurations is kept, and every exchange is tried on every member, until no pool changes.
"""

import bisect
from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import add

from reconfref.beyond.memetic.exchange import Grid, Score
from reconfref.beyond.memetic.feeders import Feeders
from reconfref.beyond.periods.profile import Period, fitness_over
from reconfref.network import Configuration, Network
from reconfref.reconfigure import Fitness

POOL_BUSES, LEAST_POOL = 2400, 8  # a pool's members times the network's buses; and its least size
_FINALISTS = 3  # of each pool, which the reference sweep ranks


def exchanges(network: Network, opened: Configuration) -> int:
    """Return how many branches that are open now are closed in this configuration."""
    return len(set(network.initial).difference(opened))


def running_best(best_at: dict[int, Fitness], most: int) -> list[Fitness]:
    """From the best with exactly n exchanges to the best with at most n, for n from 0."""
    curve = [best_at[0]]
    for count in range(1, most + 1):
        curve.append(min(curve[-1], best_at.get(count, curve[-1])))
    return curve


def best_within(
    network: Network,
    most: int,
    unbounded: Configuration,
    periods: Sequence[Period],
    cut_short: Callable[[], object],
) -> list[Fitness]:
    """Work from the present configuration and from the best without a budget towards each other."""
    pools = _Pools(network, most, periods)
    for opened in (network.initial, unbounded):
        pools.offer(Grid(pools.solver, opened).score, opened)
    while (member := pools.next_member()) is not None and not cut_short():
        pools.expand(member)
    best_at = {
        count: min(fitness_over(network, periods, opened) for _, opened in pool[:_FINALISTS])
        for count, pool in pools.by_count.items()
        if count <= most and pool
    }
    return running_best(best_at, most)


class _Pools:
    def __init__(self, network: Network, most: int, periods: Sequence[Period]) -> None:
        self._network, self._most, self.solver = network, most, Feeders(network, periods=periods)
        self._initial, self._size = (
            set(network.initial),
            max(POOL_BUSES // len(network.buses), LEAST_POOL),
        )
        self.by_count: dict[int, list[tuple[Score, Configuration]]] = defaultdict(list)
        self._seen, self._expanded = set[Configuration](), set[Configuration]()

    def _room(self, count: int) -> int:
        """Beyond the budget, a pool only serves as a way back into it."""
        return self._size if count <= self._most + 1 else 2

    def offer(self, score: Score, opened: Configuration) -> None:
        """Keep the best few, but not many that close the same ties."""
        self._seen.add(opened)
        closing = self._initial.difference(opened)
        pool = self.by_count[len(closing)]
        bisect.insort(pool, (score, opened))
        alike = [member for member in pool if self._initial.difference(member[1]) == closing]
        if len(alike) > self._size // 4:
            pool.remove(alike[-1])
        del pool[self._room(len(closing)) :]

    def next_member(self) -> Configuration | None:
        """Return the best that has not been expanded, by its rank in its pool."""
        waiting = (
            (rank, count, opened)
            for count, pool in self.by_count.items()
            for rank, (_, opened) in enumerate(pool)
            if opened not in self._expanded
        )
        return min(waiting, default=(0, 0, None))[2]

    def expand(self, opened: Configuration) -> None:
        self._expanded.add(opened)
        grid, here = Grid(self.solver, opened), exchanges(self._network, opened)
        score, others = grid.score, set(opened)
        for tie in grid.ties():
            for branch, hope in grid.estimates(tie)[: grid.most_trials(tie)]:
                count = here + (tie in self._initial) - (branch in self._initial)
                pool = self.by_count[count]
                is_full, hoped = len(pool) >= self._room(count), Score(0, 0, score.loss_kw + hope)
                if count > max(self._most + 1, here) or (is_full and pool[-1][0] < hoped):
                    continue
                if (neighbour := tuple(sorted(others ^ {tie, branch}))) not in self._seen:
                    divergent, violation, loss_kw = map(add, score, grid.trial(tie, branch).change)
                    self.offer(Score(divergent, round(violation, 11), loss_kw), neighbour)
