"""Each branch's power and loss, and how results show in a notebook."""

import csv
from dataclasses import replace

import pytest

import reconfref
from reconfref import Branch, Bus, Network
from tests.support import newton
from tests.support.networks import random_network, some_tree, with_real_grid_terms


@pytest.mark.parametrize("meshed", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_branch_records_agree_with_newton(seed, meshed):
    network = with_real_grid_terms(random_network(seed, awkward=not meshed), seed)
    if meshed:  # a regulator on a loop drives a vast current round it
        network = replace(network, branches=[replace(b, ratio=1) for b in network.branches])
    opened = network.branch_ids(network.always_open if meshed else some_tree(network, seed))
    flow = reconfref.flow(network, opened, meshed=meshed)
    other = newton.power_flow(network, opened)
    for record in flow.branches:
        if record["closed"]:
            power = complex(record["p_kw"], record["q_kvar"])
            assert power == pytest.approx(other.powers_kva[record["id"]][0], abs=1e-3)
    in_buses = sum(bus.no_load_kw * abs(flow.voltages_pu[bus.id]) ** 2 for bus in network.buses)
    in_branches = sum(record["loss_kw"] for record in flow.branches)
    assert in_branches + in_buses == pytest.approx(other.loss_kw, abs=1e-4)


def test_the_table_of_branches(run, run_json, tmp_path):
    """By hand: 900 kW behind 10 Ω at 10 kV draw 1,000 kW."""
    network = Network(10, ["S"], [Bus("S"), Bus("=A", 900)], [Branch(1, "=A", "S", 10, 0)])
    (record,) = reconfref.flow(network).branches
    assert (record["p_kw"], record["loss_kw"]) == pytest.approx((-900, 100))
    for command in ("flow", "solve"):
        assert run(command, "14bus", "--branches", tmp_path / "b.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "b.csv").read_text("utf-8-sig").splitlines()))
    assert sum(float(row["loss_kw"]) for row in rows) == pytest.approx(466.127, abs=1e-3)
    assert list(rows[0]) == list(run_json("flow", "14bus")[1]["branches"][0])


def test_a_notebook_gets_a_table_and_a_diagram():
    buses = [Bus("S"), Bus("<b>", 900)]
    network = Network(10, ["S"], buses, [Branch(1, "S", "<b>", 10, 0)])
    for result in (reconfref.flow(network), reconfref.solve(network)):
        html = result._repr_html_()
        assert "<table" in html and "<svg" in html and "100.00 kW" in html
        assert "at bus &lt;b&gt;" in html
