"""pandapower grids against runpp, as given and after our switching."""

import copy
import json

import pandapower as pp
import pytest

import reconfref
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
