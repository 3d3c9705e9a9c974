"""The small parts from which the examples are made."""

import re
from collections.abc import Iterable, Mapping, Sequence

from reconfref.brkga import Keys
from reconfref.report import markup
from reconfref.report.figures.svg import safe, tag
from reconfref.report.text.phrases import phasor

BASE_KVA = 100_000  # of the 14-bus system in Annex A
KEYS_IN_A_ROW = 4


def complex_text(value: complex, decimals: int) -> str:
    return phasor(value, decimals).replace("-", "−")


def worked(symbols: str, numbers: str, result: str) -> str:
    """Return a line of working: a formula, the same with its numbers put in, and the result."""
    lines = [symbols, *(f"= {part}" for part in (numbers, result) if part)]
    whole_numbers = (re.sub(r" ([+−]) j", "\xa0\\1\xa0j", safe(line)) for line in lines)
    return tag("p", " ".join(tag("span", line) for line in whole_numbers), class_="worked")


def table(rows: Sequence[Sequence[object]], flagged: Iterable[int] = ()) -> str:
    return markup.table([[str(cell) for cell in row] for row in rows], "data", flagged)


def by_branch(ids: Sequence[object], rows: Mapping[str, Sequence[str]]) -> str:
    """Return rows with one cell for each branch, in pieces that fit a narrow column."""
    pieces = []
    for start in range(0, len(ids), KEYS_IN_A_ROW):
        part = slice(start, start + KEYS_IN_A_ROW)
        lines = [[name, *cells[part]] for name, cells in rows.items()]
        pieces.append(table([["branch", *ids[part]], *lines]))
    return tag("div", *pieces, class_="genes")


def in_decimals(keys: Keys, decimals: int = 2) -> list[str]:
    return [f"{key:.{decimals}f}" for key in keys]


def stepper(name: str, steps: Sequence[tuple[str, str]]) -> str:
    """Return steps with their titles. The page's script shows one at a time."""
    shown = []
    for number, (title, content) in enumerate(steps, 1):
        heading = tag("h4", safe(f"Step {number} of {len(steps)}: {title}"))
        shown.append(tag("div", heading, content, class_="step"))
    return tag("div", *shown, class_="stepper", id=name)
