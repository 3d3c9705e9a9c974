"""`--method exact`: a proof of the optimum, or else a bound that rises while there is time.

A search that is cut short certifies next to nothing. So it is run to its end for a rising loss to
beat, each run a few times as long as the last. A run that finds nothing certifies its loss.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from reconfref.beyond.exact.search import Search
from reconfref.brkga import Stop
from reconfref.graph import require_some_tree
from reconfref.model import bus_violations
from reconfref.network import Network
from reconfref.reconfigure import Fitness, fitness

TOLERANCE_KW = 0.001  # what a proof promises
_MARGIN_KW = TOLERANCE_KW / 100  # which also covers the error of the sweep
_GROWTH = 3  # of the nodes, from one run to the next
_LAST_GROWTH = 15  # that is worth it to go straight for the proof
_FEW_NODES = 25


class Proof(NamedTuple):
    """What is certain so far."""

    best: Fitness | None
    lower_kw: float  # no feasible configuration loses less; infinite if there is none
    nodes: int
    trace: list[tuple[float, float]]  # the seconds at which the bound rose, and to what
    stopped_by: str | None = None


class _StoppedError(Exception):
    pass


def prove(
    network: Network,
    incumbent: Fitness | None,
    stop: Stop,
    started: float | None = None,
    watch: Callable[[Proof], None] | None = None,
) -> Proof:
    """Prove that nothing beats the incumbent, or find the optimum, or that nothing is feasible."""
    require_some_tree(network)
    prover = _Prover(network, incumbent, stop, started or time.monotonic(), watch)
    try:
        return prover.run()
    except _StoppedError as error:
        return prover.state(str(error))
    except (RecursionError, OverflowError, ZeroDivisionError):
        return prover.state("out_of_range")


class _Prover:
    def __init__(
        self,
        network: Network,
        incumbent: Fitness | None,
        stop: Stop,
        started: float,
        watch: Callable[[Proof], None] | None,
    ) -> None:
        self._network, self._stop, self._started, self._watch = network, stop, started, watch
        self._best, self._lower_kw, self._trace = incumbent, -math.inf, list[tuple[float, float]]()
        self._search: Search | None = None

    def state(self, stopped_by: str | None = None) -> Proof:
        nodes = self._search.nodes if self._search else 0
        return Proof(self._best, self._lower_kw, nodes, self._trace, stopped_by)

    def _visit(self) -> None:
        if self._watch:
            self._watch(self.state())
        if rule := self._stop.at_once(self._started):
            raise _StoppedError(rule)

    def _certify(self, loss_kw: float) -> None:
        self._lower_kw = max(self._lower_kw, loss_kw)
        if math.isfinite(self._lower_kw):
            self._trace.append((time.monotonic() - self._started, self._lower_kw))

    def run(self) -> Proof:
        network = self._network
        if any(bus_violations(network, ((k, network.flat_voltages_pu[k]) for k in network.roots))):
            self._certify(math.inf)
            return self.state("complete")
        self._search = search = Search(network, self._visit)
        own_kw = search.feeders.substation_loss_kw
        goal = math.inf
        if self._best and self._best.feasible:
            goal = self._best.loss_kw - _MARGIN_KW
        self._certify(search.floor(goal - own_kw + _MARGIN_KW) + own_kw - _MARGIN_KW)
        step, nodes = max(abs(self._lower_kw) / 200, TOLERANCE_KW), 0
        while self._lower_kw < goal:
            target, before = self._lower_kw + step, search.nodes
            target = target if target < goal else goal  # which also serves where there is no bound
            if found := search.best(search.root(), target - own_kw):
                worth = fitness(network, tuple(sorted({*found.opened, *search.never_closed})))
                if not worth.feasible:  # its feeders are, one by one: it lies on the very edge
                    return self.state("out_of_range")
                self._best = worth
                self._certify(worth.loss_kw - _MARGIN_KW)
                break
            self._certify(target)
            if target == goal:
                break
            step = _next_step(step, nodes, nodes := search.nodes - before, goal - target)
            if step > 2 * abs(self._trace[0][1] if self._trace else 0):
                step = math.inf
        return self.state("complete")


def _next_step(step: float, nodes_before: int, nodes: int, left: float) -> float:
    """The nodes grow about exponentially with the loss to beat."""
    if nodes < _FEW_NODES or not nodes_before:
        return 1.5 * step
    rate = math.log(max(nodes / nodes_before, 1.01)) / step
    if rate * left < math.log(_LAST_GROWTH):
        return math.inf
    return min(max(math.log(_GROWTH) / rate, step / 2), 2 * step)
