"""`check --voltages`. The other program is the Newton flow of tests/support."""

import math
from dataclasses import replace
from functools import cache

import pytest

from reconfref import check_voltages, flow, load_case
from tests.support import newton

NETWORK = load_case("16bus").network
TIES = [14, 15, 16]


@cache
def magnitudes(network=NETWORK):
    return {bus: abs(v) for bus, v in newton.power_flow(network, TIES).voltages_pu.items()}


def edited(table, name, **values):
    rows = [replace(row, **values) if row.id == name else row for row in getattr(NETWORK, table)]
    return replace(NETWORK, **{table: rows})


@pytest.mark.parametrize(
    ("header", "row", "scale", "unit"),
    [
        ("bus,v_pu\n", "{},{:.6f}", 1, "pu"),
        ("bus;v_pu\n", "{};{:.6f}", 1, "pu"),
        ("", "{} {:.4f}", 1, "pu"),
        ("Results\nNode\tVoltage (kV)\tAngle\n", "{}\t{:.5g}\t0", 23, "kV"),
        (",vm_pu,va_degree\n", "{},{!r},0.0", 1, "pu"),
        ("Barra;Tensão\n", "{};{:.0f}", 23_000, "V"),
        ("bus,V\n", "{},{:.4f}", 23 / math.sqrt(3), "kV to neutral"),
    ],
)
def test_right_voltages_pass_in_any_unit(run_json, save, header, row, scale, unit):
    text = header + "\n".join(row.format(bus, v * scale) for bus, v in magnitudes().items())
    status, document = run_json("check", "16bus", "--voltages", save(text, "v.csv"))
    assert (status, document["unit"], document["suspect_branch"]) == (0, unit, None)


@pytest.mark.parametrize(
    ("network", "branch", "bus", "theirs"),
    [
        (edited("branches", 6, r_ohm=4.232), 6, None, [4.232]),
        (edited("branches", 10, x_ohm=0.05819), 10, None, [0.05819]),
        (edited("branches", 3, r_ohm=0.9522, x_ohm=0.4761), 3, None, [0.9522, 0.4761]),
        (edited("buses", 12, p_kw=5400), None, 12, [5400]),
        (replace(NETWORK, substation_v_pu=1.02), None, None, [1.02]),
    ],
    ids=range(5),
)
def test_one_mistyped_value_is_named(network, branch, bus, theirs):
    comparison = check_voltages("16bus", magnitudes(network))
    assert not comparison.passed
    assert (comparison.suspect_branch, comparison.suspect_bus) == (branch, bus)
    # At the head of a feeder, r and x can give the very same magnitudes.
    assert pytest.approx(theirs, rel=1e-3) in [list(each.theirs) for each in comparison.suspects]


def test_a_small_mistake_shows_in_four_decimals():
    network = load_case("33bus").network
    branches = [replace(b, r_ohm=2 * b.r_ohm) if b.id == 10 else b for b in network.branches]
    theirs = flow(replace(network, branches=branches)).voltages_pu
    comparison = check_voltages(network, {bus: round(abs(v), 4) for bus, v in theirs.items()})
    assert comparison.suspect_branch == 10


def test_nothing_is_named_for_another_configuration(run, save):
    text = "\n".join(f"{bus},{v:.6f}" for bus, v in magnitudes().items())
    status, out, _ = run("check", "16bus", "--open", "7,8,16", "--voltages", save(text, "v.csv"))
    assert (status, "No one impedance" in out) == (1, True)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("0,1.0\n1,1.0", "v.csv: the case has no bus 0"),
        ("bus,v\n1,1.0\n1,1.0", "v.csv: line 3: bus 1 has a voltage already"),
        ("bus,v\n1,1.0\n2,nan", "v.csv: line 3: 'nan' is not a number"),
        ("1,1.0,0\n2,1.0,0", "v.csv: line 1: expected a bus and its voltage"),
        ("bus,v_pu\n1,23\n2,23", "far from this case's voltages in pu"),
        ("bus,v_pu\n", "there are no voltages"),
    ],
)
def test_a_bad_table(run, save, text, said):
    status, _, err = run("check", "16bus", "--voltages", save(text, "v.csv"))
    assert (status, said in err) == (2, True), err


def table_of(network, decimals):
    voltages = newton.power_flow(network, range(33, 38)).voltages_pu
    return {bus: round(abs(v), decimals) for bus, v in voltages.items()}


def test_a_known_variant_comes_first():
    (cause,) = check_voltages("33bus", table_of(load_case("33bus-case33mg").network, 9)).causes
    assert (cause.code, "33bus-case33mg" in cause.text) == ("variant", True)


@pytest.mark.parametrize("q_kvar", [71, 30])
def test_a_variant_with_one_datum_changed(q_kvar):
    """The small change is nearly fitted by branch 7 alone, but that misses the digits."""
    network = load_case("33bus-case33mg").network
    buses = [replace(bus, q_kvar=q_kvar) if bus.id == 31 else bus for bus in network.buses]
    comparison = check_voltages("33bus", table_of(replace(network, buses=buses), 7))
    assert [cause.code for cause in comparison.causes] == ["variant"]
    assert (comparison.suspect_bus, comparison.suspects[0].theirs) == (31, (q_kvar,))


@pytest.mark.parametrize("decimals", [4, 5, 7])
def test_the_values_that_are_named_give_the_digits(decimals):
    network = load_case("33bus").network

    def with_branch_12(**values):
        branches = [replace(b, **values) if b.id == 12 else b for b in network.branches]
        return replace(network, branches=branches)

    table = table_of(with_branch_12(r_ohm=2.71828), decimals)
    suspect = check_voltages(network, table).suspects[0]
    assert str(suspect).startswith(f"r_ohm of branch 12 were about {suspect.theirs[0]},")
    assert check_voltages(with_branch_12(r_ohm=suspect.theirs[0]), table).passed
