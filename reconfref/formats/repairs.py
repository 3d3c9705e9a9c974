"""Two changes to a network that a user can ask for, and a note wherever one would help."""

from collections import defaultdict
from dataclasses import replace

from reconfref.errors import listing
from reconfref.formats.case import Case
from reconfref.formats.options import ReadOptions
from reconfref.graph import Groups, all_but, kruskal, radiality
from reconfref.network import Branch, Network


def repaired(case: Case, options: ReadOptions) -> Case:
    shape = radiality(case.network, case.network.initial)
    if shape.loops and (circuits := _double_circuits(case.network)):
        names = "; ".join(" and ".join(map(str, case.network.branch_ids(g))) for g in circuits[:20])
        if options.merge_parallel:
            case = replace(case, network=_merged(case.network, circuits))
            case = case.noting(f"took parallel branches as one, under the first id: {names}")
        else:
            case = case.noting(f"closed in parallel: {names}. --merge-parallel takes each as one")
    elif shape.loops and not case.network.initial and case.origin.format == "table":
        in_order = kruskal(case.network, dict.fromkeys(range(len(case.network.branches)), 0.0))
        ties = ",".join(map(str, case.network.branch_ids(all_but(case.network, in_order))))
        case = case.noting(
            f"no branch is marked open. If the ties are listed last, give --open {ties}"
        )
    if shape.unfed and (idle := _idle_buses(case.network)):
        names = listing(case.network.bus_ids(sorted(idle)))
        if options.drop_unloaded:
            case = replace(case, network=_without(case.network, idle))
            case = case.noting(f"left out bus {names}, unfed and unloaded, with its branches")
        else:
            case = case.noting(f"bus {names} is unfed and unloaded; --drop-unloaded leaves it out")
    return case


def _double_circuits(network: Network) -> list[list[int]]:
    groups = defaultdict(list)
    for k, branch in enumerate(network.branches):
        if branch.closed and branch.ratio == 1:
            groups[frozenset(network.ends[k])].append(k)
    return [group for group in groups.values() if len(group) > 1]


def _merged(network: Network, circuits: list[list[int]]) -> Network:
    branches: list[Branch | None] = list(network.branches)
    for first, *others in circuits:
        branches[first] = in_parallel([network.branches[k] for k in (first, *others)])
        for k in others:
            branches[k] = None
    return replace(network, branches=tuple(filter(None, branches)))


def in_parallel(lines: list[Branch]) -> Branch:
    """Return one branch for several. Its limit is reached when the first of theirs is."""
    impedances = [complex(line.r_ohm, line.x_ohm) for line in lines]
    if all(impedances) and (admittance := sum(1 / z for z in impedances)):
        whole = 1 / admittance
        shares = [abs(1 / z / admittance) for z in impedances]
    else:
        whole = 0j
        shares = [(not z) / max(impedances.count(0), 1) for z in impedances]

    def limit(key: str) -> float | None:
        each = ((getattr(line, key), share) for line, share in zip(lines, shares))
        return min((bound / share for bound, share in each if bound and share), default=None)

    return replace(
        lines[0],
        r_ohm=max(whole.real, 0.0),
        x_ohm=whole.imag,
        switchable=all(line.switchable for line in lines),
        i_max_a=limit("i_max_a"),
        s_max_kva=limit("s_max_kva"),
        b_us=sum(line.b_us for line in lines),
        g_us=sum(line.g_us for line in lines),
    )


def _idle_buses(network: Network) -> set[int]:
    """Return the unfed buses that lead to no load, and lie on no way between fed ones."""
    names = set(radiality(network, network.initial).unfed)
    loaded = {k for k, load in enumerate(network.loads_pu) if load or k in network.shunts_pu}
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
    kept = (
        branch for branch, ends in zip(network.branches, network.ends) if buses.isdisjoint(ends)
    )
    left = (bus for k, bus in enumerate(network.buses) if k not in buses)
    return replace(network, buses=tuple(left), branches=tuple(kept))
