"""Comparing our loss with the engine's, and making a condition of each possible difference."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from reconfref.beyond.exhaustive import spanning_trees
from reconfref.domain.conditions import Unread
from reconfref.errors import ReconfrefError, listing
from reconfref.formats.opendss.export import CONSTANT_POWER
from reconfref.meshed import meshed_flow
from reconfref.network import Configuration, Id, Network
from reconfref.sweep import Flow

LEAST_SHARE = 1e-3  # of the loss: the engine's default tolerance explains a smaller difference
LEAST_KW = 1e-3
MOST_TREES = 200  # that are solved to see whether a voltage leaves its range
MOST_BUSES = 200  # likewise
USUAL_VOLTAGES_PU = (0.6, 1.3)  # no network is run outside them


class VoltageRange(NamedTuple):
    """The voltages between which the engine keeps a load's or a generator's power constant."""

    kind: str
    element: str
    bus: Id
    low_pu: float
    high_pu: float


def is_solved(dss: Any) -> bool:
    """Return whether the engine has a solution, and has seen no change to the circuit since."""
    has_loads = dss.Solution.Iterations() > 0  # CalcVoltageBases solves without them
    return bool(dss.Solution.Converged() and has_loads and not dss.Solution.SystemYChanged())


def differences(
    network: Network, theirs_kw: float | None, ranges: list[VoltageRange]
) -> Iterator[Unread]:
    """Yield a condition for elements outside their voltage range, or for a differing loss."""
    ours = _flow_if_any(network, network.initial)
    figures = _differing_losses(ours.loss_kw, theirs_kw) if ours and theirs_kw is not None else ""
    as_given = _outside(network, ours, ranges)
    if figures and not as_given:
        yield Unread(f"{figures}: we have confirmed no cause; solve again if it has changed")
    others = _outside_in_other_states(network, [each for each in ranges if each not in as_given])
    for kind in CONSTANT_POWER:
        if names := [each.element for each in as_given if each.kind == kind]:
            start = figures or "OpenDSS will find another loss"
            yield Unread(f"{start}: OpenDSS turns {_into_an_impedance(kind, names)}")
        elif names := [each.element for each in others if each.kind == kind]:
            start = "in another radial state, OpenDSS may turn"
            yield Unread(f"{start} {_into_an_impedance(kind, names)}")


def _flow_if_any(network: Network, opened: Configuration) -> Flow | None:
    try:
        return meshed_flow(network, opened)
    except ReconfrefError:
        return None


def _differing_losses(ours_kw: float, theirs_kw: float) -> str:
    """Return both losses in words, or nothing if they agree."""
    difference_kw = ours_kw - theirs_kw
    if abs(difference_kw) <= max(LEAST_SHARE * ours_kw, LEAST_KW):
        return ""
    figures = f"OpenDSS's last solution loses {theirs_kw:.2f} kW and ours {ours_kw:.2f} kW"
    return f"{figures}, a difference of {difference_kw:.3f} kW"


def _outside(network: Network, flow: Flow | None, ranges: list[VoltageRange]) -> list[VoltageRange]:
    """Return the elements whose voltage in a flow is outside their range."""
    if flow is None:
        return []
    voltages = {bus.id: abs(voltage) for bus, voltage in zip(network.buses, flow.voltages_pu)}
    return [each for each in ranges if not each.low_pu <= voltages[each.bus] <= each.high_pu]


def _outside_in_other_states(network: Network, ranges: list[VoltageRange]) -> list[VoltageRange]:
    """Return the elements whose voltage is outside their range in some radial state.

    If there are too many states to solve, return every element with a narrow range.
    """
    lowest, highest = USUAL_VOLTAGES_PU
    narrow = [each for each in ranges if each.low_pu > lowest or each.high_pu < highest]
    if not narrow or (network.loop_count > 0 and len(network.buses) > MOST_BUSES):
        return narrow
    try:
        trees = list(islice(spanning_trees(network), MOST_TREES + 1))
    except ReconfrefError:  # no state is radial
        return []
    if len(trees) > MOST_TREES:
        return narrow
    flows = [_flow_if_any(network, tree) for tree in trees]
    left = {each for flow in flows for each in _outside(network, flow, narrow)}
    return [each for each in narrow if each in left]


def _into_an_impedance(kind: str, elements: list[str]) -> str:
    return (
        f"{listing(elements, 3)} into a constant impedance, as it does below vminpu or above "
        f"vmaxpu. We keep the power constant. For the same there, run: "
        f"batchedit {kind}..* {CONSTANT_POWER[kind]}"
    )
