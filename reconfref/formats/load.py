"""Finding a case by name or path, and choosing a reader for each of its files."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from reconfref.errors import InputError
from reconfref.formats import json_case
from reconfref.formats.case import Case
from reconfref.formats.draft import Draft
from reconfref.formats.json_text import parse_json
from reconfref.formats.matlab import mat, matpower, script
from reconfref.formats.matlab.interpreter import interpret
from reconfref.formats.pandapower import reader as pandapower
from reconfref.formats.pandapower import simbench
from reconfref.formats.pandapower.document import is_file_of_a_net, is_net
from reconfref.formats.repairs import repaired
from reconfref.formats.tables import ampl, delimited, reds, xlsx
from reconfref.formats.tables import profile as profile_table
from reconfref.formats.tables.cells import Line
from reconfref.formats.tables.headings import is_header
from reconfref.formats.tables.read import read as read_tables
from reconfref.formats.tables.table import Contents, split
from reconfref.formats.text import decode_text, naming, one_line, read_bytes, suggestion
from reconfref.formats.told import Told
from reconfref.network import Id

BUNDLED = ("14bus", "33bus", "84bus", "136bus")

_PACKAGE = Path(__file__).parent.parent
CASES = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"
"""The bundled data: inside the package once installed, beside it in a clone."""

File: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = File | Sequence[File] | Mapping[str, Any]
"""A bundled name, a path, several paths, or a pandapower net."""

_FOR_TABLES = ("columns", "capacitors", "add_loads", "add_buses")


def load_case(
    source: Source,
    *,
    substations: Iterable[Id] | None = None,
    open: Iterable[Id] | None = None,
    columns: str | Iterable[str] | None = None,
    **keywords: Any,
) -> Case:
    """Read a bundled case by name, a file, a list of files that make one case, or a net.

    The keywords, which are those of `Told`, supply what a file lacks or replace what it has.
    `case.origin.notes` names whatever was skipped.
    """
    told = Told(
        substations=None if substations is None else list(substations),
        open=open if open is None or isinstance(open, str) else list(open),
        columns=(columns,) if isinstance(columns, str) else tuple(columns or ()),
        **keywords,
    )
    if is_net(source):
        return _finished(pandapower.read(source, None, told).build("net"), told)
    files = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not files:
        raise InputError("no case is named")
    parts = []
    for file in files:
        with naming(file):
            parts.append(part := _read(file, told))
            if len(files) > 1 and not isinstance(part, Contents):
                raise InputError("this is a whole case, and cannot be joined with other files")
    name = Path(files[0]).stem
    with naming(files[0] if len(files) == 1 else None):
        if isinstance(parts[0], Draft):
            case = parts[0].build(name)
        else:
            case = read_tables(_joined(files, parts), told, name)
        return _finished(case, told)


def _finished(case: Case, told: Told) -> Case:
    case = case if told.open is None else case.with_open(told.open)
    if case.origin.grid:
        return case
    told.refuse("this file, in which the column switchable says it", "switch_every_line")
    return repaired(case, told)


def with_profile(case: Case, source: File, decimal: str | None = None) -> Case:
    """Return the case with a profile from a table, or with the year inside a SimBench grid."""
    notes: list[str] = []
    with naming(source):
        if source == "simbench":
            profile = simbench.read(case.origin.grid, case.network)
        else:
            profile = profile_table.read(Path(source), case.network, decimal, notes)
    return replace(case, profile=profile).noting(*(f"{one_line(source)}: {note}" for note in notes))


def path_of(source: File) -> Path:
    return CASES / f"{source}.json" if source in BUNDLED else Path(source)


def is_json(path: Path, data: bytes) -> bool:
    start = data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return path.suffix.lower() in (".json", ".jsonl") or start.startswith((b"{", b"[{"))


def _read(source: File, told: Told) -> Draft | Contents:
    """Return a whole case as a draft, or else the file's tables."""
    if not os.path.exists(path := path_of(source)):
        hint = _nearest(path) or f"; the bundled cases are {', '.join(BUNDLED)}"
        raise InputError(f"no such case or file{hint}")
    data, contents, suffix = read_bytes(path), Contents(), path.suffix.lower()
    if xlsx.is_workbook(data):
        for name, lines in xlsx.read(data, contents.notes).items():
            split(lines, contents, name)
        return contents
    text = "" if mat.is_mat(data) else decode_text(data)
    if not text or _is_matlab(suffix, text):
        workspace = interpret(text, told.skip_code) if text else mat.read(data)
        if not told.columns and (struct := matpower.struct_of(workspace)):
            told.refuse("a MATPOWER file", *_FOR_TABLES)
            return matpower.read(workspace, struct, told, text)
        return script.contents_of(workspace)
    if is_json(path, data):
        return _json_draft(text, told)
    if suffix == ".dss" or re.search(r"(?im)^[ \t]*+new\s++(object=)?\"?(circuit|line)\.", text):
        raise InputError(
            "an OpenDSS script, which is not read, since it models each phase. Put its lines (with "
            "r1 and x1 times the length) and its loads into two tables, or convert it to pandapower"
        )
    if ampl.is_ampl(text) or reds.is_reds(text):
        return ampl.read(text) if ampl.is_ampl(text) else reds.read(text)
    lines, delimiter = delimited.read(text, is_header)
    split(lines, contents, aligned=delimiter != delimited.SPACES)
    contents.usual_mark = "." if delimiter == "," or suffix == ".m" else ""
    return contents


def _is_matlab(suffix: str, text: str) -> bool:
    """A file of bare numbers is a table, even if it is named .m."""
    if suffix == ".m":
        return bool(re.search(r"(?m)^[^%#\n=]*+=", text))
    is_other = suffix in (".json", ".csv", ".tsv")
    return not is_other and bool(re.search(r"mpc\.baseMVA|(?m:^[ \t]*+[\w.]++ *+= *+\[)", text))


def _json_draft(text: str, told: Told) -> Draft:
    told.refuse("a JSON file", "units", *_FOR_TABLES)
    if "pandapowerNet" in text and is_file_of_a_net(data := parse_json(text, float)):
        return pandapower.read(data.get("_object"), data, told)
    draft = json_case.read(parse_json(text))
    draft.take(told)
    return draft


def _joined(files: list[File], parts: list[Any]) -> Contents:
    """Join the contents of several files, each place then beginning with its file's name."""
    whole = Contents()
    for file, part in zip(files, parts):
        start = f"{one_line(file)}: " if len(files) > 1 else ""
        if start and not (part.tables or part.settings):
            raise InputError(f"{start}found no table")
        for table in part.tables:
            table.file = os.fspath(file)
            if start:
                table.rows = [Line(start + place, cells) for place, cells in table.rows]
                table.header = table.header and Line(start + table.place, table.header.cells)
        whole.tables += part.tables
        whole.settings += [s._replace(place=start + s.place) for s in part.settings]
        whole.notes += [start + note for note in part.notes]
        whole.hints |= part.hints
    marks = {part.usual_mark for part in parts}
    whole.usual_mark = marks.pop() if len(marks) == 1 else ""
    return whole


def _nearest(path: Path) -> str:
    try:
        neighbours = sorted(os.listdir(path.parent))
    except (OSError, ValueError):
        neighbours = []
    return suggestion(path.name, [*BUNDLED, *neighbours])
