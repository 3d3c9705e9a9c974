"""Branch exchange as a local search: estimates choose what to try, and the sweep decides."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from reconfref.beyond.clock import CutShort
from reconfref.beyond.memetic.estimate import Estimate
from reconfref.beyond.memetic.feeders import FeederSolver
from reconfref.beyond.memetic.limit_estimate import LimitEstimate
from reconfref.beyond.memetic.solved_tree import LEAST_RELIEF, Exchange, Score, SolvedTree
from reconfref.network import Configuration, Network

REPAIRS_TRIED = 4  # ways to unload a feeder through one tie, while it breaks a limit
MISSES = 2  # estimates on one side of a loop that add to the violation, before it is given up
_NO_CHANGE = 1e-10


def descend(tree: SolvedTree, thorough: bool, cut_short: CutShort) -> None:
    """Make improving exchanges until there is none, or rounding has led in a circle."""
    visited = set()
    while tree.opened not in visited:
        visited.add(tree.opened)
        for exchange in improvements(tree, thorough, cut_short):
            tree.make(exchange)


def improvements(tree: SolvedTree, thorough: bool, cut_short: CutShort) -> Iterator[Exchange]:
    """Yield, tie by tie, an exchange that beats the configuration as it then stands.

    Unless `thorough`, only the promising ones are tried.
    """
    for tie in tree.ties():
        situation = (tie, *tree.feeders_at(tie))  # which recurs in many configurations
        if not thorough and situation in tree.solver.fruitless:
            continue
        score = Score.of(tree.touched(tie))
        for estimate in tree.affordable(tie) if thorough else _promising(tree, tie):
            if cut_short():
                return
            exchange = tree.trial(tie, estimate.switch)
            if Score.of(exchange.after).beats(score):
                yield exchange
                break
        else:
            tree.solver.fruitless.add(situation)


def _promising(tree: SolvedTree, tie: int) -> Iterator[Estimate]:
    """Yield the exchanges that may save power, and then the cheapest that may mend a limit."""
    loop = tree.loop(tie)
    saving = [estimate for estimate in loop.estimates if estimate.best_case_kw < 0]
    must_mend = not Score.of(tree.touched(tie)).feasible
    limits = None
    if must_mend or (saving and tree.solver.limits_bind):
        limits = tree.limit_estimate(loop)
    for estimate in _distinct(saving)[: tree.most_trials(tie)]:
        if limits is None or limits.change(estimate) <= LEAST_RELIEF:
            yield estimate
    if must_mend and (limits is None or any(limits.violations)):
        costly = [estimate for estimate in loop.estimates if not estimate.best_case_kw < 0]
        yield from islice(_mending(costly, limits), REPAIRS_TRIED)


def _distinct(estimates: list[Estimate]) -> list[Estimate]:
    """Keep the first of equal exchanges: the two switches of an unloaded bus do the same."""
    firsts: dict[tuple[float, int], Estimate] = {}
    for estimate in estimates:
        firsts.setdefault((estimate.change_kw, estimate.side), estimate)
    return list(firsts.values())


def _mending(estimates: list[Estimate], limits: LimitEstimate | None) -> Iterator[Estimate]:
    """Yield those exchanges, in order, that may lessen the violation."""
    misses_left = [MISSES, MISSES]  # on each side; to move still more would be worse still
    if limits:
        misses_left = [MISSES if violation else 1 for violation in limits.violations]
    previous_effect = None
    for estimate in estimates:
        if not misses_left[estimate.side]:
            continue
        change = limits.change(estimate) if limits else -math.inf
        effect = (estimate.change_kw, change)  # the same for both switches of an unloaded bus
        if change == math.inf:
            misses_left[estimate.side] -= 1
        elif change < -LEAST_RELIEF and effect != previous_effect:
            yield estimate
        previous_effect = effect


def repair(tree: SolvedTree, keys: Sequence[float], cut_short: CutShort) -> None:
    """Relieve broken limits as the keys prefer: close ties with high keys, and open low ones."""
    for tie in sorted(tree.ties(), key=lambda branch: keys[branch], reverse=True):
        if Score.of(tree.touched(tie)).feasible:
            continue
        loop = tree.loop(tie)
        mending = _mending(loop.estimates[: tree.most_trials(tie)], tree.limit_estimate(loop))
        for estimate in sorted(mending, key=lambda estimate: keys[estimate.switch]):
            if cut_short():
                return
            exchange = tree.trial(tie, estimate.switch)
            change = exchange.change
            if (change.divergent, change.violation) < (0, -LEAST_RELIEF):
                tree.make(exchange)
                break


def prefer_fewer_switchings(tree: SolvedTree, cut_short: CutShort) -> None:
    """Where an exchange changes nothing, take the side that the ranking of §5.6 prefers."""
    initially_open = set(tree.solver.network.initial)

    def rank(branch: int) -> tuple[bool, int]:
        return branch not in initially_open, branch

    pending = tree.ties()
    while pending and not cut_short():
        tie = pending.pop()
        for estimate in tree.affordable(tie):
            if rank(estimate.switch) < rank(tie):
                exchange = tree.trial(tie, estimate.switch)
                if all(abs(change) < _NO_CHANGE for change in exchange.change):
                    tree.make(exchange)
                    pending.append(estimate.switch)
                    break


def better_exchange(network: Network, opened: Configuration) -> Exchange | None:
    """Return a single exchange that improves a configuration, if there is one."""
    tree = SolvedTree(FeederSolver(network), opened)
    for thorough in (False, True):
        for exchange in improvements(tree, thorough, lambda: None):
            return exchange
    return None
