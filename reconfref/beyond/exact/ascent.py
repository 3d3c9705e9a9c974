"""Multipliers that allow for radiality, by subgradient ascent (the volume algorithm).

Each chain has a *dual*: the variable of the ascent, in units of power. The duals are projected onto
the loop flows, and a chain's centre is that projection minus its own dual. The weighted centres
then add up to 0 round every loop, so they are the slopes of some multipliers. Any multipliers give
a true bound, so a poor ascent only makes the bound weaker.
"""

from typing import NamedTuple

from reconfref.beyond.exact.chains import Chain
from reconfref.beyond.exact.loops import LoopMatrix, signs_on
from reconfref.beyond.exact.node import Node, Subnetwork
from reconfref.beyond.exact.openings import Openings
from reconfref.network import Phasors

_FIRST_STEPS = 2  # for each loop, where the node inherits no duals
_LATER_STEPS = 30  # or one for each loop, if that is fewer
_NEWEST_SHARE = 0.3  # of a subgradient, in the direction of the next step
_AIM = 1.1  # the gain that a step aims at, as a multiple of the gap
_ENOUGH = 1.02  # likewise, the gain that ends the ascent; the true one is a little less
_LONGEST_STEP = 0.5
_BOLDER = 1.2  # the factors on the step, after one that gained and after one that did not
_SHYER = 0.7


class _Point(NamedTuple):
    """One point of the ascent. Each list has a value for each chain."""

    gain_kw: float  # over the bound of the relaxed flow, if the weights stayed as they are
    duals: Phasors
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
        """The shifts of the cheapest states, at each point that was tried."""

    def climb(self, node: Node, gap_kw: float) -> Phasors:
        """Improve the node's duals, until they may close the gap. Return the multipliers."""
        duals = self._inherited(node)
        best = self._try(duals, self._centres(duals), gap_kw)
        direction = _subgradient(best)
        boldness = 1.0
        loop_count = len(self._part.links)
        steps = min(_LATER_STEPS, loop_count) if node.duals else _FIRST_STEPS * loop_count
        for _ in range(steps):
            if best.gain_kw >= _ENOUGH * gap_kw:
                break
            moves = self._centres(direction)
            steepness = self._squares(direction, moves)
            if not steepness > 0:
                break
            polyak_step = (_AIM * gap_kw - best.gain_kw) / (2 * steepness)
            step = boldness * min(polyak_step, _LONGEST_STEP)
            duals = _added(best.duals, step, direction)
            centres = _added(best.centres, step, moves)
            point = self._try(duals, centres, gap_kw)
            turn = _added(_subgradient(point), -1, direction)
            direction = _added(direction, _NEWEST_SHARE, turn)
            if point.gain_kw > best.gain_kw:
                best = point
                boldness *= _BOLDER
            else:
                boldness *= _SHYER
        self._bequeath(node, best.duals)
        return self._multipliers(node, best.duals)

    def _try(self, duals: Phasors, centres: Phasors, gap_kw: float) -> _Point:
        given_up_kw = self._squares(duals, centres)
        choice = self._openings.cheapest(self._weights, centres, 2 * gap_kw + given_up_kw)
        self.shifts.append(_added(centres, 1, choice.misses))
        return _Point(choice.cost_kw - given_up_kw, duals, centres, choice.misses)

    def _squares(self, duals: Phasors, centres: Phasors) -> float:
        """Return Σ w |centre|² over all the branches, those of the trunk too."""
        terms = [w * dual.conjugate() * c for w, dual, c in zip(self._weights, duals, centres)]
        return -sum(terms).real

    def _circulation(self, duals: Phasors) -> Phasors:
        """Return the projection of the duals onto the loop flows, by weighted least squares."""
        round_loops = [0j] * len(self._part.links)
        for signs, weight, dual in zip(self._signs, self._weights, duals):
            force = weight * dual
            for loop, sign in signs:
                round_loops[loop] += sign * force
        return self._matrix.solve(round_loops)

    def _centres(self, duals: Phasors) -> Phasors:
        circulation = self._circulation(duals)
        centres = []
        for signs, dual in zip(self._signs, duals):
            centre = -dual
            for loop, sign in signs:
                centre += sign * circulation[loop]
            centres.append(centre)
        return centres

    def _inherited(self, node: Node) -> Phasors:
        """Return each chain's dual from the parent node, which keeps its duals by branch."""
        duals = []
        for chain, weight in zip(self._chains, self._weights):
            force = 0j
            for _, _, k, sign in chain.arcs:
                force += self._matrix.weights[k] * sign * node.duals.get(k, 0j)
            duals.append(force / weight)
        return duals

    def _bequeath(self, node: Node, duals: Phasors) -> None:
        node.duals = {}
        for chain, dual in zip(self._chains, duals):
            for _, _, k, sign in chain.arcs:
                node.duals[k] = sign * dual

    def _multipliers(self, node: Node, duals: Phasors) -> Phasors:
        """Add up the centres from the substations, on top of the relaxed flow's multipliers."""
        part = self._part
        below = [0j] * len(node.multipliers)
        for link, flow in zip(part.links, self._circulation(duals)):
            one, other = part.data.ends[link]
            below[one] += flow
            below[other] -= flow
        for parent, child, _, _ in reversed(part.arcs):
            below[parent] += below[child]
        changes = [0j] * len(below)
        for parent, child, k, sign in part.arcs:
            centre = below[child] - sign * node.duals.get(k, 0j)
            changes[child] = changes[parent] + self._matrix.weights[k] * centre
        return _added(node.multipliers, 1, changes)


def _subgradient(point: _Point) -> Phasors:
    """Return each chain's miss minus its dual. At the best multipliers, that is 0 on average."""
    return _added(point.misses, -1, point.duals)


def _added(values: Phasors, factor: float, others: Phasors) -> Phasors:
    return [value + factor * other for value, other in zip(values, others)]
