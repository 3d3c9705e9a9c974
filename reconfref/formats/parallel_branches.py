"""--merge-parallel: closed branches between the same two buses, taken as one."""

import cmath
from collections import defaultdict
from dataclasses import replace
from functools import reduce
from typing import Any, Literal

from reconfref.domain.case import Case
from reconfref.domain.conditions import Restriction
from reconfref.formats.pandapower.grid import PandapowerGrid, Switchgear, grid_of, live_bus
from reconfref.network import BRANCH_LIMITS, Branch, Network


def closed_in_parallel(network: Network) -> list[list[int]]:
    """Return each group of closed branches that join the same two buses."""
    groups = defaultdict(list)
    for k, branch in enumerate(network.branches):
        if branch.closed:
            groups[frozenset(network.ends[k])].append(k)
    return [group for group in groups.values() if len(group) > 1]


def needs_a_merge(network: Network) -> bool:
    """Return whether some parallel branches cannot open, and could be merged."""
    for circuit in closed_in_parallel(network):
        fixed = [k for k in circuit if not network.branches[k].switchable]
        if len(fixed) > 1 and _are_alike(network, circuit):
            return True
    return False


def with_circuits_merged(case: Case, circuits: list[list[int]], is_asked: bool) -> Case:
    """Merge each group that can be merged, if that is asked for, and note what was done."""
    network = case.network
    alike = [circuit for circuit in circuits if _are_alike(network, circuit)]
    if unlike := [circuit for circuit in circuits if circuit not in alike]:
        cause = "their taps differ, or the loss of only some of them counts"
        case = case.noting(f"cannot merge {_names(network, unlike)}, closed in parallel: {cause}")
    if not alike:
        return case
    names = _names(network, alike)
    if not is_asked:
        note = f"closed in parallel: {names}. --merge-parallel takes each as one"
        return case.noting(note)
    branches = dict(enumerate(network.branches))
    for first, *others in alike:
        whole = _merged(network, [first, *others])
        if grid := grid_of(case):
            lines = [branches[k] for k in (first, *others)]
            whole = _with_merged_switchgear(whole, lines, grid)
        branches[first] = whole
        for k in others:
            del branches[k]
    case = replace(case, network=replace(network, branches=tuple(branches.values())))
    note = f"took parallel branches as one, under the first id: {names}"
    if any(network.branches[k].switchable for circuit in alike for k in circuit):
        note = Restriction(note, "parallel branches switched together")
    return case.noting(note)


def _names(network: Network, circuits: list[list[int]]) -> str:
    groups = [" and ".join(map(str, network.branch_ids(circuit))) for circuit in circuits]
    return "; ".join(groups[:20])


def _are_alike(network: Network, circuit: list[int]) -> bool:
    """Return whether branches have the same tap at the same bus, and are all metered or none."""
    kinds = set()
    for k in circuit:
        branch = network.branches[k]
        if branch.parallel_units:
            return False
        tapped_bus = None if branch.ratio == 1 else network.ends[k][0]
        kinds.add((branch.ratio, tapped_bus, branch.metered))
    return len(kinds) == 1


def _merged(network: Network, circuit: list[int]) -> Branch:
    """Return one branch in place of several. It can open only if all can open at the same end."""
    lines = [network.branches[k] for k in circuit]
    whole = in_parallel(lines)
    open_alike = len({str(live_bus(line)) for line in lines}) == 1
    if not open_alike and (whole.b_us or whole.g_us):
        whole = replace(whole, switchable=False)
    stub_ohm = _stub_impedance_ohm(lines)
    if stub_ohm is None or cmath.isclose(stub_ohm, complex(whole.r_ohm, whole.x_ohm), rel_tol=1e-6):
        return whole
    return replace(whole, stub_r_ohm=stub_ohm.real, stub_x_ohm=stub_ohm.imag)


def _stub_impedance_ohm(lines: list[Branch]) -> complex | None:
    """Return the impedance through which one open branch charges as all these lines do.

    The far half y of each line's admittance lies behind the line's own impedance z. So the sum of
    y / (1 + y z) must equal Y / (1 + Y Z), where Y is the sum of the halves.
    """
    halves = [complex(line.g_us, line.b_us) / 2e6 for line in lines]
    dividers = [1 + y * complex(line.r_ohm, line.x_ohm) for y, line in zip(halves, lines)]
    if not all(dividers) or not sum(halves) or not any(line.live_end for line in lines):
        return None
    seen = sum(y / divider for y, divider in zip(halves, dividers))
    return 1 / seen - 1 / sum(halves) if seen else None


def _with_merged_switchgear(whole: Branch, lines: list[Branch], grid: PandapowerGrid) -> Branch:
    """Give merged lines their common switchgear, if they all have a switch at the same end."""
    gears = [grid.switchgear.pop(line.id) for line in lines if line.id in grid.switchgear]
    gear = reduce(Switchgear.beside, gears) if len(gears) == len(lines) else None
    if not gear or not gear.ways_to_open:
        return replace(whole, switchable=False, live_end=None)
    grid.switchgear[whole.id] = gear
    stays_live = next(iter(gear.ways_to_open))
    if stays_live is None:
        return replace(whole, switchable=True, live_end=None)
    live_end: Literal["from", "to"] = "from" if stays_live == whole.from_bus else "to"
    return replace(whole, switchable=True, live_end=live_end)


def in_parallel(lines: list[Branch]) -> Branch:
    """Return one branch in place of several. It reaches its limit when the first of them does."""
    impedances = [complex(line.r_ohm, line.x_ohm) for line in lines]
    if all(impedances) and (admittance := sum(1 / z for z in impedances)):
        whole = 1 / admittance
        shares = [abs(1 / z / admittance) for z in impedances]
    else:
        whole = 0j
        shares = [0 if z else 1 / impedances.count(0) for z in impedances]

    def limit(key: str) -> float | None:
        each = ((getattr(line, key), share) for line, share in zip(lines, shares))
        return min((bound / share for bound, share in each if bound and share), default=None)

    limits: dict[str, Any] = {key: limit(key) for key in BRANCH_LIMITS}
    return replace(
        lines[0],
        r_ohm=max(whole.real, 0.0),
        x_ohm=whole.imag,
        switchable=all(line.switchable for line in lines),
        b_us=sum(line.b_us for line in lines),
        g_us=sum(line.g_us for line in lines),
        **limits,
    )
