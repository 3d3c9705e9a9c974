"""Data that are easily misread are read rightly or refused. The losses are pandapower's."""

import shutil
from pathlib import Path

import pytest

import reconfref
from tests.support.blanks import completed, proposed_command
from tests.support.files import DATA

SITE = ["--base-kv", 11, "--substation", 1]
TRUTH = {"<kV>": "11", "<bus>": "1", "<ties or ->": "4,5", "<impedance>": "ohm", "<power>": "kw"}
TRUTH |= {"<kVA or ->": "-"}
VECTORS = "--columns P=p --columns Q=q --columns at=bus --columns wires=from,to,r,x".split()


@pytest.fixture(autouse=True)
def in_a_copy_of_the_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(shutil.copytree(DATA / "misread", tmp_path / "files"))


@pytest.fixture
def loss_kw(run_json):
    return lambda *call: pytest.approx(run_json(*call)[1]["loss_kw"], abs=1e-3)


def rewrite(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize("heading", ["kV", "Voltage (kV)", "base_kv", "baseKV"])
def test_voltages_on_the_rows_of_branches_are_refused(run, heading):
    rewrite("level-per-line.csv", "kV", heading)
    status, out, err = run("flow", "level-per-line.csv", *SITE)
    assert (status, out, f"the column '{heading}' gives the branches" in err) == (2, "", True)


def test_the_way_out_for_those_voltages(loss_kw):
    """An ohm at 0.4 kV is (11 / 0.4)² = 756.25 ohm at 11 kV."""
    Path("a.csv").write_text(
        "from,to,r_ohm,x_ohm\n1,2,0.9,0.6\n2,3,3.025,9.075\n3,4,0.03,0.01\n\n"
        "bus,p_kw,q_kvar,base_kv\n2,400,150,11\n3,60,20,0.4\n4,80,30,0.4\n"
    )
    assert loss_kw("flow", "a.csv", *SITE) == 4.548


def test_one_voltage_on_every_branch_is_the_base(loss_kw):
    rewrite("lines.csv", "\n", ",11\n")
    rewrite("lines.csv", "x_ohm,11", "x_ohm,kV")
    assert loss_kw("flow", "lines.csv", "loads.csv", "--substation", 1) == 12.786


@pytest.mark.parametrize("has_loads", [False, True])
def test_a_tie_may_repeat_that_voltage(loss_kw, has_loads):
    rows = [
        ("from,to,r_ohm,x_ohm,closed,kV", "p_kw,q_kvar"),
        ("3,4,1.0,1.0,0,11", "0,0"),
        ("1,2,0.8,0.5,1,11", "310,120"),
        ("2,3,1.3,0.7,1,11", "540,260"),
        ("2,4,0.6,0.9,1,11", "180,75"),
    ]
    Path("a.csv").write_text("\n".join(",".join(row) if has_loads else row[0] for row in rows))
    files = ["a.csv"] if has_loads else ["a.csv", "loads.csv"]
    assert loss_kw("flow", *files, "--substation", 1) == 12.786


@pytest.mark.parametrize("product", ["1e3*{}", "1000 .* {}", "{}*1e3", "1.2*{}", "2*{}/zb"])
def test_a_matrix_with_a_factor_is_refused(run, product):
    written = "[310; 540; 180]"
    rewrite("scaled-loads.m", f"P = 1e3*{written}", f"zb = 2; P = {product.format(written)}")
    rewrite("scaled-loads.m", "Q = 1e3*", "Q = ")
    status, out, err = run("flow", "scaled-loads.m", *VECTORS, "--units", "ohm,w", *SITE)
    assert (status, out, "line 2: the script multiplies P" in err) == (2, "", True)


def test_the_way_out_for_a_factor(loss_kw):
    rewrite("scaled-loads.m", "1e3*", "")
    assert loss_kw("flow", "scaled-loads.m", *VECTORS, "--units", "ohm,kw", *SITE) == 12.786


@pytest.mark.parametrize(
    ("heading", "cell", "key"),
    [
        ("b (S/km)", "0.00012", None),
        ("b (S/km)", "0.00012", "b_us"),
        ("B [µS/km]", "120", None),
        ("Susceptance (mS/km)", "0.12", None),
        ("Ladung (S/km)", "0.00012", "b_us"),
        ("Ladung", "120", "b_us_per_km"),
    ],
)
def test_charging_per_km(loss_kw, heading, cell, key):
    rewrite("charging.csv", "b (S/km)", heading)
    rewrite("charging.csv", "0.00012", cell)
    columns = ["--columns", f"from,to,r,x,{key},length_km", "--columns", "bus,p,q"] if key else []
    assert loss_kw("flow", "charging.csv", "--base-kv", 20, "--substation", 1, *columns) == 24.336


@pytest.mark.parametrize(
    ("heading", "key"),
    [("C (nF/km)", "b_us"), ("b (pu)", "b_us"), ("Imax (kA)", "i_max_a"), ("L (m)", "length_km")],
)
def test_a_key_with_another_unit_than_its_heading_is_refused(run, heading, key):
    rewrite("lines.csv", "\n", ",2\n")
    rewrite("lines.csv", "x_ohm,2", f"x_ohm,{heading}")
    columns = ["--columns", f"lines.csv=from,to,r,x,{key}"]
    status, _, err = run("flow", "lines.csv", "loads.csv", *columns, *SITE)
    assert (status, f"takes '{heading}' as {key}, but" in err) == (2, True)


@pytest.mark.parametrize(
    ("call", "field"), [("cost-field.m", "price_eSS"), ("switch-field.m --open 3", "branch_extra")]
)
def test_an_unknown_field_of_a_matpower_case_is_a_condition(run_json, call, field):
    _, flow = run_json("flow", *call.split())
    assert flow["conditions"] == [f"skipped the field mpc.{field}"]
    assert flow["loss_kw"] == pytest.approx(11.983, abs=1e-3)


@pytest.mark.parametrize("heading", ["", "Unnamed: 0", "index"])
@pytest.mark.parametrize("end_of_row", ["\n", "\n\n"])
def test_a_profile_whose_times_have_no_heading(run, heading, end_of_row):
    rewrite("profile-index-buses.csv", "\n", end_of_row)
    rewrite("profile-index-buses.csv", ",7,18", f"{heading},7,18")
    assert "0.5515 MWh" in run("flow", "33bus", "--profile", "profile-index-buses.csv")[1]


@pytest.mark.parametrize(
    "loads",
    [
        (DATA / "misread" / "loads-by-hour.csv").read_text(),
        "1 2 310 120\n1 3 540 260\n1 4 180 75\n2 2 290 110\n",
        "bus,p_kw,q_kvar,Tunti\n2,310,120,8\n3,540,260,8\n4,180,75,8\n2,290,110,17\n",
        "bus,p_kw,q_kvar,name\n2,310,120,day\n3,540,260,day\n4,180,75,day\n2,290,110,night\n",
        "hour,bus,p_kw,q_kvar\n1,2,310,120\n2,3,540,260\n3,4,180,75\n4,2,290,110\n",
    ],
    ids=["all buses", "no header", "a foreign heading", "words", "one row an hour"],
)
@pytest.mark.parametrize("others", [[], ["sites.csv"]])
def test_rows_that_may_be_periods_are_never_added_up(run, loads, others):
    Path("loads.txt").write_text(loads)
    said = run("flow", "lines.csv", "loads.txt", *others)[2]
    assert ("--add-loads" in said, "may be periods" in said) == (False, True)


def test_nor_are_the_rows_of_two_files(run):
    Path("summer.csv").write_text("bus,p_kw,q_kvar\n2,290,110\n")
    said = run("flow", "lines.csv", "loads.csv", "summer.csv")[2]
    assert ("--add-loads" in said, "may be periods" in said) == (False, True)


@pytest.mark.parametrize(
    ("files", "tables", "right_kw"),
    [
        ("bases.csv lines.csv loads.csv", [], 12.786),
        ("bases.json lines.csv loads.csv", [], 11.796),
        ("lines.csv solver.py loads.csv broken.json", [], 12.786),
        ("padded-buses.csv", ["bus,p,q,from,to,r,x"], 12.786),
        (
            "lines.csv loads-source-voltage.csv",
            ["loads-source-voltage.csv=bus,p,q,substation_v_pu"],
            11.796,
        ),
    ],
)
def test_the_second_command_runs(run, loss_kw, files, tables, right_kw):
    Path("solver.py").write_text("import numpy\n")
    Path("broken.json").write_text("{")
    status, _, said = run("flow", *files.split())
    assert (status, all(table.split(",")[-1] in said for table in tables)) == (2, True)
    assert loss_kw(*completed(proposed_command(said), TRUTH, tables)) == right_kw


def test_a_file_that_the_proposal_leaves_out_is_named(run):
    Path("broken.json").write_text("{")
    said = run("flow", "lines.csv", "broken.json", "loads.csv")[2]
    assert said.startswith("reconfref: broken.json: ")
    assert "The proposal leaves out broken.json" in said


def test_a_setting_that_is_not_read_is_a_condition(run_json):
    _, flow = run_json("flow", "bases.csv", "lines.csv", "loads.csv", *SITE)
    assert flow["conditions"] == ["bases.csv: line 3: did not read the setting 'Ubase (kV)'"]


class Index(list):
    names = (None,)
    tolist = list.copy


class Frame:
    """What the readers use of a data frame. tests/peers tries pandas itself."""

    def __init__(self, columns, rows_by_label):
        self.columns = columns
        self.index = Index(rows_by_label)
        self._rows = list(rows_by_label.values())

    def __len__(self):
        return len(self._rows)

    def __iter__(self):
        return iter(self.columns)

    def itertuples(self, **_):
        return iter(self._rows)


KEYS = ["from", "to", "r_ohm", "x_ohm"]
ROWS = {2: (2, 4, 0.6, 0.9), 0: (1, 2, 0.8, 0.5), 1: (2, 3, 1.3, 0.7)}


@pytest.mark.parametrize(
    ("lines", "id_to_bus_4", "note"),
    [
        (Frame(KEYS, ROWS), 3, "are numbered by row: the first is 1"),
        ([["index", *KEYS], *([k, *row] for k, row in ROWS.items())], 2, "counts from 0"),
    ],
    ids=["a sorted frame", "after reset_index"],
)
def test_a_result_says_how_the_branches_got_their_ids(lines, id_to_bus_4, note):
    loads = [["bus", "p_kw", "q_kvar"], [2, 310, 120], [3, 540, 260], [4, 180, 75]]
    case = reconfref.load_case({"lines": lines, "loads": loads}, base_kv=11, substations=[1])
    assert {branch.to_bus: branch.id for branch in case.network.branches}[4] == id_to_bus_4
    assert note in str(reconfref.flow(case))
