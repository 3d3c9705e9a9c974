"""Files that invite a wrong number, and must be read right or refused.

Each holds one 5-bus ring, whose least loss is 39.5959 kW.
"""

import tracemalloc
from pathlib import Path

import pytest

import reconfref
from reconfref import Branch, Bus, Network
from reconfref.formats.tables import delimited
from reconfref.formats.tables.headings import is_header
from tests.support import newton

FOLDER = Path(__file__).parents[1] / "data" / "pitfalls"
PER_KM = "branch,from,to,r_ohm_per_km,x_ohm_per_km,closed,length_km"


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(FOLDER)


@pytest.mark.parametrize(
    "name",
    "base.csv base.m base.xlsx bool-true.xlsx part-workbook.xlsx part-strings.xlsx "
    "escape-x000d.xlsx format-padding.xlsx vmax_zero.m end_minus_one.m range_list.m transposed.m "
    "struct_call.m false_status.m repmat_call.m dcline_off.m column-normally-open.csv".split(),
)
def test_these_are_read_right(name):
    solution = reconfref.solve(name, method="exhaustive")
    assert (solution.open, solution.to_close, solution.feasible) == ((4,), (5,), True)
    assert (solution.before.loss_kw, solution.loss_kw) == pytest.approx((101.43, 39.5959), abs=5e-3)


@pytest.mark.parametrize(
    ("call", "status", "opened", "meant"),
    [
        ("rate_a.m", 0, 3, {"source_pu": 0.95}),
        ("rate_a.m --rate-a current", 1, 3, {"source_pu": 0.95}),
        ("setting-separator.csv", 1, 3, {}),
        ("column-capacitor.csv --units ohm,kw --capacitors shunt", 0, 3, {"kvar": (300, 400)}),
        (f"column-length.csv --columns {PER_KM}", 0, 4, {"km": (2, 2, 0.5, 1, 3)}),
    ],
)
def test_these_have_other_values(run_json, call, status, opened, meant):
    result, document = run_json("solve", *call.split(), "--method", "exhaustive")
    loss_kw = newton.power_flow(ring(**meant), {opened}).loss_kw
    assert (result, document["open"]) == (status, [opened])
    assert document["loss_kw"] == pytest.approx(loss_kw, abs=1e-5)


def ring(source_pu=1, kvar=(0, 0), km=(1, 1, 1, 1, 1)):
    """Return the ring as those files mean it, typed in afresh."""
    buses = [Bus(1), Bus(2, 400, 200), Bus(3, 600, 300, shunt_kvar=-kvar[0])]
    buses += [Bus(4, 500, 250), Bus(5, 800, 400, shunt_kvar=-kvar[1])]
    rows = [
        (1, 2, 0.5, 0.4),
        (2, 3, 0.8, 0.6),
        (3, 4, 0.7, 0.5),
        (4, 5, 0.9, 0.6),
        (1, 5, 1.2, 0.8),
    ]
    lines = [Branch(k + 1, a, b, r * km[k], x * km[k]) for k, (a, b, r, x) in enumerate(rows)]
    return Network(10, [1], buses, lines, substation_v_pu=source_pu)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("formula-uncomputed.xlsx", "cell B10 holds a formula that was never computed"),
        ("three_phase.m", "mpc.load3p is not supported"),
        ("quote-unclosed.csv", "line 16: a quotation mark is never closed"),
        ("id-date.xlsx", "cell A16"),
        ("id-error.xlsx", "cell A16"),
        ("id-formula.xlsx", "cell A16"),
        ("date-cjk.xlsx", "cell B10 is formatted as a date"),
        ("part-styles.xlsx", "cell B10 is formatted as a date"),
        ("column-capacitor.csv", "shunt_kvar, negative"),
        ("column-length.csv", "multiply r and x by the length"),
    ],
)
def test_these_are_refused(run, name, cause):
    status, out, err = run(name)
    assert (status, out, cause in err, "'note'" in err) == (2, "", True, False)


@pytest.mark.parametrize(
    ("name", "verdicts"), [("claims-open-label.csv", [True, False]), ("claims-zeros.xlsx", [False])]
)
def test_no_claim_is_dropped_or_loses_a_digit(run_json, name, verdicts):
    status, document = run_json("check", "base.csv", "--claims", name)
    assert (status, [claim["passed"] for claim in document["claims"]]) == (1, verdicts)


def test_a_limit_on_power_survives_every_export(run, tmp_path):
    for name in ("a.json", "a.csv", "a.m"):
        assert run("export", "rate_a.m", "--output", tmp_path / name)[0] == 0
        branch = reconfref.load_case(tmp_path / name).network.branches[0]
        assert (branch.s_max_kva, branch.i_max_a) == (pytest.approx(1160), None)


def test_a_matpower_export_is_valid_matlab(run, save):
    lines = run("export", save(Path("base.csv").read_text(), "case.csv"), "--format", "matpower")[1]
    assert lines.startswith("function mpc = case_1\n")
    assert len(lines.split("mpc.gen = [\n")[1].split(";")[0].split()) == 21


def test_no_control_character_reaches_the_terminal(run):
    for call in (
        ["export", "name-escape.json", "--format", "csv"],
        ["flow", "base.csv", "--open", "\x1b[31mX"],
    ):
        said = "".join(run(*call)[1:])
        assert ("[31m" in said, "\x1b" in said) == (True, False)


@pytest.mark.slow
def test_blank_lines_and_empty_cells_take_no_memory_of_their_own(save):
    text = Path("base.csv").read_text().replace("q_kvar", "q_kvar" + "," * 50_000) + "\n" * 50_000
    path = save(text, "a.csv")
    tracemalloc.start()
    lines, _ = delimited.read(text, is_header)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(lines) < 20
    assert reconfref.load_case(path).network == reconfref.load_case("base.csv").network
    assert peak < 30 * len(text)
