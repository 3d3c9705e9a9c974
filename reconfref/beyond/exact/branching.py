"""Where to branch: on the chain whose children promise the least work.

Any choice is valid, so the gains are estimates. A child's work is taken to fall exponentially with
what its bound will gain.
"""

import math
from typing import NamedTuple

from reconfref.beyond.exact.bounding import Bound
from reconfref.beyond.exact.chains import FED, Chain
from reconfref.beyond.exact.node import Node, Subnetwork
from reconfref.beyond.exact.radiality import Outlook, RadialBound
from reconfref.beyond.exact.weakest import branch_near_the_weakest_bus

_E_FOLD = 0.25  # as a share of the gap: the gain that divides a child's work by e
_LOOP_SHARE = 0.75  # of what a shift costs round the loops; new multipliers save the rest
_KNOCK_ON = 2  # the factor on a chain's own gain from its voltages, for the chains beyond it


class Child(NamedTuple):
    """What a child node decides, beyond its parent."""

    opened: list[int]
    closed: list[int]
    bound_kw: float


def children(part: Subnetwork, node: Node, known: Bound, to_beat_kw: float) -> list[Child]:
    """Return the children of a node, the likeliest first; none if closed branches make a loop."""
    if forced := [k for k in known.must_open if k not in node.closed]:
        return [Child(forced[:1], [], known.loss_kw)]
    if known.radial:
        return _of_the_best_chain(part, node, known.radial, to_beat_kw - known.loss_kw)
    if (single := branch_near_the_weakest_bus(part, node)) is None:
        return []
    return [Child([], [single], known.loss_kw), Child([single], [], known.loss_kw)]


def _of_the_best_chain(
    part: Subnetwork, node: Node, radial: RadialBound, gap_kw: float
) -> list[Child]:
    """A tree opens one branch of a chain at most, so these children share no tree."""
    options = []
    for outlook in radial.outlooks:
        if opened_kw := _gains_if_opened(node, outlook):
            gains_kw = [*opened_kw.values(), _gain_if_closed(part, node, outlook)]
            work = sum([_work(gain_kw / gap_kw) for gain_kw in gains_kw])
            options.append((work, outlook.surcharges, list(opened_kw)))
    if not options:
        return []
    _, surcharges, undecided = min(options, key=lambda option: option[0])
    all_closed = Child([], undecided, radial.loss_kw + surcharges.if_closed_kw)
    one_open = [Child([k], [], radial.loss_kw + surcharges.if_opened_kw[k]) for k in undecided]
    return sorted([all_closed, *one_open], key=lambda child: child.bound_kw)


def _work(share_of_gap: float) -> float:
    """Return the work of a child that gains so much, as a share of its parent's."""
    return math.exp(-min(max(share_of_gap, 0), 1) / _E_FOLD)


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
