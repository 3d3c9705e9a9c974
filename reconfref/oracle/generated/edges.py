"""Requests at the boundaries of the specification, which random networks seldom reach."""

from functools import cache

from reconfref.api.evaluate import flow_if_any
from reconfref.domain.case import switched_to
from reconfref.oracle import tidy
from reconfref.oracle.answer import Json, network_of
from reconfref.oracle.generated.networks import Dice
from reconfref.oracle.vectors import load_vectors

A_HAIR = 3e-6  # just more than the margin that keeps a reply clear of rounding noise
MOST_BRANCHES = 40

_POWER_OF_THE_LEVEL = {"base_kv": 1, "r_ohm": 2, "x_ohm": 2, "b_us": -2, "i_max_a": -1}
"""For each value, the power of the voltage by which it scales to stay the same per unit."""


def with_limits_by_a_hair(request: Json, dice: Dice) -> Json:
    """Move a bus's limit and a branch's to just inside or just outside the operating point."""
    network = network_of(request)
    flow = flow_if_any(network, switched_to(network, request["open"]))
    if flow is None:
        return request
    data = request["network"]
    buses = [dict(row) for row in data["buses"]]
    branches = [dict(row) for row in data["branches"]]
    bus = dice.pick(buses)
    limit_pu = abs(flow.voltages_pu[bus["id"]]) + dice.pick((A_HAIR, -A_HAIR))
    low, high = dice.pick(((limit_pu, 10), (0, limit_pu)))
    bus |= {"v_min_pu": round(low, 9), "v_max_pu": round(high, 9)}
    if loaded := [row for row in branches if flow.currents_a[row["id"]] > 1]:
        branch = dice.pick(loaded)
        limit_a = flow.currents_a[branch["id"]] * (1 + dice.pick((A_HAIR, -A_HAIR)))
        branch["i_max_a"] = round(limit_a, 9)
    return request | {"network": data | {"buses": buses, "branches": branches}}


@cache
def stored_edges(op: str) -> list[Json]:
    """Return the stored vectors of an operation that have a small network."""
    return [
        vector
        for vector in load_vectors()
        if vector["request"]["op"] == op
        and tidy.has_a_network(vector)
        and len(vector["request"]["network"]["branches"]) <= MOST_BRANCHES
    ]


def disguised(vector: Json, dice: Dice) -> Json:
    """Return a stored vector at another voltage level, with other ids, ends and order of buses.

    The level changes by a power of two, so every per-unit value keeps its last bit.
    """
    network = vector["request"]["network"]
    ratio = dice.pick((0.5, 0.25))
    buses = [_at_level(row, ratio) for row in network["buses"]]
    branches = [_at_level(row, ratio) for row in network["branches"]]
    branches = [tidy.turned(row) if dice.chance(0.5) else row for row in branches]
    vector = vector | {"request": vector["request"] | {"network": _at_level(network, ratio)}}
    if "i_a" in vector["expect"]:
        vector["expect"] = vector["expect"] | {"i_a": [i / ratio for i in vector["expect"]["i_a"]]}
        vector["tolerance"] = vector["tolerance"] | {"i_a": vector["tolerance"]["i_a"] / ratio}
    vector = tidy.with_rows(vector, "buses", buses, dice.shuffled(range(len(buses))))
    vector = tidy.with_rows(vector, "branches", branches, range(len(branches)))
    bus_ids = dice.shuffled(range(2 * len(buses) + 8))
    return tidy.with_ids(vector, bus_ids, dice.shuffled(range(2 * len(branches) + 8)))


def _at_level(row: Json, ratio: float) -> Json:
    powers = _POWER_OF_THE_LEVEL.items()
    return row | {key: row[key] * ratio**power for key, power in powers if row.get(key)}
