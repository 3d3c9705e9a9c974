"""What each state of a chain does to its flow.

A *shift* is the true flow less the relaxed one, counted forward. It is the same all along a chain,
but for the error in the losses and shunts that the relaxed flow assumed.
"""

import math
from functools import reduce
from typing import NamedTuple

from reconfref.beyond.exact.chains import Chain
from reconfref.beyond.exact.directions import least_flows
from reconfref.beyond.exact.multipliers import RelaxedFlow
from reconfref.beyond.exact.node import Arc, Node, Subnetwork
from reconfref.beyond.exact.relaxation import NOISE


class Opening(NamedTuple):
    """If this branch opens, the mean shift of its chain lies in this disc."""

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

    def plus(self, other: "_Error", share: float = 1.0) -> "_Error":
        return _Error(
            self.constant + share * other.constant,
            self.linear + share * other.linear,
            self.quadratic + share * other.quadratic,
        )

    def largest_shift(self, shift: float) -> float:
        """The error adds to the shift. Return the least s with s = shift + at(s), if any."""
        start = shift + self.constant
        slope = 1 - self.linear
        discriminant = slope * slope - 4 * self.quadratic * start
        if not (slope > 0 and discriminant > 0):
            return math.inf
        return 2 * start / (slope + math.sqrt(discriminant))


_NO_ERROR = _Error(0.0, 0.0, 0.0)


class _DeadEnd(NamedTuple):
    """The arcs of a chain on one side of an opening."""

    share: float  # of the chain's weight
    error: _Error  # in the chain's mean shift


class ChainStates:
    """The node's voltage bounds must be those from which the relaxed flow was found."""

    def __init__(
        self, part: Subnetwork, node: Node, flow: RelaxedFlow, weights: list[float]
    ) -> None:
        """The mean of a chain's shifts is taken by these weights."""
        self._weights = weights
        self._part = part
        self._node = node
        self._assumed_currents = dict(zip(part.live, flow.assumed_currents))
        self._noise = NOISE * (part.data.total_demand + 1)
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
        """An opening cuts the chain into two dead ends, in which the errors add up from the cut."""
        if all(k in self._node.closed for _, _, k, _ in arcs):
            return []
        errors = self._errors_along(arcs)
        weight = sum([self._weights[k] for _, _, k, _ in arcs])
        shares = [self._weights[k] / weight for _, _, k, _ in arcs]
        before = _dead_ends(errors, shares)
        after = _dead_ends(errors[::-1], shares[::-1])[::-1]
        total = reduce(_Error.plus, errors)

        openings = []
        for (parent, child, k, sign), own, tail_side, head_side in zip(arcs, errors, before, after):
            if k in self._node.closed:
                continue
            shift = -sign * self._node.flows[k]
            at_parent, parent_radius = self._charging(k, parent)
            at_child, child_radius = self._charging(k, child)
            radius = max(parent_radius, child_radius) + self._noise
            largest = total.largest_shift(abs(shift) + max(abs(at_parent), abs(at_child)) + radius)
            radius += own.plus(tail_side.error).plus(head_side.error).at(largest)
            shift += head_side.share * at_child - tail_side.share * at_parent
            openings.append(Opening(k, shift, radius if largest < math.inf else math.inf))
        return openings

    def _errors_along(self, arcs: list[Arc]) -> list[_Error]:
        """Return each arc's error: that of its loss, and half that of each inner bus on it."""
        halves = [0.0, *(self._errors[bus] / 2 for bus, _, _, _ in arcs[1:]), 0.0]
        errors = []
        for (_, _, k, _), at_parent, at_child in zip(arcs, halves, halves[1:]):
            constant, linear, quadratic = self._loss_error(k)
            errors.append(_Error(constant + at_parent + at_child, linear, quadratic))
        return errors

    def _charging(self, k: int, bus: int) -> tuple[complex, float]:
        """Return the demand that a bus loses if this branch opens, as a centre and a radius."""
        v_low, v_high = self._node.v_low[bus], self._node.v_high[bus]
        for shunt in self._part.data.closing.get(k, ()):
            if shunt.bus == bus:
                return shunt.power * (v_low + v_high) / 2, abs(shunt.power) * (v_high - v_low) / 2
        return 0j, 0.0

    def _loss_error(self, k: int) -> _Error:
        """Bound the error in z l, where l = |S|² / v at the end to which the branch leads."""
        _, one, other, _, z_size, _, tap_factor = self._part.data.lines[k]
        if not z_size:
            return _NO_ERROR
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


def _dead_ends(errors: list[_Error], shares: list[float]) -> list[_DeadEnd]:
    """Return what lies before each arc. An error moves the flows from its own arc to the first."""
    dead_ends = [_DeadEnd(0.0, _NO_ERROR)]
    for error, own_share in zip(errors[:-1], shares):
        last = dead_ends[-1]
        share = last.share + own_share
        dead_ends.append(_DeadEnd(share, last.error.plus(error, share)))
    return dead_ends
