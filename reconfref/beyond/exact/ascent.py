"""Multipliers that allow for radiality, by subgradient ascent (the volume algorithm).

Each chain gets a *push*. The pushes drive a circulation, and a chain's centre is that circulation
less its own push. Such centres add up to 0 round every loop, by weight, so they are the slopes of
some multipliers. Any multipliers give a true bound, so nothing here need be trusted.
"""

from typing import NamedTuple

from reconfref.beyond.exact.chains import Chain
from reconfref.beyond.exact.loops import LoopMatrix, signs_on
from reconfref.beyond.exact.node import Node, Subnetwork
from reconfref.beyond.exact.openings import Openings
from reconfref.network import Phasors

_FIRST_STEPS = 2  # for each loop, where the node inherits no pushes
_LATER_STEPS = 30  # or one for each loop, if that is fewer
_NEWEST_SHARE = 0.3  # of a subgradient, in the direction of the next step
_AIM = 1.1  # the gain that a step aims at, as a multiple of the gap
_ENOUGH = 1.02  # likewise, the gain that ends the ascent; the true one is a little less
_LONGEST_STEP = 0.5
_BOLDER = 1.2  # the factors on the step, after one that gained and after one that did not
_SHYER = 0.7


class _Point(NamedTuple):
    """The lists are by chain."""

    gain_kw: float  # over the bound of the relaxed flow, if the weights stayed as they are
    pushes: Phasors
    centres: Phasors
    misses: Phasors


class Ascent:
    def __init__(
        self, part: Subnetwork, chains: list[Chain], matrix: LoopMatrix, openings: Openings
    ) -> None:
        self._part = part
        self._chains = chains
        self._matrix = matrix
        self._openings = openings
        self._weights = [chain.weight(matrix.weights) for chain in chains]
        first_arcs = [chain.arcs[0] for chain in chains]
        self._signs = [signs_on(part.loops[k], sign) for _, _, k, sign in first_arcs]
        self.shifts: list[Phasors] = []
        """Those of the cheapest states, at each point that was tried."""

    def climb(self, node: Node, gap_kw: float) -> Phasors:
        """Improve the node's pushes, until they may close the gap. Return the multipliers."""
        pushes = self._inherited(node)
        best = self._try(pushes, self._centres(pushes), gap_kw)
        direction = _subgradient(best)
        boldness = 1.0
        loop_count = len(self._part.links)
        steps = min(_LATER_STEPS, loop_count) if node.pushes else _FIRST_STEPS * loop_count
        for _ in range(steps):
            if best.gain_kw >= _ENOUGH * gap_kw:
                break
            moves = self._centres(direction)
            steepness = self._squares(direction, moves)
            if not steepness > 0:
                break
            polyak_step = (_AIM * gap_kw - best.gain_kw) / (2 * steepness)
            step = boldness * min(polyak_step, _LONGEST_STEP)
            pushes = _added(best.pushes, step, direction)
            centres = _added(best.centres, step, moves)
            point = self._try(pushes, centres, gap_kw)
            turn = _added(_subgradient(point), -1, direction)
            direction = _added(direction, _NEWEST_SHARE, turn)
            if point.gain_kw > best.gain_kw:
                best = point
                boldness *= _BOLDER
            else:
                boldness *= _SHYER
        self._bequeath(node, best.pushes)
        return self._multipliers(node, best.pushes)

    def _try(self, pushes: Phasors, centres: Phasors, gap_kw: float) -> _Point:
        given_up_kw = self._squares(pushes, centres)
        choice = self._openings.cheapest(self._weights, centres, 2 * gap_kw + given_up_kw)
        self.shifts.append(_added(centres, 1, choice.misses))
        return _Point(choice.cost_kw - given_up_kw, pushes, centres, choice.misses)

    def _squares(self, pushes: Phasors, centres: Phasors) -> float:
        """Return Σ w |centre|² over all the branches, those of the trunk too."""
        terms = [w * push.conjugate() * c for w, push, c in zip(self._weights, pushes, centres)]
        return -sum(terms).real

    def _circulation(self, pushes: Phasors) -> Phasors:
        """Return the flow round each loop that follows the pushes most closely."""
        round_loops = [0j] * len(self._part.links)
        for signs, weight, push in zip(self._signs, self._weights, pushes):
            force = weight * push
            for loop, sign in signs:
                round_loops[loop] += sign * force
        return self._matrix.solve(round_loops)

    def _centres(self, pushes: Phasors) -> Phasors:
        circulation = self._circulation(pushes)
        centres = []
        for signs, push in zip(self._signs, pushes):
            centre = -push
            for loop, sign in signs:
                centre += sign * circulation[loop]
            centres.append(centre)
        return centres

    def _inherited(self, node: Node) -> Phasors:
        """The parent's chains may have been others, so the pushes are kept by branch."""
        pushes = []
        for chain, weight in zip(self._chains, self._weights):
            force = 0j
            for _, _, k, sign in chain.arcs:
                force += self._matrix.weights[k] * sign * node.pushes.get(k, 0j)
            pushes.append(force / weight)
        return pushes

    def _bequeath(self, node: Node, pushes: Phasors) -> None:
        node.pushes = {}
        for chain, push in zip(self._chains, pushes):
            for _, _, k, sign in chain.arcs:
                node.pushes[k] = sign * push

    def _multipliers(self, node: Node, pushes: Phasors) -> Phasors:
        """Add up the centres from the substations, on top of the relaxed flow's multipliers."""
        part = self._part
        below = [0j] * len(node.multipliers)
        for link, flow in zip(part.links, self._circulation(pushes)):
            one, other = part.data.ends[link]
            below[one] += flow
            below[other] -= flow
        for parent, child, _, _ in reversed(part.arcs):
            below[parent] += below[child]
        changes = [0j] * len(below)
        for parent, child, k, sign in part.arcs:
            centre = below[child] - sign * node.pushes.get(k, 0j)
            changes[child] = changes[parent] + self._matrix.weights[k] * centre
        return _added(node.multipliers, 1, changes)


def _subgradient(point: _Point) -> Phasors:
    """At the best multipliers, each push is its chain's miss, on average over tied states."""
    return _added(point.misses, -1, point.pushes)


def _added(values: Phasors, factor: float, others: Phasors) -> Phasors:
    return [value + factor * other for value, other in zip(values, others)]
