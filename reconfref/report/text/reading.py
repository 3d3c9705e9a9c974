"""What was understood of a file, so that a misreading shows at once."""

import math

from reconfref.errors import listing
from reconfref.formats.case import Case
from reconfref.report.text.phrases import counted, kw

_NOTES_SHOWN = 20


def understood(case: Case) -> list[str]:
    network, notes = case.network, case.origin.notes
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
    more = [f"and {len(notes) - _NOTES_SHOWN} more"] if len(notes) > _NOTES_SHOWN else []
    return [f"read {'; '.join(parts)}", *(f"note: {n}" for n in [*notes[:_NOTES_SHOWN], *more])]
