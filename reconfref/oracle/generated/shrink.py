"""Making a failed request smaller, step by step, for as long as it keeps failing."""

import time
from collections.abc import Callable, Iterator

from reconfref.oracle.answer import Json
from reconfref.oracle.child import HungError
from reconfref.oracle.generated.requests import judged
from reconfref.oracle.implementations import Implementation
from reconfref.oracle.outcome import Outcome, run_vector

PATIENCE_S = 15
_NEEDED = {"id", "from", "to", "p_kw", "q_kvar", "r_ohm", "x_ohm", "r_pct", "x_pct"}


def shrink(
    implementation: Implementation, failure: Outcome, as_sent: Callable[[Json], Json]
) -> Outcome:
    """Return the smallest request found that fails in the same way."""
    symptom = _symptom(failure)
    deadline = time.monotonic() + PATIENCE_S
    skip = 0
    while not isinstance(failure.error, HungError):
        request = {k: v for k, v in failure.vector["request"].items() if k != "uses"}
        for k, smaller in enumerate(_simpler(request)):
            if time.monotonic() > deadline:
                return failure
            if k >= skip and (vector := judged(failure.vector["name"], smaller)):
                outcome = run_vector(implementation, as_sent(vector))
                if outcome.status == "failed" and _symptom(outcome) == symptom:
                    failure = outcome
                    skip = k  # what came before has just been tried
                    break
        else:
            if not skip:
                break
            skip = 0
    return failure


def _symptom(failure: Outcome) -> tuple[object, ...]:
    """Return the signature of a failure: its kind, both statuses, and the wrong fields."""
    expect = failure.vector["expect"]
    statuses = [(side.get("status"), side.get("code")) for side in (expect, failure.reply)]
    return type(failure.error), statuses, {mismatch.field for mismatch in failure.mismatches}


def _simpler(request: Json) -> Iterator[Json]:
    if request["op"] == "replay" and (generations := request["parameters"]["generations"]):
        yield request | {"parameters": request["parameters"] | {"generations": generations - 1}}
    each = request.get("configurations", [])
    for k in range(len(each) if len(each) > 2 else 0):
        yield request | {"configurations": each[:k] + each[k + 1 :]}
    if network := request.get("network"):
        for k in range(len(network["branches"])):
            yield from _without_branch(request, k)
        yield from (request | {"network": plainer} for plainer in _plainer(network))


def _without_branch(request: Json, k: int) -> Iterator[Json]:
    """Yield the request with a branch deleted, and then with either end merged into the other."""
    network = request["network"]
    gone = network["branches"][k]
    branches = network["branches"][:k] + network["branches"][k + 1 :]

    def reopened(item: Json) -> Json:
        kept = [name for name in item.get("open", ()) if str(name) != str(gone["id"])]
        return item | {"open": kept} if "open" in item else item

    rest = reopened(request) | {
        key: request[key][:k] + request[key][k + 1 :] for key in ("keys", "draws") if key in request
    }
    if "configurations" in request:
        rest["configurations"] = list(map(reopened, request["configurations"]))
    yield rest | {"network": network | {"branches": branches}}
    for lost, heir in ((str(gone["to"]), gone["from"]), (str(gone["from"]), gone["to"])):
        merged = {
            "substations": [name for name in network["substations"] if str(name) != lost],
            "buses": [bus for bus in network["buses"] if str(bus["id"]) != lost],
            "branches": [
                b | {end: heir for end in ("from", "to") if str(b[end]) == lost} for b in branches
            ],
        }
        yield rest | {"network": network | merged}


def _plainer(network: Json) -> Iterator[Json]:
    """Yield simpler networks. Each lacks one unconnected bus, one optional key or one load."""
    joined = {str(branch[end]) for branch in network["branches"] for end in ("from", "to")}
    for name in (str(bus["id"]) for bus in network["buses"] if str(bus["id"]) not in joined):
        buses = [bus for bus in network["buses"] if str(bus["id"]) != name]
        substations = [other for other in network["substations"] if str(other) != name]
        yield network | {"buses": buses, "substations": substations}
    for key in network:
        if key not in ("base_kv", "substations", "buses", "branches"):
            yield {k: value for k, value in network.items() if k != key}
    for table in ("buses", "branches"):
        rows = network[table]
        for at, row in enumerate(rows):
            edits = [
                {k: v for k, v in row.items() if k != key} for key in row if key not in _NEEDED
            ]
            edits += [row | {key: 0} for key in ("p_kw", "q_kvar") if row.get(key)]
            for edit in edits:
                yield network | {table: [*rows[:at], edit, *rows[at + 1 :]]}
