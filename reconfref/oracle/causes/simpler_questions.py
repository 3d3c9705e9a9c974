"""The simpler questions for a program. Each removes one feature from a failed flow."""

from collections.abc import Callable
from typing import NamedTuple

from reconfref.oracle.answer import Json, answer

LIGHT_LOAD_FACTOR = 1e-3
ONE_LOAD_DROP = 0.8  # about this share of the former voltage drop, so that the load is not light


class Simplification(NamedTuple):
    """A change to a request. If the program then passes, the change has removed its mistake."""

    code: str
    words: str
    change: Callable[[Json], Json]
    points_to: str  # the equations of §3.3.1, where the voltages are wrong


def greatest_drop(request: Json, reply: Json) -> float:
    """Return the greatest difference between a bus's voltage and the substation's, per unit."""
    source_pu = request["network"].get("substation_v_pu", 1)
    return float(max(abs(v_pu - source_pu) for v_pu in reply["v_pu"]))


def _with_rows(request: Json, table: str, rows: list[Json]) -> Json:
    return request | {"network": request["network"] | {table: rows}}


def _times(bus: Json, factor: float) -> Json:
    return bus | {key: factor * bus[key] for key in ("p_kw", "q_kvar") if key in bus}


def _without_reactance(request: Json) -> Json:
    branches = [branch | {"x_ohm": 0} for branch in request["network"]["branches"]]
    return _with_rows(request, "branches", branches)


def _without_reactive_load(request: Json) -> Json:
    buses = [bus | {"q_kvar": 0} for bus in request["network"]["buses"]]
    return _with_rows(request, "buses", buses)


def _at_light_load(request: Json) -> Json:
    buses = [_times(bus, LIGHT_LOAD_FACTOR) for bus in request["network"]["buses"]]
    return _with_rows(request, "buses", buses)


def _with_one_load(request: Json) -> Json:
    """Keep the load with the lowest voltage, and raise it to cause nearly the former drop."""
    buses = request["network"]["buses"]
    loaded = [k for k, bus in enumerate(buses) if bus.get("p_kw") or bus.get("q_kvar")]
    if len(loaded) < 2:
        return request
    before = answer(request)
    weakest = min(loaded, key=before["v_pu"].__getitem__)

    def alone(factor: float) -> Json:
        rows = [_times(bus, factor if k == weakest else 0) for k, bus in enumerate(buses)]
        return _with_rows(request, "buses", rows)

    after = answer(alone(1))
    own_drop = greatest_drop(request, after) if after["status"] == "ok" else 0
    return alone(ONE_LOAD_DROP * greatest_drop(request, before) / own_drop if own_drop else 1)


NO_REACTANCE = Simplification(
    "no_reactance",
    "with no reactance",
    _without_reactance,
    "the terms with X: in the voltage drop (22)–(26), or in the reactive loss (28)",
)
NO_REACTIVE_LOAD = Simplification(
    "no_reactive_load",
    "with no reactive load",
    _without_reactive_load,
    "the terms with Q in the load currents (15)–(19)",
)
LIGHT_LOAD = Simplification(
    "light_load",
    "at a thousandth of the load",
    _at_light_load,
    "the terms that grow faster than the load: the voltage in the load currents (15)–(19), the "
    "branch losses in the sum (21) if powers are summed, the imaginary part (26), or the iteration",
)
ONE_LOAD = Simplification(
    "one_load",
    "with one load",
    _with_one_load,
    "the sum of the currents at a bus, (20) and (21)",
)
SIMPLIFICATIONS = (NO_REACTANCE, NO_REACTIVE_LOAD, LIGHT_LOAD, ONE_LOAD)
