"""The bound with the cost of being radial: step 6 of docs/exact.md."""

import math
from dataclasses import replace
from typing import NamedTuple

from reconfref.beyond.exact.ascent import Ascent
from reconfref.beyond.exact.chains import Chain, mesh_of
from reconfref.beyond.exact.multipliers import RelaxedFlow
from reconfref.beyond.exact.node import Node, Subnetwork
from reconfref.beyond.exact.openings import Openings, Surcharges
from reconfref.beyond.exact.relaxation import NOISE, Relaxation, lagrangian
from reconfref.beyond.exact.shifts import ChainStates, Opening
from reconfref.network import Phasors


class Outlook(NamedTuple):
    """What the bound found out about one chain."""

    chain: Chain
    openings: list[Opening]
    surcharges: Surcharges
    mean_shift: complex  # of its cheapest states during the ascent
    variance: float
    weight_of_loops: float  # 1 / G − W: what a shift costs in the rest of the network


class RadialBound(NamedTuple):
    """No tree loses less than this, plus the surcharge of any one of its states."""

    loss_kw: float
    outlooks: list[Outlook]


def radial_bound(
    part: Subnetwork, node: Node, flow: RelaxedFlow, relaxation: Relaxation, to_beat_kw: float
) -> RadialBound | None:
    """Bound the trees under `to_beat_kw`, given the relaxed flow and its bound.

    Return None where the numbers are out of range.
    """
    mesh = mesh_of(part, flow.trunk)
    chain_states = ChainStates(part, node, flow, relaxation.weights)
    states = [chain_states.of(chain) for chain in mesh.chains]
    openings = Openings(mesh, states)

    ascent = Ascent(part, mesh.chains, flow.matrix, openings)
    multipliers = ascent.climb(node, to_beat_kw - relaxation.bound_kw)
    terms = lagrangian(part, replace(node, multipliers=multipliers), flow, to_beat_kw)
    squares = [_squares(chain, node, relaxation.weights, terms) for chain in mesh.chains]
    weights = [weight for weight, _ in squares]
    centres = [centre for _, centre in squares]
    choice = openings.cheapest(weights, centres, 2 * abs(to_beat_kw - terms.bound_kw))
    loss_kw = terms.bound_kw + choice.cost_kw - NOISE * sum(choice.open_costs_kw)
    if not math.isfinite(loss_kw):
        return None

    surcharges = openings.surcharges(weights, centres, choice)
    outlooks = []
    for number, chain in enumerate(mesh.chains):
        mean, variance = _mean_and_variance([shifts[number] for shifts in ascent.shifts])
        _, _, k, _ = chain.arcs[0]
        of_loops = max(flow.matrix.reach[k] ** -2 - weights[number], 0)
        outlook = Outlook(
            chain, states[number].openings, surcharges[number], mean, variance, of_loops
        )
        outlooks.append(outlook)
    return RadialBound(loss_kw, outlooks)


def _mean_and_variance(values: Phasors) -> tuple[complex, float]:
    mean = sum(values) / len(values)
    distances = [abs(value - mean) for value in values]
    return mean, sum([distance * distance for distance in distances]) / len(values)


def _squares(
    chain: Chain, node: Node, old_weights: list[float], terms: Relaxation
) -> tuple[float, complex]:
    """Return a chain's weight W, and its centre: the mean shift at which its terms are least.

    The states hold for the mean by the old weights. So those are kept, scaled down to fit the new.
    """
    scale = math.inf
    weight = chain.weight(old_weights)
    moment = 0j
    for _, _, k, sign in chain.arcs:
        scale = min(scale, terms.weights[k] / old_weights[k])
        best_shift = sign * (terms.slopes[k] / terms.weights[k] - node.flows[k])
        moment += old_weights[k] * best_shift
    return scale * weight, moment / weight
