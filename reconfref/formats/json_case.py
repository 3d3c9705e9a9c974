"""The JSON case format, read and written."""

import json
from typing import Any

from reconfref.domain.case import Case
from reconfref.errors import InputError
from reconfref.formats.options import ReadOptions
from reconfref.formats.raw_case import PARAMETERS, RawCase, Row, check_version, document, is_a
from reconfref.helpers.messages import quoted, suggestion

_RECORDS = ("published", "proof")  # trusted only in the bundled files: see api/known_optima.py


def is_ours(data: Any) -> bool:
    """Return whether JSON is meant as our case format, and not as records under other keys."""
    if not isinstance(data, dict):
        return False
    if "format_version" in data:
        return True
    keys = set()
    for rows in (data.get("buses"), data.get("branches")):
        if isinstance(rows, list):
            keys |= {key for row in rows if isinstance(row, dict) for key in row}
    has_our_loads = "p_kw" in keys or "buses" not in data
    has_our_branches = {"from", "to"} <= keys and bool(keys & {"r_ohm", "r_pct"})
    return (
        "substations" in data and has_our_loads and (has_our_branches or not data.get("branches"))
    )


def read(data: Any) -> RawCase:
    """Return a raw case with the contents of a parsed JSON document."""
    if not isinstance(data, dict):
        raise InputError("a case must be a JSON object with base_kv, buses and branches")
    check_version(data.get("format_version"))
    raw = RawCase()
    raw.buses = _rows(raw, data, "buses")
    raw.branches = _rows(raw, data, "branches")
    for key, value in data.items():
        if key == "parameters":
            _read_parameters(raw, value)
        elif key in PARAMETERS:
            raw.fault("", f"{key} belongs in the object 'parameters'")
        elif key not in ("buses", "branches", *_RECORDS):
            raw.settings[key] = value
    return raw


def _read_parameters(raw: RawCase, parameters: Any) -> None:
    if not isinstance(parameters, dict):
        raw.fault("", f"parameters must be an object, not {quoted(parameters)}")
        return
    for key, value in parameters.items():
        if key in PARAMETERS:
            raw.settings[key] = value
            raw.places[key] = "parameters"
        else:
            raw.fault("parameters", f"unknown key {quoted(key)}{suggestion(key, PARAMETERS)}")


def _rows(raw: RawCase, data: dict[str, Any], key: str) -> list[Row]:
    if not isinstance(data.get(key), list):
        misspelt = [other for other in data if other != key and suggestion(other, [key])]
        hint = f", and {quoted(misspelt[0])} is unknown; did you mean {key}?" if misspelt else ""
        raise InputError(f"{key} must be a list" if key in data else f"{key} is missing{hint}")
    rows = []
    for index, values in enumerate(data[key]):
        place = f"{key}[{index}]"
        if not isinstance(values, dict):
            raw.fault(place, f"must be an object, not {quoted(values)}")
        elif is_a("id", values.get("id")):
            rows.append(Row(f"{place} (id {values['id']})", values))
        else:
            rows.append(Row(place, values))
    return rows


def write(case: Case) -> str:
    """Return the case with one bus or branch a line."""
    lines = []
    for key, value in document(case).items():
        text = json.dumps(value)
        if key in ("buses", "branches") and value:
            text = "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in value) + "\n  ]"
        lines.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def with_options(data: Any, options: ReadOptions) -> RawCase:
    """Return the raw case of a parsed document, with the user's flags in place of its settings."""
    options.accept("json")
    raw = read(data)
    raw.take(options)
    return raw
