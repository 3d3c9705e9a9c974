"""The oracle accepts right answers that were reached another way."""

import sys

import pytest

from reconfref.oracle.conform import conform
from reconfref.oracle.vectors import load_vectors


@pytest.mark.parametrize(
    ("adapter", "lacks"),
    [
        ("pandapower_adapter", {"zero_impedance", "stopping_rule"}),
        ("pgm_adapter", {"zero_impedance", "shunts", "levels", "stopping_rule"}),
    ],
)
def test_a_peer_passes_every_power_flow_that_it_can_model(adapter, lacks, monkeypatch, request):
    monkeypatch.chdir(request.config.rootpath)
    command = [sys.executable, "-m", f"tests.peers.{adapter}"]
    for outcome in conform(command, load_vectors([3, 5]), timeout_s=120):
        asked = outcome.vector["request"]
        can = asked["op"].endswith("flow") and not lacks.intersection(asked["uses"])
        assert outcome.status == ("passed" if can else "unsupported"), (asked["id"], outcome)
