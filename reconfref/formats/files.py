"""Choosing a reader for each file of a case, by its content and its suffix."""

import os
import re
from pathlib import Path

from reconfref.domain.case import Case
from reconfref.domain.conditions import Unread, prefixed
from reconfref.errors import InputError, listing
from reconfref.formats import json_case
from reconfref.formats.bundled import (
    BUNDLED,
    bundled_document,
    bundled_name,
    names_a_size,
)
from reconfref.formats.json_text import parse_json
from reconfref.formats.matlab import mat, matpower, script
from reconfref.formats.matlab.interpreter import Workspace, interpret
from reconfref.formats.options import File, ReadOptions, UnstatedError
from reconfref.formats.pandapower import reader as pandapower
from reconfref.formats.pandapower.document import is_file_of_a_net
from reconfref.formats.raw_case import RawCase
from reconfref.formats.refusals import refuse_blocks, refuse_programs
from reconfref.formats.tables import ampl, json_records, reds, xlsx
from reconfref.formats.tables.cells import Line, figure
from reconfref.formats.tables.headings import is_header
from reconfref.formats.tables.read import read as read_tables
from reconfref.formats.tables.settings import setting_named
from reconfref.formats.tables.sheets import read_sheets
from reconfref.formats.tables.split import split
from reconfref.formats.tables.table import Contents, Table
from reconfref.formats.text import check_text_size, decode_text, read_bytes
from reconfref.helpers.messages import naming, one_line, quoted, suggestion


def read_files(files: list[File], options: ReadOptions) -> Case:
    """Return the case that one file holds, or that the tables of several files make."""
    if len(files) > 1:
        return _read_several(files, options)
    (file,) = files
    with naming(file):
        part = _read(file, options, is_alone=True)
        if isinstance(part, RawCase):
            return part.build(Path(file).stem)
        return _case_of_tables([(file, part)], options)


def _read_several(files: list[File], options: ReadOptions) -> Case:
    """Join the tables of several files. If one cannot be read, propose flags for the others."""
    parts = []
    failures: dict[File, InputError] = {}
    for file in files:
        try:
            with naming(file):
                parts.append((file, _tables_of(file, options)))
        except InputError as error:
            if not os.path.exists(file):
                raise
            failures[file] = error
    if not failures:
        return _case_of_tables(parts, options)
    refusal = UnstatedError("\n".join(map(str, failures.values())))
    try:
        _case_of_tables(parts, options)
    except UnstatedError as on_the_rest:
        names = listing([str(file) for file in failures])
        remark = f"The proposal leaves out {names}. Check that the network needs nothing from it."
        refusal = UnstatedError(str(refusal), on_the_rest.proposal, [*on_the_rest.remarks, remark])
        refusal.files_left_out = list(failures)
    except InputError:
        pass  # the other files hold no table, so there is nothing to propose
    raise refusal


def _tables_of(file: File, options: ReadOptions) -> Contents:
    part = _read(file, options, is_alone=False)
    if not isinstance(part, Contents):
        raise InputError("this is a whole case, and cannot be joined with other files")
    if not part.tables:
        _skip_unknown_settings(part)
    return part


def _skip_unknown_settings(part: Contents) -> None:
    """Make a condition of each unknown setting in a side file. A proposal may use its number."""
    for place, name, values in part.settings:
        if not setting_named(name):
            part.notes.append(Unread(f"{place}: did not read the setting {quoted(name)}"))
            if len(values) == 1 and (number := figure(values[0])) is not None:
                part.scalars[name] = number
    part.settings = [setting for setting in part.settings if setting_named(setting.name)]


def _case_of_tables(parts: list[tuple[File, Contents]], options: ReadOptions) -> Case:
    options.accept("table")
    name = Path(parts[0][0]).stem if parts else ""
    return read_tables(_joined(parts), options, name)


def is_json(path: Path, data: bytes) -> bool:
    """Return whether a file is JSON, by its suffix or by how it begins."""
    start = data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return path.suffix.lower() in (".json", ".jsonl") or start.startswith((b"{", b"[{"))


def _read(source: File, options: ReadOptions, is_alone: bool) -> RawCase | Contents:
    """Return a raw case if the file holds a whole case. Otherwise return the file's tables."""
    if name := bundled_name(source):
        return json_case.with_options(bundled_document(name), options)
    path = Path(source)
    if not os.path.exists(path):
        hint = _nearest(path) or f"; the bundled cases are {', '.join(BUNDLED)}"
        raise InputError(f"no such case or file{hint}")
    data = read_bytes(path)
    if mat.is_mat(data):
        return _of_matlab(mat.read(data), "", options)
    if xlsx.is_workbook(data):
        return _of_sheets(data)
    text = decode_text(data)
    suffix = path.suffix.lower()
    if is_json(path, data) and suffix != ".ipynb":
        return _of_json(text, options, is_alone)
    check_text_size(text)
    if suffix != ".m":
        refuse_programs(suffix, text)
    if _is_matlab(suffix, text):
        return _of_matlab(interpret(text, options.skip_code), text, options)
    if ampl.is_ampl(text):
        return ampl.read(text)
    if reds.is_reds(text):
        return reds.read(text)
    refuse_blocks(text)
    contents = _of_sheets(data)
    if suffix == ".m":
        contents.usual_mark = "."
    return contents


def _of_sheets(data: bytes) -> Contents:
    contents = Contents()
    sheets = read_sheets(data, is_header, contents.notes)
    for name, lines in sheets.rows.items():
        split(lines, contents, name, sheets.aligned)
    contents.usual_mark = sheets.usual_mark
    return contents


def _of_matlab(workspace: Workspace, text: str, options: ReadOptions) -> RawCase | Contents:
    struct = matpower.struct_of(workspace)
    if options.columns or struct is None:
        return script.contents_of(workspace)
    options.accept("matpower")
    return matpower.read(workspace, struct, options, text)


def _is_matlab(suffix: str, text: str) -> bool:
    """Return whether a text is MATLAB. A file of bare numbers is a table, even if named .m."""
    if suffix == ".m":
        return bool(re.search(r"(?m)^[^%#\n=]*+=", text))
    is_other = suffix in (".json", ".csv", ".tsv")
    return not is_other and bool(re.search(r"mpc\.baseMVA|(?m:^[ \t]*+[\w.]++ *+= *+\[)", text))


def _of_json(text: str, options: ReadOptions, is_alone: bool) -> RawCase | Contents:
    data = parse_json(text)
    if is_file_of_a_net(data):
        options.accept("pandapower")
        data = parse_json(text, float)  # so that 50.0 is written back as 50.0
        return pandapower.read(data.get("_object"), data, options)
    if not json_case.is_ours(data):
        contents = json_records.read(data)
        if contents.tables or not is_alone:
            return contents
    return json_case.with_options(data, options)


def _joined(parts: list[tuple[File, Contents]]) -> Contents:
    """Join the contents of files. If they are several, each place begins with its file's name."""
    whole = Contents()
    for file, part in parts:
        start = f"{one_line(file)}: " if len(parts) > 1 else ""
        whole.scalars |= part.scalars
        if start and not (part.tables or part.settings or part.scalars):
            whole.notes.append(Unread(f"{start}skipped this file, which holds no table"))
            continue
        for table in part.tables:
            for shape in (table, *table.other_shapes):
                _locate(shape, os.fspath(file), start)
        whole.tables += part.tables
        whole.settings += [each._replace(place=start + each.place) for each in part.settings]
        whole.notes += [prefixed(start, note) for note in part.notes]
    marks = {part.usual_mark for _, part in parts if part.tables}
    whole.usual_mark = marks.pop() if len(marks) == 1 else ""
    return whole


def _locate(table: Table, file: str, start: str) -> None:
    table.file = file
    if start:
        table.rows = [Line(start + place, cells) for place, cells in table.rows]
    if table.header:
        table.header = Line(start + table.header.place, table.header.cells)


def _nearest(path: Path) -> str:
    if names_a_size(path.name):
        return ""
    try:
        neighbours = sorted(os.listdir(path.parent))
    except (OSError, ValueError):
        neighbours = []
    return suggestion(path.name, [*BUNDLED, *neighbours])
