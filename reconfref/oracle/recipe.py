"""Recipes for the conformance vectors, and the helpers that several layers share."""

import random
from collections.abc import Iterable
from typing import Any, NamedTuple

from reconfref.api.known_optima import record_of
from reconfref.formats.bundled import FIG_21_KEYS
from reconfref.oracle.answer import PROTOCOL, Json, answer
from reconfref.oracle.judge import mismatches


class Recipe(NamedTuple):
    name: str
    section: str
    exposes: str
    request: Json
    source: str = ""  # of the known values
    known: Json | None = None
    tolerance: Json | None = None  # in place of the operation's usual one
    unjudged: tuple[str, ...] = ()  # fields of the reply
    uses: tuple[str, ...] = ()  # beside what the request itself shows


class ProtocolOperation(NamedTuple):
    layer: int
    section: str
    tolerance: Json


_FLOW = {"loss_kw": 1e-4, "loss_kvar": 1e-4, "v_pu": 1e-6, "i_a": 1e-3}
OPERATIONS = {
    "radiality": ProtocolOperation(1, "§3.4", {}),
    "count": ProtocolOperation(1, "§3.5", {}),
    "decode": ProtocolOperation(2, "§5.4", {}),
    "prim": ProtocolOperation(2, "§5.4", {}),
    "flow": ProtocolOperation(3, "§3.3.1", _FLOW),
    "limits": ProtocolOperation(4, "§2.2", {"violation": 1e-5}),
    "rank": ProtocolOperation(4, "§5.6", {}),
    "meshed_flow": ProtocolOperation(5, "§5.8", _FLOW),
    "initial_keys": ProtocolOperation(5, "§5.8", {"keys": 1e-5}),
    "crossover": ProtocolOperation(6, "§4.2.3.1", {"keys": 1e-6}),
    "generation": ProtocolOperation(6, "§4.2.4.1", {"population": 1e-6}),
    "search": ProtocolOperation(7, "§5.1", {"loss_kw": 1e-3}),
    "random": ProtocolOperation(8, "§4.2.1", {"draws": 1e-9}),
    "replay": ProtocolOperation(8, "§5.1", {"key_sum": 1e-3, "best_loss_kw": 1e-4}),
}
SEARCH_PARAMETERS = "population elite mutants rho second_parent generations start".split()
HAND = "derived by hand"
CLOSED_FORM = "derived by hand: the two-bus closed form"
NEWTON = "pandapower 3.5 (Newton)"
NEWTON_KW = {  # initial, published optimum, all closed
    "14bus": (511.435615, 466.126733, 426.258736),
    "33bus": (202.677126, 139.551347, 123.290830),
    "84bus": (531.997531, 469.879854, 462.684987),
    "136bus": (320.364462, 280.193031, 271.845978),
}
FIG_21 = list(FIG_21_KEYS)


def ask(op: str, network: Json, opened: Any = None, **rest: Any) -> Json:
    return {"op": op, "network": network} | ({} if opened is None else {"open": opened}) | rest


def probe(
    name: str, exposes: str, request: Json, known: Json | None = None, source: str = HAND
) -> Recipe:
    """Return the recipe of a small test.

    Its operation decides its section and its name's prefix.
    """
    op = request["op"]
    start = {"radiality": "radial", "meshed_flow": "meshed", "initial_keys": "keys"}.get(op, op)
    return Recipe(f"{start}-{name}", OPERATIONS[op].section, exposes, request, source, known)


def probe_configuration(
    op: str,
    name: str,
    exposes: str,
    network: Json,
    known: Json | None = None,
    opened: Iterable[Any] = (),
    source: str = CLOSED_FORM,
) -> Recipe:
    """Return a recipe for an operation that takes a network and its open branches."""
    return probe(name, exposes, ask(op, network, list(opened)), known, source)


def published(name: str, key: str = "open") -> Any:
    return record_of(name)["published"][key]


def numbers(count: int, seed: int) -> list[float]:
    """Return distinct numbers of four decimals. Each ends in an odd digit, so no tie can occur."""
    draw = random.Random(seed).random
    return [number / 10_000 for number in sorted(range(1, 10_000, 2), key=lambda _: draw())[:count]]


def rejected(code: str) -> Json:
    return {"status": "rejected", "code": code}


def features(request: Json) -> list[str]:
    """Return the optional features that a request uses, such as shunts or several substations."""
    network = request.get("network", {})
    branches = network.get("branches", [])
    keys = {key for row in (*network.get("buses", []), *branches) for key in row}
    impedances = ("r_ohm", "x_ohm", "r_pct", "x_pct")
    used = {
        "percent": keys & {"r_pct", "x_pct"},
        "substations": len(network.get("substations", [])) > 1,
        "substation_voltage": "substation_v_pu" in {*network, *keys},
        "zero_impedance": any(not any(map(branch.get, impedances)) for branch in branches),
        "shunts": keys & {"shunt_kw", "shunt_kvar", "b_us"},
        "levels": "base_kv" in keys,
        "fixed_branches": "switchable" in keys,
        "bus_limits": keys & {"v_min_pu", "v_max_pu"},
        "current_limits": "i_max_a" in keys,
        **{key: key in keys for key in "s_max_kva no_load_kw g_us ratio live_end metered".split()},
        "default_parameters": "seed" in request
        and {*SEARCH_PARAMETERS}.difference(request.get("parameters", SEARCH_PARAMETERS)),
    }
    return [name for name, is_used in used.items() if is_used]


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 10) if isinstance(value, float) else value


def vector(recipe: Recipe) -> Json:
    """Return a recipe's vector with our own reply. Raise if that contradicts a known value."""
    asked = recipe.request
    known = recipe.known or {}
    uses = [*features(asked), *recipe.uses]
    head = {"protocol": PROTOCOL, "id": recipe.name, "op": asked["op"], "uses": uses}
    request = head | asked
    operation = OPERATIONS[asked["op"]]
    reply = {} if "max_loss_kw" in known else answer(request)
    left_out = ("id", "status", "message", *known, *recipe.unjudged)
    snapshot = {key: value for key, value in reply.items() if key not in left_out}
    sources = [f"{', '.join(known)}: {recipe.source}"] if known else []
    sources += [f"{', '.join(snapshot)}: a snapshot of reconfref's own output"] if snapshot else []
    expect = {"status": reply.get("status", "ok")} | known | snapshot
    result = {
        "name": recipe.name,
        "layer": operation.layer,
        "section": recipe.section,
        "exposes": recipe.exposes,
        "source": "; ".join(sources),
        "tolerance": (recipe.tolerance or operation.tolerance) if expect["status"] == "ok" else {},
        "expect": {key: _rounded(value) for key, value in expect.items()},
        "request": request,
    }
    if known and reply and (wrong := mismatches(result, reply)):
        raise AssertionError(f"{recipe.name}: reconfref departs from the known answer: {wrong}")
    return result
