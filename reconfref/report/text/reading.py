"""What was understood of a file, so that a misreading shows at once."""

import math

from reconfref.beyond.periods.profile import Profile
from reconfref.domain.case import Case
from reconfref.errors import listing
from reconfref.formats.profiles.factors import factor_ranges
from reconfref.report.text.phrases import counted, kw


def understood(case: Case) -> list[str]:
    """Return a line on the network, one on its profile, and the notes."""
    network = case.network
    load = complex(
        math.fsum(b.p_kw for b in network.buses), math.fsum(b.q_kvar for b in network.buses)
    )
    levels = listing([f"{kv:g}" for kv in sorted(set(network.bus_kv), reverse=True)], 5)
    parts = [
        f"{counted(len(network.buses), 'bus', 'buses')}, "
        f"{counted(len(network.branches), 'branch', 'branches')}, {len(network.initial)} open",
        f"load {kw(load.real)} kW, {kw(load.imag)} kvar",
        f"{levels} kV, fed at bus {listing(network.substations, 5)}",
    ]
    parts += [f"read in {case.origin.units}"] if case.origin.units else []
    lines = [f"read {'; '.join(parts)}"]
    if case.profile:
        lines.append(f"read {_profile(case.profile)}")
    return lines + [f"note: {note}" for note in case.notes]


def _profile(profile: Profile) -> str:
    span = f"{counted(len(profile.hours), 'period')}, {math.fsum(profile.hours):.10g} h in all"
    ends = [end for pair in factor_ranges(profile) for end in pair]
    return (
        f"{span}; factors from {min(ends):.4g} to {max(ends):.4g}"
        if ends
        else f"{span}; no factors"
    )
