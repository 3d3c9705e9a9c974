"""A file of claims: a table, a JSON list or JSON Lines."""

from pathlib import Path
from typing import Any, NamedTuple

from reconfref.errors import InputError
from reconfref.formats.json_text import parse_json
from reconfref.formats.load import is_json
from reconfref.formats.raw_case import Faults, Row, is_a
from reconfref.formats.tables import cells
from reconfref.formats.tables.cells import Cell, Line, as_text, plain
from reconfref.formats.tables.headings import NOTES
from reconfref.formats.tables.sheets import read_sheets
from reconfref.formats.tables.values import ValueReader
from reconfref.formats.text import decode_text, naming, quoted, read_bytes, suggestion
from reconfref.network import Id

_KEYS = ("case", "open", "loss_kw", "label")
_HEADINGS = {plain(key): key for key in _KEYS} | {"loss": "loss_kw"} | dict.fromkeys(NOTES, "")


class Claim(NamedTuple):
    place: str
    open: list[Id]
    loss_kw: str | None  # the digits as given
    case: str | None
    label: str


def read_claims(
    path: Path, decimal: str | None = None, notes: list[str] | None = None
) -> list[Claim]:
    """Return the claims, or raise an InputError with every fault. What is skipped joins `notes`."""
    faults = Faults()
    claims = []
    with naming(path):
        rows, usual_mark = _rows(path, faults, [] if notes is None else notes)
        losses = [row.values.get("loss_kw", "") for row in rows if isinstance(row.values, dict)]
        reader = ValueReader(faults, losses, decimal, usual_mark)
        for place, values in rows:
            try:
                claims.append(_claim(place, values, reader))
            except InputError as error:
                faults.fault(place, str(error))
        faults.raise_faults()
        if not claims:
            raise InputError("found no claims: expected a header with 'open', and rows below it")
    return claims


def _rows(path: Path, faults: Faults, notes: list[str]) -> tuple[list[Row], str]:
    """Return the rows, and the decimal mark that the format implies."""
    data = read_bytes(path)
    if is_json(path, data):
        return _json_rows(decode_text(data)), "."
    sheets = read_sheets(data, _is_header, notes)
    rows = [row for lines in sheets.rows.values() for row in _table_rows(lines, faults, notes)]
    return rows, sheets.usual_mark


def _json_rows(text: str) -> list[Row]:
    if text.lstrip().startswith("["):
        return [Row(f"claim {k}", item) for k, item in enumerate(parse_json(text, str), 1)]
    return [
        Row(f"line {number}", parse_json(line, str, first_line=number))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip()
    ]


def _is_header(row: list[Cell]) -> bool:
    has_digits = any(as_text(cell)[:1].isdigit() for cell in row)
    return not has_digits and any(plain(as_text(cell)) == "open" for cell in row)


def _table_rows(lines: list[Line], faults: Faults, notes: list[str]) -> list[Row]:
    rows = []
    keys: dict[int, str] = {}  # by column; empty for one of remarks
    for place, row in lines:
        filled = {k: cell for k, cell in enumerate(row) if cell != ""}
        are_our_words = all(plain(as_text(cell)) in _HEADINGS for cell in filled.values())
        if _is_header(row) and (are_our_words or not keys):
            keys = {k: _HEADINGS.get(plain(as_text(c)), as_text(c)) for k, c in filled.items()}
            named = [key for key in keys.values() if key]
            if len(set(named)) < len(named):
                faults.fault(place, "two columns have the same heading")
        elif filled and not keys:
            notes.append(f"{place}: skipped, since it stands under no header")
        elif filled.keys() - keys.keys():
            faults.fault(place, "a cell stands under no heading; put a list of switches in quotes")
        elif filled:
            rows.append(Row(place, {keys[k]: cell for k, cell in filled.items() if keys[k]}))
    return rows


def _claim(place: str, values: Any, reader: ValueReader) -> Claim:
    if not isinstance(values, dict):
        raise InputError(f"a claim must be an object, not {quoted(values)}")
    for key, value in values.items():
        if key not in _KEYS:
            raise InputError(f"unknown key {quoted(key)}{suggestion(key, _KEYS)}")
        cells.readable(value)
    loss = values.get("loss_kw")
    if loss is not None:
        loss = reader.digits(loss if isinstance(loss, float) else str(loss))
    case = None if values.get("case") is None else str(values["case"])
    label = values.get("label", "")
    label = as_text(label) if isinstance(label, float) else str(label)
    return Claim(place, _switches(values.get("open")), loss, case, label)


def _switches(value: Any) -> list[Id]:
    if value is None:
        raise InputError("open is missing")
    names: Any = cells.identifiers(as_text(value)) if isinstance(value, str | float) else value
    if not is_a("ids", names):
        raise InputError(f"open must be a list of branch ids, not {quoted(names)}")
    return [as_text(cells.without_zero_decimals(n)) if isinstance(n, str) else n for n in names]
