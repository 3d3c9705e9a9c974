"""Evaluating configurations quickly. The core's sweep solves each distinct feeder only once."""

import math
from typing import NamedTuple

from reconfref.api.evaluate import FlowResult, flow_if_any
from reconfref.beyond.exhaustive import fundamental_loops
from reconfref.beyond.memetic.feeders import Feeder, FeederSolver
from reconfref.beyond.shunts import has_resonance
from reconfref.graph import require_some_tree
from reconfref.model import bus_violations, total_excess
from reconfref.network import Configuration, Network
from reconfref.reconfigure import rounded

_MEMO_BUSES = 300_000  # about 30 MB


class Evaluation(NamedTuple):
    """The figures of a configuration. Evaluations sort as §5.6 ranks them, the best first."""

    violation: float  # the sum by which limits are broken; infinite without a power flow
    loss_kw: float  # infinite for a mesh, an island or a divergence
    v_min_pu: float  # 0 without a power flow
    radial: bool

    @property
    def feasible(self) -> bool:
        """Whether the configuration is radial, converges and meets every limit."""
        return self.violation == 0


NOT_RADIAL = Evaluation(math.inf, math.inf, 0.0, radial=False)
DIVERGENT = Evaluation(math.inf, math.inf, 0.0, radial=True)


def evaluation_of(flow: FlowResult | None) -> Evaluation:
    """Return the figures of a radial configuration's flow, or of its divergence."""
    if flow is None:
        return DIVERGENT
    return _rounded(total_excess(flow.violations), flow.loss_kw, flow.v_min_pu)


def _rounded(violation: float, loss_kw: float, v_min_pu: float) -> Evaluation:
    """Round as the core's fitness does, so that noise cannot decide an order."""
    return Evaluation(rounded(violation, 9), rounded(loss_kw), v_min_pu, radial=True)


class TreeEvaluator:
    """Evaluates the configurations of one network. No result depends on the earlier ones."""

    def __init__(self, network: Network) -> None:
        require_some_tree(network)
        self.network = network
        self._feeders = FeederSolver(network, memo_buses=_MEMO_BUSES)
        self._last_opened: set[int] = set()
        self._last_feeders: list[Feeder] = []
        self._has_resonance = has_resonance(network.equipment)
        self._substation_loss_kw = self._feeders.substation_loss_kw
        held = [(root, network.flat_voltages_pu[root]) for root in network.roots]
        self._substation_violation = total_excess(bus_violations(network, held))
        self._substation_v_pu = min(abs(voltage) for _, voltage in held)
        self._loops_through = [0] * len(network.branches)  # a bit for each fundamental loop
        for number, loop in enumerate(fundamental_loops(network)):
            for switch in loop:
                self._loops_through[switch] |= 1 << number

    def evaluate(self, opened: Configuration) -> Evaluation:
        if not self.is_radial(opened):
            return NOT_RADIAL
        if self._has_resonance:  # the feeders cannot be solved apart
            return evaluation_of(flow_if_any(self.network, opened))
        violation = self._substation_violation
        loss_kw = self._substation_loss_kw
        v_min_pu = self._substation_v_pu
        for feeder in self._feeders_of(opened):
            if feeder.divergent:
                return DIVERGENT
            violation += feeder.violation
            loss_kw += feeder.loss_kw
            v_min_pu = min(v_min_pu, min(map(abs, feeder.voltages)))
        return _rounded(violation, loss_kw, v_min_pu)

    def _feeders_of(self, opened: Configuration) -> list[Feeder]:
        """Return a tree's feeders. Feeders that the previous tree also had are reused."""
        network = self.network
        switched = self._last_opened.symmetric_difference(opened)
        touched = {bus for branch in switched for bus in network.ends[branch]}
        touched.difference_update(network.roots)
        kept = {each.head: each for each in self._last_feeders if touched.isdisjoint(each.buses)}
        self._last_feeders = self._feeders.solve_all(opened, kept)
        self._last_opened = set(opened)
        return self._last_feeders

    def is_radial(self, opened: Configuration) -> bool:
        """Return whether the open switches cut every loop, and cut no bus off.

        There must be one for each loop, and their sets of loops must be independent under
        exclusive or. Gaussian elimination shows that without a walk through the network.
        """
        network = self.network
        if len(opened) != network.loop_count + len(network.always_open):
            return False
        pivots: dict[int, int] = {}  # by their highest bit
        for branch in opened:
            loops = self._loops_through[branch]
            while loops.bit_length() in pivots:
                loops ^= pivots[loops.bit_length()]
            if loops:
                pivots[loops.bit_length()] = loops
        return len(pivots) == network.loop_count
