"""What the two adapters share: reading a request, and shaping the reply.

Nothing here comes from reconfref, so a pass says something about the vectors.
"""

import json
import sys

import networkx


def levels_kv(network):
    return {bus["id"]: bus.get("base_kv", network["base_kv"]) for bus in network["buses"]}


def ohms(network, branch):
    kv = max(levels_kv(network)[branch[end]] for end in ("from", "to"))
    per_percent = 10 * kv**2 / network.get("base_kva", 1)
    return [branch.get(f"{z}_ohm", 0) + branch.get(f"{z}_pct", 0) * per_percent for z in "rx"]


def source_pu(network, name):
    (bus,) = (bus for bus in network["buses"] if bus["id"] == name)
    return bus.get("substation_v_pu", network.get("substation_v_pu", 1))


def tidy(values):
    """Drop nulls from a JSON object, and make its ids text."""
    ids = {k: str(v) for k, v in values.items() if k in ("id", "from", "to")}
    lists = {k: list(map(str, v)) for k, v in values.items() if k in ("open", "substations")}
    return {key: value for key, value in values.items() if value is not None} | ids | lists


def is_radial(network, opened):
    graph = networkx.MultiGraph()
    graph.add_nodes_from(bus["id"] for bus in network["buses"])
    graph.add_edges_from((b["from"], b["to"]) for b in network["branches"] if b["id"] not in opened)
    networkx.add_path(graph, network["substations"])
    return networkx.is_tree(graph)


def reply_to(request, model, lacks):
    if request["op"] not in ("flow", "meshed_flow") or set(request["uses"]) & {
        "stopping_rule",
        *lacks,
    }:
        return {"status": "unsupported"}
    if request["op"] == "flow" and not is_radial(request["network"], request["open"]):
        return {"status": "rejected", "code": "not_radial"}
    result = model(request["network"]).flow(request["open"])
    return {"status": "ok", **result} if result else {"status": "rejected", "code": "diverged"}


def serve(model, lacks):
    for line in sys.stdin:
        print(json.dumps(reply_to(json.loads(line, object_hook=tidy), model, lacks)), flush=True)
