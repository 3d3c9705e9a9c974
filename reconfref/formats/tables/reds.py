"""The .pos files of REDS, the repository of distribution systems of Kavasseri and Ababei."""

import re

from reconfref.errors import InputError
from reconfref.formats.tables.cells import Cell, Line
from reconfref.formats.tables.table import Contents, Setting, Table
from reconfref.formats.text import lines_of, quoted

_SETTINGS = {".v_base": "base_kv", ".s_base": "base_mva", ".feeder_node_ids": "substations"}
_COUNTS = {".sectionalizing_count": ".branch", ".tie_count": ".tie"}
_IGNORED = (".branch_count", ".nodes", ".feeders", ".node", ".grid_size")
_SWITCHABLE = {"S": "true", "NS": "false"}


def is_reds(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*+\.feeder_node_ids\b", text))


def read(text: str) -> Contents:
    contents = Contents(usual_mark=".")
    section = ""
    rows: dict[str, list[Line]] = {".branch": [], ".tie": []}
    stated: dict[str, list[str]] = {}
    for number, line in enumerate(lines_of(text), 1):
        if not (words := line.partition("<--")[0].split()):
            continue
        place = f"line {number}"
        word = words[0].lower()
        cells = list[Cell](words)
        if re.match(r"\.[a-z]", word):
            section = word
            stated[word] = words[1:]
            if word in _SETTINGS:
                contents.settings.append(Setting(place, _SETTINGS[word], cells[1:]))
            elif word not in (*rows, *_COUNTS, *_IGNORED, ".pu"):
                contents.notes.append(f"{place}: skipped {quoted(words[0])}")
        elif section == ".branch":
            cells[7:] = [_SWITCHABLE.get(cell, cell) for cell in words[7:]]
            rows[section].append(Line(place, cells))
        elif section == ".tie":
            rows[section].append(Line(place, cells))
        elif section not in (".node", ".grid_size"):  # whose rows only place the buses in a picture
            raise InputError(f"{place}: a row outside .Branch, .Tie and .Node")
    for count, section in _COUNTS.items():
        if stated.get(count, found := [str(len(rows[section]))]) != found:
            contents.notes.append(
                f"{count} does not agree with the {found[0]} rows, which were read"
            )
    # The format does not say in what unit the loads of a per-unit file are, so the user must.
    circuit = "branch from to r_ohm x_ohm p_kw q_kvar switchable"
    names = list[Cell](
        (circuit if stated.get(".pu") == ["0"] else re.sub(r"_\w+", "", circuit)).split()
    )
    for section, name, header in ((".branch", "branches", names), (".tie", "ties", names[:5])):
        if rows[section]:
            contents.tables.append(Table(rows[section], Line(rows[section][0].place, header), name))
    if any(row.cells[7:] == ["false"] for row in rows[".branch"]):
        contents.notes.append("took the branches marked NS as having no switch")
    return contents
