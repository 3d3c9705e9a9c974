"""Write the vector files from their recipes: `python -m reconfref.oracle.regenerate`."""

import json
from typing import Any

from reconfref.oracle.answer import PROTOCOL, Json, answer
from reconfref.oracle.judge import mismatches
from reconfref.oracle.recipes import flows, searches, trees
from reconfref.oracle.recipes.recipe import Recipe
from reconfref.oracle.vectors import FOLDER, LAYERS, VERSION, file_name

_RECIPES = {
    1: trees.radiality,
    2: trees.decoding,
    3: flows.sweep,
    4: flows.limits,
    5: flows.meshed,
    6: searches.genetics,
    7: searches.search,
    8: searches.replay,
}
_FLOW = {"loss_kw": 1e-4, "loss_kvar": 1e-4, "v_pu": 1e-6, "i_a": 1e-3}
_TOLERANCES = {
    "flow": _FLOW,
    "meshed_flow": _FLOW,
    "limits": {"violation": 1e-5},
    "initial_keys": {"keys": 1e-5},
    "crossover": {"keys": 1e-6},
    "generation": {"population": 1e-6},
    "search": {"loss_kw": 1e-3},
    "random": {"draws": 1e-9},
    "replay": {"key_sum": 1e-3, "best_loss_kw": 1e-4},
}


def features(network: Json) -> list[str]:
    """Name what a network needs beyond one substation at 1 pu, ohms and constant-power loads."""
    keys = {key for row in (*network["buses"], *network["branches"]) for key in row}
    used = {
        "percent": "r_pct" in keys,
        "substations": len(network["substations"]) > 1,
        "substation_voltage": "substation_v_pu" in {*network, *keys},
        "zero_impedance": any(b.get("r_ohm") == b.get("x_ohm") == 0 for b in network["branches"]),
        "shunts": bool(keys & {"shunt_kw", "shunt_kvar", "b_us"}),
        "levels": "base_kv" in keys,
        "fixed_branches": "switchable" in keys,
        "bus_limits": bool(keys & {"v_min_pu", "v_max_pu"}),
        "current_limits": "i_max_a" in keys,
    }
    return [name for name, is_used in used.items() if is_used]


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 10) if isinstance(value, float) else value


def vector(layer: int, recipe: Recipe) -> Json:
    """Complete a recipe with our own reply, which must agree with whatever is known."""
    asked, known = recipe.request, recipe.known or {}
    uses = features(asked["network"]) if "network" in asked else []
    request = {"protocol": PROTOCOL, "id": recipe.name, "op": asked["op"], "uses": uses} | asked
    reply = {} if "max_loss_kw" in known else answer(request)
    snapshot = {k: v for k, v in reply.items() if k not in ("id", "status", "message", *known)}
    sources = [f"{', '.join(known)}: {recipe.source}"] if known else []
    sources += [f"{', '.join(snapshot)}: a snapshot of reconfref's own output"] if snapshot else []
    expect = {"status": "ok"} | known | snapshot
    result = {
        "name": recipe.name,
        "layer": layer,
        "section": recipe.section,
        "exposes": recipe.exposes,
        "source": "; ".join(sources),
        "tolerance": _TOLERANCES.get(asked["op"], {}) if expect["status"] == "ok" else {},
        "expect": {key: _rounded(value) for key, value in expect.items()},
        "request": request,
    }
    if reply and (wrong := mismatches(result, reply)):
        raise AssertionError(f"{recipe.name}: reconfref departs from the known answer: {wrong}")
    return result


def layer_text(layer: int) -> str:
    """Return a layer's file, with each key of a vector on a line of its own."""
    blocks = []
    for recipe in _RECIPES[layer]():
        items = vector(layer, recipe).items()
        lines = [f'      "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in items]
        blocks.append("    {\n" + ",\n".join(lines) + "\n    }")
    head = f'{{\n  "version": {VERSION},\n  "layer": {layer},\n  "title": "{LAYERS[layer]}",\n'
    return head + '  "vectors": [\n' + ",\n".join(blocks) + "\n  ]\n}\n"


if __name__ == "__main__":
    texts = {FOLDER / file_name(layer): layer_text(layer) for layer in LAYERS}
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8", newline="\n")
        print("wrote", path)
