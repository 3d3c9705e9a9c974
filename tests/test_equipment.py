"""Taps, stubs and the rest, and the proofs on them, against a Newton flow that shares no code."""

import random
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import reconfref
from reconfref import Branch, Bus, Network
from tests.support import newton
from tests.support.networks import hard_network, random_network, with_real_grid_terms
from tests.support.texts import words
from tests.support.trials import (
    assert_agrees_with_newton,
    assert_same_flow,
    assert_the_intervals_hold,
)

REGULATOR = Path(__file__).parent / "data" / "solver" / "regulator.json"


def test_the_newton_flow_gives_the_dissertations_losses():
    network = reconfref.load_case("14bus").network
    assert len(list(newton.trees(network))) == 190
    assert newton.power_flow(network, {7, 8, 16}).loss_kw == pytest.approx(466.127, abs=5e-4)


@pytest.mark.parametrize("ratio", [0.5, 0.9, 0.95, 1.1, 2])
@pytest.mark.parametrize("x_ohm", [1e-8, 0.05, 1])
def test_a_tap_converges_however_small_its_impedance(ratio, x_ohm):
    lines = [Branch(1, 1, 2, 5, 5), Branch(2, 2, 3, 0, x_ohm, ratio=ratio)]
    network = Network(12.66, [1], [Bus(1), Bus(2), Bus(3, 1000, 500)], lines)
    assert_same_flow(reconfref.flow(network), newton.power_flow(network, set()))


@pytest.mark.parametrize("method", ["brkga", "memetic", "exhaustive", "exact"])
def test_every_method_uses_the_regulator(run_json, method):
    """The loss is from a separate power flow over every tree."""
    status, document = run_json("solve", REGULATOR, "--method", method)
    assert (status, document["open"]) == (0, [5])
    assert document["loss_kw"] == pytest.approx(86.500407, abs=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_the_meshed_flow_has_taps_too(seed):
    network = with_real_grid_terms(random_network(seed), seed)
    some_impedance = [replace(b, r_ohm=b.r_ohm or 0.1) for b in network.branches]
    network = replace(network, branches=some_impedance)
    opened = network.branch_ids(network.always_open)
    flow = reconfref.flow(network, opened, meshed=True)
    assert_same_flow(flow, newton.power_flow(network, set(opened)))


MORE_SEEDS = [pytest.param(range(k, k + 50), marks=pytest.mark.slow) for k in (30, 80)]


@pytest.mark.parametrize("seeds", [range(30), *MORE_SEEDS], ids=str)
def test_flows_and_proofs_agree_with_newton(seeds):
    seen = sum(map(assert_agrees_with_newton, seeds), Counter())
    assert seen["exact: proved optimal"] > len(seeds) / 2
    assert seen["exact: proved infeasible"]


def test_the_trial_has_every_feature_of_the_model():
    networks = [hard_network(seed) for seed in range(30)]
    items = [item for network in networks for item in network.buses + network.branches]
    plain = vars(Bus(1)) | vars(Branch(1, 1, 2, 0, 0))
    used = {name for item in items for name, value in vars(item).items() if value != plain[name]}
    assert used == set(plain)
    assert any(b.ratio != 1 and abs(b.x_ohm) < 0.01 for n in networks for b in n.branches)


@pytest.mark.slow
def test_no_operating_point_is_ruled_out_by_the_intervals():
    assert sum(map(assert_the_intervals_hold, random.Random(0).sample(range(10**4), 25))) > 100


@pytest.fixture
def reactor():
    """By branch 1 the load is next to collapse, but loses nothing. By branch 2 it loses much.

    10 Ω of reactance at 10 kV carry at most 5,000 kW, and 4,999 kW arrive at 0.714 pu.
    """
    branches = [Branch(1, 1, 2, 0, 10, closed=False), Branch(2, 1, 2, 1, 0)]
    return Network(10, [1], [Bus(1), Bus(2, 4999)], branches, v_min_pu=0.7)


@pytest.mark.parametrize("method", ["exhaustive", "exact"])
def test_a_divergent_tree_that_may_be_within_the_limits_voids_the_proof(reactor, run, save, method):
    assert not newton.power_flow(reactor, {2}).broken
    solution = reconfref.solve(reactor, method=method)
    assert (solution.open, solution.unsettled, solution.proved_by) == ((1,), 1, None)
    assert (solution.lower_bound_kw or 0) <= 0
    path = save(reconfref.formats.json_case.write(reconfref.Case(reactor)))
    out = words(run(path, "--method", method)[1])
    assert "There is no proof: the sweep diverged on 1" in out
    assert "Proved" not in out


@pytest.mark.parametrize("method", ["exhaustive", "exact"])
def test_one_that_cannot_be_within_the_limits_does_not(reactor, method):
    solution = reconfref.solve(reactor.with_limits(0.75, None), method=method)
    assert (solution.open, solution.unsettled) == ((1,), 0)
    assert solution.proved_by


def test_of_two_operating_points_the_sweep_finds_the_higher():
    """From a flat start Newton's method ends at 0.71 pu on one tree, and the sweep at 0.87."""
    seen = assert_agrees_with_newton(3593)
    assert seen["trees with a second, lower operating point"] == 1
