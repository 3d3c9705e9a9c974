"""Proof by enumeration: every spanning tree once, each through the reference sweep."""

import bisect
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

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
from reconfref.reconfigure import Fitness, fitness

MAX_TREES = 1_000_000
KEPT = 5  # the optimum and its runners-up


class Census(NamedTuple):
    """What an enumeration has seen. It is a proof once `visited` equals `trees`."""

    best: list[Fitness]
    trees: int  # by the matrix-tree theorem (§3.5)
    visited: int
    feasible: int
    divergent: int
    stopped_by: str | None


def spanning_trees(network: Network) -> Iterator[Configuration]:
    """Yield every radial configuration exactly once.

    A loop is a bit mask of its switches. Of the first loop, either the first switch is open, or
    that one is closed and the second is open, and so on. Each other loop through the opened switch
    is rerouted round the first loop (an exclusive or), which leaves one loop fewer.
    """
    require_some_tree(network)
    masks = [sum(1 << k for k in loop) for loop in fundamental_loops(network)]
    stack = [(masks, network.always_open)]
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


def fundamental_loops(network: Network) -> Iterator[list[int]]:
    """Yield the switches on the loop of each tie of some radial configuration."""
    opened = decode(network, [0.0] * len(network.branches)).opened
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
) -> Census:
    """Rank every radial configuration, or refuse if there are more than `max_trees`."""
    started = time.monotonic()
    require_some_tree(network)
    trees = count_spanning_trees(network)
    if trees > max_trees:
        count = str(trees) if trees < 10**30 else f"about 10^{math.log10(trees):.0f}"
        raise InputError(
            f"{count} spanning trees are too many to visit (--max-trees is {max_trees}). Search "
            "with --method memetic, or prove the optimum with --method exact"
        )
    census = Census([], trees, 0, 0, 0, None)
    for opened in spanning_trees(network):
        worth = fitness(network, opened)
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
