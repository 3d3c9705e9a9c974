"""A quicker way to the same ranking, for the dissertation's method.

The tree comes from choosing the few open switches instead of the many closed ones. Most of its
feeders have been solved before, so their sum gives its fitness to within the sweep's tolerance at
little cost. That settles nearly every comparison. Where it is too close to call, and whenever a
figure is read, the reference `fitness` is computed and decides. So a run is the same, key for key,
with this module and without it.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any, cast

from reconfref.beyond.exchange import Score
from reconfref.beyond.exhaustive import fundamental_loops
from reconfref.beyond.feeders import Feeders
from reconfref.brkga import Keys
from reconfref.network import Configuration, Network
from reconfref.reconfigure import MEMO_SIZE, Fitness, divergent, fitness
from reconfref.sweep import MAX_SWEEPS

_DOUBT = 1e-7  # a hundred times the sweep's tolerance
_MEMO_BUSES = 100_000
_TRUSTED_LOSS_KW = 1e6  # far above this, rounding can keep the reference sweep from converging


class _Bounded:
    """Stands in for a Fitness: it sorts like one, and has its attributes."""

    def __init__(self, feeders: Feeders, opened: Configuration) -> None:
        self._network, self._opened = feeders.network, opened
        solved = feeders.solve_all(opened)
        diverges, self._violation, self._loss_kw = Score.of(solved)
        self._clear = not any(feeder.broken for feeder in solved)  # of every limit, beyond doubt
        slowest = max((feeder.sweeps for feeder in solved), default=0)
        if diverges:
            self.exact, self._violation, self._clear = (
                divergent(self._network, opened),
                math.inf,
                False,
            )
        elif slowest > MAX_SWEEPS // 2 or self._loss_kw > _TRUSTED_LOSS_KW:
            self._violation, self._clear = math.nan, False  # fails every shortcut below

    @cached_property
    def exact(self) -> Fitness:
        return fitness(self._network, self._opened)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.exact, name)

    def __lt__(self, other: "_Bounded") -> bool:
        if self is other:
            return False
        if self._clear and other._clear:
            mine, theirs, doubt = self._loss_kw, other._loss_kw, 1e-5 + _DOUBT * self._loss_kw
        else:
            mine, theirs = self._violation, other._violation
            doubt = 2 * _DOUBT * len(self._network.branches) * (1 + min(mine, theirs))
        return mine < theirs if abs(mine - theirs) > doubt else self.exact < other.exact


def tree_finder(network: Network) -> Callable[[Keys], Configuration]:
    """Return a function that opens the switches that Prim would (§5.4).

    It takes the lightest first, and opens each that cuts off no bus: that is, each whose set of
    loops is no exclusive or of the sets of those already open.
    """
    loops_of: defaultdict[int, int] = defaultdict(int)  # as bit masks
    for number, loop in enumerate(fundamental_loops(network)):
        for switch in loop:
            loops_of[switch] |= 1 << number
    latest_first, count = sorted(loops_of, reverse=True), network.loop_count  # for equal keys

    def find(keys: Keys) -> Configuration:
        opened, basis, tried = [], [0] * (count + 1), set()  # the basis is by highest bit
        for switch in sorted(latest_first, key=keys.__getitem__):
            if (loops := loops_of[switch]) not in tried:
                tried.add(loops)
                while other := basis[loops.bit_length()]:
                    loops ^= other
                if loops:
                    basis[loops.bit_length()] = loops
                    opened.append(switch)
                    if len(opened) == count:
                        break
        return tuple(sorted([*opened, *network.always_open]))

    return find


def quick_decoder(network: Network) -> Callable[[Keys], Fitness]:
    """Return a decoder for `reconfigure` to use in place of its own."""
    feeders, find = Feeders(network, _MEMO_BUSES, limit_tolerance=-_DOUBT), tree_finder(network)
    evaluate = lru_cache(MEMO_SIZE)(partial(_Bounded, feeders))
    return lambda keys: cast(Fitness, evaluate(find(keys)))


def exact(worth: Fitness) -> Fitness:
    """Return the plain Fitness behind one of that decoder's results."""
    return worth.exact if isinstance(worth, _Bounded) else worth
