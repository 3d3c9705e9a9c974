"""Why a network's power flow may diverge: the value that stands out, and the likely unit."""

import math
import statistics
from collections.abc import Iterator

from reconfref.formats.case import Case
from reconfref.graph import all_but, kruskal, order_in_layers, radiality
from reconfref.network import Network

_STANDS_OUT = 50  # times the median
_HOPELESS_DROP = 3


def relative_drop(network: Network) -> float:
    """Return the greatest voltage drop if there were no losses, on a tree near the given one."""
    closed_first = {k: float(not branch.closed) for k, branch in enumerate(network.branches)}
    tree = all_but(network, kruskal(network, closed_first))
    if not radiality(network, tree).radial:
        return 0.0
    layers = order_in_layers(network, tree)
    below = list(network.loads_pu)
    for parent, child, _ in reversed(layers):
        below[parent] += below[child]
    drops = [0.0] * len(below)
    for parent, child, k in layers:
        drops[child] = drops[parent] + (network.impedances_pu[k] * below[child].conjugate()).real
    return max(math.inf if math.isnan(drop) else abs(drop) for drop in drops)


def suspects(case: Case) -> Iterator[str]:
    network = case.network
    is_matpower = case.origin.format == "matpower"
    loads = {bus.id: math.hypot(bus.p_kw, bus.q_kvar) for bus in network.buses}
    ohms = {b.id: math.hypot(b.r_ohm, b.x_ohm) for b in network.branches}
    for sizes, what in (
        (loads, "The load at bus {} is {:,.0f} kVA, {:,.0f} times the usual one: is it in {}?"),
        (
            ohms,
            "The impedance of branch {} is {:.4g} ohm, {:,.0f} times the usual one: is it in {}?",
        ),
    ):
        usual = statistics.median_low([size for size in sizes.values() if size] or [math.inf])
        if sizes and sizes[name := max(sizes, key=sizes.__getitem__)] > _STANDS_OUT * usual:
            units = ("kW", "ohms") if is_matpower else ("W", "milliohms")
            yield what.format(name, sizes[name], sizes[name] / usual, units[sizes is ohms])
            break
    else:
        if relative_drop(network) > _HOPELESS_DROP and case.origin.format == "table":
            yield "All the loads are far too great: are they in W, or the impedances in percent?"
    if is_matpower and "ohm" not in case.origin.units:
        yield "Check the units: MATPOWER's are MW and pu. For ohms and kW, give --units ohm,kw."
    else:
        read = f"{case.origin.units or 'ohm and kW'}, at {network.base_kv:g} kV line to line"
        yield f"The loads may be too great. Check the units: they were read as {read}."
