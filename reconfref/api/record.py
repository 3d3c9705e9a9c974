"""What is on record about the bundled systems: the published results and the proofs.

A network is recognised by its data, never by its name, so an edited copy inherits nothing.
"""

import hashlib
import json
from functools import cache
from typing import Any, NamedTuple

from reconfref.formats.load import BUNDLED, CASES, load_case
from reconfref.network import Id, Network
from reconfref.reconfigure import fitness


class BestKnown(NamedTuple):
    open: tuple[Id, ...]
    loss_kw: float  # by our sweep
    table: int
    printed_kw: str
    proof: str | None  # how it was proved optimal, if the data and limits are those of the proof
    command: str  # that proves it again


@cache
def record_of(name: str) -> dict[str, Any]:
    """Return the `published` and `proof` entries of a bundled case."""
    data = json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))
    return {"published": data["published"], "proof": data["proof"], "size": len(data["branches"])}


def fingerprint(network: Network, limits: bool = True) -> str:
    """Return a digest of all that decides the optimum. Row order and switch states do not."""
    rows: list[list[object]] = []
    roots = set(network.roots)
    for k, bus in enumerate(network.buses):
        source = network.flat_voltages_pu[k].real if k in roots else 0
        figures = [bus.p_kw, bus.q_kvar, bus.shunt_kw, bus.shunt_kvar, network.bus_kv[k], source]
        figures += network.voltage_limits_pu[k] if limits else ()
        figures += [bus.no_load_kw] if bus.no_load_kw else ()
        rows.append([str(bus.id), *(f"{figure + 0.0:.12g}" for figure in figures)])
    for branch in network.branches:
        figures = [branch.r_ohm, branch.x_ohm, branch.b_us, (branch.i_max_a or 0) if limits else 0]
        if branch.g_us or branch.ratio != 1 or branch.live_end or (limits and branch.s_max_kva):
            figures += [branch.g_us, branch.ratio, bool(branch.live_end), branch.s_max_kva or 0]
        figures += [] if branch.metered else [0]
        ends = sorted(map(str, (branch.from_bus, branch.to_bus)))
        state = "switch" if branch.switchable else branch.closed
        rows.append([str(branch.id), ends, state, *(f"{figure + 0.0:.12g}" for figure in figures)])
    return hashlib.sha256("\n".join(sorted(map(json.dumps, rows))).encode()).hexdigest()[:32]


def best_known(network: Network) -> BestKnown | None:
    """Return the published optimum, if this is a bundled network and it meets the limits given."""
    for name in BUNDLED:
        record = record_of(name)
        if record["size"] != len(network.branches):
            continue
        if fingerprint(network, limits=False) != fingerprint(load_case(name).network, limits=False):
            continue
        published, proof = record["published"], record["proof"]
        worth = fitness(network, network.configuration(published["open"]))
        if worth.feasible:
            proved = proof["by"] if proof["fingerprint"] == fingerprint(network) else None
            table, printed = published["table"], published["loss_kw"]
            return BestKnown(
                network.branch_ids(worth.opened),
                worth.loss_kw,
                table,
                printed,
                proved,
                proof["command"],
            )
    return None


def same_loss(one_kw: float, other_kw: float) -> bool:
    """Tell whether two losses differ by no more than the sweep's own error."""
    return abs(one_kw - other_kw) <= 1e-5
