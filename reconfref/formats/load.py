"""Finding a case by name or path, and choosing its reader."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from reconfref.errors import InputError
from reconfref.formats import json_case
from reconfref.formats.case import Case
from reconfref.formats.draft import Draft
from reconfref.formats.matlab import matpower
from reconfref.formats.tables import delimited, table, xlsx
from reconfref.formats.tables.headings import columns_of
from reconfref.formats.text import decode_text, one_line, read_bytes, suggestion
from reconfref.network import Id

BUNDLED = ("14bus", "33bus", "84bus", "136bus")

_PACKAGE = Path(__file__).parent.parent
CASES = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"
"""The bundled data: inside the package once installed, beside it in a clone."""

DECIMAL_MARKS = {None: None, "point": ".", "comma": ","}


def load_case(
    source: str | os.PathLike[str],
    *,
    base_kv: float | None = None,
    base_kva: float | None = None,
    substations: Iterable[Id] | None = None,
    open: Iterable[Id] | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Case:
    """Read a bundled case by name, or a JSON, MATPOWER, CSV, TSV or .xlsx file.

    The keywords supply what a file lacks, or replace what it has.
    """
    path = CASES / f"{source}.json" if source in BUNDLED else Path(source)
    with naming(source):
        if decimal not in DECIMAL_MARKS:
            raise InputError(f"decimal must be point or comma, not {decimal!r}")
        if not os.path.exists(path):
            hint = _nearest(path) or f"; the bundled cases are {', '.join(BUNDLED)}"
            raise InputError(f"no such case or file{hint}")
        data = read_bytes(path)
        if is_matpower(path, data):
            if base_kva is not None or substations is not None:
                raise InputError("--base-kva and --substation do not apply to a MATPOWER file")
            draft = matpower.read(decode_text(data), base_kv)
        else:
            draft = _draft(path, data, DECIMAL_MARKS[decimal])
            draft.override("base_kv", base_kv)
            draft.override("base_kva", base_kva)
            draft.override("substations", None if substations is None else list(substations))
        case = draft.build(default_name=path.stem)
        return case if open is None else case.with_open(open)


@contextmanager
def naming(file: object) -> Iterator[None]:
    """Put a file's name before each line of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        lines = [f"{one_line(file)}: {line}" for line in str(error).split("\n")]
        raise InputError("\n".join(lines)) from None


def is_matpower(path: Path, data: bytes) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".m" or (suffix not in (".json", ".csv", ".tsv") and b"mpc.baseMVA" in data)


def is_json(path: Path, data: bytes) -> bool:
    start = data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return path.suffix.lower() in (".json", ".jsonl") or start.startswith((b"{", b"[{"))


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an .xls or password-protected workbook; save it as plain .xlsx or .csv")
    return data.startswith(b"PK\x03\x04")


def _draft(path: Path, data: bytes, decimal: str | None) -> Draft:
    if is_workbook(data):
        return table.read(xlsx.read(data), decimal)
    if is_json(path, data):
        return json_case.read(json_case.parse_json(decode_text(data)))
    lines, delimiter = delimited.read(decode_text(data), columns_of)
    return table.read([lines], decimal, usual_mark="." if delimiter == "," else "")


def _nearest(path: Path) -> str:
    try:
        neighbours = sorted(os.listdir(path.parent))
    except (OSError, ValueError):
        neighbours = []
    return suggestion(path.name, [*BUNDLED, *neighbours])
