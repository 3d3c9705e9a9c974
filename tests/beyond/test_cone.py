"""The cone model, as the LP export writes it."""

import re
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import reconfref
from reconfref import Case, InputError
from reconfref.api.evaluate import flow_if_any
from reconfref.formats import lp
from reconfref.graph import order_in_layers
from tests.support.networks import random_network
from tests.support.strategies import small_networks, with_tree


def lp_rows(text):
    """Return each constraint of an LP file as a Python expression."""
    body = text[text.index("Subject To\n") + 11 : text.index("Bounds\n")].replace("\n   ", " ")
    for row in body.splitlines():
        left, sense, right = re.fullmatch(r" \w+: (.*) ([<>]?=) (\S+)", row).groups()
        left = re.sub(r"(\d) ([a-z])", r"\1 * \2", left.strip("[] ")).replace("^", "**")
        yield row, left, sense, float(right)


@settings(max_examples=30)
@given(with_tree(small_networks))
def test_every_feasible_operating_point_satisfies_the_cone_model(example):
    """That makes it a relaxation. tests/peers has a solver show that it is a tight one."""
    network, opened = example
    assume((flow := flow_if_any(network, opened)) and flow.feasible)
    text, volts = lp.write(Case(network)), list(flow.voltages_pu.values())
    base = float(re.search(r"per unit on (\S+) kVA", text)[1])
    values = dict.fromkeys(re.findall(r"\b[a-z]+\d+[fr]?\b", text), 0)
    values |= {f"v{k}": abs(v) ** 2 for k, v in enumerate(volts, 1)}
    currents, below = reconfref.sweep.radial_flow(network, opened).currents_pu, [1] * len(volts)
    for parent, child, k in reversed(order_in_layers(network, opened)):
        below[parent] += below[child]
        arc, power = (
            f"{k + 1}{'fr'[network.ends[k][0] != parent]}",
            volts[parent] * currents[k].conjugate() / base,
        )
        ends = abs(volts[parent]) ** 2, abs(volts[child]) ** 2
        figures = (1, power.real, power.imag, abs(currents[k] / base) ** 2, *ends, below[child])
        values |= {letter + arc: figure for letter, figure in zip("ypqluwg", figures)}
        values[f"closed{k + 1}"] = 1
    for row, left, sense, right in lp_rows(text):
        excess = eval(left, {}, values) - right
        assert {"=": abs(excess), "<=": excess, ">=": -excess}[sense] < 1e-6, row
    objective = text[text.index("loss_kw:") + 8 : text.index("Subject To")].replace("\n", " ")
    loss_kw = eval(re.sub(r"(\d) l", r"\1 * l", objective).strip(), {}, values)
    assert loss_kw == pytest.approx(flow.loss_kw)


def test_the_lp_export_keeps_names_in_comments_and_refuses_what_it_cannot_bound():
    network = random_network(1)
    text = lp.write(Case(network, name="x\nEnd\rMaximize"))
    assert [line[:2] for line in text.splitlines() if "Maximize" in line] == ["\\ "]
    assert max(map(len, text.splitlines())) < 255
    with pytest.raises(InputError, match="--v-min"):
        lp.write(Case(replace(network, v_min_pu=0)))
