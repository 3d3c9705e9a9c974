"""Claims as papers make them: with generators, misprints, a voltage, or a loss alone."""

import shlex

import pytest

from reconfref import InputError, check, check_voltages, flow, load_case
from reconfref.formats.raw_case import document
from tests.support import newton
from tests.support.student import sweeper

SU_AND_LEE = "7,13,34,39,41,55,62,72,83,86,89,90,92"
ZHAN = "23,25,34,39,42,50,58,71,74,95,97,109,121,129,130"


def test_a_generator_at_bus_18(run_json):
    """The figures are pandapower's."""
    status, document = run_json("flow", "33bus", "--add-generator", "18:500")
    assert (status, round(document["loss_kw"], 2), round(document["v_min_pu"], 4)) == (
        0,
        153.42,
        0.9245,
    )


@pytest.mark.parametrize(
    ("keywords", "kva", "shunt_kvar"),
    [
        ({"add_generator": "18:0.4MW:300"}, -310 - 260j, 0),
        ({"add_generator": ["18:400:pf0.8"]}, -310 - 260j, 0),
        ({"add_generator": "18:500kVA:pf=-0.8"}, -310 + 340j, 0),
        ({"add_generator": ["18:100, 18:50", "18:50"], "load_factor": 2}, -20 + 80j, 0),
        ({"add_capacitor": "18:600", "load_factor": 2}, 180 - 520j, 0),
        ({"add_capacitor": "18:600", "capacitors": "shunt"}, 90 + 40j, -600),
    ],
)
def test_what_is_added_to_a_load_of_90_kw_and_40_kvar(keywords, kva, shunt_kvar):
    bus = load_case("33bus", **keywords).network.buses[17]
    assert (complex(bus.p_kw, bus.q_kvar), bus.shunt_kvar) == (pytest.approx(kva), shunt_kvar)


def test_a_profile_scales_an_added_generator_apart_from_its_load(save):
    night = save("hours,load,generation\n1,1,0", "night.csv")
    case = load_case("33bus", add_generator="18:500")
    assert flow(case, profile=night).loss_kw == pytest.approx(202.677126)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("99:5", "no bus 99"),
        ("18", "write BUS:KW"),
        ("18:nan", "cannot read"),
        ("18:5:pf2", "power factor"),
    ],
)
def test_a_wrong_generator(text, cause):
    with pytest.raises(InputError, match=f"--add-generator {text}: .*{cause}"):
        load_case("33bus", add_generator=text)


@pytest.mark.parametrize(
    ("call", "status", "confirmed", "codes", "said"),
    [
        (
            f"84bus --open {SU_AND_LEE} --loss 469.88",
            1,
            False,
            "near_switches",
            "42 is open in place of 41",
        ),
        (
            "33bus --open 7,9,14,32,33 --loss 139.55",
            1,
            False,
            "near_switches",
            "37 is open in place of 33",
        ),
        ("33bus --open 7,9,14,32,33", 1, False, "near_switches", "is the optimum"),
        ("33bus --open 7,9,14,32,73 --loss 139.55", 2, False, "near_switches", "in place of 73"),
        ("33bus --open 7,9,14,32 --loss 139.55", 1, False, "near_switches", "37 is open too"),
        (
            "33bus --open 7,9,14,32,37 --loss 139.98",
            1,
            False,
            "near_switches",
            "28 is open in place of 37",
        ),
        (
            "16bus --open 14,15,13 --loss 511.4",
            1,
            False,
            "near_switches",
            "16 is open in place of 13",
        ),
        ("33bus --open 32,33,34,35,36 --loss 202.68", 1, False, "numbering", "one lower"),
        (
            "14bus --open 7,8,16 --loss 466.10",
            1,
            False,
            "stops_early",
            "the sweep stops after round",
        ),
        ("33bus --open 7,10,14,28,31 --loss 202.68", 1, False, "", "that of the case as given"),
        ("69bus --loss 224.95", 0, False, "", "compared with the case as given"),
        ("69bus --loss 225.00", 0, False, "", "CLOSE"),
        ("69bus --loss 224.99", 0, True, "", "RIGHT"),
        ("69bus --loss 150.00", 0, False, "", "NOT RULED OUT"),
        ("69bus --loss 71.234", 1, False, "below_optimum", "give --add-generator"),
        ("118bus --loss 853.58", 1, False, "variant below_optimum", "the data are 119bus"),
        (f"118bus --open {ZHAN} --loss 853.58", 1, False, "variant below_optimum", "119bus"),
        (f"119bus --open {ZHAN} --loss 853.58", 0, True, "", "RIGHT"),
        (
            "70bus --open 15,59,62,70,71 --loss 99.619",
            1,
            False,
            "numbering variant below_optimum",
            "one higher",
        ),
        (
            "70bus --open 15,59,62,70,71 --loss 99.66",
            1,
            False,
            "below_optimum",
            "69bus with one more node",
        ),
        ("33bus --open 7,9,14,32,37 --lowest-voltage 0.9378", 0, True, "", "right to the digits"),
        (
            "33bus --open 7,9,14,32,37 --loss 139.55 --lowest-voltage 0.9413",
            1,
            False,
            "",
            "voltage is wrong",
        ),
        ("33bus --open 7,9,14,32,37 --lowest-voltage 0.9", 1, False, "", "too few digits"),
        (
            "33bus --add-generator 18:500 --loss 153.42 --lowest-voltage 0.9245",
            0,
            True,
            "",
            "as given",
        ),
        (
            "33bus --add-generator 18:500 --loss 153.42 --lowest-voltage 0.9345",
            0,
            False,
            "",
            "other switches may give this loss",
        ),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_a_claim(run, run_json, call, status, confirmed, codes, said):
    ended, document = run_json("check", *call.split())
    assert (ended, document["confirmed"]) == (status, confirmed)
    assert [cause["code"] for cause in document["causes"]] == codes.split()
    assert said in "".join(run("check", *call.split())[1:])
    for command in {cause["command"] for cause in document["causes"]} - {None}:
        assert run(*shlex.split(command)[3:])[0] == 0


def test_a_variant_keeps_the_generators():
    network = load_case("33bus-case33mg", add_generator="18:500").network
    loss = f"{newton.power_flow(network, [33, 34, 35, 36, 37]).loss_kw:.3f}"
    verdict = check(load_case("33bus", add_generator="18:500"), [33, 34, 35, 36, 37], loss)
    assert [cause.code for cause in verdict.causes] == ["variant"]


def test_the_columns_of_a_claims_file(run, save):
    text = "case,loss,lowest_voltage,add_generator,add_capacitor\n"
    text += "33bus,153.42,0.9245,18:300 18:200:50,\n33bus,153.42,0.9245,18:300 18:200,\n"
    text += "33bus,150.1,,,30:600"
    rows = run("check", "--claims", save(text, "claims.csv"))[1].splitlines()
    verdicts = [row.split("|")[6].strip() for row in rows if row.startswith("| #")]
    assert verdicts == ["NOT RULED OUT", "RIGHT", "NOT RULED OUT"]
    assert rows[-1] == "3 claims: 1 right, 2 not ruled out."


def students_reply(name, *mistakes, opened=None):
    case = load_case(name, open=opened)
    opened = case.network.branch_ids(case.network.initial)
    return sweeper(*mistakes)({"op": "flow", "uses": [], "network": document(case), "open": opened})


@pytest.mark.parametrize(
    ("name", "mistakes", "opened", "code"),
    [
        ("33bus", [2], None, "stops_early"),
        ("69bus", [2], None, "stops_early"),
        ("69bus", [3], None, "stops_early"),
        ("33bus", ["constant current"], None, "load_model"),
        ("69bus", ["constant impedance"], None, "load_model"),
        ("33bus", ["no conjugate"], None, "no_conjugate"),
        ("84bus", ["fixed kV"], None, "assumes_voltage"),
        ("33bus", [], [7, 34, 35, 36, 37], "near_switches"),
    ],
)
def test_voltages_of_four_decimals_show_a_mistake_of_the_method(name, mistakes, opened, code):
    voltages = students_reply(name, *mistakes, opened=opened)["v_pu"]
    buses = [bus.id for bus in load_case(name).network.buses]
    comparison = check_voltages(name, {bus: round(v, 4) for bus, v in zip(buses, voltages)})
    assert ([cause.code for cause in comparison.causes], comparison.suspects) == ([code], ())


def test_the_linear_model_by_hand(run_json, save):
    """Along a chain of 5 Ω at 10 kV, each 1,000 kW lower V² by 0.1."""
    text = "base_kv,10\nsubstations,0\n\nfrom,to,r_ohm,x_ohm,p_kw,q_kvar\n"
    text += "0,1,5,0,0,0\n1,2,5,0,0,0\n2,3,5,0,1000,0"
    table = "\n".join(f"{k},{(1 - 0.1 * k) ** 0.5:.4f}" for k in range(4))
    document = run_json("check", save(text, "a.csv"), "--voltages", save(table, "v.csv"))[1]
    assert [cause["code"] for cause in document["causes"]] == ["linear_model"]


def test_the_same_mistakes_explain_a_loss():
    loss = f"{students_reply('33bus', 'constant impedance')['loss_kw']:.3f}"
    assert [cause.code for cause in check("33bus", range(33, 38), loss).causes] == ["load_model"]
