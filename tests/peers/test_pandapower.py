"""pandapower grids against runpp, as given and after our switching."""

import copy
import importlib
import json
import re

import pandapower as pp
import pandapower.networks
import pandapower.topology
import pytest
from pandapower.network_structure import get_structure_dict

import reconfref
from reconfref.beyond.clock import Clock
from reconfref.beyond.exact.proof import prove
from reconfref.formats.pandapower import schema
from reconfref.reconfigure import fitness
from tests.peers.grids import GRIDS, loss_by_runpp, random_grid


def assert_agrees(flow, net):
    assert flow.loss_kw == pytest.approx(loss_by_runpp(net), abs=0.001)
    theirs = net.res_bus.vm_pu.dropna().to_dict()
    assert {bus: abs(v) for bus, v in flow.voltages_pu.items()} == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_goes_in_and_comes_back_better(name, run_json, tmp_path):
    make, *best_kw = GRIDS[name]
    net, given, better = make(), tmp_path / "given.json", tmp_path / "better.json"
    net.pop("profiles", None)  # to save time
    pp.to_json(net, given)
    assert_agrees(reconfref.flow(given), net)
    for flags, goal_kw in zip(([], ["--switch-every-line"]), best_kw):
        lifted = "--v-min 0 --v-max 2 --no-current-limits --method memetic".split()
        status, document = run_json("solve", given, *lifted, *flags, "--output", better)
        assert status == 0
        assert document["loss_kw"] <= goal_kw + 0.001
        case = reconfref.load_case(given, switch_every_line=bool(flags))
        assert_agrees(reconfref.flow(case, document["open"]), pp.from_json(better))
        before, after = (json.loads(path.read_text())["_object"] for path in (given, better))
        assert {key for key in before if before[key] != after[key]} <= {"switch", "line"}


@pytest.mark.parametrize(
    "name",
    [
        "Oberrhein, load",
        "Oberrhein, generation",
        "rural 0",
        "semiurban 0",
        "urban 0",
        "commercial 0",
    ],
)
def test_the_exact_method_finds_and_proves_the_best_of_a_descent(name):
    """It starts a little above that loss, so a cut that is too deep would lose the optimum."""
    make, best_kw = GRIDS[name]
    network = reconfref.load_case(make()).network
    start = reconfref.solve(network, method="memetic")
    incumbent = fitness(network, network.configuration(start.open))
    proof, unsettled = prove(network, incumbent._replace(loss_kw=best_kw + 0.01), Clock())
    assert (proof.stopped_by, unsettled) == ("complete", 0)
    assert proof.best.loss_kw == pytest.approx(best_kw, abs=0.001)
    assert proof.lower_kw == pytest.approx(best_kw, abs=0.001)


@pytest.mark.parametrize("seed", range(30))
def test_a_random_grid_in_memory(seed):
    net = random_grid(seed)
    case = reconfref.load_case(copy.deepcopy(net), switch_every_line=seed % 3 == 0)
    solution = reconfref.solve(case, method="memetic")
    assert_agrees(solution.before, net)
    solution.apply(net)
    assert_agrees(solution.after, net)
    assert "which no switching can feed" in " ".join(case.origin.notes)


def test_the_loading_is_pandapowers_but_for_the_charging_current():
    net = GRIDS["Oberrhein, load"][0]()
    flow = reconfref.flow(net)
    loss_by_runpp(net)
    highest = max(net.res_line.loading_percent.max(), net.res_trafo.loading_percent.max())
    assert 100 * flow.loading == pytest.approx(highest, abs=0.2)


def test_tolerating_an_overloaded_transformer_stops_the_search_from_burning_power():
    case = reconfref.load_case(GRIDS["rural 2"][0]())
    strict, eased = (reconfref.solve(case, method="memetic", tolerate=t) for t in (False, True))
    assert eased.acceptable
    assert eased.loss_kw < strict.loss_kw - 100


def test_what_the_model_lacks_is_refused_by_name():
    net = random_grid(0)
    pp.create_gen(net, net.load.bus.iloc[0], 1, index=7)
    net.load.loc[2, "const_z_p_percent"] = 50.0
    with pytest.raises(reconfref.InputError, match=r"(?s)load 2: .*const_z_p_percent.*gen 7"):
        reconfref.load_case(net)


def test_apply_gives_the_solved_state_whatever_was_applied_before():
    net = GRIDS["33-bus"][0]()
    solutions = [
        reconfref.solve(net, method="memetic", max_exchanges=most) for most in (1, None, 0)
    ]
    for solution in solutions:
        solution.apply(net)
        assert_agrees(solution.after, net)


def test_a_line_opens_at_the_better_of_its_two_switches():
    """The figures are from `runpp`, with each line at its first switch and with the ends chosen."""
    net = GRIDS["Oberrhein, load"][0]()
    solution = reconfref.solve(net, method="memetic")
    assert solution.loss_kw == pytest.approx(946.462, abs=0.001)
    assert [operation.close for operation in solution.operations()] == [True, False] * 5
    for close, _, switch in solution.operations():
        net.switch.at[switch.row, "closed"] = close
        assert not pandapower.topology.unsupplied_buses(net)
    assert_agrees(solution.after, net)


@pytest.mark.parametrize("seed", range(10))
def test_our_own_output_reads_back_as_the_same_network(seed, run_json, tmp_path):
    given, better, again = (tmp_path / f"{name}.json" for name in ("given", "better", "again"))
    pp.to_json(random_grid(seed), given)
    flags = ["--switch-every-line", "--switch-bus-ties"]
    first = run_json("solve", given, *flags, "--method", "memetic", "--output", better)[1]
    case = reconfref.load_case(better, switch_every_line=True, switch_bus_ties=True)
    assert_agrees(reconfref.flow(case), pp.from_json(better))
    second = run_json("solve", better, *flags, "--method", "memetic", "--output", again)[1]
    assert second["before"]["open"] == first["open"]
    assert second["before"]["loss_kw"] == pytest.approx(first["loss_kw"], abs=1e-6)


def test_max_loading_percent_is_a_limit_of_transformers_too():
    net = GRIDS["Oberrhein, load"][0]()
    net.trafo["max_loading_percent"] = 80.0
    loss_by_runpp(net)
    over = {f"trafo {k}" for k in net.res_trafo.index[net.res_trafo.loading_percent > 80]}
    assert {limit.id for limit in reconfref.flow(net).violations} == over != set()


def test_a_profile_scales_each_element_of_cigre_mv(save):
    net = pandapower.networks.create_cigre_network_mv(with_der="pv_wind")
    flow = reconfref.flow(net, profile=save("hours,load,generation\n12,0.6,1\n12,1,0", "p.csv"))
    mwh = 0
    for load, generation in ((0.6, 1.0), (1.0, 0.0)):
        net.load["scaling"], net.sgen["scaling"] = load, generation
        mwh += 12 * loss_by_runpp(net) / 1000
    assert flow.energy_loss_mwh == pytest.approx(mwh, abs=1e-5)


def test_every_table_and_column_of_the_schema_is_classified():
    structure = {
        name: set(table) for name, table in get_structure_dict().items() if type(table) is dict
    }
    tables = [name for name in structure if not name.startswith(("res_", "_"))]
    assert len(tables) > 30
    known = {*schema.READ, *schema.REFUSED_TABLES, *schema.HARMLESS_TABLES}
    assert [name for name in tables if name not in known] == []
    for name, columns in schema.READ.items():
        module = importlib.import_module(f"pandapower.network_schema.{name}")
        theirs = structure[name].union(getattr(module, f"{name}_schema").columns)
        assert [column for column in theirs if not columns.knows(column)] == [], name


@pytest.mark.parametrize("table", schema.READ)
def test_a_harmless_column_does_not_move_runpp(table):
    net = random_grid(1)
    loss_kw = loss_by_runpp(net)
    module = importlib.import_module(f"pandapower.network_schema.{table}")
    for name, column in getattr(module, f"{table}_schema").columns.items():
        if name in schema.READ[table].harmless.split() and "float" in str(column.dtype).lower():
            net[table][name] = 3.0
    assert loss_by_runpp(net) == pytest.approx(loss_kw, abs=1e-6)


@pytest.mark.parametrize("dead", ["hv_bus", "lv_bus"])
@pytest.mark.parametrize("opened", [[], ["hv_bus"], ["lv_bus"], ["hv_bus", "lv_bus"]])
def test_a_transformer_with_one_bus_out_of_service(dead, opened):
    net = pp.create_empty_network()
    source, fed = pp.create_buses(net, 2, 20)
    pp.create_ext_grid(net, source)
    pp.create_line(net, source, fed, 2, "NA2XS2Y 1x185 RM/25 12/20 kV")
    pp.create_load(net, fed, 1)
    if dead == "lv_bus":
        pp.create_transformer(
            net, fed, pp.create_bus(net, 0.4, in_service=False), "0.63 MVA 20/0.4 kV"
        )
    else:
        pp.create_transformer(
            net, pp.create_bus(net, 110, in_service=False), fed, "25 MVA 110/20 kV"
        )
    for end in opened:
        pp.create_switch(net, net.trafo.at[0, end], 0, "t", closed=False)
    pp.runpp(net)
    theirs_kw = 1000 * (net.res_ext_grid.p_mw.sum() - 1)
    assert reconfref.flow(net).loss_kw == pytest.approx(theirs_kw, abs=1e-3)


@pytest.mark.parametrize(("shift", "order"), [(0, ["close", "open"]), (30, ["open", "close"])])
def test_oberrhein_is_told_by_its_switches_with_one_advice(run, tmp_path, shift, order):
    net = pandapower.networks.mv_oberrhein()
    net.trafo.loc[net.trafo.index[0], "shift_degree"] += shift
    pp.to_json(net, str(tmp_path / "net.json"))
    flags = ["--method", "memetic", "--steps", "--report", tmp_path / "r.html"]
    out = run(tmp_path / "net.json", *flags)[1]
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for text in (out, page):
        assert re.findall(r"(?i)(close|open), then (close|open)", text) == [tuple(order)]
        assert ("open before you close" in text) == bool(shift)
    assert re.findall(r"(?m)^(open|close)  +Switch", out) == order * 5
    solution = reconfref.solve(net, method="memetic")
    solution.apply(net)
    opened = ", ".join(net.switch.name[~net.switch.closed])
    assert f"open switches  {opened}\n" in out
    assert f"at {net.bus.name[solution.after.v_min_bus]} (index {solution.after.v_min_bus})" in out
    assert all(f"<td>{name}</td>" in page for name in net.switch.name)
    assert set(opened.split(", ")) <= set(re.findall('class="switch">(.*?)<', page))
