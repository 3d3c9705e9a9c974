"""A case as a script that OpenDSS solves to the same loss."""

import re
from collections.abc import Iterator, Sequence

from reconfref.beyond.cone import fields_beyond
from reconfref.domain.case import Case
from reconfref.errors import InputError, listing
from reconfref.helpers.messages import one_line
from reconfref.network import Branch, Bus, Id, Network

_START = "! An OpenDSS script, written by reconfref"
_LEAST_PU = 1e-14  # on 1 kVA: it stands for no impedance, which the engine cannot invert
_LEAST_LINE_PU = 1e-11
CONSTANT_POWER = {
    "load": "vminpu=0 vlowpu=0 vmaxpu=100",
    "generator": "vminpu=0 vmaxpu=100",
    "pvsystem": "vminpu=0 vmaxpu=100",
}
"""The properties with which the engine never turns an element into a constant impedance."""


def write(case: Case) -> str:
    """Return the script. A name from the case has only letters, digits, _ and - in it."""
    network = case.network
    source_branches = _source_branches(network)
    _refuse_what_has_no_place(network, source_branches)
    buses = _names([bus.id for bus in network.buses])
    branches = _names([branch.id for branch in network.branches])
    lines = [_START, *_renamed("bus", network.buses, buses)]
    lines += [*_renamed("branch", network.branches, branches), "Clear"]
    (circuit,) = _names([case.name])
    for number, root in enumerate(network.roots):
        element = f"Vsource.source{number + 1}" if number else f"Circuit.{circuit}"
        lines.append(f"New {element} {_source(network, root, source_branches.get(root), buses)}")
    for k, name in enumerate(branches):
        if k not in source_branches.values():
            lines += _branch(network, k, name, buses)
    for bus, name, kv in zip(network.buses, buses, network.bus_kv):
        place = f"bus1={name} phases=3 kv={kv:.15g} {CONSTANT_POWER['load']}"
        if bus.p_kw or bus.q_kvar:
            lines.append(
                f"New Load.{name} {place} model=1 kw={bus.p_kw:.15g} kvar={bus.q_kvar:.15g}"
            )
        if bus.shunt_kw or bus.shunt_kvar:
            power = f"kw={bus.shunt_kw:.15g} kvar={bus.shunt_kvar:.15g}"
            lines.append(f"New Load.{name}+shunt {place} model=2 status=fixed {power}")
    levels = " ".join(f"{kv:.15g}" for kv in sorted(set(network.bus_kv)))
    lines += [f"Set VoltageBases=[{levels}]", "CalcVoltageBases"]
    lines += ["Set Tolerance=1e-9 MaxIterations=500", "Solve"]
    return "\n".join(lines) + "\n"


def _names(ids: list[Id]) -> list[str]:
    """Return a name for each id. The names differ even for the engine, which ignores case."""
    names = []
    taken = set()
    for position, given in enumerate(ids, 1):
        name = re.sub(r"[^A-Za-z0-9_-]", "_", str(given))[:60] or "_"
        while name.lower() in taken:
            name += f"_{position}"
        taken.add(name.lower())
        names.append(name)
    return names


def _renamed(kind: str, items: Sequence[Bus | Branch], names: list[str]) -> Iterator[str]:
    for item, name in zip(items, names):
        if name != str(item.id):
            yield f"! {kind} {name} is {one_line(item.id)[:200]!a}"


def _source_branches(network: Network) -> dict[int, int]:
    """Return the branch that is each substation's own impedance. It is fixed and unmetered."""
    found = {}
    for root in network.roots:
        if len(network.incident[root]) == 1 and not network.loads_pu[root]:
            ((k, _),) = network.incident[root]
            branch = network.branches[k]
            if not branch.metered and k in network.always_closed and not branch.b_us:
                found[root] = k
    return found


def _refuse_what_has_no_place(network: Network, source_branches: dict[int, int]) -> None:
    known = ["ratio", "live_end", "s_max_kva", "parallel_units"]
    if all(b.metered or k in source_branches.values() for k, b in enumerate(network.branches)):
        known.append("metered")
    if unfit := fields_beyond(network, known):
        raise InputError(f"OpenDSS would not count {listing(unfit)} as we do; export json or csv")
    for k, branch in enumerate(network.branches):
        if _is_a_transformer(network, k) and (branch.b_us or branch.x_ohm <= 0):
            cause = "a transformer of OpenDSS needs a reactance, and has no charging"
            raise InputError(f"branch {branch.id}: {cause}")


def _is_a_transformer(network: Network, k: int) -> bool:
    one, other = network.ends[k]
    return network.branches[k].ratio != 1 or network.bus_kv[one] != network.bus_kv[other]


def _impedance(ohms: complex, kv: float, least_pu: float) -> str:
    """Return the properties for both sequences. An impedance of 0 gets a tiny reactance."""
    least_ohm = least_pu * 1000 * kv * kv
    ohms = ohms if abs(ohms) >= least_ohm else complex(ohms.real, least_ohm)
    return " ".join(f"r{n}={ohms.real:.15g} x{n}={ohms.imag:.15g}" for n in (1, 0))


def _source(network: Network, root: int, k: int | None, buses: list[str]) -> str:
    bus = root
    ohms = 0j
    if k is not None:
        ((_, bus),) = network.incident[root]
        ohms = complex(network.branches[k].r_ohm, network.branches[k].x_ohm)
    kv = network.bus_kv[bus]
    voltage = f"basekv={kv:.15g} pu={network.flat_voltages_pu[root].real:.15g}"
    return f"bus1={buses[bus]} phases=3 {voltage} {_impedance(ohms, kv, _LEAST_PU)}"


def _branch(network: Network, k: int, name: str, buses: list[str]) -> list[str]:
    """Return the commands that make a line or a transformer, and that open it."""
    branch = network.branches[k]
    one, other = network.ends[k]
    if _is_a_transformer(network, k):
        element = f"Transformer.{name}"
        percent = network.impedances_pu[k] * 1000 * 100  # on 1,000 kVA
        data = (
            f"windings=2 buses=[{buses[one]} {buses[other]}] kvas=[1000 1000] "
            f"kvs=[{network.bus_kv[one]:.15g} {network.bus_kv[other]:.15g}] "
            f"taps=[{branch.ratio:.15g} 1] %rs=[{percent.real:.15g} 0] xhl={percent.imag:.15g} "
            f"ppm=0 normhkva={branch.s_max_kva or 0:.15g}"
        )
    else:
        element = f"Line.{name}"
        is_marked = branch.switchable and network.always_closed
        ohms = _impedance(complex(branch.r_ohm, branch.x_ohm), network.branch_kv[k], _LEAST_LINE_PU)
        data = (
            f"bus1={buses[one]} bus2={buses[other]} {'switch=yes ' if is_marked else ''}"
            f"length=1 units=none {ohms} b1={branch.b_us:.15g} b0={branch.b_us:.15g} "
            f"normamps={branch.i_max_a or 0:.15g}"
        )
    commands = [f"New {element} phases=3 {data}"]
    for terminal, end in enumerate(("from", "to"), 1):
        if not branch.closed and branch.live_end != end:
            commands.append(f"Open {element} {terminal}")
    return commands
