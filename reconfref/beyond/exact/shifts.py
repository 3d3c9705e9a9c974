"""What each state of a chain does to its flow.

A *shift* is the true flow less the relaxed one, counted forward. It is the same all along a chain,
but for the error in the losses and shunts that the relaxed flow assumed.
"""

import math
from typing import NamedTuple

from reconfref.beyond.exact.chains import Chain
from reconfref.beyond.exact.directions import least_flows
from reconfref.beyond.exact.multipliers import RelaxedFlow
from reconfref.beyond.exact.node import Arc, Node, Subnetwork
from reconfref.beyond.exact.relaxation import NOISE


class Opening(NamedTuple):
    """If this branch opens, every shift along its chain lies in this disc."""

    branch: int
    shift: complex
    radius: float


class States(NamedTuple):
    """The states of one chain. The two bounds are on P and on Q, each alone."""

    openings: list[Opening]
    least_shift: complex  # if the chain feeds its head
    most_shift: complex  # if it feeds its tail


class _Error(NamedTuple):
    """How far a demand can lie from the one assumed, as a polynomial in the largest shift."""

    constant: float
    linear: float
    quadratic: float

    def at(self, shift: float) -> float:
        return self.constant + (self.linear + self.quadratic * shift) * shift

    def with_its_own_effect(self, shift: float) -> float:
        """The error adds to the shift. Return the least e with e = at(shift + e), if any."""
        start = shift + self.constant
        slope = 1 - self.linear
        discriminant = slope * slope - 4 * self.quadratic * start
        if not (slope > 0 and discriminant > 0):
            return math.inf
        return 2 * start / (slope + math.sqrt(discriminant)) - shift


class ChainStates:
    """The node's voltage bounds must be those from which the relaxed flow was found."""

    def __init__(self, part: Subnetwork, node: Node, flow: RelaxedFlow) -> None:
        self._part = part
        self._node = node
        self._assumed_currents = dict(zip(part.live, flow.assumed_currents))
        self._least = least_flows(part, node)
        self._errors = [0.0] * len(node.v_low)  # of each bus's demand, with its radial laterals
        for bus, power, _ in flow.shunts:
            self._errors[bus] += abs(power) * (node.v_high[bus] - node.v_low[bus]) / 2
        on_trunk = {k for _, _, k, _ in flow.trunk}
        for parent, child, k, _ in reversed(part.arcs):
            if k not in part.loops and k not in on_trunk:
                below = self._errors[child]
                self._errors[parent] += below + self._loss_error(k).at(below)

    def of(self, chain: Chain) -> States:
        least_shift = self._least_shift(chain.arcs)
        most_shift = -self._least_shift(chain.backward())
        return States(self._openings(chain.arcs), least_shift, most_shift)

    def _least_shift(self, arcs: list[Arc]) -> complex:
        """Each arc carries what the last bus needs at least, and the least demands on the way."""
        _, last_bus, _, _ = arcs[-1]
        carried = self._least.into[last_bus]
        p = q = math.inf
        for parent, _, k, sign in reversed(arcs):
            shift = carried - sign * self._node.flows[k]
            p = min(p, shift.real)
            q = min(q, shift.imag)
            carried += self._least.drawn[parent]
        return complex(p, q)

    def _openings(self, arcs: list[Arc]) -> list[Opening]:
        node, data = self._node, self._part.data
        undecided = [(k, sign) for _, _, k, sign in arcs if k not in node.closed]
        if not undecided:
            return []
        loss_errors = [self._loss_error(k) for _, _, k, _ in arcs]
        constant = sum([error.constant for error in loss_errors])
        constant += sum([self._errors[bus] for bus, _, _, _ in arcs[1:]])
        constant += NOISE * (data.total_demand + 1)
        linear = sum([error.linear for error in loss_errors])
        quadratic = sum([error.quadratic for error in loss_errors])
        openings = []
        for k, sign in undecided:
            charging = data.closing.get(k, ())
            lost_charging = sum([abs(power) * node.v_high[bus] for bus, power, _ in charging])
            error = _Error(constant + lost_charging, linear, quadratic)
            shift = -sign * node.flows[k]
            openings.append(Opening(k, shift, error.with_its_own_effect(abs(shift))))
        return openings

    def _loss_error(self, k: int) -> _Error:
        """Bound the error in z l, where l = |S|² / v at the end to which the branch leads."""
        _, one, other, _, z_size, _, tap_factor = self._part.data.lines[k]
        if not z_size:
            return _Error(0.0, 0.0, 0.0)
        node = self._node
        v_low = min(node.v_low[one] * tap_factor, node.v_low[other])
        v_high = max(node.v_high[one] * tap_factor, node.v_high[other])
        if not v_low > 0:
            return _Error(math.inf, 0.0, 0.0)
        assumed = self._assumed_currents[k]
        half_loss = z_size * assumed / 2
        largest = abs(node.flows[k]) + half_loss  # of the relaxed flow at either end
        smallest = max(largest - 2 * half_loss, 0.0)
        unshifted = max(largest * largest / v_low - assumed, assumed - smallest * smallest / v_high)
        return _Error(z_size * unshifted, 2 * z_size * largest / v_low, z_size / v_low)
