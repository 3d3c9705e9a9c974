"""The extensions: enumeration, local search, the shortcut, the switching order, the LP export."""

import math
import re
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import reconfref
from reconfref import Case, InputError
from reconfref.api.evaluate import flow_if_any
from reconfref.beyond import cone, shortcut
from reconfref.beyond.estimate import Tree
from reconfref.beyond.exchange import Grid, Score, better_exchange
from reconfref.beyond.exhaustive import spanning_trees
from reconfref.beyond.feeders import Feeders
from reconfref.beyond.switching import switching_order
from reconfref.brkga import Parameters, Stop
from reconfref.decoder import decode
from reconfref.graph import count_spanning_trees, order_in_layers, radiality
from reconfref.oracle.record import record_of
from reconfref.reconfigure import fitness, reconfigure
from reconfref.sweep import backward_sweep, losses
from tests.networks import SYSTEMS, chain, random_network, with_binding_limits
from tests.strategies import networks, seeds, small_networks, system, with_keys, with_tree

limited_networks = seeds.map(with_binding_limits)


@given(small_networks)
def test_enumeration_visits_every_tree_once(network):
    trees = list(spanning_trees(network))
    assert len(trees) == len(set(trees)) == count_spanning_trees(network)
    assert all(radiality(network, opened).radial for opened in trees)


@pytest.mark.parametrize(
    ("name", "trees", "second", "second_kw"),
    [
        ("14bus", 190, (4, 7, 8), 479.291),
        pytest.param("33bus", 50751, (7, 9, 14, 28, 32), 139.978, marks=pytest.mark.slow),
    ],
)
def test_enumeration_proves_the_published_optimum(name, trees, second, second_kw):
    solution = reconfref.solve(name, method="exhaustive")
    census = solution.census
    assert list(solution.open) == record_of(name)["published"]["open"]
    assert census.visited == trees
    assert str(trees) in record_of(name)["proof"]["by"]
    assert system(name).branch_ids(census.best[1].opened) == second
    assert census.best[1].loss_kw == pytest.approx(second_kw, abs=5e-4)
    if name == "33bus":
        assert (census.feasible, round(100 * census.divergent / trees)) == (1468, 12)


def test_enumeration_refuses_too_many_trees():
    with pytest.raises(InputError, match=r"351963077184 .*--method memetic.*--format lp"):
        reconfref.solve("84bus", method="exhaustive")


@given(with_tree(networks | limited_networks))
def test_feeders_add_up_to_the_reference_sweep(example):
    network, opened = example
    score, worth = Grid(Feeders(network), opened).score, fitness(network, opened)
    assert bool(score.divergent) == math.isinf(worth.loss_kw)
    if not score.divergent:
        assert score[1:] == pytest.approx(worth[:2], abs=2e-5)


@given(with_tree())
def test_the_estimate_is_exact_while_load_currents_stand_still(example):
    network, opened = example
    drawn, tree = [load.conjugate() for load in network.loads_pu], Tree(network)

    def loss(opened):
        return losses(
            network, backward_sweep(network, order_in_layers(network, opened), drawn)
        ).real

    slid = tree.slide(opened, drawn, lambda: False)
    assert loss(slid) <= loss(opened)
    for tie in tree.ties(slid)[:3]:
        loop = tree.loop(tie)
        for change, side, index in loop.exchanges:
            exchanged = tuple(sorted({*slid, tree.via[loop.sides[side][index]]} - {tie}))
            assert change == pytest.approx(loss(exchanged) - loss(slid), abs=1e-6)
            assert change > -1e-5


@given(with_tree(limited_networks))
def test_a_better_exchange_is_found_exactly_when_there_is_one(example):
    network, opened = example
    here = fitness(network, opened)
    assume(here.feasible)
    neighbours = [
        fitness(network, o) for o in spanning_trees(network) if len({*o, *opened}) == len(o) + 1
    ]
    exists = any(n.feasible and n.loss_kw < here.loss_kw - 1e-5 for n in neighbours)
    assert (better_exchange(network, opened) is not None) == exists


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("seed", [1, 2])
def test_memetic_finds_the_published_optimum(name, seed):
    solution = reconfref.solve(system(name), method="memetic", seed=seed)
    assert list(solution.open) == record_of(name)["published"]["open"]
    assert solution.stopped_by == "stall"


@given(limited_networks)
def test_memetic_equals_enumeration_when_limits_bind(network):
    truth, found = (reconfref.solve(network, method=method) for method in ("exhaustive", "memetic"))
    assert found.feasible == truth.feasible
    assert found.loss_kw == pytest.approx(truth.loss_kw, abs=1e-5)
    assert network.configuration(found.open) in spanning_trees(network)  # fixed branches kept


@pytest.mark.parametrize("seed", [906, 1304])
def test_memetic_finds_an_optimum_that_few_descents_lead_to(seed):
    network = with_binding_limits(seed, buses=6 + seed % 13, ties=2 + seed % 5)
    truth, found = (reconfref.solve(network, method=method) for method in ("exhaustive", "memetic"))
    assert found.open == truth.open


def test_memetic_obeys_a_voltage_limit_from_a_divergent_start():
    case = reconfref.load_case("33bus", open=[2, 3, 6, 8, 9]).with_limits(v_min_pu=0.94)
    solution = reconfref.solve(case, method="memetic")
    assert (solution.before, solution.open) == (None, (7, 9, 14, 28, 32))


def test_a_long_loop_is_not_solved_once_for_each_of_its_switches(monkeypatch):
    trials, trial = [], Grid.trial
    monkeypatch.setattr(Grid, "trial", lambda *arguments: trials.append(1) or trial(*arguments))
    network = chain(2000)
    solution = reconfref.solve(network, method="memetic", population=4, generations=1)
    assert better_exchange(network, network.configuration(solution.open)) is None
    assert 0 < len(trials) < 200


def test_a_substations_own_load_is_no_part_of_its_feeders():
    network = chain(4)
    loaded = replace(network, buses=[replace(network.buses[0], p_kw=1e300), *network.buses[1:]])
    plain, heavy = (Grid(Feeders(each), each.initial).score for each in (network, loaded))
    assert heavy == plain


def watchdog(most):
    """Return a `cut_short` that never cuts, and fails the test if asked more than `most` times."""
    asked = 0

    def cut_short():
        nonlocal asked
        asked += 1
        assert asked <= most, "the search does not end"
        return False

    return cut_short


def test_a_descent_ends_even_if_every_exchange_seems_to_gain(monkeypatch):
    """As rounding can make it seem, where the data span many orders of magnitude."""
    network = chain(3)
    monkeypatch.setattr(Score, "beats", lambda *_: True)
    grid = Grid(Feeders(network), network.initial)
    grid.descend(True, watchdog(1000))
    assert radiality(network, grid.opened).radial


def test_sliding_ends_even_if_every_estimate_shows_a_gain(monkeypatch):
    network, loop = system("33bus"), Tree.loop

    def hopeful(tree, tie):
        real = loop(tree, tie)
        return real._replace(exchanges=[(-1e9, 0 if real.sides[0] else 1, 0)])

    monkeypatch.setattr(Tree, "loop", hopeful)
    slid = Tree(network).slide(network.initial, network.loads_pu, watchdog(10_000))
    assert radiality(network, slid).radial


def test_memetic_is_never_worse_than_a_feasible_start():
    case = reconfref.load_case("136bus", open=record_of("136bus")["published"]["open"])
    solution = reconfref.solve(case, method="memetic", cancelled=lambda: True)
    assert (solution.evaluations, solution.to_open) == (1, ())


def test_memetic_writes_its_trees_back_into_the_keys():
    network, seen = system("84bus"), []
    reconfref.solve(network, method="memetic", generations=3, watch=seen.append)
    for keys, worth in (individual for generation in seen for individual in generation.population):
        assert decode(network, keys).opened == worth.opened
        assert 0 <= min(keys) <= max(keys) <= 1


@settings(max_examples=40)
@given(networks | limited_networks, seeds)
def test_the_shortcut_changes_no_result(network, seed):
    start = "random" if seed % 2 else "meshed"
    plain, quick = (
        reconfigure(network, Parameters(20, 4, 4), Stop(5), seed, start, decoder=decoder)
        for decoder in (None, shortcut.quick_decoder(network))
    )
    assert [(keys, shortcut.exact(worth)) for keys, worth in quick.population] == plain.population


@given(with_keys())
def test_the_shortcut_opens_what_prim_opens(example):
    network, keys = example
    assert shortcut.tree_finder(network)(keys) == decode(network, keys).opened


def test_the_shortcut_defers_to_the_reference_at_the_edge_of_a_limit():
    network = system("33bus")
    best, second = (network.configuration(ids) for ids in ([7, 9, 14, 32, 37], [7, 9, 14, 28, 32]))
    lowest = flow_if_any(network, best).v_min_pu
    keys = [[float(k not in opened) for k in range(37)] for opened in (best, second)]
    for nudge, best_wins in ((0, True), (3e-9, False)):
        decoder = shortcut.quick_decoder(network.with_limits(lowest + nudge, None))
        assert (decoder(keys[0]) < decoder(keys[1])) == best_wins


@given(with_tree(networks | limited_networks))
def test_the_switching_order_is_radial_and_true_at_each_step(example):
    network, final = example
    opened = set(network.branch_ids(network.initial))
    steps = switching_order(network, final)
    assert len(steps) == len(set(final) - set(network.initial))
    for step in steps:
        opened = opened - {step.close} | {step.open}
        assert radiality(network, network.configuration(opened)).radial
        if flow := flow_if_any(network, network.configuration(opened)):
            assert (step.loss_kw, step.v_min_pu) == pytest.approx(
                (flow.loss_kw, flow.v_min_pu), abs=2e-5
            )
            assert {limit[:2] for limit in step.violations} == {
                limit[:2] for limit in flow.violations
            }
        else:
            assert step.loss_kw is None
    assert network.configuration(opened) == final


def lp_rows(text):
    """Return each constraint of an LP file as a Python expression."""
    body = text[text.index("Subject To\n") + 11 : text.index("Bounds\n")].replace("\n   ", " ")
    for row in body.splitlines():
        left, sense, right = re.fullmatch(r" \w+: (.*) ([<>]?=) (\S+)", row).groups()
        left = re.sub(r"(\d) ([a-z])", r"\1 * \2", left.strip("[] ")).replace("^", "**")
        yield row, left, sense, float(right)


@settings(max_examples=30)
@given(with_tree(small_networks))
def test_every_feasible_operating_point_satisfies_the_cone_model(example):
    """That makes it a relaxation. tests/peers has a solver show that it is a tight one."""
    network, opened = example
    assume((flow := flow_if_any(network, opened)) and flow.feasible)
    text, volts = cone.write(Case(network)), list(flow.voltages_pu.values())
    base = float(re.search(r"per unit on (\S+) kVA", text)[1])
    values = dict.fromkeys(re.findall(r"\b[a-z]+\d+[fr]?\b", text), 0)
    values |= {f"v{k}": abs(v) ** 2 for k, v in enumerate(volts, 1)}
    currents, below = reconfref.sweep.radial_flow(network, opened).currents_pu, [1] * len(volts)
    for parent, child, k in reversed(order_in_layers(network, opened)):
        below[parent] += below[child]
        arc, power = (
            f"{k + 1}{'fr'[network.ends[k][0] != parent]}",
            volts[parent] * currents[k].conjugate() / base,
        )
        ends = abs(volts[parent]) ** 2, abs(volts[child]) ** 2
        figures = (1, power.real, power.imag, abs(currents[k] / base) ** 2, *ends, below[child])
        values |= {letter + arc: figure for letter, figure in zip("ypqluwg", figures)}
        values[f"closed{k + 1}"] = 1
    for row, left, sense, right in lp_rows(text):
        excess = eval(left, {}, values) - right
        assert {"=": abs(excess), "<=": excess, ">=": -excess}[sense] < 1e-6, row
    objective = text[text.index("loss_kw:") + 8 : text.index("Subject To")].replace("\n", " ")
    loss_kw = eval(re.sub(r"(\d) l", r"\1 * l", objective).strip(), {}, values)
    assert loss_kw == pytest.approx(flow.loss_kw)


def test_the_lp_export_keeps_names_in_comments_and_refuses_what_it_cannot_bound():
    network = random_network(1)
    text = cone.write(Case(network, name="x\nEnd\rMaximize"))
    assert [line[:2] for line in text.splitlines() if "Maximize" in line] == ["\\ "]
    assert max(map(len, text.splitlines())) < 255
    with pytest.raises(InputError, match="--v-min"):
        cone.write(Case(replace(network, v_min_pu=0)))
