"""Writing files safely. A file is written whole, and never replaces an input or a user's file."""

import os
import re
import shutil
import stat
from collections.abc import Iterable
from itertools import combinations, count
from pathlib import Path

from reconfref.errors import InputError
from reconfref.formats.text import MAX_FILE_BYTES

# How we begin a file of each kind. A file that begins otherwise is the user's, and is not replaced.
_FOR_READING = {
    "report": r'<!DOCTYPE html><html lang="en">.*\n.*\n<title>.*: reconfref</title>',
    "figure": r'<svg xmlns="[^"]*" viewBox=[^>]* style="min-width:\d+px" role="img" aria-label=',
    "JUnit XML file": r'<testsuites name="reconfref conform',
    "file of requests": r'\{"protocol": 1, "id": |(\d+ ){5}0 0 0 0 0\n',
}
_FOR_EDITING = {  # the user may have edited such a file, so an old one is kept as a backup
    "json case": r'\{\n  "format_version": 1,\n  "name": .*,\n(  "source": .*,\n)?  "base_kv": ',
    "csv case": r'"?setting"?,"?value"?\n"?format_version"?,',
    "tsv case": r'"?setting"?\t"?value"?\n"?format_version"?\t',
    "matpower case": r"function mpc = \w+\n% reconfref:",
    "opendss case": r"! An OpenDSS script, written by reconfref\n",
    "lp case": r"\\ Reconfiguration of .*\n\\ Arc 7f is branch row 7",
    "pandapower case": r"\{\t\n|\{(?s:.*)\n[ \t]{32}\n$",  # version 1.4 ended it with 32 blanks
    "table of runs": r"method,case,instance,seed,status,loss_kw,gap_pct,",
    "table of branches": r"id,from,to,closed,i_a,p_kw,q_kvar,loss_kw\n",
}
_STARTS = _FOR_READING | _FOR_EDITING


def check_destination(path: Path | None, kind: str, inputs: Iterable[object] = ()) -> None:
    """Raise if a path must not be written to. Commands also call this before any long work."""
    if path is None:
        return
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    if not os.access(path if os.path.isdir(path) else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: there is no permission for its folder")
    if not os.path.exists(path):
        return
    if not (path.is_dir() if kind == "folder" else path.is_file()):
        what = "folder" if kind == "folder" else "file"
        raise InputError(f"{path}: cannot be written: it is not a {what}")
    if any(os.path.exists(str(source)) and path.samefile(str(source)) for source in inputs):
        raise InputError(f"{path}: cannot be written: it is an input of this command")
    if kind != "folder":
        _check_replaceable(path, kind)


def _check_replaceable(path: Path, kind: str) -> None:
    """Raise if an existing file is in use, or does not begin like our files of this kind."""
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot be written: it is read-only")
    try:
        os.rename(path, path)  # this changes nothing, but Windows refuses it for an open file
        with path.open("rb") as file:
            text = file.read(MAX_FILE_BYTES).decode("utf-8-sig", errors="replace")
    except OSError as error:
        advice = "if another program such as Excel has it open, close it there"
        raise InputError(f"{path}: cannot be written: {error.strerror}; {advice}") from None
    if text and not re.match(_STARTS[kind], text.replace("\r", "")):
        way_out = "delete it, or choose another name"
        raise InputError(f"{path}: exists, and is no {kind} of ours; {way_out}")


def check_distinct(paths: Iterable[Path | None]) -> None:
    """Raise if two outputs of one command are the same file, under whatever names."""
    for one, other in combinations(filter(None, paths), 2):
        names = {os.path.normcase(os.path.realpath(path)) for path in (one, other)}
        both_exist = os.path.exists(one) and os.path.exists(other)
        if len(names) == 1 or (both_exist and one.samefile(other)):
            raise InputError(f"{other}: is named for two outputs")


def write_file(path: Path, text: str, kind: str) -> list[str]:
    """Replace a file in one step, so that a failure leaves no half-written one.

    Return a note for the user if the old file was kept as a backup.
    """
    content = text.encode(errors="replace")
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".reconfref-{os.getpid()}.tmp")
    notes = []
    try:
        target.parent.mkdir(exist_ok=True)
        check_destination(path, kind)
        try:
            draft.touch()
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.write_bytes(content)
            if kind in _FOR_EDITING and _holds_something_else(target, content):
                notes.append(f"the old {path} was different, and is kept as {_back_up(path)}")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return notes


def _holds_something_else(path: Path, content: bytes) -> bool:
    return path.exists() and path.read_bytes() not in (b"", content)


def _back_up(path: Path) -> Path:
    """Copy a file to NAME.1.bak, or to the first such name that is free. Return the copy's path."""
    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    backup = next(name for name in names if not os.path.lexists(name))
    shutil.copy2(path, backup)
    return backup
