"""The repairs --merge-parallel and --drop-unloaded, and the notes that suggest them."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from reconfref.domain.case import Case
from reconfref.domain.conditions import Restriction
from reconfref.errors import InputError, listing
from reconfref.formats.options import ReadOptions
from reconfref.graph import Groups, all_but, kruskal, radiality
from reconfref.helpers.shell import shell_word
from reconfref.network import Bus, Network


def repaired(case: Case, options: ReadOptions) -> Case:
    """Make the repairs that the user asks for, and add a note for each repair that would help."""
    shape = radiality(case.network, case.network.initial)
    if shape.radial:
        return case
    from reconfref.formats.parallel_branches import closed_in_parallel, with_circuits_merged

    if shape.loops and (circuits := closed_in_parallel(case.network)):
        case = with_circuits_merged(case, circuits, options.merge_parallel)
    elif options.open is None and not case.origin.switchboard:
        case = case.noting(*_on_unmarked_ties(case.network))
    if not shape.unfed or not (idle := _idle_buses(case.network)):
        return case
    names = listing(case.network.bus_ids(sorted(idle)))
    if not options.drop_unloaded:
        note = f"bus {names} is unfed and unloaded; --drop-unloaded leaves it out"
        return case.noting(Restriction(note, "every unloaded bus fed"))
    case = replace(case, network=_without(case.network, idle))
    return case.noting(f"left out bus {names}, unfed and unloaded, with its branches")


@contextmanager
def advising_to_merge(network: Network) -> Iterator[None]:
    """Add --merge-parallel to the message of an error, if fixed parallel branches form a loop."""
    try:
        yield
    except InputError as error:
        from reconfref.formats.parallel_branches import needs_a_merge

        if needs_a_merge(network):
            way_out = "give --merge-parallel, or merge_parallel=True to load_case"
            error.args = (f"{error}. To take parallel branches as one, {way_out}",)
        raise


def _on_unmarked_ties(network: Network) -> Iterator[str]:
    """Yield a note with the likely --open, if all the branches have the same state."""
    in_order = kruskal(network, dict.fromkeys(range(len(network.branches)), 0.0))
    ties = ",".join(map(str, network.branch_ids(all_but(network, in_order))))
    if ties and not network.initial:
        yield f"no branch is marked open. If the ties are listed last, give --open {ties}"
    elif network.branches and len(network.initial) == len(network.branches):
        flag = f"--open {shell_word(ties)}" if ties else "--open="
        yield f"every branch is marked open. If the ties are listed last, give {flag}"


def _is_loaded(bus: Bus) -> bool:
    """Return whether a bus has a load or a shunt. Charging and iron loss do not count."""
    has_a_shunt = bus.shunt_kw or (bus.shunt_kvar and not bus.no_load_kw)
    return bool(bus.p_kw or bus.q_kvar or has_a_shunt)


def _idle_buses(network: Network) -> set[int]:
    """Return the unfed buses that are on no path to a load, and on no path between fed buses."""
    names = set(radiality(network, network.initial).unfed)
    loaded = {k for k, bus in enumerate(network.buses) if _is_loaded(bus)}
    unfed = {k for k, bus in enumerate(network.buses) if bus.id in names}
    islands = Groups(len(network.buses))
    for one, other in network.ends:
        if one in unfed and other in unfed:
            islands.join(one, other)
    gates: dict[int, set[int]] = defaultdict(set)
    for bus in unfed:
        gates[islands.leader(bus)] |= {far for _, far in network.incident[bus] if far not in unfed}
    needed = {islands.leader(bus) for bus in unfed & loaded}
    return {
        k for k in unfed if islands.leader(k) not in needed and len(gates[islands.leader(k)]) < 2
    }


def _without(network: Network, buses: set[int]) -> Network:
    """Return the network without these buses and their branches.

    An open branch that is live from a remaining bus becomes a shunt at that bus.
    """
    left = dict(enumerate(network.buses))
    kept = []
    for branch, ends, port in zip(network.branches, network.ends, network.two_ports):
        if buses.isdisjoint(ends):
            kept.append(branch)
            continue
        for k, stub in zip(ends, port.admittances_when_open()):
            no_load_kw = left[k].no_load_kw + stub.real
            left[k] = replace(
                left[k], no_load_kw=no_load_kw, shunt_kvar=left[k].shunt_kvar - stub.imag
            )
    staying = [bus for k, bus in left.items() if k not in buses]
    return replace(network, buses=tuple(staying), branches=tuple(kept))
