"""Guessing what columns hold from their numbers. A guess is only ever proposed, never used."""

import statistics
from collections.abc import Sequence
from itertools import pairwise

from reconfref.formats.tables.cells import Cell, as_text, is_flag, is_number, is_state
from reconfref.formats.tables.headings import UNITS, Column
from reconfref.formats.tables.meaning import Meaning
from reconfref.formats.tables.table import Table, is_total

Numbers = list[float]


def figure(cell: Cell) -> float | None:
    try:
        return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        return None


def typical(numbers: Sequence[float | None]) -> float:
    return statistics.median([abs(number) for number in numbers if number] or [0.0])


class Guess:
    """A name for each column of a table, as --columns takes them."""

    def __init__(self, meaning: Meaning) -> None:
        table = meaning.table
        self.table = Table([row for row in table.rows if not is_total(row)], table.header)
        self.cells = self.table.columns()
        self.names = {k: name_of(c) for k, c in meaning.columns.items() if k in self.cells}
        self.numbers = {
            k: [number for cell in cells if (number := figure(cell)) is not None]
            for k, cells in self.cells.items()
        }

    def __str__(self) -> str:
        return ",".join(self.names.get(k, "-") for k in self.cells) if self.names else "-"

    def has(self, *starts: str) -> bool:
        return any(name.partition("_")[0] in starts for name in self.names.values())

    def ids(self, *names: str) -> set[str]:
        return {
            as_text(c) for k, name in self.names.items() if name in names for c in self.cells[k]
        }

    def _free(self) -> list[int]:
        return [k for k in self.cells if k not in self.names and self.cells[k]]

    def _could_be_ids(self, k: int) -> bool:
        whole = all(number.is_integer() and number >= 0 for number in self.numbers[k])
        return whole and len(self.cells[k]) == len(self.table.rows)

    def _is_unique(self, k: int) -> bool:
        return self._could_be_ids(k) and len(set(self.cells[k])) == len(self.cells[k])

    def find_ends(self, buses: set[str]) -> None:
        """Two columns of ids that link up like a network, or lie among these buses."""
        found = []
        for one, other in pairwise(self._free()[:4]):
            if self._could_be_ids(one) and self._could_be_ids(other) and len(self.cells) >= 4:
                starts, ends = ([as_text(cell) for cell in self.cells[k]] for k in (one, other))
                named = {*starts, *ends}
                rows = len(starts)
                linked = 2 * sum(map(set(ends).__contains__, starts)) >= rows
                fits = linked and rows / 2 < len(named) <= rows + 1 + rows // 8
                if (fits or named <= buses) and not any(map(str.__eq__, starts, ends)):
                    found.append((one, other))
        if found and not self.has("from", "to"):
            self.names |= dict(zip(found[-1 if len(self.cells) > 4 else 0], ("from", "to")))

    def name_branch_columns(self, with_loads: bool) -> None:
        first = min(k for k, name in self.names.items() if name in ("from", "to"))
        before = [k for k in self._free() if k < first and self._is_unique(k)]
        if before and not self.has("branch"):
            self.names[before[-1]] = "branch"
        for k in [k for k in self._free() if k > first and all(map(is_flag, self.cells[k]))]:
            values = self.numbers[k]
            if not self.has("closed", "open") and (len(set(values)) == 2 or not values):
                mostly_off = values and 2 * sum(values) < len(values)
                self.names[k] = (
                    "open" if mostly_off and not is_state(self.cells[k][0]) else "closed"
                )
        free = [k for k in self._free() if k > first and any(map(is_number, self.cells[k]))]
        pairs = list(zip(free[:4:2], free[1:4:2]))
        wanted = [("r", "x")] * (not self.has("r")) + [("p", "q")] * (
            with_loads and not self.has("p")
        )
        if len(pairs) == 2 and not self.has("r") and self._is_like_loads(*pairs):
            pairs.reverse()
        for pair, names in zip(pairs, wanted):
            self.names |= dict(zip(pair, names))
        self._settle_length()

    def _is_like_loads(self, one: tuple[int, int], other: tuple[int, int]) -> bool:
        first, second = (typical(self.numbers[pair[0]]) for pair in (one, other))
        return first > 10 > second > 0

    def _settle_length(self) -> None:
        """Take r as per km, unless it already grows with the length."""
        at = {name.partition("_")[0]: k for k, name in self.names.items()}
        if {"length", "r", "x"} <= at.keys() and "per" not in self.names[at["r"]]:
            pairs = list(zip(self.numbers[at["r"]], self.numbers[at["length"]]))
            if 2 * len({f"{r / km:.2g}" for r, km in pairs if km}) <= len({r for r, _ in pairs}):
                del self.names[at["length"]]
            else:
                self.names |= {at[key]: f"{key}_ohm_per_km" for key in "rx"}
        for k, name in self.names.items():
            if name in ("length", "limit"):
                large = typical(self.numbers[k]) > 30
                self.names[k] += {"length": ("_km", "_m"), "limit": ("_mva", "_a")}[name][large]

    def name_bus_columns(self, buses: set[str]) -> None:
        """An id, and then the first pair of columns that vary as loads do."""
        free = self._free()
        if free and not self.has("bus") and len(self.cells) > 2 and self._is_unique(free[0]):
            named = set(map(as_text, self.cells[free[0]]))
            if buses and 2 * len(named & buses) < len(named | buses):
                return
            self.names[free.pop(0)] = "bus"
        elif not self.names and (len(self.cells) != 2 or len(self.table.rows) != len(buses)):
            return
        free = [k for k in free if self.numbers[k]]
        variety = {p: min(len(set(self.numbers[k])) for k in p) for p in pairwise(free)}
        if variety and not self.has("p", "q"):
            pair = next(p for p in variety if variety[p] >= 0.6 * max(variety.values()))
            self.names |= dict(zip(pair, "pq"))


def name_of(column: Column) -> str:
    if column.key == "id":
        return column.table
    unit = column.unit.replace(" ", "_per_")
    if column.key in ("q", "capacitor"):
        unit = {"w": "var", "kw": "kvar", "mw": "mvar"}.get(unit, unit)
    return f"{column.key}_{unit}" if unit and column.key in UNITS else column.key


def guess_columns(found: list[Meaning]) -> list[Guess]:
    """Take the first table that looks like branches, smaller ones on its buses, and the loads."""
    guesses = [Guess(meaning) for meaning in found]
    buses: set[str] = set()
    branches: list[Guess] = []
    for meaning, guess in sorted(zip(found, guesses), key=lambda p: len(p[0].table.rows) < 4):
        guess.find_ends(buses)
        ends = guess.ids("from", "to")
        is_rival = branches and 2 * len(guess.table.rows) > len(branches[0].table.rows)
        if (
            ends
            and meaning.table.optional
            and not meaning.columns
            and (is_rival or (buses and ends - buses))
        ):
            guess.names.clear()  # most likely another network in the same script
        elif ends:
            branches.append(guess)
            buses |= ends
    has_loads = any(guess.has("p") for guess in guesses)
    for guess in guesses:
        if guess not in branches and (not has_loads or guess.names):
            guess.name_bus_columns(buses)
            has_loads |= guess.has("p")
    for guess in branches:
        guess.name_branch_columns(with_loads=not has_loads)
    return guesses
