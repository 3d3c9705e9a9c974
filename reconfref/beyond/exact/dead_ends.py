"""How far the flow into a dead end can lie from what the relaxed flow assumed.

The loads are known, but the losses and the shunts depend on the voltages. Their errors add up from
the far end, as in a backward sweep. That needs no loss to beat, so it holds at any gap.
"""

import math
from typing import NamedTuple

from reconfref.beyond.exact.multipliers import RelaxedFlow
from reconfref.beyond.exact.node import Arc, Node, Subnetwork


class Error(NamedTuple):
    """How far a demand can lie from the one assumed, as a polynomial in the largest shift."""

    constant: float
    linear: float
    quadratic: float

    def at(self, shift: float) -> float:
        return self.constant + (self.linear + self.quadratic * shift) * shift

    def plus(self, other: "Error", share: float = 1.0) -> "Error":
        return Error(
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


NO_ERROR = Error(0.0, 0.0, 0.0)


class DeadEnd(NamedTuple):
    """The arcs of a chain on one side of an opening."""

    share: float  # of the chain's weight
    error: Error  # in the chain's mean shift


class Errors:
    """The node's voltage bounds must be those from which the relaxed flow was found."""

    def __init__(self, part: Subnetwork, node: Node, flow: RelaxedFlow) -> None:
        self._part = part
        self._node = node
        self._assumed_currents = dict(zip(part.live, flow.assumed_currents))
        self._of_bus = flow.shunt_errors()  # and then that of its radial laterals, too
        on_trunk = {k for _, _, k, _ in flow.trunk}
        for parent, child, k, _ in reversed(part.arcs):
            if k not in part.loops and k not in on_trunk:
                below = self._of_bus[child]
                self._of_bus[parent] += below + self._of_loss(k).at(below)

    def along(self, arcs: list[Arc]) -> list[Error]:
        """Return each arc's error: that of its loss, and half that of each inner bus on it."""
        halves = [0.0, *(self._of_bus[bus] / 2 for bus, _, _, _ in arcs[1:]), 0.0]
        errors = []
        for (_, _, k, _), at_parent, at_child in zip(arcs, halves, halves[1:]):
            constant, linear, quadratic = self._of_loss(k)
            errors.append(Error(constant + at_parent + at_child, linear, quadratic))
        return errors

    def _of_loss(self, k: int) -> Error:
        """Bound the error in z l, where l = |S|² / v at the end to which the branch leads."""
        _, one, other, _, z_size, _, tap_factor = self._part.data.lines[k]
        if not z_size:
            return NO_ERROR
        node = self._node
        v_low = min(node.v_low[one] * tap_factor, node.v_low[other])
        v_high = max(node.v_high[one] * tap_factor, node.v_high[other])
        if not v_low > 0:
            return Error(math.inf, 0.0, 0.0)
        assumed = self._assumed_currents[k]
        half_loss = z_size * assumed / 2
        largest = abs(node.flows[k]) + half_loss  # of the relaxed flow at either end
        smallest = max(largest - 2 * half_loss, 0.0)
        unshifted = max(largest * largest / v_low - assumed, assumed - smallest * smallest / v_high)
        return Error(z_size * unshifted, 2 * z_size * largest / v_low, z_size / v_low)


def dead_ends_before(errors: list[Error], shares: list[float]) -> list[DeadEnd]:
    """Return what lies before each arc. An error moves the flows from its own arc to the first."""
    dead_ends = [DeadEnd(0.0, NO_ERROR)]
    for error, own_share in zip(errors[:-1], shares):
        last = dead_ends[-1]
        share = last.share + own_share
        dead_ends.append(DeadEnd(share, last.error.plus(error, share)))
    return dead_ends
