"""What each state of a chain does to its flow.

A *shift* is the true flow less the relaxed one, counted forward. It is the same all along a chain,
but for the error in the losses and shunts that the relaxed flow assumed.
"""

import math
from functools import reduce
from typing import NamedTuple

from reconfref.beyond.exact.chains import Chain
from reconfref.beyond.exact.dead_ends import DeadEnd, Error, Errors, dead_ends_before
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


class ChainStates:
    def __init__(
        self, part: Subnetwork, node: Node, flow: RelaxedFlow, weights: list[float]
    ) -> None:
        """The mean of a chain's shifts is taken by these weights."""
        self._data = part.data
        self._node = node
        self._weights = weights
        self._errors = Errors(part, node, flow)
        self._least = least_flows(part, node)

    def of(self, chain: Chain) -> States:
        least_shift = self._least_shift(chain.arcs)
        most_shift = -self._least_shift(chain.backward())
        return States(self._openings(chain), least_shift, most_shift)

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

    def _openings(self, chain: Chain) -> list[Opening]:
        """An opening cuts the chain into two dead ends, in which the errors add up from the cut."""
        arcs = chain.arcs
        if all(k in self._node.closed for _, _, k, _ in arcs):
            return []
        errors = self._errors.along(arcs)
        weight = chain.weight(self._weights)
        shares = [self._weights[k] / weight for _, _, k, _ in arcs]
        tail_sides = dead_ends_before(errors, shares)
        head_sides = dead_ends_before(errors[::-1], shares[::-1])[::-1]
        whole = reduce(Error.plus, errors)

        openings = []
        for arc, own, tail_side, head_side in zip(arcs, errors, tail_sides, head_sides):
            _, _, k, _ = arc
            if k not in self._node.closed:
                openings.append(self._opening(arc, own, whole, tail_side, head_side))
        return openings

    def _opening(
        self, arc: Arc, own: Error, whole: Error, tail_side: DeadEnd, head_side: DeadEnd
    ) -> Opening:
        """The shift cancels the arc's flow. Each dead end also loses its part of the charging."""
        parent, child, k, sign = arc
        cancelling = -sign * self._node.flows[k]
        at_parent, parent_radius = self._charging(k, parent)
        at_child, child_radius = self._charging(k, child)
        shift = cancelling + head_side.share * at_child - tail_side.share * at_parent
        radius = max(parent_radius, child_radius) + NOISE * (self._data.total_demand + 1)

        at_the_cut = abs(cancelling) + max(abs(at_parent), abs(at_child)) + radius
        largest = whole.largest_shift(at_the_cut)
        if largest == math.inf:
            return Opening(k, shift, math.inf)
        in_the_mean = own.plus(tail_side.error).plus(head_side.error)
        return Opening(k, shift, radius + in_the_mean.at(largest))

    def _charging(self, k: int, bus: int) -> tuple[complex, float]:
        """Return the demand that a bus loses if this branch opens, as a centre and a radius."""
        v_low, v_high = self._node.v_low[bus], self._node.v_high[bus]
        for shunt in self._data.closing.get(k, ()):
            if shunt.bus == bus:
                return shunt.power * (v_low + v_high) / 2, abs(shunt.power) * (v_high - v_low) / 2
        return 0j, 0.0
