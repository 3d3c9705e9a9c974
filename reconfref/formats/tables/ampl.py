"""AMPL data: each `param` with several rows is a table. Nothing is evaluated."""

import re

from reconfref.errors import listing
from reconfref.formats.tables.cells import Cell, Line
from reconfref.formats.tables.guess import figure
from reconfref.formats.tables.table import Contents, Table

_PARAM = re.compile(r"\s*param\b\s*(:?)(?:\s*(\w+)\s*:(?!=))?([\w\s,.]*+):?=")


def is_ampl(text: str) -> bool:
    return bool(re.search(r"(?m)^[ \t]*+param\b[^;=]{0,500}:=", text))


def read(text: str) -> Contents:
    contents = Contents(usual_mark=".")
    line = 1
    skipped = []
    for statement in re.finditer(r"[^;]+", re.sub(r"#.*", "", text)):
        start = line
        head = _PARAM.match(statement[0])
        line += statement[0].count("\n")
        if not head:
            if (words := statement[0].split()) and words[0] not in ("data", "end"):
                skipped.append(line - statement[0].lstrip().count("\n"))
            continue
        first = start + head[0].count("\n")
        names: list[Cell] = list(head[3].replace(",", " ").split())
        rows = [
            Line(f"line {number}", ["" if word == "." else word for word in words])
            for number, row in enumerate(statement[0][head.end() :].split("\n"), first)
            if (words := row.replace(",", " ").split())
        ]
        if len(names) == len(rows) == len(rows[0].cells if rows else ()) == 1:
            contents.hints[str(names[0])] = figure(rows[0].cells[0]) or 0
        elif rows and names:
            indices: list[Cell] = [""] * max(len(rows[0].cells) - len(names), 0)
            header = Line(f"line {first}", indices + names)
            contents.tables.append(Table(rows, header, head[2] or str(names[0]), optional=True))
    if skipped:
        contents.notes.append(f"skipped the statement in line {listing(skipped, 6)}")
    return contents
