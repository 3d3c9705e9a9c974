"""Quarter hours of a SimBench year, with SimBench's own scaling and pandapower's flow."""

import copy
import random
from dataclasses import replace

import pytest
import simbench

import reconfref
from reconfref.api.evaluate import as_case
from tests.peers.grids import GRIDS, loss_by_runpp


def losses_by_runpp(net, steps):
    net = copy.deepcopy(net)  # the profiles scale the powers that it holds
    values = simbench.get_absolute_values(net, profiles_instead_of_study_cases=True)
    for step in steps:
        for (table, column), series in values.items():
            if series.shape[1]:
                net[table][column] = series.loc[step]
        yield loss_by_runpp(net)


@pytest.mark.parametrize("name", ["urban 0", "rural 2"])
def test_sampled_periods_agree_before_and_after(name):
    net = GRIDS[name][0]()
    case = as_case(reconfref.load_case(net), "simbench")
    assert sum(case.profile.hours) == 366 * 24
    steps = random.Random(0).sample(range(len(case.profile.rows)), 30)
    rows = [case.profile.rows[step] for step in steps]
    sample = replace(case.profile, hours=[0.25] * len(steps), rows=rows, labels=())
    solution = reconfref.solve(replace(case, profile=sample), tolerate=True)
    assert solution.to_close
    for flow in (solution.before, solution.after):
        theirs = list(losses_by_runpp(net, steps))
        assert list(flow.series.losses_kw) == pytest.approx(theirs, abs=0.001)
        solution.apply(net)
