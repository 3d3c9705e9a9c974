"""Looking at the ids in the tables before the columns are named, to find loops and odd rows.

A survey gives no column its meaning. It only decides which further flags a proposal must hold.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from reconfref.formats.tables.cells import as_name, as_text, figure
from reconfref.formats.tables.relevance import names_periods
from reconfref.formats.tables.table import Table, is_total

MOST_COLUMNS = 12  # of ids in one table that are tried as the two ends of a branch

Ends = tuple[list[str], list[str]]  # two columns that could be the ends of the branches


class Survey(NamedTuple):
    """What the ids show. Each finding may need a flag in the proposed command."""

    has_loops: bool = True
    repeated: Sequence[str] = ()  # the buses that have several rows in some table
    unlisted: Sequence[str] = ()  # the buses that have no row in some table
    has_periods: bool = False  # the rows of some table may be those of several periods


def surveyed(tables: list[Table]) -> Survey:
    """Survey the tables for each pair of columns that could be the ends of the branches."""
    ids = {table: _columns_of_ids(table) for table in tables}
    lengths: dict[int, list[list[str]]] = defaultdict(list)  # vectors of one length go together
    groups = []
    for table, columns in ids.items():
        if len(table.columns()) == 1:
            lengths[len(table.rows)] += columns
        else:
            groups.append(columns)
    pairs = [pair for each in (*groups, *lengths.values()) for pair in combinations(each, 2)]
    links = [pair for pair in pairs if all(one != other for one, other in zip(*pair))]
    graphs = [pair for pair in links if _could_be_a_network(*pair)]
    if not graphs:
        return Survey()
    rows = max(len(starts) for starts, _ in graphs)
    largest = [pair for pair in graphs if 2 * len(pair[0]) > rows]
    surveys = [_against(pair, links, groups) for pair in largest]
    return Survey(
        any(each.has_loops for each in surveys),
        [name for each in surveys for name in each.repeated],
        [name for each in surveys for name in each.unlisted],
        _some_table_lists_periods(ids, largest),
    )


def _some_table_lists_periods(ids: dict[Table, list[list[str]]], pairs: list[Ends]) -> bool:
    """Return whether some table lists the buses of a pair of ends over several periods.

    For a pair that is unlikely to be the ends, only a table with a heading such as Hour counts.
    """
    likeliest = _most_varied(pairs)
    for starts, ends in pairs:
        others = [table for table, columns in ids.items() if starts not in columns]
        if (starts, ends) not in likeliest:
            others = [table for table in others if _has_a_heading_of_periods(table)]
        if any(_lists_periods(table, {*starts, *ends}) for table in others):
            return True
    return False


def _most_varied(pairs: list[Ends]) -> list[Ends]:
    """Return the pairs of columns in which both columns name the most buses.

    A column of buses beside a constant column looks like a star, but is seldom the network.
    """
    variety = [min(len(set(starts)), len(set(ends))) for starts, ends in pairs]
    most = max(variety)
    return [pair for pair, count in zip(pairs, variety) if count == most]


def _lists_periods(table: Table, buses: set[str]) -> bool:
    """Return whether some column of a table names these buses, in rows that may be periods."""
    for k, cells in table.columns().items():
        names = {as_name(cell) for cell in cells}
        if len(names) > 2 and names <= buses and may_be_periods(table, k):
            return True
    return False


def may_be_periods(table: Table, bus_column: int) -> bool:
    """Return whether some bus has several rows, and another column could name their periods.

    That column has a heading such as Hour. Or it has a different value in each row of a bus, and
    has no more values than one bus has rows.
    """
    buses = table.cells(bus_column)
    most_rows = max(Counter(filter(as_text, buses)).values(), default=0)
    if most_rows < 2:
        return False
    for k in table.columns():
        cells = table.cells(k)
        numbers = set(map(figure, cells))
        is_an_amount = 0 in numbers and 1 not in numbers  # such as a capacitor at one bus
        tells_rows_apart = len(set(zip(buses, cells))) == len(buses)
        if tells_rows_apart and len(set(cells)) <= most_rows and not is_an_amount:
            return True
    return _has_a_heading_of_periods(table)


def _has_a_heading_of_periods(table: Table) -> bool:
    return any(names_periods(table.heading(k)) for k in table.columns())


def _could_be_a_network(starts: list[str], ends: list[str]) -> bool:
    """Return whether two columns name about as many buses as a tree with these rows has."""
    buses = len({*starts, *ends})
    return (
        len(starts) == len(ends) and len(starts) / 2 < buses <= len(starts) + 1 + len(starts) // 8
    )


def _against(ends: Ends, links: list[Ends], groups: list[list[list[str]]]) -> Survey:
    """Survey the tables as if these two columns were the ends of the branches."""
    buses = {*ends[0], *ends[1]}
    others = [group for group in groups if not any(column is ends[0] for column in group)]
    other_columns = [column for group in others for column in group if set(column) <= buses]
    has_ties = any(one in other_columns and other in other_columns for one, other in links)
    repeated: list[str] = []
    unlisted: list[str] = []
    for column in other_columns:
        counts = Counter(column)
        several = [name for name, count in counts.items() if count > 1]
        if 2 * len(several) <= len(counts):  # more would be hours, and no list of loads
            repeated += several
            unlisted += sorted(buses.difference(counts))
    return Survey(has_ties or len(ends[0]) >= len(buses), repeated, unlisted)


def _columns_of_ids(table: Table) -> list[list[str]]:
    """Return the filled cells of each column that holds only whole numbers or words."""
    rows = [row for row in table.rows if not is_total(row)]
    rows = [row for row in rows if not all(figure(cell) == 0 for cell in row.cells)]
    found = []
    for cells in Table(rows).columns().values():
        numbers = [number for number in map(figure, cells) if number is not None]
        if all(number.is_integer() and number >= 0 for number in numbers):
            found.append([as_name(cell) for cell in cells])
    return found[:MOST_COLUMNS]
