"""Rejecting generated requests whose answer could depend on rounding noise.

The margins are far wider than the noise, so that a solver which stops a little earlier also agrees.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from reconfref.api.search.solve import solve
from reconfref.domain.case import switched_to
from reconfref.errors import DivergenceError, NotRadialError
from reconfref.graph import all_but, radiality
from reconfref.meshed import meshed_flow
from reconfref.model import branch_loadings, violations
from reconfref.network import Configuration, Network
from reconfref.oracle.answer import Json, network_of
from reconfref.reconfigure import branch_powers
from reconfref.sweep import Flow, radial_flow

MOST_SWEEPS = 30
_FROM_A_LIMIT = 1e-6


class _TooCloseError(Exception):
    pass


def decisive(request: Json) -> bool:
    """Return whether every implementation that follows the specification gives one reply."""
    if "network" not in request:
        return True  # nothing is computed, only compared and copied
    try:
        _examine(request, network_of(request))
    except _TooCloseError:
        return False
    except NotRadialError:
        return request["op"] in ("flow", "limits")
    return True


def _require(condition: object) -> None:
    if not condition:
        raise _TooCloseError


def _examine(request: Json, network: Network) -> None:
    opened = switched_to(network, request.get("open", ()))
    match request["op"]:
        case "radiality":
            _require(radiality(network, opened).loops < 2)
        case "flow" | "meshed_flow":
            _flow(network, opened, meshed=request["op"] == "meshed_flow")
        case "limits":
            _figures(network, opened)
        case "rank":
            _order(network, {switched_to(network, c["open"]) for c in request["configurations"]})
        case "initial_keys":
            _require(_powers(network))
        case "replay":
            _replay(request, network)


def _flow(network: Network, opened: Configuration, meshed: bool = False) -> Flow | None:
    """Return a flow that converges in few sweeps, or None if it diverges even at half the load."""
    method = meshed_flow if meshed else radial_flow
    try:
        flow = method(network, opened)
    except DivergenceError:
        lighter = [replace(b, p_kw=b.p_kw / 2, q_kvar=b.q_kvar / 2) for b in network.buses]
        try:
            method(replace(network, buses=tuple(lighter)), opened)
        except DivergenceError:
            return None
        raise _TooCloseError from None
    _require(flow.sweeps <= MOST_SWEEPS)
    return flow


def _figures(network: Network, opened: Configuration) -> tuple[float, float]:
    """Return the violation and the loss. Require each value to be at its limit, or far from it."""
    if (flow := _flow(network, opened)) is None:
        return math.inf, math.inf
    for voltage, limits in zip(flow.voltages_pu, network.voltage_limits_pu):
        _require(all(not 0 < abs(abs(voltage) - limit) < _FROM_A_LIMIT for limit in limits))
    for k in all_but(network, opened):
        for _, value, bound in branch_loadings(network, k, flow.currents_pu[k], flow.voltages_pu):
            _require(abs(value / bound - 1) > _FROM_A_LIMIT)
    broken = violations(network, opened, flow.voltages_pu, flow.currents_pu)
    return math.fsum(limit.excess for limit in broken), flow.loss_kw


def _order(network: Network, configurations: Iterable[Configuration]) -> None:
    """Require that any two violations, and any two losses, are the same or far apart."""
    figures = [_figures(network, opened) for opened in configurations]
    for values, unit in zip(zip(*figures), (1e-9, 1e-6)):
        for low, high in pairwise(sorted(filter(math.isfinite, values))):
            same = high - low < unit / 1000 and _rounds_safely(low / unit)
            _require(same or high - low > 100 * unit)


def _rounds_safely(units: float) -> bool:
    return abs(units % 1 - 0.5) > 0.01


def _powers(network: Network) -> list[float]:
    """Return the powers from which the keys of §5.8 are made, if there are any."""
    flow = _flow(network, network.always_open, meshed=True)
    powers = branch_powers(network, flow) if flow else []
    _require(not 0 < max(powers, default=0) < 1e-3)
    return powers if any(powers) else []


def _replay(request: Json, network: Network) -> None:
    _require(network.loop_count)
    if request["parameters"]["start"] == "meshed":
        powers = _powers(network)
        _require(all(_rounds_safely(1e6 * power / max(powers)) for power in powers))
    seen: set[Configuration] = set()

    def watch(progress: Any) -> None:
        _require(math.isfinite(progress.best.fitness.loss_kw))
        seen.update(fitness.opened for _, fitness in progress.newcomers)

    solve(network, watch=watch, seed=request["seed"], **request["parameters"])
    _order(network, seen)
