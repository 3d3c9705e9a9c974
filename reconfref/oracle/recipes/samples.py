"""The small, awkward networks of the conformance vectors, and what can be worked out by hand."""

import math
from typing import Any

from reconfref.formats.bundled import bundled_document
from reconfref.formats.load import load_case
from reconfref.formats.raw_case import document
from reconfref.network import Id
from reconfref.oracle.answer import Json


def build(substations: list[Id], buses: list[Any], branches: list[Any], **settings: Any) -> Json:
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
    data = bundled_document(name) if percent else document(load_case(name))
    keys = ["base_kv", "substations", "v_min_pu", "v_max_pu", "buses", "branches"]
    return {key: data[key] for key in ["base_kva"] * percent + keys} | settings


def two_bus(p_kw: float, q_kvar: float, **settings: Any) -> Json:
    return build([1], [(1, 0, 0), (2, p_kw, q_kvar)], [(1, 1, 2, 3, 4)], **settings)


def two_bus_solution(p_kw: float, q_kvar: float, source_pu: float = 1) -> Json:
    """Solve `two_bus` in closed form: V⁴ − (V0² − 2(rP + xQ)) V² + |z|²|S|² = 0, in kV and MW."""
    p = p_kw / 1000
    q = q_kvar / 1000
    half = (10 * source_pu) ** 2 / 2 - (3 * p + 4 * q)
    kv_squared = half + math.sqrt(half**2 - 25 * (p**2 + q**2))
    current_squared = (p**2 + q**2) / kv_squared
    return {
        "loss_kw": 3000 * current_squared,
        "loss_kvar": 4000 * current_squared,
        "v_pu": [source_pu, math.sqrt(kv_squared) / 10],
        "i_a": [1000 * math.sqrt(current_squared / 3)],
    }


OPEN = {"closed": False}
STUCK = {"switchable": False}
RING_BUSES = [(1, 0, 0), (2, 900, 400), (3, 700, 500), (4, 1200, 300), (5, 400, 350)]
_RING = [(1, 1, 2, 1.1, 1.4), (2, 2, 3, 1.6, 0.9), (3, 3, 4, 0.8, 1.2), (4, 4, 5, 1.3, 0.7)]


def ring(extras: dict[int, Json] | None = None, bus_3: Json | None = None) -> Json:
    """Return five buses in a ring, with extra keys for the branches named and for bus 3."""
    network = build([1], RING_BUSES, [*_RING, (5, 5, 1, 0.9, 1.0, OPEN)])
    for name, values in (extras or {}).items():
        network["branches"][name - 1] |= values
    network["buses"][2] |= bus_3 or {}
    return network


FIXED = ring({2: STUCK, 5: STUCK | OPEN})
FIXED["branches"].append({"id": 6, "from": 1, "to": 4, "r_ohm": 2, "x_ohm": 2, "closed": False})
SHUFFLED = build(  # the substation is last, branches point both ways, and no id is a position
    [400],
    [("T-7", 800, 300), (12, 500, 450), (3, 0, 0), ("pump", 1100, 200), (400, 0, 0)],
    [
        (30, "pump", 3, 1.2, 0.8),
        ("tie", 12, "pump", 2.1, 1.7, OPEN),
        (7, 3, 400, 0.6, 1.1),
        (2, 12, "T-7", 1.5, 1.3),
        (1, 400, "T-7", 0.9, 1.6),
    ],
)
PARALLEL = build(
    [1],
    [(1, 0, 0), (2, 1000, 500)],
    [(1, 1, 2, 6, 8), (2, 2, 1, 3, 4, OPEN), (3, 1, 2, 6, 8, OPEN)],
)
LOOP_AND_ISLAND = build(
    [1],
    [(1, 0, 0), (2, 100, 50), (3, 100, 50), (4, 100, 50)],
    [(1, 1, 2, 1, 1), (2, 2, 3, 1, 1), (3, 3, 1, 1, 1), (4, 3, 4, 1, 1, OPEN)],
)
TWO_SUBSTATIONS = build([5, 1], [*RING_BUSES[:4], (5, 0, 0)], _RING)
ZERO_IMPEDANCE = build(  # electrically the two-bus system, with 1000 kW and 500 kvar
    [1],
    [(1, 0, 0), (2, 0, 0), (3, 0, 0), (4, 1000, 500)],
    [(1, 1, 2, 0, 0), (2, 2, 3, 3, 4), (3, 3, 4, 0, 0), (4, 1, 4, 5, 5, OPEN)],
)
GENERATOR = ring(bus_3={"p_kw": -7000, "q_kvar": -900})
SHUNTS = ring({2: {"b_us": 900}, 5: {"b_us": 700}}, {"shunt_kw": 60, "shunt_kvar": -800})
TWO_LEVELS = build(
    [1],
    [(1, 0, 0), (2, 300, 100), (3, 0, 0, {"base_kv": 0.4}), (4, 90, 30, {"base_kv": 0.4})],
    [(1, 1, 2, 1.1, 1.4), (2, 3, 2, 2.5, 9), (3, 3, 4, 0.03, 0.012)],
)
# The limit rules out opening branch 3, which loses least.
CURRENT_LIMIT = ring({1: {"i_max_a": 80}}) | {"v_min_pu": 0.9}


def shape(substations: list[Id], *branches: Any, **settings: Any) -> Json:
    """Return a network from (id, from, to) and any extra keys, where only the graph matters."""
    names = dict.fromkeys([*substations, *(bus for branch in branches for bus in branch[1:3])])
    buses = [(name, 0, 0) if name in substations else (name, 100, 50) for name in names]
    return build(substations, buses, [(*b[:3], 1, 1, *b[3:]) for b in branches], **settings)


def edited(network: Json, buses: Any = (), branches: Any = (), **settings: Any) -> Json:
    """Return a copy with further keys, by the position of the bus or branch."""
    return (
        network
        | settings
        | {
            table: [row | dict(extras).get(k, {}) for k, row in enumerate(network[table])]
            for table, extras in (("buses", buses), ("branches", branches))
        }
    )


def without(network: Json, *keys: str) -> Json:
    """Return a copy without these keys, at any depth."""

    def kept(row: Json) -> Json:
        return {key: value for key, value in row.items() if key not in keys}

    return kept(network) | {t: list(map(kept, network[t])) for t in ("buses", "branches")}


def bundle(load_kw: float, *branches: Json) -> Json:
    """Return one load behind parallel branches, of which only the first is closed."""
    rows = [(k, 1, 2, 0, 0, {"closed": k == 1} | extra) for k, extra in enumerate(branches, 1)]
    return build([1], [(1, 0, 0), (2, load_kw, 0)], rows)


LADDER = build(  # two loops that share a branch, with ids against the order of the rows
    [1],
    [*RING_BUSES, (6, 650, 150)],
    [
        (70, 1, 2, 1.1, 1.4),
        (60, 2, 3, 1.6, 0.9),
        (50, 3, 4, 0.8, 1.2, OPEN),
        (40, 4, 5, 1.3, 0.7),
        (30, 5, 1, 0.9, 1.0),
        (20, 2, 6, 0.7, 0.4),
        (10, 6, 5, 1.5, 1.1, OPEN),
    ],
)
IDLE = edited(LADDER, {k: {"p_kw": 0, "q_kvar": 0} for k in range(6)})
SHORTED = build(  # with every switch closed, nothing stands between two unequal substations
    [1, 4],
    [(1, 0, 0), (2, 900, 400), (3, 700, 500), (4, 0, 0, {"substation_v_pu": 1.02})],
    [(1, 1, 2, 1.1, 1.4), (2, 2, 3, 1.6, 0.9, OPEN), (3, 3, 4, 0.8, 1.2), (4, 1, 4, 0, 0, OPEN)],
)
LONG = build(  # more buses and branches than a byte can count, with a loop at the far end
    [0],
    [(k, 1, 0) for k in range(300)],
    [*((k, k - 1, k, 0.1, 0) for k in range(1, 300)), (300, 299, 296, 0.1, 0, OPEN)],
)
THREE_LEVELS = build(  # no branch is at the case's own level
    [1],
    [(1, 0, 0, {"base_kv": 20}), (2, 800, 300), (3, 500, 200, {"base_kv": 6}), (4, 90, 30)],
    [(1, 2, 1, 4, 6, {"b_us": 300}), (2, 2, 3, 1.2, 2), (3, 3, 4, 0.5, 0.4, {"b_us": 900})],
    base_kv=3,
)
LINKED = shape([1, 3], (1, 1, 2), (2, 2, 3, OPEN), (3, 3, 1, OPEN))
LONE = shape([1])
MIXED_IDS = build(
    ["1"],
    [(1, 0, 0), ("2", 100, 50), (3, 100, 50)],
    [(1, "1", 2, 1, 1), ("2", 2, "3", 1, 1), (3, "3", 1, 1, 1, OPEN)],
)
