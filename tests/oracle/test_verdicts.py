"""The one verdict on a claim's figures, and what rounded sizes excuse."""

import random
import shlex
from dataclasses import replace

import pytest

from reconfref import InputError, check, check_voltages, load_case, solve
from reconfref.api.ceiling import ceiling_for_a_proof
from tests.support import newton

BEST = "33bus --open 7,9,14,32,37"  # 139.5513 kW and 0.93782 pu, by Table 3 and pandapower
GIVEN = [33, 34, 35, 36, 37]
THREE_GENERATORS = "--add-generator 11:0.6426MW,61:1.9474MW,21:0.4196MW"


@pytest.mark.parametrize(
    ("call", "verdict", "status"),
    [
        (f"{BEST} --loss 139.55", "right", 0),
        (f"{BEST} --loss 139.50", "close", 1),
        (f"{BEST} --loss 139.50 --within 0.1", "close", 0),
        (f"{BEST} --loss 139.50 --within 0.01", "close", 1),
        (f"{BEST} --loss 139.70", "wrong", 1),
        (f"{BEST} --loss 139.70 --within 0.1", "wrong", 1),
        (f"{BEST} --loss 139.70 --within 0.2", "close", 0),
        (f"{BEST} --loss 139.40", "impossible", 1),
        (f"{BEST} --loss 139.55 --lowest-voltage 0.9380", "close", 1),
        (f"{BEST} --loss 139.55 --lowest-voltage 0.9380 --within 0.1", "close", 0),
        (f"{BEST} --loss 139.55 --lowest-voltage 0.9413 --within 1", "wrong", 1),
        (BEST, "right", 0),
        ("33bus --open 7,9,14,32", "wrong", 1),
        ("33bus --open T33,T34,T35,T36,T37 --loss 202.677", "right", 1),
        ("33bus --open 33:37 --loss 202.66 --within 0.1", "close", 1),
        ("69bus --loss 98.59", "close", 1),
        ("69bus --loss 98.59 --within 0.1", "close", 0),
        ("69bus --loss 98.62", "close", 0),
        ("69bus --loss 98.40", "impossible", 1),
        ("69bus --loss 150", "not_ruled_out", 0),
        (f"69bus --open 69:73 {THREE_GENERATORS} --loss 72.1273", "right", 0),
        (f"69bus --open 69:73 {THREE_GENERATORS} --loss 72.1200", "close", 1),
    ],
)
def test_the_last_line_and_json_give_one_verdict(run, run_json, call, verdict, status):
    ended, document = run_json("check", *call.split())
    assert (document["verdict"], ended, document["passed"]) == (verdict, status, status == 0)
    out = run("check", *call.split())[1]
    assert out.splitlines()[-1].startswith(verdict.replace("_", " ").upper() + ":")
    if verdict == "close":
        assert "wrong" not in out and "impossible" not in out
        assert out.count("within 0.1%") <= 1


def test_a_bound_within_the_limits_does_not_judge_switches_that_break_them():
    case = load_case("33bus").with_limits(0.94)  # which the optimum of Table 3 breaks
    findings = [check(case, [7, 9, 14, 32, 37], kw).verdict for kw in ("139.55", "139.00")]
    assert findings == ["right", "wrong"]


@pytest.mark.parametrize("within", [-0.1, 1.01, float("nan"), "0.1"])
def test_within_is_a_percentage_up_to_one(within):
    with pytest.raises(InputError, match="within must be a percentage from 0 to 1"):
        check("33bus", GIVEN, "202.68", within=within)


def test_the_table_has_the_verdict_and_then_the_limit(run, save):
    text = "open,loss\n33:37,202.677\n7 9 14 32 37,139.50\n"
    out = run("check", "33bus", "--claims", save(text, "claims.csv"), "--within", 0.1)[1]
    rows = [row.split("|")[6:8] for row in out.splitlines() if row.startswith("| #")]
    assert [verdict.strip() for verdict, _ in rows] == ["RIGHT", "CLOSE"]
    assert "bus 18 is at 0.9131 pu" in rows[0][1]
    assert out.endswith("2 claims: 1 right, 1 close. A limit is broken in 1.\n")


def figures_by_newton(**additions):
    flow = newton.power_flow(load_case("33bus", **additions).network, GIVEN)
    return f"{flow.loss_kw:.4f}", f"{min(map(abs, flow.voltages_pu.values())):.6f}"


@pytest.mark.parametrize("seed", range(8))
def test_a_paper_that_rounds_its_sizes_and_power_factors_is_right(seed):
    rng = random.Random(seed)
    units = [(bus, rng.uniform(0.3, 1), rng.uniform(0.8, 0.95)) for bus in (14, 24, 30)]
    kvar = rng.uniform(100, 400)
    true = [f"{bus}:{mw}MW:pf{pf}" for bus, mw, pf in units]
    printed = [f"{bus}:{mw:.4f}MW:pf{pf:.4f}" for bus, mw, pf in units]
    loss, lowest = figures_by_newton(add_generator=true, add_capacitor=f"8:{kvar}")
    case = load_case("33bus", add_generator=printed, add_capacitor=f"8:{kvar:.1f}")
    assert check(case, GIVEN, loss, lowest_voltage=lowest).verdict == "right"


def test_rounding_reaches_the_least_loss_between_its_ends():
    """At bus 6 the loss is least near 2,575 kW, so both 2.55 and 2.65 MW lose more."""
    loss, _ = figures_by_newton(add_generator="6:2575")
    for opened in (GIVEN, None):
        verdict = check(load_case("33bus", add_generator="6:2.6MW"), opened, loss)
        assert (verdict.verdict, verdict.rounded_inputs) == ("right", ("loss_kw",))
    assert check(load_case("33bus", add_generator="6:2.600MW"), GIVEN, loss).verdict == "close"


def test_a_rough_size_excuses_little():
    loss, lowest = figures_by_newton(add_generator="18:460")
    assert check(load_case("33bus", add_generator="18:0.5MW"), GIVEN, loss).verdict == "wrong"
    rough = load_case("33bus", add_generator="18:0MW")
    assert check(rough, GIVEN, lowest_voltage=lowest).verdict == "wrong"


@pytest.mark.parametrize(("loss", "is_named"), [("96.7", False), ("96.5", True)])
def test_generation_is_named_only_two_percent_under_the_optimum(run, save, loss, is_named):
    """The optimum of 69bus is 98.60 kW, and 2% under it is 96.63."""
    table = save(f"loss\n{loss}", "claims.csv")
    for call in (["--loss", loss], ["--claims", table]):
        assert ("--add-generator" in run("check", "69bus", *call)[1]) == is_named


def test_a_proof_holds_for_the_added_sites_and_sizes():
    case = load_case("14bus", add_generator="5:500")
    assert "these sites and sizes" in solve(case, method="exact").proved_by
    assert "these sites and sizes" in check(case, loss_kw="100").proof


@pytest.mark.parametrize(("heading", "per_pu"), [("pu", 1), ("p.u.", 1), ("kV", 12.66)])
def test_a_unit_alone_heads_a_column_of_voltages(save, heading, per_pu):
    voltages = newton.power_flow(load_case("33bus").network, GIVEN).voltages_pu
    rows = [f"{bus},0,{abs(v) * per_pu:.5f}" for bus, v in voltages.items()]
    assert check_voltages("33bus", save("\n".join([f"bus,angle,{heading}", *rows]), "v.csv")).passed


@pytest.mark.slow
def test_an_open_proof_with_generation_says_how_to_finish(run, tmp_path):
    generators = ["--add-generator", "50:2483,73:2413,109:3129"]
    flags = ["--method", "exact", "--jobs", 1, "--time-limit", 2, "--v-max", 1.04]
    out = run("119bus", *generators, *flags, "--output", tmp_path / "best.json")[1]
    *same, ceiling = shlex.split(out.splitlines()[-1])[3:]
    assert same == ["solve", "119bus", *generators, "--method", "exact", "--jobs", "1", "--v-max"]
    assert 1 < float(ceiling) < 1.04
    assert f"with no voltage above {ceiling} pu" in out


@pytest.mark.slow
def test_a_check_says_how_to_finish_its_proof_and_the_claim_meets_that_limit(run):
    generators = "50:2483,73:2413,109:3129"
    claim = ["check", "119bus", "--add-generator", generators, "--open", "118:132"]
    *_, command, _, verdict = run(*claim, "--prove", "--time-limit", 2)[1].splitlines()
    *same, ceiling = shlex.split(command)[3:]
    assert same == [*claim, "--prove", "--v-max"]
    assert verdict.startswith("RIGHT")
    network = load_case("119bus", add_generator=generators).network
    voltages = newton.power_flow(network, range(118, 133)).voltages_pu
    assert max(map(abs, voltages.values())) < float(ceiling)


@pytest.mark.parametrize(
    ("generator", "v_max_pu", "stopped_by", "is_proposed"),
    [
        ("5:500", 1.05, "time_limit", True),
        ("5:500", 1.05, "complete", False),
        ("5:500", 1.0, "time_limit", False),
        ("5:1", 1.05, "time_limit", False),
    ],
    ids=["an open proof", "a finished proof", "a limit that is as low", "no bus feeds in"],
)
def test_when_a_ceiling_is_proposed(generator, v_max_pu, stopped_by, is_proposed):
    case = load_case("33bus", add_generator=generator).with_limits(v_max_pu=v_max_pu)
    solution = replace(solve(case, method="exact", jobs=1), stopped_by=stopped_by)
    assert solution.feasible
    assert (ceiling_for_a_proof(solution) is not None) == is_proposed
