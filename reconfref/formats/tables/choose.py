"""Choosing the tables of the network, and finding what their columns leave unclear."""

from dataclasses import replace
from pathlib import Path

from reconfref.domain.conditions import Unread
from reconfref.errors import InputError
from reconfref.formats.options import ReadOptions
from reconfref.formats.tables.cells import Line, as_name, plain
from reconfref.formats.tables.columns import (
    KEY_COLUMNS,
    ONLY_A_MAGNITUDE,
    ColumnMap,
    counts_rows,
    from_flag,
    from_headings,
    names_a_magnitude,
    our_key,
)
from reconfref.formats.tables.relevance import (
    are_two_states,
    is_electrical,
    names_injections,
    names_labels,
)
from reconfref.formats.tables.table import Table, is_total
from reconfref.formats.tables.units import IMPEDANCES, POWERS, UNITS, StatedUnits
from reconfref.helpers.messages import quoted

_NEEDED = {"bus": ("p", "q"), "branch": ("from", "to", "r", "x")}
_SHORT_TITLE = 3  # words; a longer title describes the whole study


def map_columns(tables: list[Table], options: ReadOptions) -> dict[Table, ColumnMap]:
    """Return the meaning of each table's columns, from --columns or else from its headings."""
    units = StatedUnits.of(options.units)
    maps = {table: from_headings(table, units) for table in tables}
    for table, given in _assign(options, maps).items():
        maps[table] = from_flag(table, given, units)
    ends = {
        as_name(cell)
        for each in maps.values()
        for k in each.positions("from", "to")
        for cell in each.table.cells(k)
    }
    for each in maps.values():
        if each.given is None:
            _find_columns_of_buses(each, ends - {""})
        _doubt_loads(each, list(maps.values()))
    return maps


def _doubt_loads(found: ColumnMap, maps: list[ColumnMap]) -> None:
    """Refuse to read loads from a table whose name speaks of generation or capacitors.

    If --columns names them as loads, they are read, with a caveat.
    """
    table = found.table
    powers = found.positions("p", "q", "s")
    if not powers or "to" in found.keys:
        return
    names = [table.name, table.title if len(table.title.split()) <= _SHORT_TITLE else ""]
    if not any("to" in other.keys for other in maps if other.table.file == table.file):
        names.append(Path(table.file).stem)
    name = next(filter(names_injections, names), None)
    if name is None:
        return
    doubt = f"the name {quoted(name)} speaks of generation or capacitors"
    if found.given:
        found.table = replace(table, caveat=f"read loads as --columns says, but {doubt}")
    else:
        found.doubted.update(powers)
        way_out = "name its powers with --columns: p_gen and q_gen, or capacitor"
        found.ambiguities.append(f"{doubt}, so the table is not read as loads; {way_out}")


def _find_columns_of_buses(found: ColumnMap, buses: set[str]) -> None:
    """Mark a skipped column as unknown if it holds bus ids that no other column has."""
    rows = [row for row in found.table.rows if not is_total(row)]
    keys = [[as_name(row.cell(k)) for row in rows] for k in found.positions(*KEY_COLUMNS)]
    has_ids = "id" in found.keys
    if not has_ids:
        keys.append([str(number) for number in range(1, len(rows) + 1)])
    needs_ids = found.lists_buses and not has_ids
    for k in [*found.unread, *found.skipped]:
        if k in found.passed_over or plain(found.table.heading(k)) in ("x", "y"):
            continue
        names = [as_name(row.cell(k)) for row in rows]
        is_counter = has_ids and counts_rows(list(names), first=1) and k in found.skipped
        among_buses = buses.intersection(names)
        if needs_ids:
            holds_buses = 2 * len(among_buses) > len(rows)
        else:
            holds_buses = len(among_buses) == len(rows) > 2
        if names in keys and k in found.unread:
            found.unread.remove(k)
            found.skipped.append(k)
        elif holds_buses and names not in keys and not is_counter:
            found.unknown.append(k)
            found.doubted.update(found.positions("id"))


def _assign(options: ReadOptions, maps: dict[Table, ColumnMap]) -> dict[Table, str]:
    """Assign each value of --columns to a table. Tables with unclear headings are served first."""
    by_name: dict[str, list[str]] = {}
    for given in options.columns or ():
        name, _, keys = given.rpartition("=")
        by_name.setdefault(name, []).append(keys)
    assigned: dict[Table, str] = {}
    for name in sorted(by_name, key=lambda name: name == ""):  # those without a name go last
        free = [table for table in maps if table not in assigned]
        tables = [table for table in free if table.is_called(name)] if name else free
        if len(tables) < len(by_name[name]):
            cause = f"there is no table {quoted(name)}" if name and not tables else "too many"
            known = ", ".join(sorted({table.name or table.file for table in maps}))
            raise InputError(f"--columns: {cause} for the tables in {known or 'it'}")
        if len(tables) > len(by_name[name]):
            tables.sort(key=lambda table: is_clear(maps[table], []) and not maps[table].unitless)
        assigned.update(zip(tables, by_name[name]))
    return assigned


def choose(maps: list[ColumnMap]) -> tuple[list[ColumnMap], list[str]]:
    """Return the tables that are read, and a note on each table that is left out."""
    maps = _side_by_side(maps)
    used = [each for each in maps if each.columns and _is_part_of_the_network(each, maps)]
    is_whole = has_loads_and_branches(used)
    used_files = {each.table.file for each in used}
    kept = []
    notes = []
    for each in maps:
        table = each.table
        may_go = table.optional and is_whole and table.file in used_files and not each.given
        if each not in used and (each.given or (may_go and not _is_likely_to_matter(each))):
            note = f"{table.place}: skipped the table {table.name}".rstrip()
            notes.append(note if _holds_labels(table) else Unread(note))
        else:
            kept.append(each)
    return kept, notes


def _is_part_of_the_network(candidate: ColumnMap, maps: list[ColumnMap]) -> bool:
    """Return whether a table is read. An optional table must be complete, or add a quantity."""
    if candidate.given or not candidate.table.optional or not lacking(candidate, []):
        return True
    adds = candidate.keys.difference(KEY_COLUMNS)
    is_stated_elsewhere = any(adds & other.keys for other in maps if other.given)
    has_key = "id" in candidate.keys or {"from", "to"} <= candidate.keys
    has_units = set(candidate.unitless) <= {*IMPEDANCES, *POWERS}
    is_usable = has_key and has_units and is_clear(candidate, maps)
    return bool(adds) and is_usable and not is_stated_elsewhere


def has_loads_and_branches(maps: list[ColumnMap]) -> bool:
    return {"from", "p"} <= {key for each in maps for key in quantities(each)}


def _is_likely_to_matter(found: ColumnMap) -> bool:
    """Return whether a table names equipment, or gives states for buses or branches."""
    has_states = any(are_two_states(found.table.cells(k)) for k in found.unknown)
    return _is_equipment(found.table) or (has_states and bool(found.positions(*KEY_COLUMNS)))


def _is_equipment(table: Table) -> bool:
    headings = [table.heading(k) for k in table.columns()]
    return any(map(is_electrical, (table.name, *headings)))


def _holds_labels(table: Table) -> bool:
    """Return whether a table holds only names or coordinates, by its name or its headings."""
    headings = [table.heading(k) for k in table.columns()]
    others = [name for name in headings if plain(name) not in ("bus", "node", "x", "y")]
    return not _is_equipment(table) and (names_labels(table.name) or all(map(names_labels, others)))


def _side_by_side(maps: list[ColumnMap]) -> list[ColumnMap]:
    """Join tables row by row if the user has named them as parts of one table, such as vectors."""
    whole: list[ColumnMap] = []
    for part in maps:
        partner = next((other for other in whole if _belong_together(other, part)), None)
        if partner is None:
            whole.append(part)
        else:
            whole[whole.index(partner)] = _beside(partner, part)
    return whole


def _belong_together(one: ColumnMap, other: ColumnMap) -> bool:
    if (
        not (one.given and other.given)
        or one.ambiguities
        or other.ambiguities
        or one.keys & other.keys
    ):
        return False
    kinds = [{column.of for column in each.columns.values()} for each in (one, other)]
    is_a_part = bool(lacking(one, []) or lacking(other, []))
    return is_a_part and kinds[0] == kinds[1] and len(one.table.rows) == len(other.table.rows)


def _beside(left: ColumnMap, right: ColumnMap) -> ColumnMap:
    width = max(len(row.cells) for row in left.table.rows)
    rows = [
        Line(one.place, [one.cell(k) for k in range(width)] + other.cells)
        for one, other in zip(left.table.rows, right.table.rows)
    ]
    objection = left.table.objection or right.table.objection
    caveat = "; ".join(filter(None, (left.table.caveat, right.table.caveat)))
    table = replace(left.table, rows=rows, objection=objection, caveat=caveat)
    columns = left.columns | {width + k: column for k, column in right.columns.items()}
    return replace(left, table=table, columns=columns)


def quantities(found: ColumnMap, kind: str | None = None) -> set[str]:
    """Return the quantities of a table. A power factor with P or with S counts as P and Q."""
    keys = found.keys_of(kind) if kind else found.keys
    if "pf" in keys and keys & {"p", "s"}:
        return (keys - {"s", "pf"}) | {"p", "q"}
    return keys


def measures(found: ColumnMap, kind: str) -> frozenset[str]:
    """Return which parts of a load, or of an impedance, a table gives.

    Tables that give the same parts continue each other. Those that give different ones are joined.
    """
    return frozenset(quantities(found, kind) & {"p", "q", "r", "x"})


def lacking(found: ColumnMap, others: list[ColumnMap]) -> list[str]:
    """Return a message for the columns that a table lacks, even after it is joined with others."""
    faults = []
    for kind, needed in _NEEDED.items():
        have = quantities(found, kind)
        if not have:
            continue
        if _can_be_joined(found, kind):
            for other in others:
                is_partner = not measures(found, kind) & measures(other, kind)
                if other is not found and is_partner and _can_be_joined(other, kind):
                    have = have | quantities(other, kind)
        if found.per_length and kind == "branch":
            needed = (*needed, "length")
        if absent := [our_key(key) for key in needed if key not in have]:
            faults.append(f"the {kind} table has no column for {', '.join(absent)}")
    if "s" in found.keys and "pf" not in found.keys:
        faults.append("an apparent power needs a column pf, with the power factor")
    return faults


def _can_be_joined(found: ColumnMap, kind: str) -> bool:
    """Return whether a table's rows have an id or two ends, by which to join them."""
    return "id" in found.keys_of(kind) or {"from", "to"} <= found.keys


def is_clear(found: ColumnMap, others: list[ColumnMap]) -> bool:
    """Return whether a table has known and sufficient columns. Their units may be missing."""
    return not found.column_ambiguities() and not lacking(found, others)


def ambiguities(maps: list[ColumnMap], options: ReadOptions) -> list[tuple[str, str]]:
    """Return the place and the cause of each problem that prevents reading these tables."""
    found = []
    for each in maps:
        causes = _table_ambiguities(each, maps) + _unit_ambiguities(each, maps, options)
        found += [(each.table.place, cause) for cause in causes]
    keys = {key for each in maps for key in quantities(each)}
    if found or {"from", "p"} <= keys:
        return found
    cause = (
        f"found no {'branch' if 'p' in keys else 'bus'} table: expected the headers "
        "'bus, p_kw, q_kvar' and 'branch, from, to, r_ohm, x_ohm, closed', in this file or "
        "in another that is named beside it"
    )
    return [("", cause)]


def has_only_magnitudes(found: ColumnMap) -> bool:
    """Return whether a table of branches has |Z|, and no columns that could be r and x."""
    free = [*found.unknown, *found.unread]
    has_magnitudes = any(names_a_magnitude(found.table.heading(k)) for k in free)
    return has_magnitudes and len(free) + len(found.positions("r", "x")) < 3


def _table_ambiguities(found: ColumnMap, maps: list[ColumnMap]) -> list[str]:
    table = found.table
    if table.objection and found.columns:
        return [table.objection]
    causes = found.column_ambiguities() or lacking(found, maps)
    if has_only_magnitudes(found):
        return [ONLY_A_MAGNITUDE]
    if not (causes and table.optional and not found.given and _is_likely_to_matter(found)):
        return causes
    if not table.name:
        return ["this table may change the flow; in --columns, name each column or skip it with -"]
    way_out = f"name its columns, or give --columns {table.name}=-"
    return [f"{table.name} may change the flow; {way_out}"]


def _unit_ambiguities(found: ColumnMap, maps: list[ColumnMap], options: ReadOptions) -> list[str]:
    causes = []
    if by_flag := [key for key in found.unitless if key in (*IMPEDANCES, *POWERS)]:
        causes.append(f"no unit is stated for {', '.join(by_flag)}; give --units")
    for key in found.unitless:
        if key not in by_flag:
            example = f"{key}_{next(iter(UNITS[key]))}"
            causes.append(f"no unit is stated for {key}; name it {example}, say")
    if "length" in found.keys and not any(each.per_length for each in maps):
        causes.append(
            "there is a length, but r and x are not marked per km. To multiply r and x by the "
            "length, name them r_ohm_per_km and x_ohm_per_km in --columns; else skip it with -"
        )
    if "capacitor" in found.keys and not options.capacitors:
        causes.append(
            "a capacitor gives fixed kvar, or is a shunt (as shunt_kvar, negative, would "
            "say); give --capacitors fixed or --capacitors shunt"
        )
    return causes
