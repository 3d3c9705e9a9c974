"""pandapower's files, written by hand. tests/peers compares real ones with runpp."""

import contextlib
import json
import math

import pytest
from hypothesis import given, settings

import reconfref
from reconfref import InputError, load_case
from reconfref.oracle.recipes.samples import two_bus_solution
from tests.support.damage import damaged, edits

LINE = {"length_km": 2, "r_ohm_per_km": 1.5, "x_ohm_per_km": 2, "c_nf_per_km": 0, "max_i_ka": 0.1}
TRAFO = {"hv_bus": 9, "lv_bus": 1, "sn_mva": 1, "vn_hv_kv": 110, "vn_lv_kv": 10, "vk_percent": 5}
TRAFO |= {"vkr_percent": 3, "pfe_kw": 0, "i0_percent": 0, "tap_side": "hv", "tap_neutral": 0}
TRAFO |= {"tap_pos": -2, "tap_step_percent": 2}  # 3 + j4 Ω at 10 kV, and a ratio of 0.96
PLACES = [json.dumps({"coordinates": [8 + k / 10, 50]}) for k in range(2)]
TABLES = {  # the two-bus system behind line 7, fed as given through the longer line 4
    "bus": {k + 1: {"vn_kv": 10, "name": f"<b>{k}", "geo": geo} for k, geo in enumerate(PLACES)},
    "ext_grid": {0: {"bus": 1, "vm_pu": 1}},
    "load": {0: {"bus": 2, "p_mw": 2.4, "q_mvar": 1, "scaling": 0.5}},
    "sgen": {0: {"bus": 2, "p_mw": 0.2, "q_mvar": 0}},
    "line": {
        7: LINE | {"from_bus": 1, "to_bus": 2},
        4: LINE | {"from_bus": 2, "to_bus": 1, "length_km": 3},
    },
    "switch": {
        30: {"bus": 2, "element": 7, "et": "l", "closed": False, "name": "tie"},
        20: {"bus": 1, "element": 4, "et": "l", "closed": True, "name": None},
    },
}


def grid(version="3.3.0", **changes):
    entries = {"format_version": version, "f_hz": 50.0, "name": ""}
    for name, rows in (TABLES | changes).items():
        columns = list(next(iter(rows.values()), ()))
        data = [[row.get(column) for column in columns] for row in rows.values()]
        table = json.dumps({"columns": columns, "index": list(rows), "data": data})
        entries[name] = {"_class": "DataFrame", "_object": table, "orient": "split"}
    return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": entries}


def test_the_switches_are_named_and_written_back(run, run_json, save, tmp_path):
    path, better, page = save(grid()), tmp_path / "better.json", tmp_path / "r.html"
    status, out, _ = run(path, "--output", better, "--report", page)
    assert status == 0
    assert (
        "close switch tie (index 30) line 7 bus <b>1 (index 2) open switch 20 line 4"
        in " ".join(out.split())
    )
    assert "highest voltage" in out and "68.2% on line 7" in out
    assert reconfref.flow(better).loss_kw == pytest.approx(two_bus_solution(1000, 500)["loss_kw"])
    before, after = (json.loads(each.read_text())["_object"] for each in (path, better))
    assert [name for name in before if before[name] != after[name]] == ["switch"]
    assert [o["index"] for o in run_json("solve", path)[1]["operations"]] == [30, 20]
    assert page.read_text().count("Map of the network") == 2
    assert "Distance from the source" in page.read_text() and "<b>" not in page.read_text()


@pytest.mark.parametrize(
    ("tap", "source_pu"),
    [({"tap_changer_type": "Ratio"}, 1 / 0.96), ({"tap_changer_type": None}, 1),
     ({"tap_phase_shifter": False}, 1 / 0.96), ({"tap_phase_shifter": True}, 1)],
)  # fmt: skip
@pytest.mark.parametrize("units", [1, 2])
def test_a_transformer_against_the_closed_form(save, tap, source_pu, units):
    changes = {
        "bus": {9: {"vn_kv": 110}, 1: {"vn_kv": 10}},
        "ext_grid": {0: {"bus": 9, "vm_pu": 1}},
        "load": {0: {"bus": 1, "p_mw": 1, "q_mvar": 0.5}},
        "trafo": dict.fromkeys(range(units), TRAFO | tap | {"sn_mva": 1 / units}),
    }
    flow = reconfref.flow(save(grid("2.10.0", sgen={}, line={}, switch={}, **changes)))
    expected = two_bus_solution(1000, 500, source_pu)
    assert (flow.loss_kw, abs(flow.voltages_pu[1])) == pytest.approx(
        (expected["loss_kw"], expected["v_pu"][1])
    )


def test_with_switches_only_on_the_ties_there_is_no_choice(run, save):
    path = save(grid(switch={30: TABLES["switch"][30]}))
    assert "There is no choice" in run(path)[1] and "--switch-every-line" in run(path)[1]
    assert reconfref.solve(load_case(path, switch_every_line=True)).open == (4,)


def test_a_limit_at_the_source_is_named_and_can_be_tolerated(run, run_json, save):
    path = save(grid(ext_grid={0: {"bus": 1, "vm_pu": 1.06}}))
    status, out, _ = run(path)
    assert (status, "v_max_pu of bus <b>0 (index 1)" in out, "--tolerate" in out) == (1, True, True)
    status, document = run_json("solve", path, "--tolerate")
    assert (status, document["feasible"], document["tolerated"][0]["id"]) == (0, False, 1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"gen": {3: {"bus": 2, "in_service": True}}}, "gen 3: the model has no such element"),
        ({"load": {5: {"const_z_percent": 30}}}, "load 5: a load that depends on the voltage"),
        ({"load": {5: {"bus": 8}}}, "load 5: bus 8 is not in the table of buses"),
        ({"load": {5: {"bus": 2, "p_mw": None}}}, "load 5: p_mw is missing"),
        ({"ext_grid": {}}, "no ext_grid is in service"),
        ({"version": "1.6.0"}, "format '1' is not read"),
    ],
)
def test_refusals(save, changes, cause):
    with pytest.raises(InputError, match=cause):
        load_case(save(grid(**changes)))


def test_a_table_is_text_and_never_a_path(save):
    data = grid()
    data["_object"]["bus"]["_object"] = str(save(data["_object"]["bus"]["_object"], "bus.json"))
    with pytest.raises(InputError, match=r"bus: .*not valid JSON"):
        load_case(save(data))


@pytest.mark.slow
@settings(max_examples=300)
@given(edits)
def test_any_damage_gives_a_case_or_our_own_error(tmp_path_factory, edits):
    path = tmp_path_factory.getbasetemp() / "grid.json"
    path.write_bytes(damaged(json.dumps(grid()).encode(), edits))
    with contextlib.suppress(reconfref.ReconfrefError):
        assert math.isfinite(reconfref.flow(path).loss_kw)
