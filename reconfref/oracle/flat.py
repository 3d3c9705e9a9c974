"""The flat form of the protocol: rows of plain numbers, for languages without JSON.

Buses and branches are numbered from 1 by position, and every default is filled in. SPEC.md, part I,
has the layout. A reply is turned back into the JSON one, and judged as that.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from reconfref.domain.case import switched_to
from reconfref.helpers.messages import quoted
from reconfref.network import Network
from reconfref.oracle.answer import Json, network_of
from reconfref.oracle.child import NoReplyError
from reconfref.oracle.recipe import OPERATIONS

WIDTH = 10  # every row has this many numbers, so that MATLAB's `load` takes the file
_CODES = {op: code for code, op in enumerate(OPERATIONS, 1)}
_FEATURES = (
    *("percent", "substations", "substation_voltage", "zero_impedance", "shunts", "levels"),
    *("fixed_branches", "bus_limits", "current_limits", "stopping_rule"),
)
_REJECTIONS = {1: "not_radial", 2: "diverged", 3: "invalid"}
_PARAMETERS = ("population", "elite", "mutants", "rho", "second_parent", "generations", "start")
_WORDS = {"all": 0, "non-elite": 1, "meshed": 0, "random": 1}


def can_express(vector: Json) -> bool:
    request = vector["request"]
    return (
        vector["expect"].get("code") != "invalid"
        and set(request["uses"]) <= set(_FEATURES)
        and set(request.get("parameters", ())) <= set(_PARAMETERS)
    )


def encode(request: Json) -> str:
    network = network_of(request) if "network" in request else None
    values = list(_values(request, network))
    sizes = [len(network.buses), len(network.branches)] if network else [0, 0]
    uses = sum(1 << _FEATURES.index(name) for name in request["uses"])
    rows: list[list[Any]] = [[_CODES[request["op"]], *sizes, len(values), uses]]
    rows += _network_rows(network) if network else []
    rows += [values[k : k + WIDTH] for k in range(0, len(values), WIDTH)]
    padded = (row + [0] * (WIDTH - len(row)) for row in rows)
    return "\n".join(" ".join(repr(n + 0).removesuffix(".0") for n in row) for row in padded)


def _network_rows(network: Network) -> Iterator[list[Any]]:
    order = {root: k for k, root in enumerate(network.roots, 1)}
    for k, bus in enumerate(network.buses):
        source = [order[k], network.flat_voltages_pu[k].real] if k in order else [0, 0]
        powers = [bus.p_kw, bus.q_kvar, bus.shunt_kw, bus.shunt_kvar]
        yield [k + 1, *powers, network.bus_kv[k], *network.voltage_limits_pu[k], *source]
    for k, (branch, (one, other)) in enumerate(zip(network.branches, network.ends)):
        circuit = [branch.r_ohm, branch.x_ohm, branch.b_us, branch.i_max_a or 0]
        yield [k + 1, one + 1, other + 1, *circuit, branch.closed, branch.switchable]


def _values(request: Json, network: Network | None) -> Iterator[float]:
    """Yield the values of a request other than its network, in the order of the flat form."""
    given = request.get("parameters", {})
    yield from (_WORDS.get(given[key], given[key]) for key in _PARAMETERS if key in given)
    yield from (request[key] for key in ("count", "rho") if key in request)
    if "seed" in request:
        seed = request["seed"]
        yield from ((seed >> k) % 2**32 for k in range(0, max(seed.bit_length(), 1), 32))
    if request["op"] in ("crossover", "generation"):
        vectors = request.get("population") or [request["elite"], request["other"]]
        yield len(vectors[0])
        yield from request.get("fitness", ())
        yield from (key for keys in vectors for key in keys)
    for item in request.get("configurations", [request]):
        if network and "open" in item:
            opened = set(switched_to(network, item["open"]))
            yield from (k in opened for k in range(len(network.branches)))
    yield from request.get("keys") or request.get("draws", ())


def decode(line: str, request: Json) -> Json:
    """Return the JSON reply that a row of numbers stands for."""
    if line.lstrip().startswith("error"):
        raise NoReplyError(line.strip())
    try:
        status, *numbers = map(_number, line.replace(",", " ").split())
        if status == -1:
            return {"status": "unsupported"}
        if status:
            return {"status": "rejected", "code": _REJECTIONS[status]}
        row = _Row(numbers, request)
        reply = {"status": "ok"} | row.fields()
        if row.left:
            raise ValueError(f"{len(row.left)} numbers too many")
        return reply
    except (ValueError, KeyError) as error:
        cause = f"no status {error}" if isinstance(error, KeyError) else error
        raise NoReplyError(f"not a flat reply ({cause}): {quoted(line.strip())}") from None


def _number(word: str) -> Any:
    if word.isdecimal():
        return int(word)
    if not math.isfinite(number := float(word.lower().replace("d", "e"))):  # Fortran's exponent
        raise ValueError(f"{word} is not a finite number")
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


class _Row:
    """The numbers of a reply, which are taken from the front field by field."""

    def __init__(self, numbers: list[Any], request: Json) -> None:
        self.left = numbers
        self._request = request
        network = request.get("network", {})
        self._buses = [bus["id"] for bus in network.get("buses", ())]
        self._branches = [branch["id"] for branch in network.get("branches", ())]

    def _take(self, count: int | None = None) -> list[Any]:
        count = len(self.left) if count is None else count
        if count > len(self.left):
            raise ValueError("too few numbers")
        taken = self.left[:count]
        self.left = self.left[count:]
        return taken

    def _marked(self, ids: list[Any]) -> list[Any]:
        if not set(flags := self._take(len(ids))) <= {0, 1}:
            raise ValueError("a flag is neither 0 nor 1")
        return [name for name, flag in zip(ids, flags) if flag]

    def _numbered(self, names: list[Any]) -> list[Any]:
        return list(_by_number(names, self._take(len(names))))

    def fields(self) -> Json:
        request, take, marked = self._request, self._take, self._marked
        buses, branches = self._buses, self._branches
        match request["op"]:
            case "radiality":
                radial = bool(marked([1]))
                if not self.left:
                    return {"radial": radial}
                return {"radial": radial, "loop": marked(branches), "unfed": marked(buses)}
            case "count":
                return {"spanning_trees": take(1)[0]}
            case "decode":
                return {"open": marked(branches)}
            case "prim":
                order = self._numbered(branches)
                size = network_of(request).tree_size
                return {"n1": order[:size], "n2": order[size:]}
            case "flow" | "meshed_flow":
                losses = dict(zip(("loss_kw", "loss_kvar"), take(2)))
                reply: Json = losses | {"v_pu": take(len(buses))}
                return reply | {"i_a": take()} if self.left else reply
            case "limits":
                figures = {"feasible": bool(marked([1])), "violation": take(1)[0]}
                return figures | {"buses": marked(buses), "branches": marked(branches)}
            case "rank":
                return {"order": self._numbered([c["name"] for c in request["configurations"]])}
            case "generation":
                genes = len(request["population"][0])
                return {"population": [take(genes) for _ in request["population"]]}
            case "search":
                return {"loss_kw": take(1)[0], "open": marked(branches)}
            case "replay":
                result = {"evaluations": take(1)[0], "open": marked(branches)}
                pairs = take()
                losses_kw = [None if loss == -1 else loss for loss in pairs[1::2]]
                return result | {"key_sum": pairs[::2], "best_loss_kw": losses_kw}
        return {"draws" if request["op"] == "random" else "keys": take()}


def _by_number(names: list[Any], numbers: Iterable[Any]) -> Iterator[Any]:
    for number in numbers:
        if number not in range(1, len(names) + 1):
            raise ValueError(f"{number} is not among 1 to {len(names)}")
        yield names[number - 1]
