"""The baselines: two heuristics of §2.3.1.1, a local search, the BRKGA, and random trees.

Each evaluates only through `Problem`, as a user's method does. Copy one to start your own.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

from reconfref.benchmark.brkga_search import brkga_search as brkga
from reconfref.benchmark.problem import Problem
from reconfref.brkga import Draw
from reconfref.errors import DivergenceError, NotRadialError
from reconfref.network import Id

Item = TypeVar("Item")
Figures: TypeAlias = tuple[float, float]
"""A violation and a loss. The smaller pair is the better one."""

EXCHANGES_IN_A_KICK = 3
TREES = 1000  # for a problem without a budget
KICKS = 100  # likewise


def opening(problem: Problem, seed: int) -> list[Id]:
    """Close every switch, and then open the switch of least current until the network is radial.

    This is the method of Merlin and Back (1975). As in Shirmohammadi and Hong (1989), a switch
    whose opening breaks a limit is closed again, and the next switch is tried.
    """
    opened: list[Id] = []
    needed: set[Id] = set()  # the switches that lie on no loop any more
    try:
        flow = problem.flow(opened, meshed=True)
    except DivergenceError:
        return opened
    for _ in range(problem.network.loop_count):
        closed = [each for each in problem.switches if each not in needed and each not in opened]
        tried = {}
        for switch in sorted(closed, key=lambda each: round(flow.currents_a[each], 6)):
            try:
                tried[switch] = problem.flow([*opened, switch], meshed=True)
            except NotRadialError:
                needed.add(switch)
            except DivergenceError:
                pass
            if switch in tried and tried[switch].feasible:
                break
        if not tried:
            break
        excess = {each: sum(limit.excess for limit in tried[each].violations) for each in tried}
        chosen = min(excess, key=lambda each: excess[each])
        opened.append(chosen)
        flow = tried[chosen]
    return opened


def exchange(problem: Problem, seed: int) -> list[Id]:
    """From the given configuration, make the best branch exchange until none gains.

    This is the method of Civanlar et al. (1988) and of Baran and Wu (1989). They estimate the
    gain of each exchange, and here each is evaluated.
    """
    opened = _radial_start(problem)
    present = problem.evaluate(opened)
    while True:
        tried = [(problem.evaluate(other), other) for other in _exchanges(problem, opened)]
        best, best_open = min(tried, key=lambda pair: pair[0], default=(present, opened))
        if (best.violation, best.loss_kw) >= (present.violation, present.loss_kw):
            return opened
        present = best
        opened = best_open


def _exchanges(problem: Problem, opened: list[Id]) -> Iterator[list[Id]]:
    """Yield each configuration that closes one tie, and opens another switch of its loop."""
    for tie, loop in zip(opened, problem.loops_of(opened)):
        others = [each for each in opened if each != tie]
        for switch in loop:
            if switch != tie:
                yield [*others, switch]


def _radial_start(problem: Problem) -> list[Id]:
    """Return the given configuration, or a tree near it if it is not radial."""
    closed_first = [float(branch.closed) for branch in problem.network.branches]
    return list(problem.decode(closed_first))


def iterated(problem: Problem, seed: int) -> list[Id]:
    """Search by iterated local search: descend, make a few random exchanges, and descend again."""
    draw = random.Random(seed).random
    start = _radial_start(problem)
    best_open, best = _descend(problem, start, list(range(len(start))))
    if not start:
        return start
    for _ in range(problem.evaluations_left or KICKS):  # the budget ends it
        kicked, disturbed = _kicked(problem, best_open, draw)
        opened, figures = _descend(problem, kicked, disturbed)
        if figures <= best:
            best_open, best = opened, figures
    return best_open


def _descend(problem: Problem, opened: list[Id], waiting: list[int]) -> tuple[list[Id], Figures]:
    """Move open switches along their loops until no move gains, and return the local optimum.

    `waiting` is the queue of switches to try, by their places in `opened`. After a gain, the
    switches of the overlapping loops join it, since their best places may have changed.
    """
    figures = _figures(problem, opened)
    loops = problem.loops_of(opened)
    while waiting:
        k = waiting.pop(0)
        place = loops[k].index(opened[k])
        forwards = loops[k][place + 1 :]
        backwards = loops[k][:place][::-1]
        for path in (forwards, backwards):
            moved, moved_figures = _walk(problem, opened, figures, k, path)
            if moved_figures < figures:
                opened, figures = moved, moved_figures
                loops = problem.loops_of(opened)
                waiting += [j for j in _overlapping(loops, k) if j != k and j not in waiting]
                break
    return opened, figures


def _walk(
    problem: Problem, opened: list[Id], figures: Figures, k: int, path: Sequence[Id]
) -> tuple[list[Id], Figures]:
    """Move open switch k from neighbour to neighbour along a path, until a step is worse."""
    for switch in path:
        trial = [*opened[:k], switch, *opened[k + 1 :]]
        trial_figures = _figures(problem, trial)
        if trial_figures > figures:
            break
        opened, figures = trial, trial_figures
    return opened, figures


def _kicked(problem: Problem, opened: list[Id], draw: Draw) -> tuple[list[Id], list[int]]:
    """Make random exchanges in loops that overlap. Also return the switches that they disturb."""
    opened = opened.copy()
    disturbed = [_any_of(range(len(opened)), draw)]
    for _ in range(EXCHANGES_IN_A_KICK):
        loops = problem.loops_of(opened)
        k = _any_of(disturbed, draw)
        opened[k] = _any_of(loops[k], draw)
        newly_disturbed = [j for j in _overlapping(loops, k) if j not in disturbed]
        disturbed = newly_disturbed + disturbed
    return opened, disturbed


def _any_of(items: Sequence[Item], draw: Draw) -> Item:
    return items[int(draw() * len(items))]


def _overlapping(loops: Sequence[Sequence[Id]], k: int) -> list[int]:
    """Return which loops share a switch with loop k."""
    switches = set(loops[k])
    return [j for j, loop in enumerate(loops) if not switches.isdisjoint(loop)]


def _figures(problem: Problem, opened: list[Id]) -> Figures:
    tried = problem.evaluate(opened)
    return tried.violation, tried.loss_kw


def random_trees(problem: Problem, seed: int) -> tuple[Id, ...]:
    """Decode random keys, and keep the best tree. Any method should do better."""
    draw = random.Random(seed).random
    count = problem.evaluations_left or TREES
    trees = (problem.decode([draw() for _ in problem.network.branches]) for _ in range(count))
    return min(trees, key=problem.evaluate)


BASELINES: dict[str, Callable[[Problem, int], Sequence[Id]]] = {
    "opening": opening,
    "exchange": exchange,
    "iterated": iterated,
    "brkga": brkga,
    "random": random_trees,
}
