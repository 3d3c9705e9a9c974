"""The Lagrangian bound: what no tree of a part can lose less than.

With a multiplier λ on each bus's power balance, the loss of any tree is exactly

    Σ buses 2 Re(λ* load)  +  Σ branches [ m l − 2 Re(g* S) ]  +  Σ shunts c v

and the bound takes each term at its least. These are steps 1 and 2 of docs/exact.md.
"""

import math
from dataclasses import dataclass

from reconfref.beyond.exact.data import Line, ShuntLoad
from reconfref.beyond.exact.multipliers import RelaxedFlow
from reconfref.beyond.exact.node import Node, Subnetwork

NOISE = 1e-9  # as a share of the loss, or of the whole demand


@dataclass(slots=True)
class Relaxation:
    """The bound, and the terms that it was made from. The lists are by branch."""

    bound_kw: float
    loss_factors: list[float]  # m
    slopes: list[complex]  # g
    weights: list[float]  # w
    v_top: list[float]  # h: the most that v can be at the branch's middle
    known_v: dict[int, float]  # v there under the relaxed flow, for the branches of step 1
    weak: dict[int, float]  # the branches with no weight of their own, and the most l of each


def relax(part: Subnetwork, node: Node, flow: RelaxedFlow, to_beat_kw: float) -> Relaxation:
    """Improve the multipliers, and return what they certify for the trees under `to_beat_kw`."""
    flow.improve()
    return lagrangian(part, node, flow, to_beat_kw)


def lagrangian(part: Subnetwork, node: Node, flow: RelaxedFlow, to_beat_kw: float) -> Relaxation:
    """Return what the node's multipliers certify, whatever they are."""
    terms = _coefficients(part, node)
    total_kw = _least_of_trunk(part, node, flow, terms)
    total_kw += _least_of_branches(part, flow, terms, to_beat_kw)
    total_kw += _least_of_shunts(part, node, flow)
    multipliers, loads = node.multipliers, part.data.loads
    total_kw += 2 * sum([multipliers[bus].conjugate() * loads[bus] for bus in part.buses]).real
    if math.isfinite(total_kw):
        terms.bound_kw = total_kw - NOISE * abs(total_kw)
    return terms


def _coefficients(part: Subnetwork, node: Node) -> Relaxation:
    """Return m, g and h of each branch, with no bound yet."""
    multipliers, v_high = node.multipliers, node.v_high
    size = len(node.flows)
    loss_factors = [0.0] * size
    slopes = [0j] * size
    v_top = [0.0] * size
    for k, one, other, z, _, r, tap_factor in part.lines:
        at_one, at_other = multipliers[one], multipliers[other]
        loss_factors[k] = r + ((at_one + at_other).conjugate() * z).real
        slopes[k] = at_other - at_one
        v_top[k] = (v_high[one] * tap_factor + v_high[other]) / 2
    return Relaxation(-math.inf, loss_factors, slopes, [0.0] * size, v_top, {}, {})


def _least_of_trunk(part: Subnetwork, node: Node, flow: RelaxedFlow, terms: Relaxation) -> float:
    """Step 1: on the trunk v is linear in the flows, so it gets a multiplier μ and needs no h.

    From the leaves up, each branch's term is bounded by −μ v at its middle. That v is the parent's
    less a drop, and the drop goes into the branch's g.
    """
    below = [0.0] * len(node.multipliers)  # the sum of μ below each bus
    for parent, child, k, sign in reversed(flow.trunk):
        line = part.data.lines[k]
        loss_factor = terms.loss_factors[k]
        before, after = line.factors_on_v(sign)
        beyond = below[child] * after
        slope = sign * terms.slopes[k] - beyond * line.z
        own = None
        if k in flow.trunk_v and loss_factor > flow.least_weight * terms.v_top[k]:
            own = _voltage_multiplier(line, loss_factor, slope)
        if own is not None:
            terms.known_v[k] = flow.trunk_v[k]
            slope -= own / 2 * line.z
            beyond += own
        terms.slopes[k] = sign * slope
        below[parent] += beyond * before
    return -sum(below[root] * node.v_high[root] for root in part.data.network.roots)


def _voltage_multiplier(line: Line, loss_factor: float, slope: complex) -> float | None:
    """Return the smaller μ with μ m = |g − μ z / 2|², if there is one."""
    size = abs(slope)
    linear = loss_factor + (slope.conjugate() * line.z).real
    cross = size * line.z_size
    if not linear > cross:
        return None
    return 2 * size * size / (linear + math.sqrt(linear * linear - cross * cross))


def _least_of_branches(
    part: Subnetwork, flow: RelaxedFlow, terms: Relaxation, to_beat_kw: float
) -> float:
    """Step 2: with w = m / h, a branch's term is at least −|g|² / w."""
    loss_factors, slopes, v_top = terms.loss_factors, terms.slopes, terms.v_top
    weights, known_v, least_weight = terms.weights, terms.known_v, flow.least_weight
    total_kw = 0.0
    for k in part.live:
        weight = loss_factors[k] / v_top[k]
        if k not in known_v:
            if not weight > least_weight:
                weight = least_weight
                total_kw += _lend_weight(part, k, terms, weight, to_beat_kw)
            size = abs(slopes[k])
            total_kw -= size * size / weight
        weights[k] = weight
    return total_kw


def _lend_weight(
    part: Subnetwork, k: int, terms: Relaxation, weight: float, to_beat_kw: float
) -> float:
    """Give a weight to a branch without one, such as a switch. Return what that costs the bound.

    The cost is that of the most which the branch can carry.
    """
    data = part.data
    r = data.lines[k].r
    spare_kw = max(to_beat_kw - data.least_shunt_loss_kw, 0)
    i_squared = data.max_current[k] * data.max_current[k]
    if r:
        i_squared = min(i_squared, spare_kw / r)
    terms.weak[k] = i_squared
    power = min(
        math.sqrt(i_squared * terms.v_top[k]), data.total_demand + data.kva_per_kw_lost * spare_kw
    )
    cost_kw = -weight * power * power
    if terms.loss_factors[k] < 0:
        cost_kw += terms.loss_factors[k] * i_squared
    return cost_kw


def _least_of_shunts(part: Subnetwork, node: Node, flow: RelaxedFlow) -> float:
    """Step 2: each shunt takes the voltage that costs least.

    They are those of the closed network, and each loop's opening takes one branch's charging away.
    """
    closing = part.data.closing

    def least_kw(shunt: ShuntLoad, sign: int) -> float:
        bus, power, loss_kw = shunt
        per_v = sign * (loss_kw + 2 * (node.multipliers[bus].conjugate() * power).real)  # c
        return per_v * (node.v_low[bus] if per_v > 0 else node.v_high[bus])

    closed_kw = sum([least_kw(shunt, 1) for shunt in flow.shunts])
    changes_kw = []
    for k in closing.keys() & part.loops.keys():
        if k not in node.closed:
            if_opened_kw = sum([least_kw(shunt, -1) for shunt in closing[k]])
            changes_kw.append(min(if_opened_kw, 0))
    one_for_each_loop = sorted(changes_kw)[: len(part.links)]
    return closed_kw + sum(one_for_each_loop)
