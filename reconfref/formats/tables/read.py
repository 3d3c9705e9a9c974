"""Tables to a case: give the columns their meaning, build the network, or ask."""

from reconfref.errors import InputError
from reconfref.formats.case import Case
from reconfref.formats.options import ReadOptions, UnstatedError
from reconfref.formats.tables.build import build
from reconfref.formats.tables.headings import UNITS
from reconfref.formats.tables.meaning import IMPEDANCES, POWERS, Meaning, meanings, missing
from reconfref.formats.tables.proposal import preview, propose
from reconfref.formats.tables.table import Contents

_MOST_DOUBTS = 12


def read(contents: Contents, options: ReadOptions, default_name: str) -> Case:
    """Return the case, or raise an InputError; with a proposal, if flags could mend it."""
    found, skipped = _needed(meanings(contents.tables, options))
    try:
        if doubts := _doubts(found, options):
            raise InputError("\n".join(doubts[:_MOST_DOUBTS]))
        raw = build(contents, found, options)
        raw.notes += skipped
        in_pu = any(column.unit == "pu" for m in found for column in m.columns.values())
        return raw.build(default_name, needs_base_kva=in_pu)
    except InputError as error:
        if not contents.tables or not (proposal := propose(contents, options)).flags:
            raise
        remarks = [*preview(contents.tables), *proposal.remarks]
        raise UnstatedError(str(error), proposal.flags, remarks) from None


def _needed(found: list[Meaning]) -> tuple[list[Meaning], list[str]]:
    """Leave out what the user skips, and unclear tables that the network does not need."""
    clear = [
        m for m in found if m.columns and not (m.table.optional and not m.given and missing(m))
    ]
    whole = {"from", "p"} <= {key for meaning in clear for key in meaning.keys}
    used_files = {meaning.table.file for meaning in clear}

    def is_skipped(meaning: Meaning) -> bool:
        if meaning.given:
            return not meaning.columns
        unneeded = meaning.table.optional and whole and meaning.table.file in used_files
        return unneeded and meaning not in clear

    notes = [
        f"{meaning.table.place}: skipped the table {meaning.table.name}".rstrip()
        for meaning in found
        if is_skipped(meaning)
    ]
    return [meaning for meaning in found if not is_skipped(meaning)], notes


def _doubts(found: list[Meaning], options: ReadOptions) -> list[str]:
    doubts = []
    for meaning in found:
        causes = [*meaning.doubts, *(() if meaning.doubts else missing(meaning))]
        if keys := [c.key for c in meaning.unitless if c.key in IMPEDANCES + POWERS]:
            causes.append(f"no unit is stated for {', '.join(keys)}; give --units, such as ohm,kw")
        for key in (c.key for c in meaning.unitless if c.key not in IMPEDANCES + POWERS):
            causes.append(
                f"no unit is stated for {key}; name it {key}_{next(iter(UNITS[key]))}, say"
            )
        if "capacitor" in meaning.keys and not options.capacitors:
            causes.append(
                "a capacitor gives fixed kvar, or is a shunt (as shunt_kvar, negative, would "
                "say); give --capacitors fixed or --capacitors shunt"
            )
        doubts += [f"{meaning.table.place}: {cause}" for cause in causes]
    keys = [key for meaning in found for key in meaning.keys]
    if not doubts and not {"from", "p"} <= set(keys):
        doubts.append(
            f"found no {'branch' if 'p' in keys else 'bus'} table: expected the headers "
            "'bus, p_kw, q_kvar' and 'branch, from, to, r_ohm, x_ohm, closed', in this file or "
            "in another that is named beside it"
        )
    return doubts
