"""Giving each column of a table its meaning and unit, from its heading or from --columns."""

from collections import Counter
from dataclasses import dataclass, field

from reconfref.errors import InputError, listing
from reconfref.formats.frames import UNNAMED
from reconfref.formats.raw_case import BRANCH, BUS
from reconfref.formats.tables.cells import Cell, as_text, figure, is_flag, is_state, plain
from reconfref.formats.tables.headings import SKIP, Column, column_named, matpower_columns
from reconfref.formats.tables.relevance import Bearing, bearing
from reconfref.formats.tables.table import Table
from reconfref.formats.tables.units import (
    IMPEDANCES,
    PER_LENGTH,
    POWERS,
    UNITS,
    StatedUnits,
    split_unit,
    unit_in,
)
from reconfref.helpers.messages import quoted, suggestion

KEY_COLUMNS = ("id", "from", "to")
SOURCE_WORDS = {"slack", "ref", "reference", "swing", "source", "substation"}
ONLY_A_MAGNITUDE = (
    "the magnitude of an impedance does not give its loss. Put r and x in two columns; "
    "with the angle or the ratio x / r, you can compute them"
)
_LOAD_WORDS = {"pq", "load", "bus", "node", "junction"}
_KINDS = ("bus", "branch")
_OUR_UNITS = ("ohm", "kw", "us")  # r_ohm, p_kw and b_us give way to the unit of a heading
_ONLY_IN_THE_FLAG = {  # as headings these could mean other things
    **{key: Column("bus", key) for key in ("s", "source", "gs", "bs", "vm", "bus_type")},
    **{key: Column("bus", key) for key in ("p_gen", "q_gen")},
    **{key: Column("branch", key) for key in ("b_pu", "rate_a", "tap")},
    "-": SKIP,
}


@dataclass(eq=False)
class ColumnMap:
    """The meaning of a table's columns, and the doubts about them."""

    table: Table
    columns: dict[int, Column] = field(default_factory=dict)  # by position; none for a skipped one
    unknown: list[int] = field(default_factory=list)  # not understood, and likely to matter
    unread: list[int] = field(default_factory=list)  # skipped, though they could matter
    skipped: list[int] = field(default_factory=list)  # names, coordinates and redundant ones
    passed_over: set[int] = field(default_factory=set)  # remarks, and those named -
    doubted: set[int] = field(default_factory=set)  # whose keys a proposal leaves blank
    ambiguities: list[str] = field(default_factory=list)  # any others
    given: str | None = None  # with --columns

    @property
    def keys(self) -> set[str]:
        return {column.key for column in self.columns.values()}

    @property
    def unitless(self) -> list[str]:
        """The quantities whose unit is not stated."""
        return [c.key for c in self.columns.values() if c.key in UNITS and not c.unit]

    @property
    def per_length(self) -> bool:
        return any(column.unit in PER_LENGTH for column in self.columns.values())

    @property
    def lists_buses(self) -> bool:
        """Whether the table has a row for each bus. Loads on the rows of branches do not count."""
        return "id" in self.keys_of("bus") or (bool(self.keys_of("bus")) and "to" not in self.keys)

    def keys_of(self, kind: str) -> set[str]:
        """Return the keys of the columns about a "bus", or about a "branch"."""
        return {column.key for column in self.columns.values() if column.of == kind}

    def positions(self, *keys: str) -> list[int]:
        """Return the positions of the columns with these keys."""
        return [k for k, column in self.columns.items() if column.key in keys]

    def column_ambiguities(self) -> list[str]:
        """Return a message for each column that is unknown, doubled or otherwise unclear."""
        ambiguities = list(self.ambiguities)
        if self.unknown:
            ambiguities.append(_unknown([self.table.heading(k) for k in self.unknown]))
        counts = Counter(column.role for column in self.columns.values())
        for (kind, key), count in counts.items():
            if count > 1:
                ambiguities.append(f"the {kind} table has two columns for {our_key(key)}")
        return ambiguities


def names_a_magnitude(heading: str) -> bool:
    """Return whether a heading stands for |Z|."""
    quantity, _ = split_unit(plain(heading))
    return quantity in ("z", "abs z", "z mag", "impedance", "impedancia")


def our_key(quantity: str) -> str:
    """Return the key of the case format that a message names for a quantity."""
    return {"r": "r_ohm", "x": "x_ohm", "p": "p_kw", "q": "q_kvar"}.get(quantity, quantity)


def _unknown(headings: list[str]) -> str:
    names = listing([quoted(heading) for heading in headings], 8)
    way_out = "name it with --columns, where - skips a column that cannot change the losses"
    hint = suggestion(headings[0], [*BUS, *BRANCH], closeness=0.75) if len(headings) == 1 else ""
    advice = f"{hint} Or {way_out}" if hint else f"; {way_out}"
    return f"unknown column {names}{advice}"


def from_headings(table: Table, units: StatedUnits) -> ColumnMap:
    """Return the meaning of a table's columns, as its headings give it."""
    found = ColumnMap(table)
    if not table.header:
        found.ambiguities.append("the table has no header; say what its columns are with --columns")
        return found
    by_column = table.columns()
    headings = [table.heading(k) for k in by_column]
    matpower = matpower_columns(headings)
    for k, cells in by_column.items():
        heading = table.heading(k)
        column = matpower.get(heading) or _column(table, k, cells, headings)
        if column:
            found.columns[k] = column
            if heading not in matpower and column != column_named(heading):
                found.doubted.add(k)
            if column == SKIP and heading not in matpower and _could_matter(table, k):
                found.unread.append(k)
        elif not heading:
            _judge_unheaded(found, k, cells)
        elif heading != UNNAMED:
            _sort_unknown(found, k)
    _drop_what_is_redundant(found)
    _doubt_lone_branch_columns(found)
    found = _completed(found, units)
    _settle_index(found, [k for k in by_column if table.heading(k) == UNNAMED])
    return found


def _doubt_lone_branch_columns(found: ColumnMap) -> None:
    """Doubt a heading such as Status, which we know for branches, in a table without branches.

    In a table of buses, the column becomes unknown. In any other table, a proposal leaves its key
    blank.
    """
    if found.keys_of("branch") & {*KEY_COLUMNS, "r", "x"}:
        return
    lone = [k for k, column in found.columns.items() if column.of == "branch"]
    if not found.keys_of("bus"):
        found.doubted.update(lone)
        return
    for k in lone:
        del found.columns[k]
        _sort_unknown(found, k)


def _settle_index(found: ColumnMap, levels: list[int]) -> None:
    """Skip the unnamed levels of a frame's index. If the table lacks ids, refuse it instead.

    Such a level may hold the ids, or only the positions that the rows had before some were filtered
    out.
    """
    of_branches = found.keys_of("branch")
    makes_branches = of_branches & {"r", "x"} or (of_branches and not {"from", "to"} <= of_branches)
    lacks_branch_ids = makes_branches and "id" not in of_branches
    lacks_bus_ids = found.lists_buses and "id" not in found.keys_of("bus")
    if levels and (lacks_branch_ids or lacks_bus_ids or not found.columns):
        found.doubted.update(levels)
        found.ambiguities.append(
            "its index does not count the rows, and may hold ids. If it does, name it bus or "
            "branch, with rename_axis. To number the rows anew, use reset_index(drop=True)"
        )
    else:
        found.passed_over.update(levels)


def _sort_unknown(found: ColumnMap, k: int) -> None:
    """Record a column with an unknown heading as refused, unread or harmless."""
    match bearing(found.table.heading(k), found.table.cells(k)):
        case Bearing.LIKELY:
            found.unknown.append(k)
        case Bearing.UNKNOWN:
            found.unread.append(k)
        case Bearing.NONE:
            found.skipped.append(k)


def _could_matter(table: Table, k: int) -> bool:
    """Return whether a skipped column holds more than labels or row numbers."""
    cells = table.cells(k)
    if counts_rows(cells, first=0) or counts_rows(cells, first=1):
        return False
    return bearing(table.heading(k), cells) is not Bearing.NONE


def counts_rows(cells: list[Cell], first: int) -> bool:
    """Return whether the cells are the numbers of their rows."""
    return all(figure(cell) == number for number, cell in enumerate(cells, first))


def _column(table: Table, k: int, cells: list[Cell], headings: list[str]) -> Column | None:
    """Return the meaning of a heading. For some, the cells or the other headings decide it."""
    heading = table.heading(k)
    column = column_named(heading)
    has_ends = Column("branch", "to") in map(column_named, headings)
    words = {plain(as_text(cell)) for cell in cells[:1000]}
    if plain(heading) == "source" and not has_ends and all(map(is_flag, cells)):
        return Column("bus", "source")
    if plain(heading) in ("x", "y") and not has_ends and {"x", "y"} <= set(map(plain, headings)):
        return Column("", "coordinate")
    if column == Column("branch", "from") and k and heading == table.heading(k - 1):
        return Column("branch", "to")  # Annex A heads both ends alike
    if column == Column("bus", "source") and not all(map(is_flag, cells)):
        return None  # it names the substation that each bus belongs to
    if column == Column("", "type"):
        if all(map(is_state, cells)):
            return Column("branch", "closed")
        is_of_buses = words & SOURCE_WORDS and words <= SOURCE_WORDS | _LOAD_WORDS
        return Column("bus", "source") if is_of_buses and not has_ends else None
    return column


def _judge_unheaded(found: ColumnMap, k: int, cells: list[Cell]) -> None:
    """Record a filled column without a heading as ambiguous.

    A single stray cell is left alone here, and is reported later as a fault of its row.
    """
    is_whole = len(cells) > 1 and 2 * len(cells) > len(found.table.rows)
    is_row_number = k == 0 and list(map(as_text, cells)) == list(map(str, range(len(cells))))
    if is_row_number and _is_key(found.table, 1):  # as pandas writes it, beside the real ids
        found.columns[k] = SKIP
    elif is_whole:
        found.ambiguities.append(f"column {k + 1} has no heading; name it with --columns")


def _is_key(table: Table, k: int) -> bool:
    column = column_named(table.heading(k))
    return column is not None and column.key in KEY_COLUMNS


def _drop_what_is_redundant(found: ColumnMap) -> None:
    """Drop coordinates, and the apparent power and power factor where P and Q are given."""
    redundant = ["coordinate"]
    if {"p", "q"} <= found.keys:
        redundant += ["s", "pf"]
    elif {"p", "s", "pf"} <= found.keys:
        redundant.append("s")
    for k in found.positions(*redundant):
        found.skipped.append(k)
        del found.columns[k]


def from_flag(table: Table, given: str, units: StatedUnits) -> ColumnMap:
    """Return the meaning of a table's columns, as --columns gives it."""
    if given.strip() == "-":
        return ColumnMap(table, given=given)
    names = [name.strip() for name in given.split(",")]
    levels = []  # those of a frame's index that are left without a key
    if table.index_levels and len(names) == len(table.columns()) - table.index_levels:
        index_keys = [_key_of_level(table.heading(k), names) for k in range(table.index_levels)]
        levels = [k for k, key in enumerate(index_keys) if key == "-"]
        names = index_keys + names
    fitting = [
        shape for shape in (table, *table.other_shapes) if len(shape.columns()) == len(names)
    ]
    found = ColumnMap(fitting[0] if fitting else table, given=given)
    if not fitting:
        cause = f"the table has {len(table.columns())} columns, but --columns {given} names"
        found.ambiguities.append(f"{cause} {len(names)}; - skips one")
    for k, name in zip(found.table.columns(), names):
        found.columns[k] = _named_by_the_user(name, found.table.heading(k), units)
        _check_unit(found, k, name)
        if found.columns[k] == SKIP and k >= table.index_levels and _could_matter(found.table, k):
            found.unread.append(k)
    if not table.file:  # the columns of a frame are easily reordered
        _check_against_headings(found)
    found = _completed(found, units)
    _settle_index(found, levels)
    return found


def _check_unit(found: ColumnMap, k: int, name: str) -> None:
    """Record an ambiguity if the key of a column has one unit, and its heading has another.

    For an impedance or a power, a key such as p_mw is the way to correct a wrong heading.
    """
    column = found.columns[k]
    heading = found.table.heading(k)
    of_key = column.unit or unit_in(name)
    of_heading = unit_in(heading) if len(plain(heading)) > 1 else ""  # A or V alone is a name
    if column.key not in (*IMPEDANCES, *POWERS) and of_key and of_heading not in ("", of_key):
        cause = f"--columns takes {quoted(heading)} as {name}, but the heading has another unit"
        way_out = "Give a key with the heading's unit, or convert the column and its heading"
        found.ambiguities.append(f"{cause}. {way_out}")


def _key_of_level(heading: str, names: list[str]) -> str:
    """Return the key for a level of an index: its name if that is an id or an end, and else -."""
    column = column_named(heading)
    is_new = column not in map(column_named, names)
    return heading if column and column.key in (*KEY_COLUMNS, "counter") and is_new else "-"


def _check_against_headings(found: ColumnMap) -> None:
    """Record an ambiguity if --columns gives a key to one column, and another has that heading."""
    headed = {k: column_named(found.table.heading(k)) for k in found.columns}
    roles = {k: column.role for k, column in headed.items() if column and column.of in _KINDS}
    for k, column in found.columns.items():
        if column.role in roles.values() and roles.get(k, column.role) != column.role:
            cause = f"--columns takes {quoted(found.table.heading(k))} as {our_key(column.key)}"
            found.ambiguities.append(f"{cause}, but another column has that heading")


def _named_by_the_user(name: str, heading: str, units: StatedUnits) -> Column:
    column = _ONLY_IN_THE_FLAG.get(name) or column_named(name)
    if names_a_magnitude(name):
        raise InputError(f"--columns: {ONLY_A_MAGNITUDE}")
    if column is None or column.of == "setting":
        hint = suggestion(name, ["bus", "branch", *BUS, *BRANCH])
        raise InputError(f"--columns: unknown key {quoted(name)}{hint}")
    if column.key == "type":
        return Column("branch", "closed")
    headed = unit_in(heading) if unit_in(heading) in UNITS.get(column.key, ()) else ""
    if column.unit in _OUR_UNITS:
        return column._replace(unit=headed or units.of_quantity(column.key) or column.unit)
    return column._replace(unit=column.unit or headed)


def _completed(found: ColumnMap, units: StatedUnits) -> ColumnMap:
    """Drop the skipped columns, assign each id to buses or branches, and apply --units."""
    for k in found.positions(SKIP.key):
        found.passed_over.add(k)
        del found.columns[k]
    for k in [*found.positions("id"), *found.positions("counter")]:
        if not found.columns[k].of:
            _settle_id(found, k)
    for k, column in found.columns.items():
        if not column.unit:
            found.columns[k] = column._replace(unit=units.of_quantity(column.key))
    if found.per_length and "length" not in found.keys and found.given is None:
        _find_length(found)
    return found


def _find_length(found: ColumnMap) -> None:
    """Use an unread column as the length, if it is the only one with a unit of length."""
    units = {k: unit_in(found.table.heading(k)) for k in found.unread}
    in_lengths = [k for k, unit in units.items() if unit in UNITS["length"]]
    if len(in_lengths) == 1:
        (k,) = in_lengths
        found.unread.remove(k)
        found.columns[k] = Column("branch", "length", units[k])
        found.doubted.add(k)


def _settle_id(found: ColumnMap, k: int) -> None:
    """Decide whether a column headed "id" or "No." names buses or branches.

    It belongs to the columns after it, and is dropped if those have an id of their own.
    """
    after = [column for j, column in found.columns.items() if j > k and column.of]
    before = [column for j, column in found.columns.items() if j < k and column.of]
    neighbours = after + before
    own = Column(neighbours[0].of if neighbours else "bus", "id")
    is_of_a_load = own.of == "bus"  # so in "id, bus, p, q" it numbers the loads
    if own in neighbours and (found.columns[k].key == "counter" or is_of_a_load):
        del found.columns[k]
        found.skipped.append(k)
    else:
        found.columns[k] = own
    found.doubted.add(k)
