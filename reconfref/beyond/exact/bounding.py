"""The bounding of one node: relax and tighten in turn, for as long as the bound gains."""

import math
from typing import NamedTuple

from reconfref.beyond.exact.directions import least_flows, possible_directions
from reconfref.beyond.exact.multipliers import RelaxedFlow
from reconfref.beyond.exact.node import Node, Subnetwork
from reconfref.beyond.exact.openings import must_stay_closed
from reconfref.beyond.exact.radii import Radii, flow_radii
from reconfref.beyond.exact.relaxation import relax
from reconfref.beyond.exact.voltages import tighten_voltages

LEAST_GAIN = 0.2  # as a share of the gap: what a round must gain for another to follow
MOST_ROUNDS = 12


class Bound(NamedTuple):
    """What is certain of the trees that are feasible and beat the loss to beat."""

    loss_kw: float
    radii: list[float]
    must_open: list[int]


def quick_bound_kw(part: Subnetwork, node: Node, to_beat_kw: float) -> float:
    """Return the bound of a single relaxation."""
    return relax(part, node, RelaxedFlow(part, node), to_beat_kw).bound_kw


def bound(part: Subnetwork, node: Node, to_beat_kw: float) -> Bound | None:
    """Add to what the node knows. Return None if no tree of the part can beat this loss."""
    flow = RelaxedFlow(part, node)
    tightening = _Tightening(part, node)
    if not any(node.flows):  # a fresh node: find first voltages and first multipliers
        if not tightening.apply(Radii.unknown(node).by_branch):
            return None
        flow.improve()
    best_kw = -math.inf
    for _ in range(MOST_ROUNDS):
        relaxation = relax(part, node, flow, to_beat_kw)
        if relaxation.bound_kw >= to_beat_kw:
            return None
        radii = flow_radii(part, node, flow, relaxation, to_beat_kw - relaxation.bound_kw)
        closing = must_stay_closed(part, node, flow.matrix, radii)
        if closing is None:
            return None
        node.closed.update(closing)
        gain_kw = relaxation.bound_kw - best_kw
        best_kw = max(best_kw, relaxation.bound_kw)
        gap_kw = to_beat_kw - best_kw
        if gap_kw < math.inf and gain_kw <= LEAST_GAIN * gap_kw:
            break
        if not tightening.apply(radii.by_branch):
            return None
        if gap_kw == math.inf:
            break
    return Bound(best_kw, radii.by_branch, tightening.must_open)


class _Tightening:
    def __init__(self, part: Subnetwork, node: Node) -> None:
        self.must_open: list[int] = []
        self._part = part
        self._node = node
        self._least_flows: list[complex] = []

    def apply(self, radii: list[float]) -> bool:
        """Draw what follows from these radii. Return False if the node has no tree left."""
        part, node = self._part, self._node
        node.closed.update([k for k in part.loops if abs(node.flows[k]) > radii[k]])
        if not self._least_flows or not part.data.only_consumes:  # else they hardly change
            self._least_flows = least_flows(part, node)
        directions = possible_directions(part, node, radii, self._least_flows)
        if directions is None:
            return False
        self.must_open = directions.must_open
        return tighten_voltages(part, node, directions.feeds, radii)
