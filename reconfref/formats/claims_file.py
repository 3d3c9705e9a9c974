"""A file of claims: a table, a JSON list or JSON Lines."""

from pathlib import Path
from typing import Any, NamedTuple

from reconfref.errors import InputError
from reconfref.formats.json_text import parse_json
from reconfref.formats.load import is_json
from reconfref.formats.options import DECIMAL_MARKS
from reconfref.formats.raw_case import RawCase, Row, is_a
from reconfref.formats.tables import cells, delimited, xlsx
from reconfref.formats.tables.cells import Cell, Line, as_text, plain
from reconfref.formats.tables.headings import NOTES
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
    raw = RawCase(notes=[] if notes is None else notes)
    claims = []
    stated = DECIMAL_MARKS[decimal]
    with naming(path):
        rows, mark = _rows(path, raw)
        for place, values in rows:
            try:
                claims.append(_claim(place, values, stated or mark, bool(stated)))
            except InputError as error:
                raw.fault(place, str(error))
        raw.raise_faults()
        if not claims:
            raise InputError("found no claims: expected a header with 'open', and rows below it")
    return claims


def _rows(path: Path, raw: RawCase) -> tuple[list[Row], str | None]:
    """Return the rows, and the decimal mark that they use."""
    data = read_bytes(path)
    delimiter = ""
    if xlsx.is_workbook(data):
        sheets = list(xlsx.read(data, raw.notes).values())
    elif is_json(path, data):
        return _json_rows(decode_text(data)), "."
    else:
        lines, delimiter = delimited.read(decode_text(data), _is_header)
        sheets = [lines]
    rows = [row for sheet in sheets for row in _table_rows(sheet, raw)]
    mark = cells.decimal_mark(row.values.get("loss_kw", "") for row in rows)
    return rows, "." if mark == "" and delimiter == "," else mark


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


def _table_rows(sheet: list[Line], raw: RawCase) -> list[Row]:
    rows = []
    keys: dict[int, str] = {}
    for place, row in sheet:
        filled = {k: cell for k, cell in enumerate(row) if cell != ""}
        if _is_header(row) and not (
            keys and any(plain(as_text(c)) not in _HEADINGS for c in filled.values())
        ):
            keys = {k: _HEADINGS.get(plain(as_text(c)), as_text(c)) for k, c in filled.items()}
            if len({*keys.values(), ""}) <= sum(map(bool, keys.values())):
                raw.fault(place, "two columns have the same heading")
        elif filled and not keys:
            raw.notes.append(f"{place}: skipped, since it stands under no header")
        elif keys and filled.keys() - keys.keys():
            raw.fault(place, "a cell stands under no heading; put a list of switches in quotes")
        elif keys and filled:
            rows.append(Row(place, {keys[k]: cell for k, cell in filled.items() if keys[k]}))
    return rows


def _claim(place: str, values: Any, mark: str | None, stated: bool) -> Claim:
    if not isinstance(values, dict):
        raise InputError(f"a claim must be an object, not {quoted(values)}")
    for key in values:
        if key not in _KEYS:
            raise InputError(f"unknown key {quoted(key)}{suggestion(key, _KEYS)}")
    for value in values.values():
        cells.readable(value)
    opened = values.get("open")
    loss = values.get("loss_kw")
    case = values.get("case")
    if isinstance(opened, str | float):
        opened = cells.identifiers(as_text(opened))
    if opened is None:
        raise InputError("open is missing")
    if not is_a("ids", opened):
        raise InputError(f"open must be a list of branch ids, not {quoted(opened)}")
    if loss is not None:
        loss = cells.digits(loss if isinstance(loss, float) else str(loss), mark, stated)
    label = as_text(label) if isinstance(label := values.get("label", ""), float) else str(label)
    opened = [cells.without_zero_decimals(n) if isinstance(n, str) else n for n in opened]
    return Claim(place, opened, loss, None if case is None else str(case), label)
