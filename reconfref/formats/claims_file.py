"""Reading a file of claims: a table, a JSON list or JSON Lines. A bad row stops no other row."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from reconfref.errors import InputError
from reconfref.formats.claimed_loss import split_unit
from reconfref.formats.files import is_json
from reconfref.formats.json_text import parse_json
from reconfref.formats.raw_case import Faults, is_a
from reconfref.formats.tables import cells
from reconfref.formats.tables.cells import Cell, Line, as_text, plain
from reconfref.formats.tables.headings import NOTES
from reconfref.formats.tables.sheets import read_sheets
from reconfref.formats.tables.values import ValueReader
from reconfref.formats.text import decode_text, read_bytes
from reconfref.helpers.messages import naming, quoted, suggestion
from reconfref.network import Id

_LOSS_KEYS = {"loss_kw": "", "loss_mw": "MW", "loss_w": "W"}  # and the unit that each implies
_KEYS = (
    *("case", "open", "label", "load_factor", *_LOSS_KEYS),
    *("lowest_voltage", "add_generator", "add_capacitor"),
)
_SYNONYMS = {
    "loss": "loss_kw",
    **dict.fromkeys(("lowest voltage pu", "v min pu", "vmin"), "lowest_voltage"),
    **dict.fromkeys(("generator", "generators", "add generators"), "add_generator"),
    **dict.fromkeys(("capacitor", "capacitors", "add capacitors"), "add_capacitor"),
}
_HEADINGS = {plain(key): key for key in _KEYS} | _SYNONYMS | dict.fromkeys(NOTES, "")


class Claim(NamedTuple):
    """One row of the file. A row that cannot be read has a `fault`, and few other values."""

    place: str
    label: str = ""
    case: str | None = None
    open: tuple[Id, ...] | None = None
    loss: str | None = None  # the digits as given, and any unit
    load_factor: float | None = None
    lowest_voltage: str | None = None  # the digits as given
    generators: tuple[str, ...] = ()  # as --add-generator takes them
    capacitors: tuple[str, ...] = ()
    fault: str = ""

    def only_its_case(self) -> "Claim":
        """Return a copy of the row that holds only what is needed to load its case."""
        return self._replace(
            place="", label="", open=None, loss=None, lowest_voltage=None, fault=""
        )


class _Row(NamedTuple):
    place: str
    values: dict[str, Any]
    fault: str = ""


def read_claims(
    path: Path, decimal: str | None = None, notes: list[str] | None = None
) -> list[Claim]:
    """Return the claims of a file, and add a note to `notes` for each part that is skipped."""
    with naming(path):
        rows, usual_mark = _rows(path, [] if notes is None else notes)
        if not rows:
            raise InputError(
                "found no claims: expected a header with 'open' or 'loss', and rows below it"
            )
    losses = [split_unit(str(row.values.get(key, "")))[0] for row in rows for key in _LOSS_KEYS]
    voltages = [_text(row.values.get("lowest_voltage")) for row in rows]
    reader = ValueReader(Faults(), [*losses, *voltages], decimal, usual_mark)
    claims = []
    for place, values, fault in rows:
        claim = Claim(place, _text(values.get("label")), _text(values.get("case")) or None)
        try:
            claims.append(claim._replace(fault=fault) if fault else _read(claim, values, reader))
        except InputError as error:
            claims.append(claim._replace(fault=str(error)))
    return claims


def _rows(path: Path, notes: list[str]) -> tuple[list[_Row], str]:
    """Return the rows, and the decimal mark that the format implies."""
    data = read_bytes(path)
    if is_json(path, data):
        return list(_json_rows(decode_text(data))), "."
    sheets = read_sheets(data, _is_header, notes)
    rows = [row for lines in sheets.rows.values() for row in _table_rows(lines, notes)]
    return rows, sheets.usual_mark


def _json_rows(text: str) -> Iterator[_Row]:
    if text.lstrip().startswith("["):
        for number, item in enumerate(parse_json(text, str), 1):
            yield _json_row(f"claim {number}", item)
        return
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if line.strip():
                yield _json_row(f"line {number}", parse_json(line, str, first_line=number))
        except InputError as error:
            yield _Row(f"line {number}", {}, str(error))


def _json_row(place: str, item: Any) -> _Row:
    if isinstance(item, dict):
        return _Row(
            place, {_SYNONYMS.get(plain(key), str(key)): value for key, value in item.items()}
        )
    return _Row(place, {}, f"a claim must be an object, not {quoted(item)}")


def _is_header(row: list[Cell]) -> bool:
    has_digits = any(as_text(cell)[:1].isdigit() for cell in row)
    keys = {_HEADINGS.get(plain(as_text(cell))) for cell in row}
    return not has_digits and bool(keys.intersection(("open", "lowest_voltage", *_LOSS_KEYS)))


def _table_rows(lines: list[Line], notes: list[str]) -> Iterator[_Row]:
    keys: dict[int, str] = {}  # by column; empty for one of remarks
    for line in lines:
        filled = {k: cell for k, cell in enumerate(line.cells) if cell != ""}
        are_our_words = all(plain(as_text(cell)) in _HEADINGS for cell in filled.values())
        if _is_header(line.cells) and (are_our_words or not keys):
            with naming(line.place):
                keys = _keys(filled)
        elif filled and not keys:
            notes.append(f"{line.place}: skipped, since it stands under no header")
        elif filled.keys() - keys.keys():
            fault = "a cell stands under no heading; put a list of switches in quotes"
            yield _Row(line.place, {}, fault)
        elif filled:
            yield _Row(line.place, {keys[k]: cell for k, cell in filled.items() if keys[k]})


def _keys(headings: dict[int, Cell]) -> dict[int, str]:
    keys = {k: _HEADINGS.get(plain(as_text(cell)), as_text(cell)) for k, cell in headings.items()}
    named = [key for key in keys.values() if key]
    if len(set(named)) < len(named):
        raise InputError("two columns have the same heading")
    _require_known(named)
    return keys


def _require_known(keys: list[str]) -> None:
    for key in keys:
        if key not in _KEYS:
            raise InputError(f"unknown key {quoted(key)}{suggestion(key, _KEYS)}")


def _text(value: Any) -> str:
    if value is None:
        return ""
    return as_text(value) if isinstance(value, float) else str(value)


def _read(claim: Claim, values: dict[str, Any], reader: ValueReader) -> Claim:
    _require_known(list(values))
    given = {key: cells.readable(value) for key, value in values.items() if value is not None}
    losses = [_loss(key, given[key], reader) for key in _LOSS_KEYS if key in given]
    if len(losses) > 1:
        raise InputError("the loss is given twice")
    factor = given.get("load_factor")
    voltage = given.get("lowest_voltage")
    if not isinstance(voltage, float | None):
        voltage = str(voltage)
    return claim._replace(
        open=tuple(_switches(given["open"])) if "open" in given else None,
        loss=losses[0] if losses else None,
        load_factor=None if factor is None else float(reader.digits(_text(factor))),
        lowest_voltage=None if voltage is None else reader.digits(voltage),
        generators=_injections(given.get("add_generator", [])),
        capacitors=_injections(given.get("add_capacitor", [])),
    )


def _injections(value: Any) -> tuple[str, ...]:
    """Return the items of a list, or of a cell such as "14:754 24:1099"."""
    if isinstance(value, list):
        return tuple(map(str, value))
    return tuple(re.split(r"(?<![:\s])\s+(?=[^\s:]+:)", _text(value)))


def _loss(key: str, cell: Any, reader: ValueReader) -> str:
    """Return a loss with its unit. A unit in the cell replaces the one in the heading."""
    number, unit = (cell, "") if isinstance(cell, float) else split_unit(str(cell))
    return f"{reader.digits(number)} {unit or _LOSS_KEYS[key]}".strip()


def _switches(value: Any) -> list[Id]:
    names: Any = cells.identifiers(as_text(value)) if isinstance(value, str | float) else value
    if not is_a("ids", names):
        raise InputError(f"open must be a list of branch ids, not {quoted(names)}")
    return [cells.as_name(n) if isinstance(n, str) else n for n in names]
