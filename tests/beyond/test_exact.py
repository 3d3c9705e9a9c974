"""The exact method against enumeration. `python -m tests.bench.proofs` does more."""

import math
import random
import shlex

import pytest

import reconfref
from reconfref.api.record import record_of
from reconfref.beyond.exact.node import Node, parts_of
from reconfref.beyond.exact.proof import prove
from reconfref.beyond.exact.relaxation import Relaxation
from reconfref.beyond.exact.search import Search, bounded
from reconfref.beyond.exhaustive import spanning_trees
from reconfref.brkga import Stop
from reconfref.graph import order_in_layers
from reconfref.reconfigure import fitness
from reconfref.report.text.advice import remarks
from reconfref.sweep import radial_flow
from tests.networks import SYSTEMS, hard_network
from tests.strategies import system

NEVER = Stop(cancelled=lambda: False)


def assert_equals_enumeration(seed):
    """Start from no incumbent, the worst, and the runner-up, so that no wrong cut can hide."""
    network = hard_network(seed)
    ranked = sorted(fitness(network, opened) for opened in spanning_trees(network))
    feasible = [worth for worth in ranked if worth.feasible]
    for start in (None, *feasible[-1:], *feasible[1:2]):
        proof = prove(network, start, NEVER)
        assert proof.stopped_by == "complete", seed
        if feasible:
            assert proof.best.feasible, seed
            assert proof.best.loss_kw == pytest.approx(ranked[0].loss_kw, abs=1e-4), seed
            assert all(bound_kw <= ranked[0].loss_kw for _, bound_kw in proof.trace), seed
        else:
            assert (proof.best, proof.lower_kw) == (None, math.inf), seed
    return bool(feasible)


def assert_the_bound_holds(seed):
    """At a random node, every tree under the loss to beat obeys the bound, balls and levels.

    Return how many such trees there were.
    """
    rng, network = random.Random(seed), hard_network(seed)
    trees = [worth for t in spanning_trees(network) if (worth := fitness(network, t)).feasible]
    if not trees:
        return 0
    search, chosen = Search(network), rng.choice(trees)
    terms, live = search.terms, search.root().live
    live = [k for k in live if k not in chosen.opened or rng.random() < 0.7]
    closed = {k for k in live if k not in chosen.opened and rng.random() < 0.3}
    closed |= set(network.always_closed)
    checked = 0
    for part in (p for p in parts_of(terms, Node.fresh(terms, live, closed)) if p.links):
        own = {}  # the node's trees, by the loss in this part
        for opened in (set(tree.opened) for tree in trees):
            if (
                not opened & closed
                and len(opened.intersection(live)) == len(live) - network.tree_size
            ):
                feeders = search.feeders.solve_all(tuple(opened))
                loss_kw = sum(f.loss_kw for f in feeders if f.branches[1] in part.live)
                own[tuple(sorted(opened))] = loss_kw
        to_beat = rng.choice(sorted(own.values())[:4]) + 1e-4
        node = Node.fresh(terms, part.live, closed)
        assert bounded(terms, part, node, to_beat), seed
        bound_kw = (relaxation := Relaxation(terms, part, node)).bound(to_beat)
        radii = relaxation.radii(to_beat - bound_kw)
        for opened in (tree for tree, loss_kw in own.items() if loss_kw < to_beat):
            assert bound_kw <= own[opened] + 1e-6, seed
            assert node.closed.isdisjoint(opened), seed
            voltages, powers = middle_powers(network, opened)
            for _, bus, _, _ in part.arcs:
                assert node.low[bus] - 1e-8 <= abs(voltages[bus]) ** 2 <= node.high[bus] + 1e-8, (
                    seed
                )
            assert all(abs(powers[k] - node.flows[k]) <= radii[k] + 1e-3 for k in part.live), seed
            checked += 1
    return checked


def middle_powers(network, opened):
    flow, powers = radial_flow(network, opened), [0j] * len(network.branches)
    for parent, _, k in order_in_layers(network, opened):
        (one, other), ratio = network.ends[k], network.branches[k].ratio
        sent, received = flow.voltages_pu[one] / ratio, flow.voltages_pu[other]
        current = flow.currents_pu[k] * (1 if parent == one else -1)
        if ratio != 1:
            current = (sent - received) * ratio / network.impedances_pu[k]
        powers[k] = (sent + received) / 2 * current.conjugate()
    return flow.voltages_pu, powers


@pytest.mark.parametrize(
    "batch", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 6))]
)
def test_it_equals_enumeration(batch):
    feasible = sum(map(assert_equals_enumeration, range(50 * batch, 50 * batch + 50)))
    assert 10 < feasible < 50  # both kinds of proof are tried


def test_no_tree_of_a_node_is_below_its_bound_or_outside_its_balls():
    assert sum(map(assert_the_bound_holds, range(300))) > 200


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_recorded_command_repeats_the_proof(run_json, name):
    record = record_of(name)
    status, document = run_json("solve", *shlex.split(record["proof"]["command"])[3:])
    assert (status, document["stopped_by"]) == (0, "complete")
    assert document["open"] == record["published"]["open"]
    assert 0 <= document["loss_kw"] - document["lower_bound_kw"] <= 0.001


@pytest.mark.parametrize("name", ["14bus", "33bus", "84bus"])
def test_it_finds_the_published_optimum_from_nothing(name):
    proof = prove(system(name), None, NEVER)
    assert list(system(name).branch_ids(proof.best.opened)) == record_of(name)["published"]["open"]


@pytest.mark.slow
def test_binding_and_impossible_limits(run_json):
    """With 0.94 pu the runner-up of 33bus wins, and with 0.95 pu nothing is feasible."""
    assert run_json("solve", "33bus", "--method", "exact", "--v-min", 0.94)[1]["open"][3] == 28
    status, document = run_json("solve", "33bus", "--method", "exact", "--v-min", 0.95)
    assert (status, document["stopped_by"], document["lower_bound_kw"]) == (1, "complete", None)


def test_cut_short_it_certifies_a_bound_and_claims_no_proof():
    case, seen = reconfref.load_case("136bus").with_limits(0.9), []
    solution = reconfref.solve(
        case,
        method="exact",
        watch=seen.append,
        cancelled=lambda: getattr(seen and seen[-1], "nodes", 0) > 30,
    )
    assert (solution.stopped_by, solution.proved_by) == ("interrupted", None)
    assert 256 < solution.lower_bound_kw < 280.19
    assert "% above the optimum" in " ".join(remarks(solution))


def test_check_finds_the_true_gap_on_request(run, run_json, tmp_path):
    call = ["33bus", "--v-min", 0.9, "--open", "7,9,14,28,32"]
    assert run_json("check", *call)[1]["best_known_proved_by"] is None
    document = run_json("check", *call, "--prove")[1]
    assert document["gap_kw"] == pytest.approx(139.978169 - 139.551347, abs=1e-5)
    assert "branch and bound" in document["best_known_proved_by"]
    run("33bus", "--method", "exact", "--report", tmp_path / "r.html")
    assert "certified bound" in (tmp_path / "r.html").read_text()
