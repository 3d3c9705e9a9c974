"""The cells of a table: numbers in either decimal style, ids, flags and headings."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias

from reconfref.errors import InputError
from reconfref.helpers.messages import quoted, without_controls
from reconfref.network import Id

Cell: TypeAlias = str | float
"""Text without spaces at its ends, or a number that a workbook stores as one."""


class Line(NamedTuple):
    """A row of a file."""

    place: str
    cells: list[Cell]  # none for a gap

    def cell(self, k: int) -> Cell:
        """Return a cell. Past the end of the row, return a blank cell."""
        return self.cells[k] if k < len(self.cells) else ""

    def filled(self) -> list[Cell]:
        """Return the cells that hold something."""
        return [cell for cell in self.cells if cell != ""]


class Unreadable(str):
    """A workbook's cell that holds no usable number, such as a date or an error."""

    kind: Literal["date", "percent", "other"] = "other"
    value = 0.0  # of a date or a percentage


class Formatted(float):
    """A workbook's number that is shown with a fixed count of decimals."""

    decimals = 0


_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_WHOLE = re.compile(rf"({_INTEGER.pattern})[.,]00?")  # as a column of floats is saved
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAIN = re.compile(r"[+-]?(?:[0-9]++(?:[.,][0-9]*+)?|[.,][0-9]++)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*+(?:(?!\1)[.,][0-9]+)?")
_TYPOGRAPHY = str.maketrans("−–\xa0\u202f\u2009’", "--   '")
_FLAGS = {
    **dict.fromkeys(("true", "1", "yes", "y", "verdadeiro", "verdadero", "sim", "si"), True),
    **dict.fromkeys(("false", "0", "no", "n", "falso", "nao"), False),
    **{"wahr": True, "falsch": False, "vrai": True, "faux": False},
}
_STATES = {
    **dict.fromkeys(("closed", "close", "fechada", "fechado", "cerrada", "cerrado"), True),
    **dict.fromkeys(("on", "nc", "nf", "normally closed", "sectionalizing"), True),
    **dict.fromkeys(("open", "opened", "aberta", "aberto", "abierta", "abierto"), False),
    **dict.fromkeys(("off", "n o", "normally open", "tie"), False),
}
_ERROR = re.compile(r"#(?:N/A|[A-Z/0]{3,12}[!?])")  # as a spreadsheet saves a failed formula
_DASHES = {"-", "--", "---", "–", "—"}


def is_number(cell: Cell) -> bool:
    """Return whether a cell is a number in any style. An `Unreadable` cell counts as one."""
    if not isinstance(cell, str) or isinstance(cell, Unreadable):
        return True
    return bool(_PLAIN.fullmatch(cell.translate(_TYPOGRAPHY)) or _GROUPED.fullmatch(cell))


def is_blank(cell: Cell) -> bool:
    """Return whether a cell is empty or holds a dash."""
    return cell == "" or cell in _DASHES


def is_state(cell: Cell) -> bool:
    """Return whether a cell is a word for closed or open."""
    return isinstance(cell, str) and plain(cell) in _STATES


def is_flag(cell: Cell) -> bool:
    """Return whether a cell is a word for closed, open, true or false."""
    return is_state(cell) or plain(as_name(cell)) in _FLAGS


def readable(cell: Cell) -> Cell:
    """Return a cell, or raise an InputError if it is `Unreadable`."""
    if isinstance(cell, Unreadable):
        raise InputError(cell)
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        raise InputError(f"{cell} is a spreadsheet's error, not a value")
    return cell


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """Return the decimal mark of the unambiguous numbers: "" if they have none, None if both."""
    marks = {
        mark
        for cell in cells
        if isinstance(cell, str) and _PLAIN.fullmatch(cell) and not _AMBIGUOUS.fullmatch(cell)
        for mark in ".,"
        if mark in cell
    }
    return "".join(marks) if len(marks) < 2 else None


def figure(cell: Cell) -> float | None:
    """Return a cell's number, with either decimal mark. Use it to judge a column, never as data."""
    if isinstance(cell, str):
        return float(cell.replace(",", ".")) if _PLAIN.fullmatch(cell) else None
    return cell


def is_ambiguous(text: str, mark: str | None) -> bool:
    """Return whether a number such as 1,200 could have a thousands mark or a decimal mark."""
    return bool(_AMBIGUOUS.fullmatch(text)) and text[-4] != mark


def digits(cell: Cell, mark: str | None, stated: bool = False) -> str:
    """Rewrite a number with a decimal point and no grouping, keeping every digit.

    `1,200` is 1.200 where the decimal mark is a comma. It is 1200 only if the user has `stated`
    that the mark is a point.
    """
    cell = readable(cell)
    if not isinstance(cell, str):
        shown = f"{cell:.{cell.decimals}f}" if isinstance(cell, Formatted) else "nan"
        return shown if float(shown) == cell else repr(cell).removesuffix(".0")
    text = cell.removeprefix("'").translate(_TYPOGRAPHY)
    if is_ambiguous(text, mark):
        small = float(text.replace(",", "."))
        large = int(text[:-4] + text[-3:])
        if stated:
            return str(large)
        raise InputError(
            f"{quoted(cell)} is ambiguous: {small:g} or {large}? Write it without a thousands "
            "separator, or give --decimal point or --decimal comma"
        )
    if not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            raise InputError(f"{quoted(cell)} is not a number")
        text = text.replace(grouped[1], "")
    return text.replace(",", ".")


def as_text(cell: Cell) -> str:
    """Read text. A leading apostrophe marks a cell as text, and is not part of it."""
    return cell.removeprefix("'") if isinstance(cell, str) else f"{cell:.15g}"


def without_zero_decimals(cell: Cell) -> Cell:
    """Return "14" for "14.0". Some programs write ids and flags with decimals."""
    whole = _WHOLE.fullmatch(cell) if isinstance(cell, str) else None
    return whole[1] if whole else cell


def as_name(cell: Cell) -> str:
    """Return a cell as a text that can be compared with other ids, so that 14.0 equals 14."""
    return as_text(without_zero_decimals(cell))


def identifier(cell: Cell) -> Id:
    """Read an id: an integer if it is written as one, else text."""
    text = as_text(readable(cell))
    return int(text) if _INTEGER.fullmatch(text) and not str(cell).startswith("'") else text


def identifiers(text: str) -> list[Id]:
    """Read ids separated by commas or semicolons, or by spaces if all are integers."""
    if re.fullmatch(r"[-0-9,;\s]*", text):
        return [identifier(word) for word in re.findall(r"[-0-9]+", text)]
    try:
        delimiter = ";" if "," not in text else ","
        words = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError(f"{quoted(text)} is not a list of ids") from None
    return [identifier(word.strip()) for word in words if word.strip()]


def flag(cell: Cell, states: bool) -> bool:
    """Read true or false; with `states`, also closed or open."""
    words = _FLAGS | _STATES if states else _FLAGS
    word = plain(as_text(readable(cell)))
    if word not in words or as_text(cell).startswith("-"):
        raise InputError(f"{quoted(cell)} is neither true nor false")
    return words[word]


def plain(text: str) -> str:
    """Reduce a heading to lower-case words without accents: "Reatância [Ω]" to "reatancia ohm"."""
    text = unicodedata.normalize("NFKD", text[:200]).casefold()
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"ω|(?<=[\[(])[?o](?=[\])])", "ohm", text)  # Windows-1252 saves Ω as ? or O
    text = text.replace("%", " pct").replace("p.u", "pu").replace("μ", "u")
    return " ".join(re.findall(r"[^\W_]+", text))


def text_cell(value: Id) -> str:
    """Return an id or a name as a cell that a spreadsheet and `identifier` read unchanged."""
    if isinstance(value, str) and (
        _INTEGER.fullmatch(str(without_zero_decimals(value)))
        or value[:1] in ("=", "+", "-", "@", "'", "#", "%", "–", "—")
        or value[:1].isspace()
    ):
        value = "'" + value
    return without_controls(str(value))
