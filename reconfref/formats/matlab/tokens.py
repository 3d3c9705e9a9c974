"""MATLAB text as tokens, without comments and with continued lines joined."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_NUMBER = r"(?:[0-9]++(?:\.(?![*/^.])[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_ROW = re.compile(rf"\s*+((?:[-+]?{_NUMBER}(?:\s*+,\s*+|\s++))++[-+]?{_NUMBER})\s*+;?\s*+(?:%.*)?")
_TOKEN = re.compile(
    rf"""(\s*+)(?:(?P<comment>[%\#].*|$)|(?P<more>\.\.\..*)|(?P<number>{_NUMBER})
    |(?P<name>[A-Za-z][A-Za-z0-9_]*+)|(?P<text>(?<![\w)\]}}.'])'(?:[^']|'')*+'|"[^"]*+")
    |(?P<symbol>\.[*/^']|.))""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # number, name, text, symbol, row (a line of plain numbers), newline or end
    text: str
    line: int
    spaced: bool = False  # has white space before it


def tokens(text: str) -> Iterator[Token]:
    comment_depth = 0
    continued = False
    number = 0
    for number, line in enumerate(text.split("\n"), 1):
        if (bare := line.strip()) in ("%{", "#{") or comment_depth:
            comment_depth += (bare in ("%{", "#{")) - (bare in ("%}", "#}"))
            continue
        if not continued and (row := _ROW.fullmatch(line)):  # most lines, so read at one go
            yield Token("row", row[1], number)
        else:
            for match in _TOKEN.finditer(line):
                kind = match.lastgroup or ""
                spaced = bool(match[1]) or match.start() == 0
                continued = kind == "more"
                if kind in ("comment", "more"):
                    break
                yield Token(kind, match[kind], number, spaced)
        if not continued:
            yield Token("newline", "\n", number)
    while True:
        yield Token("end", "", number)
