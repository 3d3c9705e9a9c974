"""The first failure that `conform` shows leads to the step in which a port has slipped."""

import pytest

from reconfref import conform, vectors
from reconfref.oracle.generated.requests import generate
from reconfref.report.text.conformance import Call, conformance_text
from tests.support.search_slips import SLIPS, Slip

QUICK = ("one-way branches", "parents swapped", "another generator", "mutants like the start")


def test_the_sound_port_passes():
    assert Slip("", "import math,", "import math,").advice() is None


@pytest.mark.parametrize(
    "name", [n if n in QUICK else pytest.param(n, marks=pytest.mark.slow) for n in SLIPS]
)
def test_a_slip_is_led_to_its_step(name):
    assert SLIPS[name].leads_to_its_step()


def text_of(name, chosen):
    return "\n".join(conformance_text(conform(SLIPS[name].program(), chosen), Call("", [])))


def test_a_failure_shows_its_rule_its_request_and_both_replies():
    text = text_of("rho reversed", vectors([6]))
    assert text.count("FAIL crossover-") == 1 and "FAIL generation-" not in text
    for shown in (
        "this vector tests: In the crossover",
        "elite: [0.64,",
        "draws: [0.55,",
        "yours:",
    ):
        assert shown in text


def test_a_port_without_replays_is_led_to_its_mutants():
    text = text_of("mutants like the start", vectors(names=["search-[bm]*", "search-*limit*"]))
    assert "mutants of purely random keys" in text and "limit" not in text


def test_generated_requests_catch_a_sort_that_is_unstable_above_twenty():
    assert not conform(SLIPS["unstable above twenty"].program(), generate(280, 0, layers=[6]))
