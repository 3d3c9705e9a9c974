"""The same vector with other ids, or with its rows in another order.

Many programs are right only on networks that are numbered as textbooks number them.
"""

from collections.abc import Sequence
from typing import Any

from reconfref.domain.case import switched_to
from reconfref.errors import ReconfrefError
from reconfref.graph import Layers, order_in_layers
from reconfref.oracle.answer import Json, network_of

_ROWS_BREAK_TIES = ("decode", "prim", "rank", "initial_keys", "replay")
_OF_BUSES = ("unfed", "buses")  # fields of a reply that hold ids
_OF_BRANCHES = ("open", "loop", "branches", "n1", "n2")


def tidied(vector: Json) -> Json:
    """Return the vector as `--tidy` sends it."""
    return numbered(in_order(vector))


def in_order(vector: Json) -> Json:
    """Put the closed branches first, each from parent to child and after its parent's row.

    Nothing changes if the configuration is not radial, or if the answer depends on the rows.
    """
    request = vector["request"]
    layers = _layers(vector)
    if not layers or request["op"] in _ROWS_BREAK_TIES:
        return vector
    ends = network_of(request).ends
    rows = list(request["network"]["branches"])
    for parent, _, branch in layers:
        if ends[branch][0] != parent:
            rows[branch] = turned(rows[branch])
    order = _then_the_rest([branch for _, _, branch in layers], len(rows))
    return with_rows(vector, "branches", rows, order)


def numbered(vector: Json) -> Json:
    """Make the substation bus 1, and give each bus and each branch the number of its row."""
    if not has_a_network(vector):
        return vector
    request = vector["request"]
    network = network_of(request)
    outwards = [*network.roots, *(child for _, child, _ in _layers(vector))]
    order = _then_the_rest(outwards, len(network.buses))
    vector = with_rows(vector, "buses", request["network"]["buses"], order)
    bus_ids = range(1, len(network.buses) + 1)
    return with_ids(vector, bus_ids, range(1, len(network.branches) + 1))


def has_a_network(vector: Json) -> bool:
    """Return whether a request has a valid network."""
    return "network" in vector["request"] and vector["expect"].get("code") != "invalid"


def _layers(vector: Json) -> Layers:
    """Return the layers of a request's configuration, or of its initial one, if that is radial."""
    if not has_a_network(vector):
        return []
    request = vector["request"]
    network = network_of(request)
    opened = switched_to(network, request["open"]) if "open" in request else network.initial
    try:
        return order_in_layers(network, opened)
    except ReconfrefError:
        return []


def _then_the_rest(first: list[int], count: int) -> list[int]:
    return list(dict.fromkeys([*first, *range(count)]))


def turned(branch: Json) -> Json:
    """Return a branch with its ends swapped. A branch with a tap is returned unchanged."""
    if branch.get("ratio") not in (None, 1):
        return branch
    other = branch | {"from": branch["to"], "to": branch["from"]}
    if branch.get("live_end"):
        other["live_end"] = "to" if branch["live_end"] == "from" else "from"
    return other


def with_rows(vector: Json, table: str, rows: list[Json], order: Sequence[int]) -> Json:
    """Return the vector with these buses or branches, taken in this order."""
    request = vector["request"]
    network = request["network"] | {table: [rows[k] for k in order]}
    expect = dict(vector["expect"])
    field = "v_pu" if table == "buses" else "i_a"
    if field in expect:
        expect[field] = [expect[field][k] for k in order]
    return vector | {"request": request | {"network": network}, "expect": expect}


def with_ids(vector: Json, bus_ids: Sequence[Any], branch_ids: Sequence[Any]) -> Json:
    """Return the vector with these ids, row by row."""
    request = dict(vector["request"])
    network = request["network"]
    bus = {str(row["id"]): new for row, new in zip(network["buses"], bus_ids)}
    branch = {str(row["id"]): new for row, new in zip(network["branches"], branch_ids)}

    def renamed(item: Json, fields: Sequence[str], new: dict[str, Any]) -> Json:
        return item | {f: [new[str(name)] for name in item[f]] for f in fields if f in item}

    request["network"] = renamed(network, ["substations"], bus) | {
        "buses": [row | {"id": bus[str(row["id"])]} for row in network["buses"]],
        "branches": [
            row | {"id": new, "from": bus[str(row["from"])], "to": bus[str(row["to"])]}
            for row, new in zip(network["branches"], branch_ids)
        ],
    }
    if "configurations" in request:
        request["configurations"] = [
            renamed(c, ["open"], branch) for c in request["configurations"]
        ]
    expect = renamed(renamed(vector["expect"], _OF_BUSES, bus), _OF_BRANCHES, branch)
    return vector | {"request": renamed(request, ["open"], branch), "expect": expect}
