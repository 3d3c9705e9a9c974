"""Writing a case as a MATPOWER file of version 2.

MATPOWER has no column for ids, fixed branches or the name. We write those as JSON in comments,
which MATLAB ignores and our reader reads.
"""

import json
import math
import re
from typing import Any

from reconfref.beyond.cone import fields_beyond
from reconfref.domain.case import Case
from reconfref.errors import InputError, listing
from reconfref.formats.matlab.matpower import COLUMNS, MARK, PQ, REFERENCE
from reconfref.network import Network

_EXPORT_MVA = 10.0


def write(case: Case) -> str:
    """Return the case in per unit, with no statements after the matrices."""
    network = case.network
    if unfit := fields_beyond(network, known=["ratio"]):
        raise InputError(f"MATPOWER has no place for {listing(unfit)}; export it as json or csv")
    by_power = any(branch.s_max_kva for branch in network.branches)
    numbers = [bus.id for bus in network.buses]
    if not all(isinstance(number, int) and 0 < number < 10**6 for number in numbers):
        numbers = list(range(1, len(numbers) + 1))
    name = re.sub(r"[^A-Za-z0-9_]", "_", case.name)[:50].removeprefix("case") or "_1"
    tables = {
        "bus": _bus_lines(network, numbers),
        "gen": [
            _line([numbers[k], 0, 0, 9999, -9999, voltage, _EXPORT_MVA, 1, 9999, -9999, *[0] * 11])
            for k in network.roots
            for voltage in [network.flat_voltages_pu[k].real]
        ],
        "branch": _branch_lines(network, numbers, by_power),
    }
    rate_a = {"rate_a": "power"} if by_power else {}
    lines = [
        f"function mpc = case{name}",
        _comment({"name": case.name, "source": case.source, **case.parameters} | rate_a),
        "mpc.version = '2';",
        f"mpc.baseMVA = {_EXPORT_MVA:g};",
    ]
    for table, rows in tables.items():
        lines += ["", "%\t" + "\t".join(COLUMNS[table]), f"mpc.{table} = [", *rows, "];"]
    return "\n".join(lines) + "\n"


def _bus_lines(network: Network, numbers: list[Any]) -> list[str]:
    lines = []
    roots = set(network.roots)
    for k, (bus, (low, high)) in enumerate(zip(network.buses, network.voltage_limits_pu)):
        powers = [kva / 1000 for kva in (bus.p_kw, bus.q_kvar, bus.shunt_kw, -bus.shunt_kvar)]
        kind = REFERENCE if k in roots else PQ
        cells = [numbers[k], kind, *powers, 1, 1, 0, network.bus_kv[k], 1, high, low]
        lines.append(_line(cells, {} if bus.id == numbers[k] else {"id": bus.id}))
    return lines


def _branch_lines(network: Network, numbers: list[Any], by_power: bool) -> list[str]:
    lines = []
    for k, (branch, kv) in enumerate(zip(network.branches, network.branch_kv)):
        base_ohm = kv * kv / _EXPORT_MVA
        one, other = network.ends[k]
        circuit = [branch.r_ohm / base_ohm, branch.x_ohm / base_ohm, branch.b_us * base_ohm / 1e6]
        rating = (branch.i_max_a or 0) * math.sqrt(3) * kv / 1000
        rating = (branch.s_max_kva or 0) / 1000 if by_power else rating
        is_transformer = branch.ratio != 1 or network.bus_kv[one] != network.bus_kv[other]
        tap = branch.ratio if is_transformer else 0
        cells = [numbers[one], numbers[other], *circuit, rating, 0, 0, tap, 0, branch.closed]
        extras: dict[str, Any] = {} if branch.id == k + 1 else {"id": branch.id}
        if not branch.switchable:
            extras["switchable"] = False
        if by_power and branch.i_max_a:
            extras["i_max_a"] = branch.i_max_a
        lines.append(_line([*cells, -360, 360], extras))
    return lines


def _line(cells: list[Any], extras: dict[str, Any] | None = None) -> str:
    row = "".join(f"\t{cell + 0.0:.15g}" for cell in cells) + ";"
    return f"{row} {_comment(extras)}" if extras else row


def _comment(values: dict[str, Any]) -> str:
    """Return values as a comment. Characters that could be taken for code are escaped."""
    text = re.sub(r"[\[\];%'=]", lambda mark: f"\\u{ord(mark[0]):04x}", json.dumps(values))
    return f"{MARK} {text}"
