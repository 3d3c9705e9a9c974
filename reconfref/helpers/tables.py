"""Rows of text as a table: aligned, in Markdown or in LaTeX. Users' text stays text."""

import re
from collections.abc import Sequence

from reconfref.helpers.latex_letters import latex_letters
from reconfref.helpers.messages import one_line

_WIDEST = 24  # a longer cell does not widen its column in Markdown
_LONGEST_WORD = 9  # that fits the narrowest column in LaTeX


def columns(rows: Sequence[Sequence[object]], right: Sequence[int] = ()) -> list[str]:
    """Return rows as aligned lines; the columns numbered in `right` align to the right."""
    table = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table)]
    return [
        "  ".join(
            cell.rjust(width) if k in right else cell.ljust(width)
            for k, (cell, width) in enumerate(zip(row, widths))
        ).rstrip()
        for row in table
    ]


def markdown_text(text: str) -> str:
    """Escape whatever Markdown would obey."""
    return re.sub(r"[\\|`*_<>\[\]&~$]", r"\\\g<0>", one_line(text))


def markdown(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a table whose first row is its header."""
    escaped = [list(map(markdown_text, row)) for row in rows]
    widths = [min(max(map(len, column)), _WIDEST) for column in zip(*escaped)]
    escaped.insert(1, ["-" * width for width in widths])
    padded = ([cell.ljust(width) for cell, width in zip(row, widths)] for row in escaped)
    return [f"| {' | '.join(row)} |" for row in padded]


def latex_text(text: str) -> str:
    """Escape whatever LaTeX would obey."""
    return latex_letters(one_line(text))


def latex(
    rows: Sequence[Sequence[str]], right: Sequence[int], widths: Sequence[float]
) -> list[str]:
    """Return a tabular that needs no package. Its first row is its header.

    The columns numbered in `right` hold figures. Each other one has a width, as a share of the
    line, and its text wraps.
    """
    shares = iter(widths)
    columns = range(len(rows[0]))
    alignment = "".join("r" if k in right else rf"p{{{next(shares)}\linewidth}}" for k in columns)
    header = [_stacked(text) if k in right else _wrapping(text) for k, text in enumerate(rows[0])]
    start = rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{alignment}}}"
    lines = [start, r"\hline", _latex_row(header), r"\hline"]
    for row in rows[1:]:
        cells = [latex_text(text) if k in right else _wrapping(text) for k, text in enumerate(row)]
        lines.append(_latex_row(cells))
    return [*lines, r"\hline", r"\end{tabular*}"]


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \tabularnewline"


def _stacked(heading: str) -> str:
    """Return a heading in two lines, if it has several words."""
    first, _, rest = heading.partition(" ")
    lines = r"\\".join(latex_text(line) for line in (first, rest) if line)
    return rf"\shortstack[r]{{\strut {lines}\strut}}"


def _wrapping(text: str) -> str:
    """Return text that can break between its words, and also inside a long name."""
    words = []
    for word in one_line(text).split(" "):
        pieces = re.findall(r"[^_]{0,4}_|[^_]{1,5}", word) if len(word) > _LONGEST_WORD else [word]
        words.append(r"\allowbreak{}".join(map(latex_text, pieces)))
    return r"\raggedright " + " ".join(words)
