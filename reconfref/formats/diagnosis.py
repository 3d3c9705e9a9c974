"""Finding implausible data in a feeder, and naming the unit that is probably wrong."""

import math
import statistics
from collections.abc import Iterator
from typing import NamedTuple

from reconfref.domain.case import Case
from reconfref.formats.profiles.factors import odd_factors
from reconfref.graph import all_but, kruskal, order_in_layers
from reconfref.network import Id, Network

LEAST_LOSS = 0.0005  # as a share of the load; MATPOWER's radial cases lose 0.9% or more
MOST_DROP = 0.2  # per unit; theirs is at most 0.14, reckoned in the same way
_STANDS_OUT = 50  # times the median
_HOPELESS_DROP = 10  # per unit, which takes a factor of a thousand
_HIGHEST_KV = 200
_SMALL_LOAD_KVA = 50  # for a whole feeder above 1 kV


class Estimate(NamedTuple):
    """The figures of a power flow that ignores the losses, on a tree near the given one."""

    load_kva: float
    loss_share: float
    drop_pu: float


def estimate(network: Network) -> Estimate | None:
    """Return the estimate, unless some bus cannot be fed or nothing flows through a resistance."""
    closed_first = {k: float(not branch.closed) for k, branch in enumerate(network.branches)}
    tree = kruskal(network, closed_first)
    if len(tree) < network.tree_size:
        return None
    layers = order_in_layers(network, all_but(network, tree))
    flows = list(network.loads_pu)
    load_kva = sum(math.hypot(flows[bus].real, flows[bus].imag) for _, bus, _ in layers)
    for parent, child, _ in reversed(layers):
        flows[parent] += flows[child]
    drops = [0.0] * len(flows)
    loss_kw = 0.0
    for parent, child, k in layers:
        drop = network.impedances_pu[k] * flows[child].conjugate()
        drops[child] = drops[parent] + drop.real
        loss_kw += (drop * flows[child]).real
    if not loss_kw:
        return None
    drop_pu = max(math.inf if math.isnan(drop) else abs(drop) for drop in drops)
    return Estimate(load_kva, loss_kw / load_kva, drop_pu)


def implausibility(case: Case) -> str | None:
    """Return a note if the loss or the voltage is unlike any feeder's."""
    found = estimate(case.network)
    if found is None:
        return None
    if found.drop_pu > MOST_DROP:
        moves = f"{found.drop_pu:.0%}" if found.drop_pu < 1 else "more than all of it"
        cause = _outlier(case) or _why_too_great(case, found)
        return f"implausible for a feeder: the voltage would move by {moves}. {cause}"
    if found.loss_share < LEAST_LOSS:
        share = f"{100 * found.loss_share:.1g}% of the load"
        return f"implausible for a feeder: the loss is about {share}. {_why_too_small(case, found)}"
    return None


def _why_too_small(case: Case, found: Estimate) -> str:
    kv = case.network.base_kv
    if kv > _HIGHEST_KV:
        return f"Is the voltage of {kv:g} in V, not kV?"
    if kv > 1 and found.load_kva < _SMALL_LOAD_KVA:
        return "Are the loads in MW or per unit, not kW?"
    if case.origin.impedance_unit in ("pu", "pct"):
        return "Is the base power right, and in kVA?"
    return "Are the impedances per unit (pu) or per km, not ohms?"


def _why_too_great(case: Case, found: Estimate) -> str:
    if case.origin.format == "matpower":
        return "Are its impedances in ohms or its loads in kW? --units ohm,kw says so."
    if case.origin.impedance_unit in ("pu", "pct"):
        return "Are the impedances in ohms, or on another base power? Are the loads in kW?"
    if found.drop_pu > _HOPELESS_DROP:
        return "Are the loads in W, or the impedances in milliohms?"
    return "Is the voltage in kV between lines? Are the impedances in percent, not ohms?"


def _outlier(case: Case) -> str | None:
    """Name the one load or impedance that is far greater than the others."""
    network = case.network
    is_matpower = case.origin.format == "matpower"
    loads = {bus.id: math.hypot(bus.p_kw, bus.q_kvar) for bus in network.buses}
    if found := _standing_out(loads):
        bus, times = found
        size = f"{loads[bus]:,.0f} kVA, {times:,.0f} times the usual one"
        return f"The load at bus {bus} is {size}: is it in {'kW' if is_matpower else 'W'}?"
    ohms = {branch.id: math.hypot(branch.r_ohm, branch.x_ohm) for branch in network.branches}
    if found := _standing_out(ohms):
        branch, times = found
        size = f"{ohms[branch]:.4g} ohm, {times:,.0f} times the usual one"
        unit = "ohms" if is_matpower else "milliohms"
        return f"The impedance of branch {branch} is {size}: is it in {unit}?"
    return None


def _standing_out(sizes: dict[Id, float]) -> tuple[Id, float] | None:
    """Return the greatest value and its ratio to the median, if that ratio is very large."""
    nonzero = [size for size in sizes.values() if size]
    if not nonzero:
        return None
    greatest = max(sizes, key=sizes.__getitem__)
    times = sizes[greatest] / statistics.median_low(nonzero)
    return (greatest, times) if times > _STANDS_OUT else None


def suspects(case: Case) -> Iterator[str]:
    """Yield advice on which data to check, for a case whose power flow diverges."""
    if case.profile and (doubt := odd_factors(case.profile)):
        yield f"In the profile, {doubt}."
        return
    if outlier := _outlier(case):
        yield outlier
    if case.origin.format == "matpower" and case.origin.impedance_unit != "ohm":
        yield "Check the units: MATPOWER's are MW and pu. For ohms and kW, give --units ohm,kw."
    else:
        read = f"{case.origin.units or 'ohm and kW'}, at {case.network.base_kv:g} kV line to line"
        yield f"The loads may be too great. Check the units: they were read as {read}."
