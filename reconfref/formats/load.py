"""Finding a case by name or path, and choosing a reader for each of its files."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from reconfref.errors import ArgumentError, InputError
from reconfref.formats import json_case
from reconfref.formats.case import Case
from reconfref.formats.json_text import parse_json
from reconfref.formats.keywords import IDS, Kind, checked, documenting, require
from reconfref.formats.matlab import mat, matpower, script
from reconfref.formats.matlab.interpreter import interpret
from reconfref.formats.options import ReadOptions
from reconfref.formats.pandapower import reader as pandapower
from reconfref.formats.pandapower import simbench
from reconfref.formats.pandapower.document import is_file_of_a_net, is_net
from reconfref.formats.raw_case import RawCase
from reconfref.formats.repairs import repaired
from reconfref.formats.tables import ampl, delimited, reds, xlsx
from reconfref.formats.tables import profile as profile_table
from reconfref.formats.tables.cells import Line
from reconfref.formats.tables.headings import is_header
from reconfref.formats.tables.read import read as read_tables
from reconfref.formats.tables.table import Contents, split
from reconfref.formats.text import decode_text, naming, one_line, read_bytes, suggestion

BUNDLED = ("14bus", "33bus", "84bus", "136bus")

_PACKAGE = Path(__file__).parent.parent
CASES = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"
"""The bundled data: inside the package once installed, beside it in a clone."""

File: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = File | Sequence[File] | Mapping[str, Any]
"""A bundled name, a path, several paths, or a pandapower net."""

_FILE = Kind("a path", lambda value: isinstance(value, str | os.PathLike))
_REPAIRS = ("drop_unloaded", "merge_parallel")
_BASES = ("base_kv", "base_kva", "substations")
_ACCEPTED = {  # for each format: its name in a message, and the options that it takes
    "json": ("a JSON file", (*_BASES, *_REPAIRS)),
    "table": (
        "a table",
        (*_BASES, *_REPAIRS, "columns", "units", "capacitors", "add_loads", "add_buses"),
    ),
    "matpower": ("a MATPOWER file", (*_REPAIRS, "base_kv", "units", "rate_a", "skip_code")),
    "pandapower": ("a pandapower network", ("switch_every_line",)),
}


@documenting(ReadOptions)
def load_case(source: Source, **keywords: Any) -> Case:
    """Read a bundled case by name, a file, a list of files that make one case, or a net.

    `case.origin.notes` names whatever was skipped. The keywords supply what a file lacks, or
    replace what it has. One that does not apply to the file's format is an InputError.
    """
    options = _options(keywords)
    if is_net(source):
        _accept("pandapower", options)
        return _finished(pandapower.read(source, None, options).build("net"), options)
    files = _files(source)
    parts = []
    for file in files:
        with naming(file):
            part = _read(file, options)
            if len(files) > 1 and not isinstance(part, Contents):
                raise InputError("this is a whole case, and cannot be joined with other files")
        parts.append(part)
    name = Path(files[0]).stem
    with naming(files[0] if len(files) == 1 else None):
        if isinstance(parts[0], RawCase):
            return _finished(parts[0].build(name), options)
        _accept("table", options)
        return _finished(read_tables(_joined(files, parts), options, name), options)


def _options(keywords: dict[str, Any]) -> ReadOptions:
    """Check the keywords. A list may come as any iterable, and a single `columns` as text."""
    if isinstance(keywords.get("columns"), str):
        keywords["columns"] = [keywords["columns"]]
    for name in ("open", "substations", "columns"):
        if IDS.fits(keywords.get(name)):
            keywords[name] = list(keywords[name])
    if keywords.get("columns") == []:
        del keywords["columns"]
    if isinstance(keywords.get("substations"), str):
        keywords["substations"] = [keywords["substations"]]
    return checked(ReadOptions, keywords)


def _files(source: Any) -> list[File]:
    files = list(source) if IDS.fits(source) else [source]
    if not files:
        raise InputError("no case is named")
    for file in files:
        if not _FILE.fits(file):
            raise ArgumentError(f"a case is a name, a path, a list of paths or a net, not {file!r}")
    return files


def _accept(format: str, options: ReadOptions) -> None:
    what, accepted = _ACCEPTED[format]
    options.allow_only(accepted, what)


def _finished(case: Case, options: ReadOptions) -> Case:
    if options.open is not None:
        case = case.with_open(options.open)
    return case if case.origin.grid else repaired(case, options)


def with_profile(case: Case, source: File, decimal: str | None = None) -> Case:
    """Return the case with a profile from a table, or with the year inside a SimBench grid."""
    require("profile", source, _FILE)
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


def _read(source: File, options: ReadOptions) -> RawCase | Contents:
    """Return a whole case as a raw case, or else the file's tables."""
    if not os.path.exists(path := path_of(source)):
        hint = _nearest(path) or f"; the bundled cases are {', '.join(BUNDLED)}"
        raise InputError(f"no such case or file{hint}")
    data = read_bytes(path)
    contents = Contents()
    suffix = path.suffix.lower()
    if xlsx.is_workbook(data):
        for name, lines in xlsx.read(data, contents.notes).items():
            split(lines, contents, name)
        return contents
    text = "" if mat.is_mat(data) else decode_text(data)
    if not text or _is_matlab(suffix, text):
        workspace = interpret(text, options.skip_code) if text else mat.read(data)
        if not options.columns and (struct := matpower.struct_of(workspace)):
            _accept("matpower", options)
            return matpower.read(workspace, struct, options, text)
        return script.contents_of(workspace)
    if is_json(path, data):
        return _json_case(text, options)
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


def _json_case(text: str, options: ReadOptions) -> RawCase:
    if "pandapowerNet" in text:
        data = parse_json(text, float)
        if is_file_of_a_net(data):
            _accept("pandapower", options)
            return pandapower.read(data.get("_object"), data, options)
    _accept("json", options)
    raw = json_case.read(parse_json(text))
    raw.take(options)
    return raw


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
