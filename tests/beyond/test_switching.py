"""The switching order."""

import pytest
from hypothesis import given

from reconfref.api.evaluate import flow_if_any
from reconfref.beyond.switching import switching_order
from reconfref.graph import radiality
from tests.support.strategies import limited_networks, networks, with_tree


@given(with_tree(networks | limited_networks))
def test_the_switching_order_is_radial_and_true_at_each_step(example):
    network, final = example
    opened = set(network.branch_ids(network.initial))
    steps = switching_order(network, final)
    assert len(steps) == len(set(final) - set(network.initial))
    for step in steps:
        opened = opened - {step.close} | {step.open}
        assert radiality(network, network.configuration(opened)).radial
        if flow := flow_if_any(network, network.configuration(opened)):
            assert (step.loss_kw, step.v_min_pu) == pytest.approx(
                (flow.loss_kw, flow.v_min_pu), abs=2e-5
            )
            assert {limit[:2] for limit in step.violations} == {
                limit[:2] for limit in flow.violations
            }
        else:
            assert step.loss_kw is None
    assert network.configuration(opened) == final
