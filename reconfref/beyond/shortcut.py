"""A quicker way to the same ranking, for the dissertation's method.

Most feeders of a new configuration have been solved before, so their sum gives its fitness to
within the sweep's tolerance at little cost. That settles nearly every comparison. Where it is too
close to call, and whenever a figure is read, the reference `fitness` is computed and decides. So a
run is the same, key for key, with this module and without it.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

from reconfref.beyond.exchange import Score
from reconfref.beyond.feeders import Feeders
from reconfref.network import Configuration, Network
from reconfref.reconfigure import Fitness, divergent, fitness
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


def evaluator(network: Network) -> Callable[[Configuration], Fitness]:
    """Return a function for `reconfigure` to use in place of `fitness`."""
    feeders = Feeders(network, _MEMO_BUSES, limit_tolerance=-_DOUBT)
    return lambda opened: cast(Fitness, _Bounded(feeders, opened))


def exact(worth: Fitness) -> Fitness:
    """Return the plain Fitness behind one of that function's results."""
    return worth.exact if isinstance(worth, _Bounded) else worth
