"""Reading AMPL data. Each `param` with indices is a table, and nothing is evaluated.

Line breaks mean nothing in AMPL, and only the model says how many indices a parameter has. So we
try each number of indices, and keep those that give distinct records.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from reconfref.domain.conditions import Unread
from reconfref.errors import InputError, listing
from reconfref.formats.tables.cells import Cell, Line, figure
from reconfref.formats.tables.table import Contents, Table

_COMMENT = re.compile(r"#[^\n]*|/\*(?:.*?\*/|.*)", re.DOTALL)
_WORD = re.compile(r""":=|[:;]|"[^"\n]*"|'[^'\n]*'|[^\s,:;]+""")
_INDEX_SET = re.compile(r"(?i)n|b|l|ob|ol|bus(?:es)?|nodes?|lines?|branch(?:es)?|barras|ramos")
"""The name of a set that only lists the buses or the branches, as their tables do."""
_INDICES: dict[int, list[Cell]] = {1: ["id"], 2: ["from", "to"], 3: ["id", "from", "to"]}


class Word(NamedTuple):
    text: str
    line: int


def is_ampl(text: str) -> bool:
    """Return whether a text has a statement of AMPL data."""
    return bool(re.search(r"(?m)(?:^|\*/|;)[ \t]*+param\b[^;=]{0,500}:=", text))


def read(text: str) -> Contents:
    """Return the tables and the named numbers of a data file."""
    contents = Contents(usual_mark=".")
    skipped = []
    for statement in _statements(text):
        texts = [word.text for word in statement]
        if texts[0] in ("data", "end"):
            continue
        if texts[0] == "set" and _INDEX_SET.fullmatch("".join(texts[1:2])):
            contents.notes.append(f"skipped the set in line {statement[0].line}")
            continue
        is_known = texts[0] in ("param", "let") and ":=" in texts
        if not is_known or not _read_assignment(statement, texts.index(":="), contents):
            skipped.append(statement[0].line)
            _note_changes(statement, contents)
    if skipped:
        contents.notes.append(Unread(f"skipped the statement in line {listing(skipped, 6)}"))
    return contents


def _statements(text: str) -> Iterator[list[Word]]:
    without_comments = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    statement: list[Word] = []
    for number, line in enumerate(without_comments.split("\n"), 1):
        for word in _WORD.findall(line):
            if word != ";":
                statement.append(Word(word.strip("\"'"), number))
            elif statement:
                yield statement
                statement = []
    if statement:
        yield statement


def _read_assignment(statement: list[Word], at: int, contents: Contents) -> bool:
    """Read the values after a `:=`. Return False if their form is not known."""
    keyword, *head = [word.text for word in statement[:at]]
    values = statement[at + 1 :]
    if head[1:] == ["default", "0"]:
        head = head[:1]
    if len(head) == 1 and len(values) == 1 and head[0].isidentifier():
        number = figure(values[0].text)
        if number is not None:
            contents.scalars[head[0]] = number
        return number is not None
    if keyword == "let" or not head or not values:
        return False
    if any(word.text[:1] in ("[", "(", ":") for word in values):
        return False  # slices
    if head[0] == ":":  # param : [SET :] names
        has_set = head[2:3] == [":"]
        names = head[3:] if has_set else head[1:]
        table = _records(head[1], names, values) if names else None
    elif head[1:2] == [":"]:  # param name : columns
        table = _matrix(head[0], head[2:], values)
    else:
        table = _records(head[0], head, values) if len(head) == 1 else None
    if table:
        contents.tables.append(table)
    return table is not None


def _records(name: str, names: list[str], values: list[Word]) -> Table:
    """Return each way to cut the values into records. The one nearest to the lines is first."""
    per_line = set(_words_per_line(values))
    shapes = []
    for count, indices in _INDICES.items():
        width = count + len(names)
        rows = _cut(values, width)
        if rows and (per_line == {width} or _has_distinct_ids(rows, count)):
            header = Line(f"line {values[0].line}", [*indices, *names])
            rank = (per_line != {width}, any(length % width for length in per_line))
            shapes.append((rank, Table(rows, header, name, optional=True)))
    if not shapes:
        cause = f"the {len(values)} values of {name} do not make whole records"
        raise InputError(f"line {values[0].line}: {cause}")
    first, *others = (table for _, table in sorted(shapes, key=lambda shape: shape[0]))
    first.other_shapes = others
    return first


def _words_per_line(values: list[Word]) -> Iterator[int]:
    return (len(list(words)) for _, words in groupby(values, key=lambda word: word.line))


def _cut(values: list[Word], width: int) -> list[Line]:
    """Return rows of this width, or no rows if the values do not fill them. A dot is a blank."""
    if len(values) % width:
        return []
    cells: list[Cell] = ["" if word.text == "." else word.text for word in values]
    return [
        Line(f"line {values[k].line}", cells[k : k + width]) for k in range(0, len(cells), width)
    ]


def _has_distinct_ids(rows: list[Line], count: int) -> bool:
    indices = [tuple(row.cells[:count]) for row in rows]
    are_ids = all(cell != "" and "." not in str(cell) for index in indices for cell in index)
    return are_ids and len(set(indices)) == len(indices)


def _matrix(name: str, columns: list[str], values: list[Word]) -> Table | None:
    """Return a parameter with two indices, which is written as rows and columns."""
    rows = _cut(values, 1 + len(columns))
    if not rows:
        return None
    place = f"line {values[0].line}"
    if not all(column.isdecimal() for column in columns):  # the second index names quantities
        return _records(name, columns, values)
    records = [
        Line(row.place, [row.cells[0], column, cell])
        for row in rows
        for column, cell in zip(columns, row.cells[1:])
        if cell != ""
    ]
    as_written = Table(rows, Line(place, ["", *columns]), name, optional=True)
    header = Line(place, ["from", "to", name])
    return Table(records, header, name, optional=True, other_shapes=[as_written])


def _note_changes(statement: list[Word], contents: Contents) -> None:
    """Add a caveat to each table that a skipped `let` changes."""
    target = re.search(r"(\w+)\[[^\]]*\] :=", " ".join(word.text for word in statement[:100]))
    for table in contents.tables:
        if target and table.header and target[1] in table.header.cells:
            line = statement[0].line
            note = f"took {target[1]} as first written, though line {line} changes it"
            contents.notes.append(Unread(note))
