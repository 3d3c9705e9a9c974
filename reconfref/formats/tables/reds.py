"""The .pos files of REDS, the repository of distribution systems of Kavasseri and Ababei."""

import difflib
import re

from reconfref.domain.conditions import Unread
from reconfref.errors import InputError
from reconfref.formats.tables.cells import Cell, Line
from reconfref.formats.tables.table import Contents, Setting, Table
from reconfref.formats.text import lines_of
from reconfref.helpers.messages import quoted

_SETTINGS = {".v_base": "base_kv", ".s_base": "base_mva", ".feeder_node_ids": "substations"}
_COUNTS = {".sectionalizing_count": ".branch", ".tie_count": ".tie"}
_PICTURE = (".node", ".grid_size")  # whose rows only place the buses
_OTHERS = (".pu", ".branch", ".tie", ".branch_count", ".nodes", ".feeders")
_KEYWORDS = (*_SETTINGS, *_COUNTS, *_PICTURE, *_OTHERS)
_SWITCHABLE = {"S": "true", "NS": "false"}
_SWITCH_AT = 7  # the column that holds those


def is_reds(text: str) -> bool:
    """Return whether a text has two keywords of the format. The others may be misspelt."""
    found = re.findall(r"(?im)^[ \t]*+\.(feeder_node_ids|v_base|branch|tie_count)\b", text)
    return len({word.lower() for word in found}) >= 2


def read(text: str) -> Contents:
    """Return the branches, the ties and the settings."""
    contents = Contents(usual_mark=".")
    rows: dict[str, list[Line]] = {".branch": [], ".tie": []}
    stated: dict[str, list[str]] = {}  # what follows each keyword on its line
    section = ""
    for number, line in enumerate(lines_of(text), 1):
        words = line.partition("<--")[0].split()
        place = f"line {number}"
        if words and re.match(r"\.[A-Za-z]", words[0]):
            section = _keyword(words[0], place, contents.notes)
            stated[section] = words[1:]
            if section in _SETTINGS:
                contents.settings.append(Setting(place, _SETTINGS[section], list(words[1:])))
        elif words and section in rows:
            switches = [_SWITCHABLE.get(word, word) for word in words[_SWITCH_AT:]]
            rows[section].append(Line(place, [*words[:_SWITCH_AT], *switches]))
        elif words and section not in _PICTURE:
            raise InputError(f"{place}: a row outside .Branch, .Tie and .Node")
    contents.tables = _tables(rows, is_in_ohms=stated.get(".pu") == ["0"])
    contents.notes += _remarks(rows, stated)
    return contents


def _keyword(word: str, place: str, notes: list[str]) -> str:
    if word.lower() in _KEYWORDS:
        return word.lower()
    if close := difflib.get_close_matches(word[:60].lower(), _KEYWORDS, n=1, cutoff=0.9):
        notes.append(f"{place}: took {quoted(word)} for {close[0]}")
        return close[0]
    notes.append(Unread(f"{place}: skipped {quoted(word)}"))
    return word


def _tables(rows: dict[str, list[Line]], is_in_ohms: bool) -> list[Table]:
    """Return the tables. In a per-unit file they have no units, because the format states none."""
    impedances = ["r_ohm", "x_ohm"] if is_in_ohms else ["r", "x"]
    loads = ["p_kw", "q_kvar"] if is_in_ohms else ["p", "q"]
    of_ties: list[Cell] = ["branch", "from", "to", *impedances]
    of_branches: list[Cell] = [*of_ties, *loads, "switchable"]
    tables = []
    for section, name, header in ((".branch", "branches", of_branches), (".tie", "ties", of_ties)):
        if rows[section]:
            tables.append(Table(rows[section], Line(rows[section][0].place, header), name))
    return tables


def _remarks(rows: dict[str, list[Line]], stated: dict[str, list[str]]) -> list[str]:
    remarks: list[str] = []
    for keyword, section in _COUNTS.items():
        count = len(rows[section])
        if keyword in stated and stated[keyword] != [str(count)]:
            note = f"{keyword} does not agree with the {count} rows, which were read"
            remarks.append(Unread(note))
    if any(row.cell(_SWITCH_AT) == "false" for row in rows[".branch"]):
        remarks.append("took the branches marked NS as having no switch")
    return remarks
