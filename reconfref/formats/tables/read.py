"""Reading tables as a case, or raising an error that says what the tables do not state."""

from reconfref.domain.case import Case
from reconfref.domain.conditions import Unread
from reconfref.errors import InputError
from reconfref.formats.options import ReadOptions, UnstatedError
from reconfref.formats.raw_case import Faults
from reconfref.formats.tables.build import build
from reconfref.formats.tables.choose import ambiguities, choose, map_columns
from reconfref.formats.tables.proposal import preview, propose
from reconfref.formats.tables.table import Contents, Proposal


def read(contents: Contents, options: ReadOptions, default_name: str) -> Case:
    """Return the case, or raise an InputError that shows the tables, and any flags that help."""
    try:
        return _case(contents, options, default_name)
    except InputError as error:
        if not contents.tables:
            raise
        try:
            proposal = propose(contents, options)
        except InputError:  # the flags themselves are at fault
            proposal = Proposal()
        unread = [note for note in contents.notes if isinstance(note, Unread)]
        remarks = [*unread[:10], *preview(contents.tables), *proposal.remarks]
        raise UnstatedError(str(error), proposal.flags, remarks) from None


def _case(contents: Contents, options: ReadOptions, default_name: str) -> Case:
    maps, skipped = choose(list(map_columns(contents.tables, options).values()))
    unclear = Faults()
    for place, cause in ambiguities(maps, options):
        unclear.fault(place, cause)
    unclear.raise_faults()
    raw = build(contents, maps, options)
    raw.notes += skipped
    in_pu = any(column.unit == "pu" for each in maps for column in each.columns.values())
    return raw.build(default_name, needs_base_kva=in_pu)
