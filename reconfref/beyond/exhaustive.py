"""Proof by enumeration: every spanning tree once, each through the reference sweep."""

import bisect
import math
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

from reconfref.beyond.memetic.budget import exchanges
from reconfref.beyond.periods.profile import Period, fitness_over
from reconfref.brkga import Stop
from reconfref.decoder import decode
from reconfref.errors import InputError
from reconfref.graph import (
    count_spanning_trees,
    order_in_layers,
    parents_of,
    paths_to_junction,
    require_some_tree,
)
from reconfref.network import Configuration, Network
from reconfref.reconfigure import Fitness

MAX_TREES = 1_000_000
KEPT = 5  # the optimum and its runners-up


class Census(NamedTuple):
    """What an enumeration has seen. It is a proof once `visited` equals `trees`."""

    best: list[Fitness]
    trees: int  # by the matrix-tree theorem (§3.5), unless the exchanges are limited
    visited: int
    feasible: int
    divergent: int
    stopped_by: str | None
    best_at: dict[int, Fitness]  # by the number of exchanges


def spanning_trees(network: Network) -> Iterator[Configuration]:
    """Yield every radial configuration exactly once."""
    require_some_tree(network)
    masks = [sum(1 << k for k in loop) for loop in fundamental_loops(network)]
    return _openings(masks, network.always_open)


def trees_within(network: Network, most: int) -> Iterator[Configuration]:
    """Yield those in which at most this many of the present ties are closed."""
    loops = {
        tie: sum(1 << k for k in rest) for tie, *rest in fundamental_loops(network, network.initial)
    }
    loops = {tie: mask for tie, mask in loops.items() if mask}
    for count in range(min(most, len(loops)) + 1):
        for closing in combinations(loops, count):
            staying = tuple(k for k in network.initial if k not in closing)
            yield from _openings([loops[tie] for tie in closing], staying)


def _openings(masks: list[int], already: Configuration) -> Iterator[Configuration]:
    """Yield every way to open these loops, each of which is a bit mask of its switches.

    Of the first loop, either the first switch is open, or that one is closed and the second is
    open, and so on. Each other loop through the opened switch is rerouted round the first loop (an
    exclusive or), which leaves one loop fewer.
    """
    stack = [(masks, already)]
    while stack:
        loops, opened = stack.pop()
        if not loops:
            yield tuple(sorted(opened))
            continue
        first, *others = loops
        undecided = first
        while undecided:
            switch, closed = undecided & -undecided, first ^ undecided
            rest = [(loop ^ first if loop & switch else loop) & ~closed for loop in others]
            if all(rest):  # else a loop has no switch left to open
                stack.append((rest, (*opened, switch.bit_length() - 1)))
            undecided ^= switch


def fundamental_loops(network: Network, opened: Configuration | None = None) -> Iterator[list[int]]:
    """Yield each tie of a radial configuration, or of any, and the other switches on its loop."""
    opened = decode(network, [0.0] * len(network.branches)).opened if opened is None else opened
    parents = parents_of(order_in_layers(network, opened))
    for tie in opened:
        if network.branches[tie].switchable:
            left, right = paths_to_junction(parents, *network.ends[tie])
            yield [k for k in (tie, *left, *right) if network.branches[k].switchable]


def enumerate_all(
    network: Network,
    stop: Stop,
    max_trees: int = MAX_TREES,
    watch: Callable[[Census], None] | None = None,
    periods: Sequence[Period] = (),
    max_exchanges: int | None = None,
) -> Census:
    """Rank every radial configuration, or refuse if there are more than `max_trees`."""
    started = time.monotonic()
    require_some_tree(network)
    if max_exchanges is None:
        trees, each = count_spanning_trees(network), spanning_trees(network)
    else:
        trees = sum(1 for _ in islice(trees_within(network, max_exchanges), max_trees + 1))
        each = trees_within(network, max_exchanges)
    if trees > max_trees:
        count = str(trees) if trees < 10**30 else f"about 10^{math.log10(trees):.0f}"
        count = count if max_exchanges is None else f"more than {max_trees}"
        proof = "" if periods or max_exchanges else ", or prove the optimum with --method exact"
        raise InputError(
            f"{count} spanning trees are too many to visit (--max-trees is {max_trees}). Search "
            f"with --method memetic{proof}"
        )
    census = Census([], trees, 0, 0, 0, None, {})
    for opened in each:
        worth, made = fitness_over(network, periods, opened), exchanges(network, opened)
        census.best_at[made] = min(census.best_at.get(made, worth), worth)
        bisect.insort(census.best, worth)
        del census.best[KEPT:]
        census = census._replace(
            visited=census.visited + 1,
            feasible=census.feasible + worth.feasible,
            divergent=census.divergent + math.isinf(worth.loss_kw),
        )
        if watch:
            watch(census)
        if census.visited < trees and (rule := stop.at_once(started)):
            return census._replace(stopped_by=rule)
    assert census.visited == trees, "the enumeration disagrees with the matrix-tree theorem"
    return census._replace(stopped_by="complete")
