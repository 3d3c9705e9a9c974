"""MATPOWER's case format, version 2, read and written.

What the format has no column for (ids, fixed branches, the name) is written as JSON in comments
that start with `% reconfref:`, which MATLAB ignores and this reader takes back.
"""

import json
import math
import re
from collections import defaultdict
from typing import Any

from reconfref.errors import InputError
from reconfref.formats.case import Case
from reconfref.formats.draft import Draft, Row, is_a
from reconfref.formats.json_case import parse_json
from reconfref.formats.matlab.interpreter import Workspace, interpret
from reconfref.network import Network

COLUMNS = {
    "bus": "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin".split(),
    "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin".split(),
    "branch": "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax".split(),
}
_NEEDED = {"bus": 13, "gen": 8, "branch": 11}
_PQ, _PV, _REFERENCE, _ISOLATED = 1, 2, 3, 4
_MARK = "% reconfref:"
_EXPORT_MVA = 10.0


def read(text: str, base_kv: float | None) -> Draft:
    """Lay out a case file as a draft. `base_kv` serves buses whose baseKV is 0."""
    workspace = interpret(text)
    base_mva = _base_mva(workspace)
    buses, generators, branches = (_rows(workspace, table) for table in COLUMNS)
    if base_kv is not None and all(row.values["baseKV"] for row in buses):
        raise InputError("--base-kv serves buses whose baseKV is 0, and this file has none")
    draft = Draft(settings={"name": workspace.name})
    if workspace.fields.get("dcline"):
        draft.fault(f"line {workspace.lines['dcline'][0]}", "DC lines are not supported")
    isolated = {row.values["bus_i"] for row in buses if row.values["type"] == _ISOLATED}
    buses = [row for row in buses if row.values["type"] != _ISOLATED]
    levels = {row.values["bus_i"]: row.values["baseKV"] or base_kv or 0.0 for row in buses}
    running = defaultdict(list)
    for place, gen in generators:
        if gen["bus"] not in levels and gen["bus"] not in isolated:
            draft.fault(place, f"unknown bus {gen['bus']:g}")
        elif math.isnan(gen["status"]):
            draft.fault(place, "status must be a number, not NaN")
        elif gen["status"] > 0:
            running[gen["bus"]].append(gen)
    for row in buses:
        _read_bus(draft, row, levels[row.values["bus_i"]], running[row.values["bus_i"]])
    for number, row in enumerate(branches, 1):
        if not isolated.intersection((row.values["fbus"], row.values["tbus"])):
            _read_branch(draft, number, row, levels, base_mva)
    _read_sources(draft, [r for r in buses if r.values["type"] == _REFERENCE], running)
    _restore_extras(draft, text)
    return draft


def _base_mva(workspace: Workspace) -> float:
    for name in ("baseMVA", *COLUMNS):
        if name not in workspace.fields:
            raise InputError(f"mpc.{name} is missing; is this a MATPOWER case file of version 2?")
    cells = [cell for row in workspace.fields["baseMVA"] for cell in row]
    if len(cells) != 1 or not 0 < cells[0] < math.inf:
        line = "".join(f"line {line}: " for line in workspace.lines["baseMVA"][:1])
        raise InputError(f"{line}mpc.baseMVA must be one number above 0")
    return cells[0]


def _rows(workspace: Workspace, table: str) -> list[Row]:
    matrix, lines = workspace.fields[table], workspace.lines[table]
    if matrix and len(matrix[0]) < _NEEDED[table]:
        cause = f"mpc.{table} needs at least {_NEEDED[table]} columns, not {len(matrix[0])}"
        raise InputError(f"line {lines[0]}: {cause}")
    return [Row(f"line {n}", dict(zip(COLUMNS[table], row))) for n, row in zip(lines, matrix)]


def _bus_id(number: float) -> float:
    """Return a whole bus number as an integer. The draft refuses any other."""
    return int(number) if number.is_integer() else number


def _read_bus(draft: Draft, row: Row, kv: float, generators: list[dict[str, float]]) -> None:
    place, bus = row
    values = {
        "id": _bus_id(bus["bus_i"]),
        "p_kw": 1000 * bus["Pd"],
        "q_kvar": 1000 * bus["Qd"],
        "shunt_kw": 1000 * bus["Gs"],
        "shunt_kvar": -1000 * bus["Bs"] + 0.0,
        "base_kv": kv or None,
        "v_min_pu": bus["Vmin"],
        "v_max_pu": min(bus["Vmax"], 10.0),
    }
    if not kv:
        draft.fault(place, f"bus {values['id']} has baseKV 0; give --base-kv")
    if bus["type"] not in (_PQ, _PV, _REFERENCE):
        draft.fault(place, f"bus type must be 1, 2, 3 or 4, not {bus['type']:g}")
    elif generators and bus["type"] == _PV:
        draft.fault(place, f"bus {values['id']} is a PV bus; voltage control is not supported")
    elif generators and bus["type"] == _REFERENCE:
        values["substation_v_pu"] = generators[0]["Vg"]
        if len({gen["Vg"] for gen in generators}) > 1:
            draft.fault(place, f"the generators at bus {values['id']} disagree on Vg")
    else:  # as in MATPOWER, a bus of any type with no generator in service is a load bus
        for gen in generators:
            values["p_kw"] -= 1000 * gen["Pg"]
            values["q_kvar"] -= 1000 * gen["Qg"]
    draft.buses.append(Row(place, values))


def _read_branch(
    draft: Draft, number: int, row: Row, levels: dict[float, float], base_mva: float
) -> None:
    place, branch = row
    if branch["ratio"] not in (0, 1):
        cause = f"has an off-nominal tap ratio ({branch['ratio']:g}), which is not supported"
        draft.fault(place, f"branch {number} {cause}")
    if branch["angle"]:
        cause = f"has a phase shift ({branch['angle']:g} degrees), which is not supported"
        draft.fault(place, f"branch {number} {cause}")
    if branch["status"] not in (0, 1):
        draft.fault(place, f"branch {number}: status must be 0 or 1, not {branch['status']:g}")
    kv = max(0.001, *(levels.get(branch[end], 0.0) for end in ("fbus", "tbus")))
    base_ohm, unlimited = kv * kv / base_mva, branch["rateA"] in (0, math.inf)
    values = {
        "id": number,
        "from": _bus_id(branch["fbus"]),
        "to": _bus_id(branch["tbus"]),
        "r_ohm": branch["r"] * base_ohm,
        "x_ohm": branch["x"] * base_ohm,
        "b_us": branch["b"] * 1e6 * base_mva / (kv * kv),
        "i_max_a": None if unlimited else 1000 * branch["rateA"] / (math.sqrt(3) * kv),
        "closed": branch["status"] != 0,
    }
    draft.branches.append(Row(place, values))


def _read_sources(draft: Draft, references: list[Row], running: dict[float, list[Any]]) -> None:
    """Name the substations, and lift the values that most buses share into the settings."""
    sources = [row for row in references if running[row.values["bus_i"]]]
    if not sources:
        draft.fault("", "no source in service: no reference bus (type 3) has a running generator")
        draft.raise_faults()
    if len({row.values["Va"] for row in sources}) > 1:
        draft.fault(sources[-1].place, "reference buses at different angles are not supported")
    draft.settings["substations"] = [_bus_id(row.values["bus_i"]) for row in sources]
    for key in ("base_kv", "v_min_pu", "v_max_pu", "substation_v_pu"):
        holders = defaultdict(list)
        for row in draft.buses:
            if row.values.get(key) is not None:
                holders[row.values[key]].append(row)
        usual = max(holders, key=lambda value: len(holders[value]), default=1.0)
        draft.settings[key] = usual
        for row in holders[usual]:
            draft.places.setdefault(key, row.place)
            del row.values[key]


def _restore_extras(draft: Draft, text: str) -> None:
    extras = {}
    for number, line in enumerate(text.split("\n"), 1):
        if _MARK in line:
            try:
                values = parse_json(line.partition(_MARK)[2])
            except InputError:
                values = None
            if not isinstance(values, dict):
                draft.fault(f"line {number}", f"expected a JSON object after '{_MARK}'")
            elif line.startswith(_MARK):
                draft.settings |= values
            else:
                extras[f"line {number}"] = values
    names = {row.values["id"]: extras.get(row.place, {}).get("id") for row in draft.buses}
    names = {number: name for number, name in names.items() if is_a("id", name)}
    for place, values in (*draft.buses, *draft.branches):
        values |= {
            end: names.get(values[end], values[end]) for end in values.keys() & {"from", "to"}
        }
        values |= extras.get(place, {})
    if is_a("ids", substations := draft.settings["substations"]):
        draft.settings["substations"] = [names.get(bus, bus) for bus in substations]


def write(case: Case) -> str:
    """Return the case in per unit, with no statements after the matrices."""
    network = case.network
    numbers = [bus.id for bus in network.buses]
    if not all(isinstance(number, int) and 0 < number < 10**6 for number in numbers):
        numbers = list(range(1, len(numbers) + 1))
    name = re.sub(r"[^A-Za-z0-9_]", "_", case.name)[:50].removeprefix("case")
    tables = {
        "bus": _bus_lines(network, numbers),
        "gen": [
            _line([numbers[k], 0, 0, 9999, -9999, voltage, _EXPORT_MVA, 1, 9999, -9999])
            for k in network.roots
            for voltage in [network.flat_voltages_pu[k].real]
        ],
        "branch": _branch_lines(network, numbers),
    }
    lines = [
        f"function mpc = case{name}",
        _comment({"name": case.name, "source": case.source, **case.parameters}),
        "mpc.version = '2';",
        f"mpc.baseMVA = {_EXPORT_MVA:g};",
    ]
    for table, rows in tables.items():
        lines += ["", "%\t" + "\t".join(COLUMNS[table]), f"mpc.{table} = [", *rows, "];"]
    return "\n".join(lines) + "\n"


def _bus_lines(network: Network, numbers: list[Any]) -> list[str]:
    lines, roots = [], set(network.roots)
    for k, (bus, (low, high)) in enumerate(zip(network.buses, network.voltage_limits_pu)):
        powers = [kva / 1000 for kva in (bus.p_kw, bus.q_kvar, bus.shunt_kw, -bus.shunt_kvar)]
        kind = _REFERENCE if k in roots else _PQ
        cells = [numbers[k], kind, *powers, 1, 1, 0, network.bus_kv[k], 1, high, low]
        lines.append(_line(cells, {} if bus.id == numbers[k] else {"id": bus.id}))
    return lines


def _branch_lines(network: Network, numbers: list[Any]) -> list[str]:
    lines = []
    for k, (branch, kv) in enumerate(zip(network.branches, network.branch_kv)):
        base_ohm, (one, other) = kv * kv / _EXPORT_MVA, network.ends[k]
        circuit = [branch.r_ohm / base_ohm, branch.x_ohm / base_ohm, branch.b_us * base_ohm / 1e6]
        rating = (branch.i_max_a or 0) * math.sqrt(3) * kv / 1000
        tap = int(network.bus_kv[one] != network.bus_kv[other])
        cells = [numbers[one], numbers[other], *circuit, rating, 0, 0, tap, 0, branch.closed]
        extras: dict[str, Any] = {} if branch.id == k + 1 else {"id": branch.id}
        if not branch.switchable:
            extras["switchable"] = False
        lines.append(_line([*cells, -360, 360], extras))
    return lines


def _line(cells: list[Any], extras: dict[str, Any] | None = None) -> str:
    row = "".join(f"\t{cell + 0.0:.15g}" for cell in cells) + ";"
    return f"{row} {_comment(extras)}" if extras else row


def _comment(values: dict[str, Any]) -> str:
    """Return values as a comment, escaping what a careless reader might take for code."""
    text = re.sub(r"[\[\];%'=]", lambda mark: f"\\u{ord(mark[0]):04x}", json.dumps(values))
    return f"{_MARK} {text}"
