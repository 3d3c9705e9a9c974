"""Reading MATPOWER's case format, from a script or a MAT-file.

A case is a struct, or else the separate variables baseMVA, bus, gen and branch.
"""

import math
import re
from collections import defaultdict
from typing import Any, NamedTuple

from reconfref.domain.case import Origin
from reconfref.domain.conditions import Unread
from reconfref.domain.injections import Injection
from reconfref.errors import InputError, listing
from reconfref.formats.json_text import parse_json
from reconfref.formats.matlab.interpreter import UnknownEffect, Workspace, Written
from reconfref.formats.matlab.other_fields import CASE_FIELDS, review_other_fields
from reconfref.formats.options import ReadOptions, UnstatedError, placeholder
from reconfref.formats.raw_case import RawCase, Row, is_a
from reconfref.formats.tables.relevance import note_on
from reconfref.formats.tables.units import UNITS, StatedUnits

COLUMNS = {
    "bus": "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin".split(),
    "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max "
    "ramp_agc ramp_10 ramp_30 ramp_q apf".split(),
    "branch": "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax".split(),
}
NEEDED = {"bus": 13, "gen": 8, "branch": 11}
PQ = 1
_PV = 2
REFERENCE = 3
_ISOLATED = 4
MARK = "% reconfref:"


class _Scale(NamedTuple):
    """The base and the units of the file's numbers."""

    base_mva: float
    impedance: str
    kw: float  # for one unit of Pd
    rate_a_is_current: bool


def struct_of(workspace: Workspace) -> str | None:
    """Return the name of the struct that is a case, "" for separate variables, or else None."""
    names = [*workspace.final, *(effect.name for effect in workspace.unknown_effects)]
    structs = [name.removesuffix(".baseMVA") for name in names if name.endswith(".baseMVA")]
    if workspace.result in structs or {f"{workspace.result}.{t}" for t in COLUMNS} <= set(names):
        return workspace.result
    if struct := next((struct for struct in structs if f"{struct}.bus" in names), None):
        return struct
    matrices = {name: written.matrix for name, written in workspace.final.items() if written.matrix}
    has_the_tables = all(len(matrices.get(t, [[]])[0]) >= width for t, width in NEEDED.items())
    return "" if has_the_tables and "baseMVA" in matrices else None


def read(workspace: Workspace, struct: str, options: ReadOptions, text: str = "") -> RawCase:
    """Return the raw case of a MATPOWER case. `text` is its script, which may have our comments."""
    raw = RawCase({"name": workspace.name})
    fields, code = _fields(workspace, struct, raw)
    buses, generators, branches = (_rows(fields[table], table) for table in COLUMNS)
    _check_the_flags(code, buses, branches, options)
    if lines := list(dict.fromkeys(effect.line for effect in code)):
        raw.notes.append(Unread(f"skipped line {listing(lines)}, which could change the network"))
    raw.notes += _notes_on_other_variables(workspace, struct, is_a_script=bool(text))
    scale = _scale(fields, options, text, raw)
    if options.base_kv is not None and all(row.values["baseKV"] for row in buses):
        raise InputError("--base-kv serves buses whose baseKV is 0, and this file has none")
    if "dcline" in fields:
        _refuse_dc_lines(fields["dcline"], raw)
    isolated = {row.values["bus_i"] for row in buses if row.values["type"] == _ISOLATED}
    if isolated:
        raw.notes.append(f"left out bus {listing(sorted(map(_bus_id, isolated)))}, of type 4")
    buses = [row for row in buses if row.values["type"] != _ISOLATED]
    bus_kv = {bus["bus_i"]: bus["baseKV"] or options.base_kv or 0.0 for _, bus in buses}
    running = _running(generators, isolated.union(bus_kv), raw)
    for row in buses:
        number = row.values["bus_i"]
        _read_bus(raw, row, bus_kv[number], running[number], scale)
    for number, row in enumerate(branches, 1):
        if isolated.isdisjoint((row.values["fbus"], row.values["tbus"])):
            _read_branch(raw, number, row, bus_kv, scale)
    if struct and (rows := [k for k, row in enumerate(branches, 1) if _limits_angles(row.values)]):
        raw.notes.append(Unread(f"skipped angmin and angmax of branch {listing(rows, 8)}"))
    _read_sources(raw, [row for row in buses if row.values["type"] == REFERENCE], running)
    _restore_extras(raw, text)
    return raw


def _scale(fields: dict[str, Written], options: ReadOptions, text: str, raw: RawCase) -> _Scale:
    stated = StatedUnits.of(options.units)
    if stated.impedance not in ("", "pu", "ohm") or stated.power == "pu":
        raise InputError("--units: a MATPOWER file can be in pu or ohm, and in mw, kw or w")
    power = stated.power or "mw"
    impedance = stated.impedance or "pu"
    units = f"{impedance} and {power.upper().replace('K', 'k')}"
    raw.origin = Origin("matpower", units, impedance_unit=impedance)
    is_our_export_of_currents = re.search(rf"(?m)^{MARK}(?!.*\"rate_a\")", text)
    rate_a = options.rate_a or ("current" if is_our_export_of_currents else "power")
    return _Scale(_base_mva(fields), impedance, UNITS["p"][power], rate_a == "current")


def _refuse_dc_lines(lines: Written, raw: RawCase) -> None:
    for row, place in zip(lines.matrix, lines.places):
        is_out_of_service = len(row) > 2 and row[2] == 0
        if is_out_of_service:
            raw.notes.append(f"{place}: left out a DC line that is out of service")
        else:
            raw.fault(place, "DC lines are not supported")


def _running(generators: list[Row], buses: set[float], raw: RawCase) -> dict[float, list[Any]]:
    """Return the generators in service, by bus."""
    running = defaultdict(list)
    for place, gen in generators:
        if gen["bus"] not in buses:
            raw.fault(place, f"unknown bus {gen['bus']:g}")
        elif math.isnan(gen["status"]):
            raw.fault(place, "status must be a number, not NaN")
        elif gen["status"] > 0:
            running[gen["bus"]].append(gen)
    return running


def _fields(
    workspace: Workspace, struct: str, raw: RawCase
) -> tuple[dict[str, Written], list[UnknownEffect]]:
    """Return the fields of the case, and the code that is not interpreted but could change them."""
    prefix = f"{struct}." if struct else ""
    final = workspace.final.items()
    fields = {name.removeprefix(prefix): each for name, each in final if name.startswith(prefix)}
    unread = [e.name for e in workspace.unknown_effects if e.name.startswith(prefix)]
    if struct:
        review_other_fields(fields, [name.removeprefix(prefix) for name in unread], prefix, raw)
    else:  # a script's single numbers and working copies are no data
        written_out = {name: each for name, each in fields.items() if name in workspace.first}
        tables = {
            name: each for name, each in written_out.items() if sum(map(len, each.matrix)) > 1
        }
        review_other_fields(tables, [], prefix, raw)
    effects = [
        effect
        for effect in workspace.unknown_effects
        if any(effect.touches(prefix + name) for name in CASE_FIELDS)
    ]
    absent = [name for name in ("baseMVA", *COLUMNS) if name not in fields]
    if effects and absent:
        raise InputError(effects[0].cause)
    if absent:
        raise InputError(f"{prefix}{absent[0]} is missing; is this a MATPOWER case of version 2?")
    return fields, effects


def _check_the_flags(
    code: list[UnknownEffect], buses: list[Row], branches: list[Row], options: ReadOptions
) -> None:
    """Raise if a flag is needed to read the case. If several are needed, propose them together."""
    causes = []
    flags: dict[str, Any] = {}
    if code and not options.skip_code:
        way_out = "If that does not change the network or its units, give --skip-code"
        causes.append(f"{code[0].cause}. {way_out}")
        flags["skip_code"] = True
    in_use = [row for row in buses if row.values["type"] != _ISOLATED]
    without_kv = [row for row in in_use if not row.values["baseKV"]]
    if without_kv and not options.base_kv:
        place, bus = without_kv[0]
        causes.append(f"{place}: bus {_bus_id(bus['bus_i'])} has baseKV 0; give --base-kv")
        flags["base_kv"] = placeholder("kV")
    if not causes:
        return
    tree_size = sum(row.values["type"] != REFERENCE for row in in_use)
    loops = sum(row.values["status"] != 0 for row in branches) - tree_size
    if loops > 0 and options.open is None:
        causes.append(f"the closed branches are {loops} too many; give the open rows with --open")
        flags["open"] = placeholder("ties or -")
    raise UnstatedError("\n".join(causes), flags if len(flags) > 1 else None)


def _notes_on_other_variables(workspace: Workspace, struct: str, is_a_script: bool) -> list[str]:
    """Return a note on each further case, and on each other variable of a MAT-file.

    The other variables of a script get no note, since they hold its intermediate results.
    """
    if not struct:
        return []
    names = [*workspace.final, *(effect.name for effect in workspace.unknown_effects)]
    cases = {name.removesuffix(".bus") for name in names if name.endswith(".bus")}
    others = [name for name in names if name != struct and not name.startswith(f"{struct}.")]
    notes: list[str] = [
        Unread(f"read the case {struct}, and not the case {other}")
        for other in sorted(cases - {struct})
        if f"{other}.branch" in names
    ]
    if not is_a_script:
        variables = {
            name.partition(".")[0] for name in others if name.rpartition(".")[0] not in cases
        }
        notes += [note_on(name, f"skipped the variable {name}") for name in sorted(variables)]
    return notes


def _base_mva(fields: dict[str, Written]) -> float:
    matrix, places = fields["baseMVA"]
    cells = [cell for row in matrix for cell in row]
    if len(cells) != 1 or not 0 < cells[0] < math.inf:
        raise InputError(": ".join([*places[:1], "mpc.baseMVA must be one number above 0"]))
    return cells[0]


def _rows(written: Written, table: str) -> list[Row]:
    matrix, places = written
    if matrix and len(matrix[0]) < NEEDED[table]:
        cause = f"mpc.{table} needs at least {NEEDED[table]} columns, not {len(matrix[0])}"
        raise InputError(f"{places[0]}: {cause}; or name its columns with --columns")
    return [Row(place, dict(zip(COLUMNS[table], row))) for place, row in zip(places, matrix)]


def _limits_angles(branch: dict[str, float]) -> bool:
    """Return whether a branch limits its angle. MATPOWER writes 0 or 360 degrees for no limit."""
    return any(0 < abs(branch.get(column, 0)) < 360 for column in ("angmin", "angmax"))


def _bus_id(number: float) -> float:
    """Return a whole bus number as an integer. The raw case refuses any other."""
    return int(number) if number.is_integer() else number


def _read_bus(
    raw: RawCase, row: Row, kv: float, generators: list[dict[str, float]], scale: _Scale
) -> None:
    place, bus = row
    values = {
        "id": _bus_id(bus["bus_i"]),
        "p_kw": scale.kw * bus["Pd"],
        "q_kvar": scale.kw * bus["Qd"],
        "shunt_kw": scale.kw * bus["Gs"],
        "shunt_kvar": -scale.kw * bus["Bs"] + 0.0,
        "base_kv": kv or None,
        "v_min_pu": bus["Vmin"],
        "v_max_pu": min(bus["Vmax"], 10.0) or 10.0,  # 0 stands for no limit
    }
    if bus["type"] not in (PQ, _PV, REFERENCE):
        raw.fault(place, f"bus type must be 1, 2, 3 or 4, not {bus['type']:g}")
    elif generators and bus["type"] == _PV:
        raw.fault(place, f"bus {values['id']} is a PV bus; voltage control is not supported")
    elif generators and bus["type"] == REFERENCE:
        values["substation_v_pu"] = generators[0]["Vg"]
        if len({gen["Vg"] for gen in generators}) > 1:
            raw.fault(place, f"the generators at bus {values['id']} disagree on Vg")
    else:  # as in MATPOWER, a bus of any type with no generator in service is a load bus
        for gen in generators:
            drawn = complex(-scale.kw * gen["Pg"], -scale.kw * gen["Qg"])
            values["p_kw"] += drawn.real
            values["q_kvar"] += drawn.imag
            is_load = gen.get("Pmin", 0) < 0 and gen["Pmax"] == 0  # as MATPOWER's isload has it
            raw.injections.append(
                Injection(values["id"], "load" if is_load else "generation", drawn)
            )
    raw.buses.append(Row(place, values))


def _read_branch(
    raw: RawCase, number: int, row: Row, bus_kv: dict[float, float], scale: _Scale
) -> None:
    place, branch = row
    if branch["angle"]:
        cause = f"has a phase shift ({branch['angle']:g} degrees), which is not supported"
        raw.fault(place, f"branch {number} {cause}")
    if branch["status"] not in (0, 1):
        raw.fault(place, f"branch {number}: status must be 0 or 1, not {branch['status']:g}")
    kv = max(0.001, *(bus_kv.get(branch[end], 0.0) for end in ("fbus", "tbus")))
    base_ohm = 1 if scale.impedance == "ohm" else kv * kv / scale.base_mva
    values = {
        "id": number,
        "from": _bus_id(branch["fbus"]),
        "to": _bus_id(branch["tbus"]),
        "r_ohm": branch["r"] * base_ohm,
        "x_ohm": branch["x"] * base_ohm,
        "b_us": branch["b"] * 1e6 * scale.base_mva / (kv * kv),
        "closed": branch["status"] != 0,
        "ratio": branch["ratio"] or 1.0,
    }
    if branch["rateA"] not in (0, math.inf) and scale.rate_a_is_current:
        values["i_max_a"] = 1000 * branch["rateA"] / (math.sqrt(3) * kv)
    elif branch["rateA"] not in (0, math.inf):
        values["s_max_kva"] = 1000 * branch["rateA"]
    if scale.impedance == "ohm" and branch["b"]:
        raw.fault(place, f"branch {number}: the unit of b is unknown when r and x are in ohms")
    raw.branches.append(Row(place, values))


def _read_sources(raw: RawCase, references: list[Row], running: dict[float, list[Any]]) -> None:
    """Set the substations. Make the values that most buses share the settings of the case."""
    sources = [row for row in references if running[row.values["bus_i"]]]
    if not sources:
        raw.fault("", "no source in service: no reference bus (type 3) has a running generator")
        raw.raise_faults()
    if len({row.values["Va"] for row in sources}) > 1:
        raw.fault(sources[-1].place, "reference buses at different angles are not supported")
    raw.settings["substations"] = [_bus_id(row.values["bus_i"]) for row in sources]
    for key in ("base_kv", "v_min_pu", "v_max_pu", "substation_v_pu"):
        holders = defaultdict(list)
        for row in raw.buses:
            if row.values.get(key) is not None:
                holders[row.values[key]].append(row)
        usual = max(holders, key=lambda value: len(holders[value]), default=1.0)
        raw.settings[key] = usual
        for row in holders[usual]:
            raw.places.setdefault(key, row.place)
            del row.values[key]


def _restore_extras(raw: RawCase, text: str) -> None:
    extras = {}
    for number, line in enumerate(text.split("\n"), 1):
        if MARK in line:
            try:
                values = parse_json(line.partition(MARK)[2])
            except InputError:
                values = None
            if not isinstance(values, dict):
                raw.fault(f"line {number}", f"expected a JSON object after '{MARK}'")
            elif line.startswith(MARK):
                raw.settings |= {key: value for key, value in values.items() if key != "rate_a"}
            else:
                extras[f"line {number}"] = values
    names = {row.values["id"]: extras.get(row.place, {}).get("id") for row in raw.buses}
    names = {number: name for number, name in names.items() if is_a("id", name)}
    for place, values in (*raw.buses, *raw.branches):
        for end in values.keys() & {"from", "to"}:
            values[end] = names.get(values[end], values[end])
        values |= extras.get(place, {})
    if is_a("ids", substations := raw.settings["substations"]):
        raw.settings["substations"] = [names.get(bus, bus) for bus in substations]
