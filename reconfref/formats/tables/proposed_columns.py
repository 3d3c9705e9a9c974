"""The --columns that a proposal holds: a key where a heading states one, and else a blank.

Nothing is concluded from the order or the size of the numbers.
"""

import re
from collections import Counter

from reconfref.formats.options import ReadOptions, placeholder
from reconfref.formats.tables.choose import (
    choose,
    has_loads_and_branches,
    is_clear,
    lacking,
    map_columns,
)
from reconfref.formats.tables.columns import ColumnMap
from reconfref.formats.tables.headings import Column, column_named, is_header
from reconfref.formats.tables.relevance import names_coordinates
from reconfref.formats.tables.table import Table
from reconfref.formats.tables.units import IMPEDANCES, POWERS, UNITS

WIDEST = 16  # a table with more columns and no header gets one blank for all of them
_PARTNERS = {"from": "to", "to": "from", "r": "x", "x": "r", "p": "q", "q": "p"}
KEYS_REMARK = (
    "In --columns, put one key for each <column>. Buses have bus, p, q, s, pf, p_gen, q_gen, "
    "capacitor and substation_v_pu. Branches have branch, from, to, r, x, closed, open, "
    "length_km, length_m, limit_a and limit_kva, and for the charging b_us or b_us_per_km. "
    "A - skips a column."
)


def propose_columns(tables: list[Table], given: ReadOptions, doubt_ids: bool) -> list[str]:
    """Return a value of --columns for each table that needs one, the user's own included.

    Return none if there is nothing to add to those. With `doubt_ids`, the ids of the branches
    cannot be right as they stand.
    """
    maps = map_columns(tables, given)
    counted, _ = choose(list(maps.values()))
    is_whole = has_loads_and_branches(counted) and not any(lacking(m, counted) for m in counted)
    is_per_length = any(each.per_length for each in counted)
    unclear = {
        each.table
        for each in counted
        if each.given is None and (doubt_ids or not _is_enough(each, counted, is_whole))
    }
    if not unclear:
        return []
    addresses = _addresses(tables)
    in_use = {addresses[t] for t in tables if t in unclear or maps[t].given is not None}
    values = []
    for table, found in maps.items():  # those that share an address go by their order
        if addresses[table] not in in_use:
            continue
        keys = found.given
        if keys is None and table in unclear:
            by_name = _key_by_name(table, tables)
            keys = by_name or _with_blanks(found, is_whole, is_per_length, doubt_ids)
        elif keys is None:
            keys = ",".join(_key(found.columns.get(k)) for k in table.columns())
        values.append(addresses[table] + keys)
    return values


def _is_enough(found: ColumnMap, maps: list[ColumnMap], is_whole: bool) -> bool:
    """Return whether a table's headings state all that we need, except what --units can state."""
    has_units = set(found.unitless) <= {*IMPEDANCES, *POWERS}
    has_idle_length = "length" in found.keys and not any(each.per_length for each in maps)
    may_supply_more = found.unread or (found.skipped and not is_whole)
    return is_clear(found, maps) and has_units and not has_idle_length and not may_supply_more


def _key_by_name(table: Table, tables: list[Table]) -> str | None:
    """Return the key of a table without a header, if its name makes that key certain.

    Coordinates get -. A vector such as R gets its key only if no other vector has that name, and if
    there is exactly one partner of the same length, such as X.
    """
    if not table.header and names_coordinates(table.name):
        return "-"
    own = _named_vector(table)
    if own is None or own.key not in _PARTNERS:
        return None
    for key in (own.key, _PARTNERS[own.key]):
        if _lengths_of_vectors(key, tables) != [len(table.rows)]:
            return None
    return _key(own)


def _named_vector(table: Table) -> Column | None:
    """Return the column that a table's name stands for, if the table is a vector."""
    is_a_vector = not table.header and len(table.columns()) == 1
    return column_named(table.name) if is_a_vector else None


def _lengths_of_vectors(key: str, tables: list[Table]) -> list[int]:
    """Return the length of each vector whose name stands for this key."""
    lengths = []
    for table in tables:
        column = _named_vector(table)
        if column and column.key == key:
            lengths.append(len(table.rows))
    return lengths


def _with_blanks(found: ColumnMap, is_whole: bool, is_per_length: bool, doubt_ids: bool) -> str:
    """Return the keys of a table, with a blank for each column whose meaning is not stated."""
    table = found.table
    positions = list(table.columns())
    if not table.header and len(positions) > WIDEST:
        return placeholder(f"{len(positions)} keys or -")
    if table.other_shapes and len(positions) == 1:  # a vector, or a table of one row
        return placeholder(f"1 key or {len(table.rows)} keys or -")
    is_foreign = not table.header or not is_header(table.header.cells)
    stated = {} if is_foreign else _without_doubles(found)
    doubtful = {*found.unread, *found.unknown, *found.doubted}
    keys = []
    for k in positions:
        column = stated.get(k)
        is_harmless = k in (*found.skipped, *found.passed_over) and k not in doubtful
        if column is None or k in found.doubted:
            keys.append("-" if is_harmless and is_whole and not is_foreign else _blank(table, k))
        elif doubt_ids and column == Column("branch", "id"):
            keys.append(placeholder("branch or -"))
        elif column.key == "length":
            keys.append(_length(found, column, is_per_length))
        elif column.key == "limit" and not column.unit:
            keys.append(placeholder("limit_a or limit_kva or -"))
        else:
            keys.append(_key(column))
    return ",".join(keys)


def _without_doubles(found: ColumnMap) -> dict[int, Column]:
    """Return the columns, without those that share their key with another column."""
    counts = Counter(column.role for column in found.columns.values())
    return {k: column for k, column in found.columns.items() if counts[column.role] == 1}


def _blank(table: Table, k: int) -> str:
    """Return a blank that shows a column's heading, or its number if the heading is not unique."""
    labels = {j: " ".join(re.findall(r"\w+", table.heading(j)))[:30] for j in table.columns()}
    is_distinct = labels[k] and list(labels.values()).count(labels[k]) == 1
    return placeholder(labels[k] if is_distinct else f"column {list(labels).index(k) + 1}")


def _key(column: Column | None) -> str:
    """Return a column as --columns writes it."""
    if column is None:
        return "-"
    if column.key == "id":
        return column.of
    if column.key not in UNITS or not column.unit or column.key in ("kv", "gs", "bs"):
        return column.key
    unit = column.unit.replace(" ", "_per_")
    if column.key in ("q", "capacitor"):
        unit = {"w": "var", "kw": "kvar", "mw": "mvar"}.get(unit, unit)
    return f"{column.key}_{unit}"


def _length(found: ColumnMap, column: Column, is_per_length: bool) -> str:
    """Return the key of a length. It counts only if r and x are per km."""
    with_unit = _key(column) if column.unit else "length_km or length_m"
    if is_per_length:
        return with_unit if column.unit else placeholder(with_unit)
    if "r" in found.keys and "r" not in found.unitless:
        return "-"
    return placeholder(f"{with_unit} or -")


def _addresses(tables: list[Table]) -> dict[Table, str]:
    """Return, for each table, the NAME= with which its value of --columns begins."""
    aliases = Counter(name for table in tables for name in set(table.names))
    has_one_file = len({table.file for table in tables}) == 1
    addresses = {}
    for table in tables:
        if table.name and (aliases[table.name] == 1 or has_one_file):
            addresses[table] = f"{table.name}="
        elif table.name:
            addresses[table] = f"{table.file}:{table.name}="
        else:
            addresses[table] = "" if has_one_file else f"{table.file}="
    return addresses
