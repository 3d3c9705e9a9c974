"""Joining the records of several tables that describe the same buses, or the same branches."""

from collections import defaultdict, deque
from collections.abc import Hashable
from typing import Any

from reconfref.domain.injections import Injection
from reconfref.errors import listing
from reconfref.formats.raw_case import UNREADABLE, RawCase, Row
from reconfref.formats.tables.cells import plain
from reconfref.formats.tables.choose import measures
from reconfref.formats.tables.columns import KEY_COLUMNS
from reconfref.formats.tables.records import Records

_ADDED_UP = {"p_kw", "q_kvar", "shunt_kw", "shunt_kvar", "no_load_kw", "capacitor", "bs"}
_ADDED_UP |= {"p_gen", "q_gen"}
_BUS_AND_VOLTAGE = ("id", "kv", "base_kv")


def join_buses(tables: list[Records], raw: RawCase, add_loads: bool) -> list[Row]:
    """Return one record for each bus. A bus that is in no table of loads gets no load."""
    buses: list[Row] = []
    ends = {
        str(row.values.get(end)) for t in tables for row in t.branches for end in ("from", "to")
    }
    for group in _groups(tables, "bus"):
        rows = [row for records in group for row in records.buses]
        if not any(records.columns.lists_buses for records in group):
            rows = _without_repeated_voltages(rows)
        if add_loads:
            rows = _added_up(rows, raw)
        index = _Index(buses)
        for row in rows:
            if (earlier := index.take(row)) is not None:
                _merge(earlier, row, raw)
            elif measures(group[0].columns, "bus"):
                buses.append(row)
            elif _says_nothing(row) and str(row.values.get("id")) not in ends:
                bus = row.values.get("id")
                raw.notes.append(f"{row.place}: skipped bus {bus}, which has no load and no branch")
            else:
                buses.append(Row(row.place, {"p_kw": 0.0, "q_kvar": 0.0} | row.values))
    return buses


def _without_repeated_voltages(rows: list[Row]) -> list[Row]:
    """Drop each row that only repeats the voltage of a bus.

    A column of voltages on the branches gives a bus one row for each branch that ends there.
    """
    known = {_bus_and_voltage(row) for row in rows if not _is_only_a_voltage(row)}
    kept = []
    for row in rows:
        if not (_is_only_a_voltage(row) and _bus_and_voltage(row) in known):
            kept.append(row)
        known.add(_bus_and_voltage(row))
    return kept


def _bus_and_voltage(row: Row) -> Hashable:
    return tuple(row.values.get(key) for key in _BUS_AND_VOLTAGE)


def _is_only_a_voltage(row: Row) -> bool:
    return not any(value for key, value in row.values.items() if key not in _BUS_AND_VOLTAGE)


def _says_nothing(row: Row) -> bool:
    """Return whether a row only names a bus, and perhaps says that it is no source."""
    return all(key == "id" or value is False for key, value in row.values.items())


def join_branches(tables: list[Records], raw: RawCase) -> list[Row]:
    """Return one record for each branch."""
    for records in tables:
        _mark_ties(records, tables, raw)
    branches: list[Row] = []
    for group in _groups(tables, "branch"):
        index = _Index(branches)
        for records in group:
            new = []
            for row in records.branches:
                if (earlier := index.take(row)) is not None:
                    _merge(earlier, row, raw)
                else:
                    new.append(row)
            _complete(new, records, len(branches), raw)
            branches += new
    return branches


def _groups(tables: list[Records], kind: str) -> list[list[Records]]:
    """Group the tables that give the same quantities. The groups with more quantities are first."""
    groups: dict[Hashable, list[Records]] = defaultdict(list)
    for records in tables:
        if keys := records.columns.keys_of(kind):
            groups[measures(records.columns, kind) or frozenset(keys)].append(records)
    return sorted(groups.values(), key=lambda group: -len(measures(group[0].columns, kind)))


class _Index:
    """Finds the earlier record that a row belongs to: by its id, or else by its two ends."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows: dict[Hashable, deque[Row]] = defaultdict(deque)
        for row in rows:
            for key in _keys(row):
                self._rows[key].append(row)

    def take(self, row: Row) -> Row | None:
        """Return the earlier record for a row, and remove it. Parallel branches match in order."""
        for key in _keys(row):
            waiting = self._rows.get(key)
            if not waiting:
                continue
            has_other_ends = isinstance(key, str) and "to" in row.values.keys() & waiting[0].values
            if not has_other_ends:
                return waiting.popleft()
        return None


def _keys(row: Row) -> list[Hashable]:
    """Return the keys by which a row is matched: its two ends, and then its id.

    The ends come first because a table of switches may have a numbering of its own.
    """
    keys: list[Hashable] = []
    if "from" in row.values and "to" in row.values:
        keys.append(frozenset(str(row.values[end]) for end in ("from", "to")))
    if "id" in row.values:
        keys.append(str(row.values["id"]))
    return keys


def _merge(earlier: Row, later: Row, raw: RawCase) -> None:
    for key, value in later.values.items():
        known = earlier.values.setdefault(key, value)
        if key not in KEY_COLUMNS and known != value and UNREADABLE not in (known, value):
            raw.fault(later.place, f"{key} is {value}, but {known} in {earlier.place}", kind=key)


def _mark_ties(records: Records, tables: list[Records], raw: RawCase) -> None:
    """Open the branches of a table whose title says that they are ties, unless it has states."""
    columns = records.columns
    has_others = any(other is not records and other.branches for other in tables)
    has_states = columns.keys & {"closed", "open"}
    if records.branches and has_others and columns.table.is_about_ties and not has_states:
        raw.notes.append(f"{records.branches[0].place}: took these branches as open, being ties")
        for row in records.branches:
            row.values["closed"] = False


def _complete(new: list[Row], records: Records, count: int, raw: RawCase) -> None:
    """Number the new branches if they have no ids. Give a table of switches zero impedances."""
    columns = records.columns
    if "id" not in columns.keys_of("branch"):
        for number, row in enumerate(new, count + 1):
            row.values["id"] = number
    words = plain(f"{columns.table.name} {columns.table.title} {columns.table.file}")
    is_of_switches = columns.given or any(word in words for word in ("switch", "chave", "interrup"))
    has_states = columns.keys & {"closed", "open"}
    if new and is_of_switches and has_states and not measures(columns, "branch"):
        raw.notes.append(f"{new[0].place}: took these switches as having no impedance")
        for row in new:
            row.values.update(r_ohm=0.0, x_ohm=0.0)


def _added_up(rows: list[Row], raw: RawCase) -> list[Row]:
    """Add up the rows of each bus, if those rows differ only in their powers."""
    first: dict[str, Row] = {}
    parts: dict[str, list[dict[str, Any]]] = defaultdict(list)
    kept = []
    for row in rows:
        name = str(row.values.get("id"))
        parts[name].append(dict(row.values))
        earlier = first.setdefault(name, row)
        if earlier is row or not _can_add(earlier.values, row.values):
            kept.append(row)
            continue
        for key in _ADDED_UP.intersection(row.values):
            earlier.values[key] = earlier.values.get(key, 0.0) + row.values[key]
    for own in parts.values():
        if len(own) > 1 and all(_has_a_load(values) for values in own):
            loads = [complex(values["p_kw"], values["q_kvar"]) for values in own]
            raw.injections += [Injection.by_sign(own[0]["id"], kva) for kva in loads]
    if added := [name for name, own in parts.items() if len(own) > 1]:
        raw.notes.append(f"added up the rows of bus {listing(added, 8)}")
    return kept


def _can_add(one: dict[str, Any], other: dict[str, Any]) -> bool:
    if UNREADABLE in (*one.values(), *other.values()):
        return False
    rest = [{key: values[key] for key in values.keys() - _ADDED_UP} for values in (one, other)]
    loads = [values.keys() & {"p_kw", "q_kvar"} for values in (one, other)]
    return rest[0] == rest[1] and loads[0] == loads[1]


def _has_a_load(values: dict[str, Any]) -> bool:
    return "id" in values and all(isinstance(values.get(key), float) for key in ("p_kw", "q_kvar"))
