"""What the two adapters share: reading a request, and shaping the reply.

Nothing here comes from reconfref, so a pass says something about the vectors.
"""

import json
import sys

import networkx


def levels_kv(network):
    return {bus["id"]: bus.get("base_kv", network["base_kv"]) for bus in network["buses"]}


def ohms(network, branch):
    if "r_ohm" in branch:
        return branch["r_ohm"], branch["x_ohm"]
    per_percent = 10 * network["base_kv"] ** 2 / network["base_kva"]
    return branch["r_pct"] * per_percent, branch["x_pct"] * per_percent


def is_radial(network, opened):
    graph = networkx.MultiGraph()
    graph.add_nodes_from(bus["id"] for bus in network["buses"])
    graph.add_edges_from((b["from"], b["to"]) for b in network["branches"] if b["id"] not in opened)
    networkx.add_path(graph, network["substations"])
    return networkx.is_tree(graph)


def reply_to(request, model, lacks):
    if request["op"] not in ("flow", "meshed_flow") or set(request["uses"]) & lacks:
        return {"status": "unsupported"}
    if request["op"] == "flow" and not is_radial(request["network"], request["open"]):
        return {"status": "rejected", "code": "not_radial"}
    result = model(request["network"]).flow(request["open"])
    return {"status": "ok", **result} if result else {"status": "rejected", "code": "diverged"}


def serve(model, lacks):
    for line in sys.stdin:
        print(json.dumps(reply_to(json.loads(line), model, lacks)), flush=True)
