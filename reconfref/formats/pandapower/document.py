"""The tables of a pandapower network as plain rows. Nothing named in a file is imported or run."""

import json
import math
from collections.abc import Mapping
from typing import Any

from reconfref.errors import InputError
from reconfref.formats.json_text import parse_json
from reconfref.helpers.messages import naming, quoted


class Element:
    """A row of a table. Its accessors name the table, the index and the column of a bad cell."""

    def __init__(self, table: str, index: int, cells: dict[str, Any]) -> None:
        self.table = table
        self.index = index
        self.cells = cells

    def __str__(self) -> str:
        return f"{self.table} {self.index}"

    def optional(self, column: str) -> float | None:
        value = self.cells.get(column)
        if value is None or value != value:  # NaN
            return None
        if type(value) not in (int, float) or not abs(value) < 1e100:
            raise InputError(f"{self}: {column} must be a finite number, not {quoted(value)}")
        return float(value)

    def number(self, column: str, default: float | None = None) -> float:
        """Return a cell's number, or the default if the column is absent.

        Raise for a blank cell.
        """
        value = self.optional(column) if column in self.cells else default
        if value is None:
            raise InputError(f"{self}: {column} is missing")
        return value

    def positive(self, column: str, default: float | None = None) -> float:
        if not (value := self.number(column, default)) > 1e-12:
            raise InputError(f"{self}: {column} must be above 0, not {value:g}")
        return value

    def whole(self, column: str) -> int:
        if not (value := self.number(column)).is_integer():
            raise InputError(f"{self}: {column} must be an index, not {value:g}")
        return int(value)

    def flag(self, column: str) -> bool:
        if (value := self.cells.get(column, True)) not in (True, False):
            raise InputError(f"{self}: {column} must be true or false, not {quoted(value)}")
        return bool(value)

    def text(self, column: str) -> str:
        value = self.cells.get(column)
        return "" if value is None else str(value)

    def power_kva(self) -> complex:
        return 1000 * complex(self.number("p_mw"), self.number("q_mvar"))


def is_file_of_a_net(data: Any) -> bool:
    """Return whether pandapower wrote this JSON. Raise for files from before pandapower 1.6.1."""
    if not isinstance(data, dict):
        return False
    if {"bus", "line", "ext_grid"} <= data.keys():
        raise _other_format("1")
    return data.get("_class") == "pandapowerNet"


def _other_format(major: str) -> InputError:
    return InputError(
        f"pandapower's format {quoted(major)} is not read, only 2 and 3; load the network in "
        "pandapower 3 and save it again with to_json"
    )


def is_net(thing: object) -> bool:
    """Return whether an object is a pandapower net, by the name of its class."""
    return any(kind.__name__ == "pandapowerNet" for kind in type(thing).__mro__)


class Document:
    """A net's entries. A table is parsed only when it is asked for."""

    def __init__(self, entries: Any) -> None:
        if isinstance(entries, str) and entries.lstrip().startswith("{"):
            entries = parse_json(entries, float)
        if not isinstance(entries, Mapping):
            raise InputError("the pandapower network is encrypted or damaged; save it with to_json")
        self.entries = entries
        self._rows: dict[str, list[Element]] = {}
        major = str(entries.get("format_version", entries.get("version"))).partition(".")[0]
        if major not in ("2", "3"):
            raise _other_format(major)

    def number(self, name: str) -> float:
        value: Any = self.entries.get(name)
        value = value.get("_object") if isinstance(value, dict) else value  # a NumPy scalar
        try:
            if 0 < float(value) < math.inf:
                return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
        raise InputError(f"{name} must be a number above 0, not {quoted(value)}")

    def table_names(self) -> list[str]:
        """Return the names of all the tables."""
        return [name for name, entry in self.entries.items() if _is_table(entry)]

    def has_rows(self, name: str) -> bool:
        """Return whether a table holds anything, without parsing it."""
        entry = self.entries[name]
        if hasattr(entry, "to_json"):
            return len(entry) > 0
        return '"data":[]' not in str(entry.get("_object")).replace(" ", "")

    def columns(self, name: str) -> list[str]:
        """Return the columns of a table that has rows."""
        return [column for row in self.rows(name)[:1] for column in row.cells]

    def rows(self, name: str) -> list[Element]:
        """Return the rows of a table; none if it is absent."""
        if name not in self._rows and self.entries.get(name) is not None:
            columns, index, data = split_table(name, self.entries[name])
            if not all(type(k) is int for k in index) or len(set(index)) < len(index):
                raise InputError(f"{name}: its index must be of whole numbers that all differ")
            cells = [dict(zip(columns, row)) for row in data]
            self._rows[name] = [Element(name, k, own) for k, own in zip(index, cells)]
        return self._rows.get(name, [])


def _is_table(entry: Any) -> bool:
    return hasattr(entry, "to_json") or (isinstance(entry, dict) and "orient" in entry)


def split_table(name: str, entry: Any) -> tuple[list[str], list[Any], list[list[Any]]]:
    """Return the columns, the index and the rows of a table in a file or in memory."""
    with naming(name):
        table = _parsed(entry)
        keys = ("columns", "index", "data")
        if type(table) is not dict or not all(type(table.get(key)) is list for key in keys):
            raise InputError("this is not a table as to_json writes it")
        columns, index, data = (table[key] for key in keys)
        rows_fit = all(type(row) is list and len(row) == len(columns) for row in data)
        if len(index) != len(data) or not rows_fit:
            raise InputError("its rows do not match its index and columns")
        return list(map(str, columns)), index, data


def _parsed(entry: Any) -> Any:
    if hasattr(entry, "to_json"):
        return json.loads(entry.to_json(orient="split", double_precision=15, default_handler=str))
    if _is_table(entry) and entry["orient"] == "split" and type(entry.get("_object")) is str:
        return parse_json(entry["_object"], float)
    return None
