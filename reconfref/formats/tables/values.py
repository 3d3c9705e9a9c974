"""From cells to the values of the case format. A cell that cannot be read becomes a fault."""

from collections.abc import Iterable
from typing import Any

from reconfref.errors import InputError
from reconfref.formats.json_text import parse_json
from reconfref.formats.options import DECIMAL_MARKS
from reconfref.formats.raw_case import UNREADABLE, Faults
from reconfref.formats.tables import cells
from reconfref.formats.tables.cells import Cell
from reconfref.helpers.messages import quoted


class ValueReader:
    """Reads the cells of files that share a decimal mark."""

    def __init__(
        self, faults: Faults, numbers: Iterable[Cell], decimal: str | None, usual_mark: str
    ) -> None:
        """Choose the decimal mark: the user's, or that of `numbers`, or the format's usual one."""
        self._faults = faults
        self._is_stated = decimal is not None
        self._mark = DECIMAL_MARKS[decimal] or cells.decimal_mark(numbers)
        if self._mark == "":
            self._mark = usual_mark

    def digits(self, cell: Cell) -> str:
        """Return a number as it is written, but with a decimal point; or raise an InputError."""
        return cells.digits(cell, self._mark, self._is_stated)

    def read(
        self, place: str, key: str, kind: str, cell: Cell, factor: float = 1, heading: str = ""
    ) -> Any:
        """Return a cell as a value of this kind, or else UNREADABLE."""
        try:
            value = self._value(key, kind, cell)
        except InputError as error:
            column = f" (in the column {quoted(heading)})" if heading not in ("", key) else ""
            self._faults.fault(place, f"{key}: {error}{column}", kind=f"unreadable {key}")
            return UNREADABLE
        return value if factor == 1 else value * factor

    def _value(self, key: str, kind: str, cell: Cell) -> Any:
        if kind == "text":
            return cells.as_text(cells.readable(cell))
        if kind == "units":
            return parse_json(cells.as_text(cells.readable(cell)))
        if kind == "id":
            return cells.identifier(cells.without_zero_decimals(cell))
        if kind == "flag":
            return cells.flag(cells.without_zero_decimals(cell), states=key == "closed")
        number = float(self.digits(cell))
        return int(number) if kind == "count" and number.is_integer() else number
