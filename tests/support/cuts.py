"""Trials of the exact method's cuts: at a random node, every tree obeys what the bound says."""

import random
from collections import Counter
from typing import NamedTuple

from reconfref.beyond.exact.bounding import bound
from reconfref.beyond.exact.chains import mesh_of
from reconfref.beyond.exact.multipliers import RelaxedFlow
from reconfref.beyond.exact.node import Node, parts_of
from reconfref.beyond.exact.radiality import radial_bound
from reconfref.beyond.exact.radii import flow_radii
from reconfref.beyond.exact.relaxation import relax
from reconfref.beyond.exact.search import Search
from reconfref.beyond.exact.shifts import ChainStates
from reconfref.beyond.exhaustive import spanning_trees
from reconfref.graph import order_in_layers
from reconfref.reconfigure import fitness
from reconfref.sweep import radial_flow
from tests.support.networks import hard_network


class Tree(NamedTuple):
    """A feasible tree, as one part sees it."""

    opened: tuple
    loss_kw: float
    v: list  # squared, by bus
    powers: list  # at the middle of each branch, from → to
    parents: dict  # of each bus, the branch that feeds it


def assert_the_bound_holds(seed):
    """Every tree under the loss to beat obeys the bound, the closings, radii and voltages.

    Return how many such trees there were.
    """
    rng, checked = random.Random(seed), 0
    for part, closed, trees in _random_parts(hard_network(seed), rng):
        to_beat_kw = rng.choice(sorted(tree.loss_kw for tree in trees)[:4]) + 1e-4
        node = Node.fresh(part.data, part.live, closed)
        known = bound(part, node, to_beat_kw)
        assert known, seed
        flow = RelaxedFlow(part, node)
        relaxation = relax(part, node, flow, to_beat_kw)
        radii = flow_radii(part, node, flow, relaxation, to_beat_kw - relaxation.bound_kw)
        for tree in trees:
            if tree.loss_kw >= to_beat_kw:
                continue
            checked += 1
            assert max(known.loss_kw, relaxation.bound_kw) <= tree.loss_kw + 1e-6, seed
            assert node.closed.isdisjoint(tree.opened), seed
            for bus in part.buses:
                assert node.v_low[bus] - 1e-8 <= tree.v[bus] <= node.v_high[bus] + 1e-8, seed
            for k in part.live:
                assert abs(tree.powers[k] - node.flows[k]) <= radii[k] + 1e-3, seed
    return checked


def assert_radiality_holds(seed):
    """Every tree takes a state of each chain, and loses at least the bound plus its surcharges.

    The voltage bounds are first the limits, and then those of one tree, which leaves the errors no
    room to hide. Return counts of what was checked.
    """
    rng, seen = random.Random(seed), Counter()
    long_chains = {"buses": 14 + seed % 11, "ties": 1 + seed % 3} if seed % 5 > 2 else {}
    for part, closed, trees in _random_parts(hard_network(seed, **long_chains), rng):
        seen += _check_radiality(part, Node.fresh(part.data, part.live, closed), trees, seed)
        for tree in rng.sample(trees, min(len(trees), 3)):
            node = Node.fresh(part.data, part.live, closed)
            node.v_low = [v - 1e-9 for v in tree.v]
            node.v_high = [v + 1e-9 for v in tree.v]
            if rng.random() < 0.3:  # any multipliers must do
                node.duals = {k: complex(rng.gauss(0, 300), rng.gauss(0, 300)) for k in part.live}
            seen += _check_radiality(part, node, [tree], seed)
    return seen


def _check_radiality(part, node, trees, seed):
    to_beat_kw = max(tree.loss_kw for tree in trees) + 1e-4
    flow = RelaxedFlow(part, node)
    for _ in range(3):
        relaxation = relax(part, node, flow, to_beat_kw)
    seen = Counter()
    chain_states = ChainStates(part, node, flow, relaxation.weights)
    for chain in mesh_of(part, flow.trunk).chains:
        states = chain_states.of(chain)
        for tree in trees:
            seen[_check_state(chain, states, tree, node, relaxation.weights, seed)] += 1

    radial = radial_bound(part, node, flow, relaxation, to_beat_kw)
    for tree in trees if radial else ():
        surcharges_kw = [0.0]
        for outlook in radial.outlooks:
            opened_kw = outlook.surcharges.if_opened_kw
            if_closed_kw = outlook.surcharges.if_closed_kw
            its_own = [opened_kw[k] for k in tree.opened if k in opened_kw]
            surcharges_kw += its_own or [if_closed_kw]
        least_kw = radial.loss_kw + max(surcharges_kw)
        assert least_kw <= tree.loss_kw + 1e-6, seed
        seen["bounds"] += 1
        left_kw = tree.loss_kw - relaxation.bound_kw
        seen["bounds that close most of the gap"] += tree.loss_kw - least_kw < 0.1 * left_kw
    return seen


def _check_state(chain, states, tree, node, weights, seed):
    """Return the name of the state that this tree gives the chain."""
    shifts = {k: sign * (tree.powers[k] - node.flows[k]) for _, _, k, sign in chain.arcs}
    for k, centre, radius in states.openings:
        if k in tree.opened:
            mean = sum(weights[k] * shifts[k] for k in shifts) / sum(weights[k] for k in shifts)
            assert abs(mean - centre) <= radius + 1e-4, seed
            return "open chains"
    _, end, last, _ = chain.arcs[-1]
    is_forward = tree.parents.get(end) == last
    for shift in shifts.values():
        spare = shift - states.least_shift if is_forward else states.most_shift - shift
        assert min(spare.real, spare.imag) >= -1e-4, seed
    return "closed chains"


def _random_parts(network, rng):
    """Yield each meshed part of a random node, its closed branches, and its feasible trees."""
    feasible = [opened for opened in spanning_trees(network) if fitness(network, opened).feasible]
    if not feasible:
        return
    search, chosen = Search(network), rng.choice(feasible)
    live = [k for k in search.root().live if k not in chosen or rng.random() < 0.7]
    closed = {k for k in live if k not in chosen and rng.random() < 0.3}
    closed |= set(network.always_closed)
    of_the_node = [
        opened
        for opened in feasible
        if closed.isdisjoint(opened) and len(set(live) - set(opened)) == network.tree_size
    ]
    for part in parts_of(search.data, Node.fresh(search.data, live, closed)):
        if part.links:
            yield part, closed, [_tree(search, part, opened) for opened in of_the_node]


def _tree(search, part, opened):
    network = search.data.network
    flow = radial_flow(network, opened)
    powers = [0j] * len(network.branches)
    parents = {}
    for parent, child, k in order_in_layers(network, opened):
        one, other = network.ends[k]
        middle = (flow.voltages_pu[one] / network.branches[k].ratio + flow.voltages_pu[other]) / 2
        current = flow.currents_pu[k] if parent == one else -flow.currents_pu[k]
        powers[k] = middle * current.conjugate()
        parents[child] = k
    loss_kw = sum(f.loss_kw for f in search.feeders.solve_all(opened) if f.head in part.live)
    return Tree(opened, loss_kw, [abs(v) ** 2 for v in flow.voltages_pu], powers, parents)
