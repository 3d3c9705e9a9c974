"""The parts of every page: its frame and style, tables, figures and areas that scroll."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from reconfref.report.figures.svg import safe, tag

Provenance: TypeAlias = list[tuple[str, str]]  # what made a page: the command and the version

_LONGEST_WORD = 14  # a longer word in a cell may break anywhere

# An area that scrolls has a scroll bar, and a shadow at each side where there is more to see.
SCROLL_STYLE = """
.scroll{overflow-x:auto;background:
linear-gradient(90deg,#fff 40%,#fff0) left/60px 100% no-repeat local,
linear-gradient(270deg,#fff 40%,#fff0) right/60px 100% no-repeat local,
linear-gradient(90deg,#0007,#0000) left/18px calc(100% - 4px) no-repeat scroll,
linear-gradient(270deg,#0007,#0000) right/18px calc(100% - 4px) no-repeat scroll}
.scroll::-webkit-scrollbar{height:9px;background:#eee}.scroll::-webkit-scrollbar-thumb{background:#888}
.scroll>svg{mix-blend-mode:multiply}
"""
_STYLE = """
body{font:15px/1.45 Helvetica,Arial,sans-serif;color:#1a1a1a;background:#fff;max-width:1100px;
margin:2em auto;padding:0 1em}
h1{font-size:1.6em;margin-bottom:.2em}h2{font-size:1.15em;margin:1.8em 0 .5em;break-after:avoid}
h1,h2,p,code,summary,figcaption,.long{overflow-wrap:anywhere}.long{min-width:7em}
figure{margin:0;break-inside:avoid}svg{max-width:100%;height:auto}
figcaption,.source{color:#555;font-size:.9em}
table{border-collapse:collapse;margin:.6em 0;font-variant-numeric:tabular-nums}
th,td{padding:.15em .7em;border-bottom:1px solid #e2e2e2;text-align:right;vertical-align:top}
.words th,.words td,.steps :is(td,th):last-child{text-align:left}
.scores :is(td,th):nth-child(-n+2){text-align:left}.scores td:nth-child(n+3){white-space:nowrap}
.methods :is(td,th):first-child{text-align:left}
.data{font-size:.85em}.flag{font-weight:bold;background:#fdeee4}tr{break-inside:avoid}
summary{cursor:pointer;color:#555}
@media screen and (min-width:700px){.words th{white-space:nowrap}}
@media screen and (max-width:500px){th,td{padding:.15em .35em}}
@media print{body{font-size:10pt;margin:0;padding:0;max-width:none}svg{min-width:0!important}
th,td{padding:.15em .35em}.long{min-width:5em}.scores{font-size:.85em}pre{white-space:pre-wrap}
.scroll{overflow:visible;background:none}.scroll>svg{mix-blend-mode:normal}
details[open]>summary{list-style:none;break-after:avoid}}
"""


class Figure(NamedTuple):
    """A drawing, and the words that go with it."""

    name: str  # of its SVG file
    heading: str
    svg: str
    note: str = ""


def html_document(title: str, body: list[str], provenance: Provenance) -> str:
    """Return a whole page, which ends with what made it."""
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{safe(title)}: reconfref</title>",
        f"<style>{SCROLL_STYLE}{_STYLE}</style></head><body>",
        *body,
        "<h2>To reproduce this page</h2>",
        facts(provenance),
        "</body></html>",
    ]
    return "\n".join(parts) + "\n"


def scrolling(markup: str) -> str:
    """Return an area that scrolls sideways if it must, also by the keyboard."""
    return tag("div", markup, class_="scroll", tabindex=0)


def paragraph(text: str) -> str:
    return tag("p", safe(text))


def preformatted(text: str) -> str:
    return scrolling(tag("pre", "\n".join(map(safe, text.split("\n")))))


def figure(drawn: Figure) -> str:
    caption = tag("figcaption", safe(drawn.note)) if drawn.note else ""
    heading = tag("h2", safe(drawn.heading))
    return tag("figure", heading, scrolling(drawn.svg), caption, id=drawn.name)


def table(rows: Sequence[Sequence[str]], kind: str, flagged: Iterable[int] = ()) -> str:
    """Return a table whose first row is its header. The `flagged` rows below it are in bold."""
    flagged = set(flagged)
    head = tag("thead", tag("tr", *(tag("th", safe(cell)) for cell in rows[0])))
    body = [
        tag("tr", *map(_cell, row), class_="flag" if k in flagged else None)
        for k, row in enumerate(rows[1:])
    ]
    return scrolling(tag("table", head, tag("tbody", *body), class_=kind))


def facts(rows: Sequence[Sequence[str]]) -> str:
    """Return a table of labels and their values."""
    lines = (tag("tr", tag("th", safe(label)), _cell(value)) for label, value in rows)
    return scrolling(tag("table", *lines, class_="words"))


def _cell(text: str) -> str:
    is_long = any(len(word) > _LONGEST_WORD for word in text.split())
    return tag("td", safe(text), class_="long" if is_long else None)
