"""A true claim is never called wrong, and RIGHT or CLOSE holds for every figure that is given.

The true figures come from the Newton flow of tests/support.
"""

import math
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reconfref import check, load_case
from reconfref.beyond.exhaustive import spanning_trees
from reconfref.reconfigure import fitness
from tests.support import newton
from tests.support.networks import random_network

BEST = [7, 9, 14, 32, 37]  # 139.5513 kW and 0.93782 pu
GIVEN = [33, 34, 35, 36, 37]


@cache
def feasible_trees(name):
    """Return a network and its feasible trees, the best first."""
    network = load_case(name).network if name == "14bus" else random_network(name, awkward=False)
    judged = sorted(fitness(network, tree) for tree in spanning_trees(network))
    return network, [network.branch_ids(each.opened) for each in judged if each.feasible]


@st.composite
def true_figures(draw):
    network, trees = feasible_trees(draw(st.sampled_from(["14bus", *range(6)])))
    last = draw(st.sampled_from([3, len(trees)]))  # near the optimum, or anywhere
    opened = draw(st.sampled_from(trees[:last] or [None]))
    if opened is None:
        return draw(true_figures())
    flow = newton.power_flow(network, set(opened))
    lowest = min(map(abs, flow.voltages_pu.values()))
    return network, draw(st.sampled_from([opened, None])), flow.loss_kw, lowest


def printed(value, least_decimals):
    return st.builds(
        lambda decimals, how: str(Decimal(value).quantize(Decimal(1).scaleb(-decimals), how)),
        st.integers(least_decimals, 8),
        st.sampled_from([ROUND_HALF_UP, ROUND_DOWN]),
    )


@settings(max_examples=150)
@given(true_figures(), st.data())
def test_true_figures_are_never_wrong_or_impossible(figures, data):
    network, opened, loss_kw, lowest_pu = figures
    loss = data.draw(printed(loss_kw, least_decimals=-2))
    lowest = data.draw(st.none() | printed(lowest_pu, least_decimals=1))
    verdict = check(network, opened, loss, lowest_voltage=lowest)
    assert verdict.verdict not in ("wrong", "impossible")


@settings(max_examples=80)
@given(true_figures(), st.sampled_from([0, 4e-4, 0.03]), st.sampled_from([0, 4e-4, -0.02, -0.4]))
def test_right_and_close_hold_for_every_figure(figures, loss_error, voltage_error):
    network, opened, loss_kw, lowest_pu = figures
    loss, lowest = f"{loss_kw * (1 + loss_error):.6f}", f"{lowest_pu + voltage_error:.6f}"
    verdict = check(network, opened, loss, lowest_voltage=lowest)
    if verdict.verdict in ("right", "close"):
        flow = newton.power_flow(network, set(verdict.compared.open))
        near = {"rel_tol": 1e-3 if verdict.verdict == "close" else 0, "abs_tol": 2e-5}
        assert math.isclose(float(loss), flow.loss_kw, **near)
        assert math.isclose(float(lowest), min(map(abs, flow.voltages_pu.values())), **near)


@pytest.mark.parametrize(
    ("case", "opened", "loss", "lowest", "verdict", "passes"),
    [
        pytest.param(
            "136bus", None, "280.2", "0.9605", "not_ruled_out", True, marks=pytest.mark.slow
        ),
        ("33bus", None, "139.56", "0.5000", "not_ruled_out", True),
        ("33bus", None, "139.56", "0.9378", "close", True),
        ("33bus", None, "139.55", "0.5000", "wrong", False),  # which is below the limit
        ("33bus", None, "139.55", "0.9413", "wrong", False),  # which costs 139.98 kW at least
        ("33bus", None, "139.6", "0.9380", "close", False),
        ("33bus", None, "140", "0.9380", "close", True),  # three digits may mean another tree
        ("33bus", None, "140", "0.5000", "not_ruled_out", True),
        ("33bus", BEST, "0.1 MW", None, "not_ruled_out", False),
        ("33bus", BEST, "1e2", None, "not_ruled_out", False),
        ("33bus", BEST, "139.55", "0.9", "not_ruled_out", False),
    ],
)
def test_a_loss_with_a_lowest_voltage(case, opened, loss, lowest, verdict, passes):
    found = check(case, opened, loss, lowest_voltage=lowest)
    assert (found.verdict, found.passed) == (verdict, passes)


@pytest.mark.parametrize("unity", ["pf1", "pf1.0", "pf1.00", "pf-1", "1pf", "0", "0.0"])
def test_a_power_factor_of_1_is_exact(unity):
    """With no kvar the loss is 71.457 kW, which the rounding of the sizes hardly moves."""
    case = load_case("33bus", add_generator=f"14:754:{unity},24:1099:{unity},30:1071:{unity}")
    assert check(case, GIVEN, "71.457").verdict == "right"
    assert {check(case, GIVEN, loss).verdict for loss in ("71.39", "71.44")} == {"close"}


def test_a_cause_allows_for_rounded_sizes(run, run_json):
    generators = "24:1.1310MW,13:0.9564MW,30:1.2935MW"
    claim = ["33bus", "--open", "33:37", "--add-generator", generators, "--loss", "77.0419"]
    cause, *_ = run_json("check", *claim)[1]["causes"]
    assert (cause["code"], "33bus-case33mg" in cause["text"]) == ("variant", True)
    assert "round to the typed ones" in cause["text"]
    assert run(*cause["command"].replace('"', "").split()[3:])[1].splitlines()[-1][:5] == "RIGHT"


@pytest.mark.parametrize("opened", ["8,10,15,33,38", "32,33,34,35,36"])
def test_a_list_that_a_shift_makes_radial_gets_a_remark(run, opened):
    _, out, err = run("check", "33bus", "--open", opened, "--loss", "171.234")
    assert "than ours, the list is" in out + err and "and is radial" in out + err


def test_rounding_needs_a_second_pass_for_sizes_that_depend_on_each_other():
    """Both true sizes round to 1.3 MW. One pass over the two sizes misses their loss."""
    network = load_case("33bus", add_generator="6:1300,7:1280").network
    loss_kw = newton.power_flow(network, GIVEN).loss_kw
    case = load_case("33bus", add_generator="6:1.3MW,7:1.3MW")
    assert check(case, GIVEN, f"{loss_kw:.4f}").verdict == "right"


def test_a_loss_that_is_close_on_these_data_is_not_laid_to_a_variant(run):
    assert "case33mg" not in run("check", "33bus", "--loss", "139.56", "--lowest-voltage", "0.5")[1]
