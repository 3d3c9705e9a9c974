"""Where to branch: on the loop or the chain whose children promise the least work.

Any choice is valid, so these are estimates. A child's work is taken to fall exponentially with what
its bound will gain.
"""

import math
from typing import NamedTuple

from reconfref.beyond.exact.chains import FED, Chain
from reconfref.beyond.exact.node import Node, Subnetwork, parts_of
from reconfref.beyond.exact.radiality import Outlook

_E_FOLD = 0.25  # as a share of the gap: the gain that divides a child's work by e
_LOOP_SHARE = 0.5  # of what a shift costs round the loops; new multipliers save the rest
_KNOCK_ON = 2  # the factor on a chain's own gain from its voltages, for the chains beyond it


class Split(NamedTuple):
    """The children of a node. Each choice opens in turn, and is closed for the later ones."""

    choices: list[int]
    or_none: bool  # whether a last child closes them all


def cheapest_split(part: Subnetwork, node: Node, outlooks: list[Outlook], gap_kw: float) -> Split:
    """Also sort the node's live branches, so that the likeliest to be closed come first."""
    gains_kw = {k: kw for outlook in outlooks for k, kw in _gains_if_opened(node, outlook).items()}
    node.live = sorted(part.live, key=lambda k: gains_kw.get(k, math.inf), reverse=True)

    def work(gain_kw: float) -> float:
        return math.exp(-min(max(gain_kw / gap_kw, 0), 1) / _E_FOLD)

    def easiest_first(branches: list[int]) -> list[int]:
        return sorted((k for k in branches if k in gains_kw), key=gains_kw.__getitem__)

    choices = easiest_first(_hardest_loop(part, node))
    options = [(sum([work(gains_kw[k]) for k in choices]), Split(choices, or_none=False))]
    for outlook in outlooks:
        if choices := easiest_first([k for _, _, k, _ in outlook.chain.arcs]):
            total = sum([work(gains_kw[k]) for k in choices])
            total += work(_gain_if_closed(part, node, outlook))
            options.append((total, Split(choices, or_none=True)))
    _, split = min(options)
    return split


def _hardest_loop(part: Subnetwork, node: Node) -> list[int]:
    """Return the loop whose easiest opening is hardest, or nothing if a loop is closed."""
    parts = parts_of(part.data, node)
    return parts[0].loop_of(parts[0].links[0]) if parts else []


def _gains_if_opened(node: Node, outlook: Outlook) -> dict[int, float]:
    """The bound charges a shift to its own chain. Once it is certain, the loops are charged too."""
    gains_kw = {}
    for k, shift, _ in outlook.openings:
        if k not in node.closed:
            change = abs(shift - outlook.mean_shift)
            round_loops_kw = outlook.weight_of_loops * change * change
            gains_kw[k] = outlook.surcharges.if_opened_kw[k] + _LOOP_SHARE * round_loops_kw
    return gains_kw


def _gain_if_closed(part: Subnetwork, node: Node, outlook: Outlook) -> float:
    round_loops_kw = outlook.weight_of_loops * outlook.variance
    from_voltages_kw = _KNOCK_ON * _gain_from_voltages(part, node, outlook.chain)
    return outlook.surcharges.if_closed_kw + round_loops_kw + from_voltages_kw


def _gain_from_voltages(part: Subnetwork, node: Node, chain: Chain) -> float:
    """A closed chain may join the trunk, where losses count at the voltages, not the ceilings."""
    if (chain.tail == FED) == (chain.head == FED):
        return 0.0
    arcs = chain.arcs if chain.tail == FED else chain.backward()
    start, _, _, _ = arcs[0]
    v = node.v_high[start]
    gain_kw = 0.0
    for _, child, k, sign in arcs:
        line = part.data.lines[k]
        flow = sign * node.flows[k]
        v -= 2 * (line.z.conjugate() * flow).real
        loss_kw = line.r * abs(flow) * abs(flow)
        gain_kw += loss_kw * max(node.v_high[child] - v, 0)
    return gain_kw
