"""The flags that a proposal holds for buses with several rows, with no row, or with no branch."""

from collections import Counter

from reconfref.formats.options import ReadOptions
from reconfref.formats.raw_case import RawCase, is_a
from reconfref.formats.tables.cells import as_name, figure
from reconfref.formats.tables.columns import KEY_COLUMNS, ColumnMap
from reconfref.formats.tables.survey import Survey, may_be_periods
from reconfref.formats.tables.table import Proposal
from reconfref.network import Id

_ON_PERIODS = (
    "Some buses have several rows, which may be periods. Keep the rows of one period only, "
    "or add the rows up yourself if they are loads at the same time."
)


def propose_row_flags(
    survey: Survey,
    raw: RawCase | None,
    maps: list[ColumnMap],
    options: ReadOptions,
    proposal: Proposal,
) -> None:
    """Add the flags that the rows need. Rows that may be periods are never added up."""
    bus_tables = [each for each in maps if "id" in each.keys_of("bus")]
    repeated = list(survey.repeated)
    unlisted = list(survey.unlisted)
    has_periods = survey.has_periods or any(map(_has_periods, bus_tables))
    if raw and bus_tables:
        counts = Counter(str(bus.get("id")) for _, bus in raw.buses)
        several = {name for name, count in counts.items() if count > 1}
        in_one_table = {name for each in bus_tables for name in _repeated_in(each)}
        has_periods |= not several <= in_one_table  # each table may hold one period
        repeated += several
        unlisted += _buses_without_a_row(raw)
    if has_periods and not options.add_loads:
        proposal.remarks.append(_ON_PERIODS)
    elif repeated and not options.add_loads:
        proposal.flags["add_loads"] = True
        proposal.remarks.append("--add-loads adds up the loads of a bus that has several rows.")
    if unlisted and not options.add_buses:
        proposal.flags["add_buses"] = True
        proposal.remarks.append("--add-buses takes a bus that has no row as unloaded.")
    unloaded = {name for each in bus_tables for name in _unloaded_buses(each)}
    idle = unloaded - _possible_ends(maps)
    if idle and not options.drop_unloaded:
        proposal.flags["drop_unloaded"] = True
        proposal.remarks.append("--drop-unloaded leaves out an unloaded bus that nothing feeds.")


def branches_of(raw: RawCase | None) -> list[tuple[Id, Id, Id]]:
    """Return the id and the two ends of each branch that has them."""
    rows = [row.values for row in raw.branches] if raw else []
    readable = [row for row in rows if all(is_a("id", row.get(key)) for key in KEY_COLUMNS)]
    return [(row["id"], row["from"], row["to"]) for row in readable]


def unfed_buses(raw: RawCase) -> list[Id]:
    """Return the unloaded buses at which branches only start."""
    branches = branches_of(raw)
    loaded = {str(bus.get("id")) for _, bus in raw.buses if bus.get("p_kw")}
    fed = loaded.union(str(end) for _, _, end in branches)
    return list(dict.fromkeys(start for _, start, _ in branches if str(start) not in fed))


def _buses_without_a_row(raw: RawCase) -> list[str]:
    """Return the buses that are in no table of buses. Return none if an id may be misspelt."""
    listed = {str(bus.get("id")) for _, bus in raw.buses}
    ends = {str(bus) for branch in branches_of(raw) for bus in branch[1:]}
    if not listed <= ends:
        return []
    return sorted(ends.difference(listed, map(str, unfed_buses(raw))))


def _bus_column(found: ColumnMap) -> int:
    return next(k for k, column in found.columns.items() if column.role == ("bus", "id"))


def _names(found: ColumnMap, k: int) -> list[str]:
    return [as_name(cell) for cell in found.table.cells(k)]


def _repeated_in(found: ColumnMap) -> list[str]:
    counts = Counter(filter(None, _names(found, _bus_column(found))))
    return [name for name, count in counts.items() if count > 1]


def _has_periods(found: ColumnMap) -> bool:
    buses = set(_names(found, _bus_column(found)))
    are_mostly_repeated = 2 * len(_repeated_in(found)) > len(buses)
    return are_mostly_repeated or may_be_periods(found.table, _bus_column(found))


def _unloaded_buses(found: ColumnMap) -> set[str]:
    """Return the buses of a table whose powers are all 0."""
    powers = found.positions("p", "q", "s")
    unloaded = set()
    for name, row in zip(_names(found, _bus_column(found)), found.table.rows):
        if powers and all(figure(row.cell(k)) == 0 for k in powers):
            unloaded.add(name)
    return unloaded - {"", "0"}  # a row of zeros is padding


def _possible_ends(maps: list[ColumnMap]) -> set[str]:
    """Return the buses at the ends of the branches.

    If the two columns of ends are not known in a table, any of its unknown columns may hold them.
    """
    ends: set[str] = set()
    for each in maps:
        columns = each.positions("from", "to")
        if len(columns) < 2:
            columns += [k for k in each.table.columns() if k not in each.columns]
        for k in columns:
            ends.update(_names(each, k))
    return ends
