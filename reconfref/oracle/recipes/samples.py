"""The small, awkward networks of the conformance vectors, and what can be worked out by hand."""

import json
import math
from typing import Any

from reconfref.formats.draft import document
from reconfref.formats.load import CASES, load_case
from reconfref.network import Id
from reconfref.oracle.answer import Json


def _network(substations: list[Id], buses: list[Any], branches: list[Any], **settings: Any) -> Json:
    """Build a 10 kV case from (id, kW, kvar) and (id, from, to, r, x), with any extra keys."""

    def rows(keys: str, items: list[Any]) -> list[Json]:
        names = keys.split()
        return [dict(zip(names, item)) | dict(*item[len(names) :]) for item in items]

    return {
        "base_kv": 10,
        "substations": substations,
        **{"v_min_pu": 0.93, "v_max_pu": 1.05} | settings,
        "buses": rows("id p_kw q_kvar", buses),
        "branches": [
            {**row, "closed": row.get("closed", True)}
            for row in rows("id from to r_ohm x_ohm", branches)
        ],
    }


def system(name: str, percent: bool = False, **settings: Any) -> Json:
    """Return a bundled system's network alone: no name, no parameters and no results."""
    data = (
        json.loads((CASES / f"{name}.json").read_bytes()) if percent else document(load_case(name))
    )
    keys = ["base_kv", "substations", "v_min_pu", "v_max_pu", "buses", "branches"]
    return {key: data[key] for key in ["base_kva"] * percent + keys} | settings


def two_bus(p_kw: float, q_kvar: float, **settings: Any) -> Json:
    return _network([1], [(1, 0, 0), (2, p_kw, q_kvar)], [(1, 1, 2, 3, 4)], **settings)


def two_bus_solution(p_kw: float, q_kvar: float, source_pu: float = 1) -> Json:
    """Solve `two_bus` in closed form: V⁴ − (V0² − 2(rP + xQ)) V² + |z|²|S|² = 0, in kV and MW."""
    p, q = p_kw / 1000, q_kvar / 1000
    half = (10 * source_pu) ** 2 / 2 - (3 * p + 4 * q)
    kv_squared = half + math.sqrt(half**2 - 25 * (p**2 + q**2))
    current_squared = (p**2 + q**2) / kv_squared
    return {
        "loss_kw": 3000 * current_squared,
        "loss_kvar": 4000 * current_squared,
        "v_pu": [source_pu, math.sqrt(kv_squared) / 10],
        "i_a": [1000 * math.sqrt(current_squared / 3)],
    }


_OPEN, _FIXED = {"closed": False}, {"switchable": False}
_RING_BUSES = [(1, 0, 0), (2, 900, 400), (3, 700, 500), (4, 1200, 300), (5, 400, 350)]
_RING = [(1, 1, 2, 1.1, 1.4), (2, 2, 3, 1.6, 0.9), (3, 3, 4, 0.8, 1.2), (4, 4, 5, 1.3, 0.7)]


def ring(extras: dict[int, Json] | None = None, bus_3: Json | None = None) -> Json:
    """Return five buses in a ring, with extra keys for the branches named and for bus 3."""
    network = _network([1], _RING_BUSES, [*_RING, (5, 5, 1, 0.9, 1.0, _OPEN)])
    for name, values in (extras or {}).items():
        network["branches"][name - 1] |= values
    network["buses"][2] |= bus_3 or {}
    return network


FIXED = ring({2: _FIXED, 5: _FIXED | _OPEN})
FIXED["branches"].append({"id": 6, "from": 1, "to": 4, "r_ohm": 2, "x_ohm": 2, "closed": False})
SHUFFLED = _network(  # the substation is last, branches point both ways, and no id is a position
    [400],
    [("T-7", 800, 300), (12, 500, 450), (3, 0, 0), ("pump", 1100, 200), (400, 0, 0)],
    [
        (30, "pump", 3, 1.2, 0.8),
        ("tie", 12, "pump", 2.1, 1.7, _OPEN),
        (7, 3, 400, 0.6, 1.1),
        (2, 12, "T-7", 1.5, 1.3),
        (1, 400, "T-7", 0.9, 1.6),
    ],
)
PARALLEL = _network(
    [1],
    [(1, 0, 0), (2, 1000, 500)],
    [(1, 1, 2, 6, 8), (2, 2, 1, 3, 4, _OPEN), (3, 1, 2, 6, 8, _OPEN)],
)
LOOP_AND_ISLAND = _network(
    [1],
    [(1, 0, 0), (2, 100, 50), (3, 100, 50), (4, 100, 50)],
    [(1, 1, 2, 1, 1), (2, 2, 3, 1, 1), (3, 3, 1, 1, 1), (4, 3, 4, 1, 1, _OPEN)],
)
TWO_SUBSTATIONS = _network([5, 1], [*_RING_BUSES[:4], (5, 0, 0)], _RING)
ZERO_IMPEDANCE = _network(  # electrically the two-bus system, with 1000 kW and 500 kvar
    [1],
    [(1, 0, 0), (2, 0, 0), (3, 0, 0), (4, 1000, 500)],
    [(1, 1, 2, 0, 0), (2, 2, 3, 3, 4), (3, 3, 4, 0, 0), (4, 1, 4, 5, 5, _OPEN)],
)
GENERATOR = ring(bus_3={"p_kw": -7000, "q_kvar": -900})
SHUNTS = ring({2: {"b_us": 900}, 5: {"b_us": 700}}, {"shunt_kw": 60, "shunt_kvar": -800})
TWO_LEVELS = _network(
    [1],
    [(1, 0, 0), (2, 300, 100), (3, 0, 0, {"base_kv": 0.4}), (4, 90, 30, {"base_kv": 0.4})],
    [(1, 1, 2, 1.1, 1.4), (2, 3, 2, 2.5, 9), (3, 3, 4, 0.03, 0.012)],
)
# The limit rules out opening branch 3, which loses least.
CURRENT_LIMIT = ring({1: {"i_max_a": 80}}) | {"v_min_pu": 0.9}
