"""Limits that cannot be met."""

import pytest

import reconfref


@pytest.mark.parametrize("v_min_pu", [0.95, pytest.param(0.97, marks=pytest.mark.slow)])
def test_tolerating_gives_a_saving_that_breaks_nothing_further(v_min_pu):
    case = reconfref.load_case("33bus").with_limits(v_min_pu=v_min_pu)
    solution = reconfref.solve(case, method="memetic", tolerate=True)
    broken = [{limit.which for limit in f.violations} for f in (solution.before, solution.after)]
    assert solution.acceptable
    assert not solution.feasible
    assert broken[1] <= broken[0]
    assert solution.loss_kw < solution.before.loss_kw


def test_the_curve_shows_the_true_limits():
    case = reconfref.load_case("14bus").with_limits(v_min_pu=0.99)
    curve = reconfref.solve(case, tolerate=True, curve=True).curve
    assert curve
    assert not any(flow.feasible for flow in curve)
