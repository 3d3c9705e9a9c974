"""Loading a case from any source. The readers are imported only when a source needs them."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from reconfref.domain.additions import Addition, ratings
from reconfref.domain.case import Case
from reconfref.domain.conditions import prefixed
from reconfref.errors import ArgumentError, InputError
from reconfref.formats import json_case
from reconfref.formats.bundled import (
    bundled_document,
    bundled_file,
    bundled_name,
)
from reconfref.formats.diagnosis import implausibility
from reconfref.formats.options import DECLINABLE, File, ReadOptions
from reconfref.formats.repairs import repaired
from reconfref.formats.tables.cells import identifiers
from reconfref.helpers.keywords import IDS, Kind, checked, documenting, require
from reconfref.helpers.messages import naming, one_line, quoted

CaseSource: TypeAlias = File | Sequence[File] | Mapping[str, Any] | ModuleType
"""A bundled name, one or more paths, data in memory, a pandapower net, or opendssdirect."""

_FILE = Kind("a path", lambda value: isinstance(value, str | os.PathLike))
_FROM_TEXT: dict[str, Callable[[str], Any]] = {  # a blank of a proposal is filled in as text
    "base_kv": float,
    "base_kva": float,
    "open": identifiers,
}


@documenting(ReadOptions)
def load_case(source: CaseSource, **keywords: Any) -> Case:
    """Read a bundled case by name, a file, a list of files that make one case, or data in memory.

    In memory, that is a dictionary of tables by their names, a PYPOWER case, our JSON case, a
    pandapower net, or the module opendssdirect with a circuit compiled.

    `case.origin.notes` names whatever was skipped. The keywords supply what a file lacks, or
    replace what it has. One that does not apply to the file's format is an InputError.
    """
    options = _options(keywords)
    if isinstance(source, Mapping) or hasattr(source, "itertuples") or hasattr(source, "Circuit"):
        return _from_memory(source, options)
    files = _files(source)
    if len(files) == 1 and (name := bundled_name(files[0])):
        with naming(files[0]):
            case = json_case.with_options(bundled_document(name), options).build(name)
        case = _noting_an_alias(case, files[0])
    else:
        from reconfref.formats.files import read_files

        case = read_files(files, options)
    with naming(files[0] if len(files) == 1 else None):
        return _with_options_applied(case, options)


def _from_memory(source: Any, options: ReadOptions) -> Case:
    """Read a dictionary, a data frame or an OpenDSS circuit. Messages name keywords, not flags."""
    from reconfref.formats.memory import note_in_keywords, speaking_in_keywords
    from reconfref.formats.objects import read_object

    with speaking_in_keywords():
        case = _with_options_applied(read_object(source, options), options)
    if case.origin.format == "pandapower":  # whose notes are the same as for its file
        return case
    return case.with_origin(notes=tuple(map(note_in_keywords, case.origin.notes)))


def _options(keywords: dict[str, Any]) -> ReadOptions:
    """Check the keywords. Accept any iterable for a list, and a text for a list of one item."""
    for name in DECLINABLE:
        if isinstance(keywords.get(name), str) and keywords[name] == "-":
            del keywords[name]
    for name, read in _FROM_TEXT.items():
        if isinstance(keywords.get(name), str):
            with suppress(ValueError):  # then the check below names the keyword
                keywords[name] = read(keywords[name])
    for name in ("open", "substations", "columns", "add_generator", "add_capacitor"):
        if IDS.fits(keywords.get(name)):
            keywords[name] = [_without_numpy(item) for item in keywords[name]]
        elif isinstance(keywords.get(name), str) and name != "open":
            keywords[name] = [keywords[name]]
    if keywords.get("columns") == []:
        del keywords["columns"]
    return checked(ReadOptions, keywords)


def _without_numpy(item: Any) -> Any:
    """Convert a NumPy number or text to the Python type. Return any other value unchanged."""
    if getattr(item, "ndim", None) != 0:
        return item
    value = item.item()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _files(source: Any) -> list[File]:
    files = list(source) if IDS.fits(source) else [source]
    if not files:
        raise InputError("no case is named")
    for file in files:
        if not _FILE.fits(file):
            kinds = "a name, a path, a list of paths or a dictionary of tables"
            raise ArgumentError(f"a case is {kinds}, not {quoted(file)}")
    return files


def _noting_an_alias(case: Case, source: File) -> Case:
    if bundled_name(source) in (None, source):
        return case
    return case.noting(f"{source} is taken as {case.name}: {case.source}")


def _with_options_applied(case: Case, options: ReadOptions) -> Case:
    """Apply the repairs and the user's changes to the case, and note implausible data.

    A pandapower grid is repaired before it is switched, because a result is written back to the
    switches as its file has them.
    """
    is_a_grid = case.origin.format == "pandapower"
    if is_a_grid:
        from reconfref.formats.pandapower.restrictions import with_restrictions

        case = with_restrictions(repaired(case, options))
    if options.substation_pu is not None:
        with naming("--substation-pu"):
            case = case.with_substation_pu(options.substation_pu)
    if options.load_factor is not None:
        case = case.with_load_factor(options.load_factor)
    generators, capacitors = options.add_generator or (), options.add_capacitor or ()
    typed = ratings(case.network, generators, capacitors, options.capacitors == "shunt")
    added = [rating.addition() for rating in typed]
    case = case.with_additions(added).noting(*_misread_power_factors(added))
    case = case.with_origin(ratings=(*case.origin.ratings, *typed))
    if options.open is not None:
        case = case.with_open(options.open)
    if not is_a_grid:
        case = repaired(case, options)
    if not added and (warning := implausibility(case)):  # generation may rightly cancel the loss
        case = case.with_origin(notes=(warning, *case.origin.notes))
    return case


def _misread_power_factors(added: list[Addition]) -> Iterator[str]:
    """Yield a note for each generator whose kvar look like a power factor."""
    for each in added:
        if each.kind == "generator" and 0.5 < each.kva.imag <= 1 < each.kva.real / 10:
            figure = f"{each.kva.imag:g}"
            yield f"{figure} is read as kvar; for a power factor, write pf{figure}"


def with_profile(case: Case, source: File, decimal: str | None = None) -> Case:
    """Return the case with a profile from a table, or with the year inside a SimBench grid."""
    from reconfref.formats.pandapower import simbench
    from reconfref.formats.profiles import table as profile_table

    require("profile", source, _FILE)
    notes: list[str] = []
    with naming(source):
        if source == "simbench":
            profile = simbench.read(case, notes)
        else:
            profile = profile_table.read(Path(source), case, decimal, notes)
    notes = [prefixed(f"{one_line(source)}: ", note) for note in notes]
    return replace(case, profile=profile).noting(*notes)


def path_of(source: File) -> Path:
    """Return the file that a name or a path stands for."""
    name = bundled_name(source)
    return bundled_file(name) if name else Path(source)
