"""MATPOWER files. tests/peers reads MATPOWER's own."""

import math
import re
from pathlib import Path

import pytest

import reconfref
from reconfref import InputError, load_case
from reconfref.formats.matlab.interpreter import interpret
from reconfref.oracle.recipes.samples import two_bus_solution
from tests.support.blanks import completed, proposed_command
from tests.support.files import (
    DATA,
    assert_is_a_changed_ring,
    assert_is_the_ring,
    assert_loses,
    assert_says,
)

IDIOMS = (DATA / "matpower" / "ohms_and_kw.m").read_text()
CASE = (DATA / "matpower" / "else-if.m").read_text().partition("heavy = 1")[0]


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(DATA / "matpower")


def test_the_idioms_of_matpowers_cases(save):
    case = load_case(save(IDIOMS, "a.m"))
    flow = reconfref.flow(case)
    assert flow.loss_kw == pytest.approx(two_bus_solution(1000, 500)["loss_kw"])
    assert flow.open == (1,)
    assert case.network.voltage_limits_pu == [(0.9, 1.1), (1, 1)]
    assert (case.network.branches[1].s_max_kva, case.network.branches[1].i_max_a) == (2000, None)
    as_current = load_case(save(IDIOMS, "a.m"), rate_a="current").network
    assert as_current.branches[1].i_max_a == pytest.approx(2000 / math.sqrt(3) / 10)


def test_statements_take_effect_in_order(save):
    more = "pf = 0.8;\nmpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));\n"
    more += "mpc.bus(:, PD) = mpc.bus(:, PD) * pf;"
    bus = load_case(save(IDIOMS + more, "a.m")).network.buses[0]
    assert (bus.p_kw, bus.q_kvar) == pytest.approx((1250 * 0.8 - 250, 1250 * 0.6))


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2, 1-2]", [[-1, -1]]),
        ("[2*3 (1 -2)]", [[6, -1]]),
        ("[-2^2 2^-1 2^3^2]", [[-4, 0.5, 64]]),
        ("[1 2; 3 4] ./ [1 2\n 1 1] - 1", [[0, 0], [2, 3]]),
        ("[1:3; 6:-2:2]'", [[1, 6], [2, 4], [3, 2]]),
        ("[[1; 2] [true; false]; 5 6]", [[1, 1], [2, 0], [5, 6]]),
        ("[1. .5 1e2 2.*3]", [[1, 0.5, 100, 6]]),
    ],
)
def test_arithmetic_is_matlabs(expression, value):
    assert interpret(f"mpc.bus = {expression};").final["mpc.bus"].matrix == value


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "scale_the_loads;",
        "load other",
        "x = 1; for k = 1:2, x = 2; end, mpc.baseMVA = x;",
        "x = 1; [x, y] = size(mpc.bus); mpc.baseMVA = x;",
        "x = 1; x(1) = 2; mpc.baseMVA = x;",
        "if nargin, return, end, mpc.baseMVA = 1;",
        "if 1, else mpc.baseMVA = 1; end",
        "mpc.('baseMVA') = 1;",
        "mpc.baseMVA++;",
        "x = [1 2",
        "eval('mpc.baseMVA = 1');",
        "mpc.note = evalc('mpc.baseMVA = 1');",
        "if 0, mpc.baseMVA = 1; end",
        "x = rand(1); mpc.baseMVA = x;",
        "mpc.bus(1, :) = [];",
        "mpc.bus(3, PD) = 1;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * mpc.bus(:, QD);",
        "mpc.bus(:, PD) += 1;",
        "mpc.baseMVA = 1/0;",
        "mpc.gen = [1 2; 3];",
        "mpc.gen = [3i 2];",
    ],
)
def test_code_that_could_change_the_case_is_refused_with_its_line(save, statement):
    with pytest.raises(InputError, match=f"a.m: line {IDIOMS.count(chr(10)) + 1}: "):
        load_case(save(IDIOMS + statement, "a.m"))


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("mpc.bus(1, BUS_TYPE) = PV;", "line 9: bus 400 is a PV bus"),
        ("mpc.storage = [400 1 2];", "mpc.storage is not supported"),
        ("mpc.switch = ones(2, 7);", "mpc.switch is not supported"),
        ("mpc.branch(1, 10) = 30;", "line 20: branch 1 has a phase shift"),
        ("mpc.gen(1, 8) = 0;", "no source in service"),
        ("mpc.gen(2, 1) = 5;", "line 15: unknown bus 5"),
        ("mpc.dcline = [7 400 1];", "DC lines are not supported"),
        ("mpc.bus(:, BASE_KV) = 0;", "baseKV 0; give --base-kv"),
        ("mpc.bus(1, PD) = NaN;", "line 9: p_kw must be a finite number"),
        ("mpc.gen(2, 8) = NaN;", "line 15: status"),
    ],
)
def test_what_the_model_lacks_is_refused_by_name(save, statement, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load_case(save(IDIOMS + statement, "a.m"))


def test_a_flag_supplies_a_missing_base_voltage(save):
    case = load_case(save(IDIOMS + "mpc.bus(:, BASE_KV) = 0;", "a.m"), base_kv=10)
    assert reconfref.flow(case).loss_kw == pytest.approx(two_bus_solution(1000, 500)["loss_kw"])


@pytest.mark.parametrize(
    "code",
    [
        "results = runpf(mpc); disp(results.bus(:, 8))",
        "for k = 1:2\n  fprintf('%d; it''s [\\n', mpc.bus(k, 1));\n"
        "  if mpc.bus(k, 3) == 0, n = k; end\nend",
        "copy = mpc; copy.bus(:, 3) = 0; clc",
        "mpc.gencost(:, 5) = rand(1);",
        "return\nmpc.baseMVA = 1;",
    ],
)
def test_code_that_cannot_change_the_case_is_passed_over(save, code):
    assert load_case(save(IDIOMS + code, "a.m")) == load_case(save(IDIOMS, "a.m"))


def test_an_unknown_field_is_named(save):
    notes = load_case(save(IDIOMS + "mpc.sections = [1 2];", "a.m")).origin.notes
    assert notes == ("skipped the field mpc.sections",)


@pytest.mark.parametrize(
    "name",
    "ring.m vmax_zero.m end_minus_one.m range_list.m transposed.m struct_call.m false_status.m "
    "repmat_call.m dcline_off.m".split(),
)
def test_a_file_of_the_ring_is_read_right(name):
    assert_is_the_ring(name)


@pytest.mark.parametrize(("call", "status"), [("rate_a.m", 0), ("rate_a.m --rate-a current", 1)])
def test_a_rating_limits_the_power_or_the_current(run_json, call, status):
    assert_is_a_changed_ring(run_json, call, status, 3, source_pu=0.95)


@pytest.mark.parametrize(
    ("call", "loss_kw"),
    [
        ("flow dispatchable-load.m --load-factor 2", 99.59959),
        ("flow parallel-taps.m --merge-parallel", 18.78203),
        ("flow flat-case.mat", 23.9826),
        ("flow all_closed.m --open 5:7", 46.734),
    ],
)
def test_the_right_loss(run_json, call, loss_kw):
    assert_loses(run_json, call, loss_kw)


@pytest.mark.parametrize(
    ("call", "status", "words"),
    [
        ("switch_field.m", 0, "condition  skipped the field mpc.branch_extensions"),
        ("flow else-if.m", 2, "it lies in a loop, a condition or a function"),
        ("three_phase.m", 2, "mpc.load3p is not supported"),
    ],
)
def test_what_is_not_read_is_named(run, call, status, words):
    assert_says(run, call, status, words)


def test_parallel_branches_with_unequal_taps_say_why_they_stay_apart(save):
    text = Path("parallel-taps.m").read_text().replace("0.975", "0.95", 1)
    assert "their taps differ" in load_case(save(text, "a.m"), merge_parallel=True).origin.notes[0]


@pytest.mark.parametrize(
    ("field", "outcome"),
    [
        ("closable = [1 0 1 0]", "condition"),
        ("extra = [3 0.5; 4 0.2]", "condition"),
        ("extra_mw = 3", "condition"),
        ("shunt = [3 0 0.5 1]", "refused"),
        ("weights = [0.5 0.25]", "condition"),
        ("branch(2, 12) = -5", "condition"),
        ("bus_coords = [1 5 5; 2 6 6; 3 7 7; 4 8 8]", "harmless"),
        ("name = 'north'", "harmless"),
    ],
)
def test_a_further_field_of_a_matpower_case(save, field, outcome):
    path = save(f"{CASE}mpc.{field};", "a.m")
    if outcome == "refused":
        with pytest.raises(InputError, match="is not supported"):
            load_case(path)
    else:
        assert len(load_case(path).conditions) == (outcome == "condition")


@pytest.mark.parametrize(
    "opening",
    [
        "if a\nelse if b\nend",
        "if a for k = 1:2\nend",
        "if a\ntry if b, end, end",
        "if a return, end",
    ],
)
def test_every_block_that_opens_without_a_comma_is_counted(save, opening):
    with pytest.raises(InputError, match="a condition"):
        load_case(save(f"{CASE}{opening}\nmpc.bus(:, 3) = 0;\nend", "a.m"))


def test_a_limit_on_power_survives_every_export(run, tmp_path):
    for name in ("a.json", "a.csv", "a.m"):
        assert run("export", "rate_a.m", "--output", tmp_path / name)[0] == 0
        branch = reconfref.load_case(tmp_path / name).network.branches[0]
        assert (branch.s_max_kva, branch.i_max_a) == (pytest.approx(1160), None)


def test_a_matpower_export_is_valid_matlab(run, save):
    lines = run(
        "export",
        save((DATA / "tables" / "ring.csv").read_text(), "case.csv"),
        "--format",
        "matpower",
    )[1]
    assert lines.startswith("function mpc = case_1\n")
    assert len(lines.split("mpc.gen = [\n")[1].split(";")[0].split()) == 21


def test_a_second_case_in_a_file_is_a_condition():
    assert load_case("two-cases.mat").conditions == ("read the case base, and not the case peak",)


@pytest.mark.parametrize("kv", ["11", "0"])
def test_all_the_flags_that_a_case_needs_are_asked_at_once(run, run_json, save, kv):
    path = save(Path("fitness.m").read_text().replace(" 11 1 1.1", f" {kv} 1 1.1"), "a.m")
    command = completed(proposed_command(run("flow", path)[2]), {"<ties or ->": "5", "<kV>": "11"})
    assert run_json(*command)[1]["loss_kw"] == pytest.approx(28.560, abs=0.001)
