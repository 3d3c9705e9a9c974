"""The layout of the companion page, and its figures as files."""

import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from reconfref.api.solution import Solution
from reconfref.formats.bundled import FIG_21_KEYS
from reconfref.oracle.reproduce import Entry
from reconfref.report.companion import flow_examples
from reconfref.report.companion.mathml import mathml
from reconfref.report.companion.results import result_figures, result_table
from reconfref.report.companion.search_examples import Search
from reconfref.report.companion.sources import Erratum, errata, excerpt
from reconfref.report.companion.sweep_examples import WorkedSweep
from reconfref.report.figures.svg import safe, tag
from reconfref.report.markup import Figure, Provenance, figure, html_document, paragraph

FIGURE_NAMES = ("fig-20", "child", "meshed-keys", *(f"fig-{number}" for number in range(26, 35)))
_FOLDER = Path(__file__).parent


class Companion:
    """The page for the runs of `reproduce`."""

    def __init__(self, runs: Mapping[str, Solution], entries: Sequence[Entry]) -> None:
        self._entries = entries
        self._figures = result_figures(runs)
        self._search = Search(runs["14bus"].case.network, runs["14bus"].settings["seed"])
        self._sweep = WorkedSweep(self._search.network)
        self._errata = errata()

    def figures(self) -> list[Figure]:
        """Return the figures that stand alone, under the names in `FIGURE_NAMES`."""
        search = self._search
        keys = [FIG_21_KEYS, search.birth.child, search.meshed_keys]
        trees = [Figure(name, "", search.tree(own)) for name, own in zip(FIGURE_NAMES, keys)]
        return [*trees, *self._figures.values()]

    def html(self, provenance: Provenance) -> str:
        text = tomllib.loads(_read("sections.toml"))
        sections = text["section"]
        links = [tag("li", tag("a", safe(_title(s)), href=f"#{_anchor(s)}")) for s in sections]
        body = [
            tag("style", _read("companion.css")),
            tag("h1", safe(text["title"])),
            *_paragraphs(text["introduction"]),
            tag("nav", tag("h2", "Contents"), tag("ul", *links), aria_label="Contents"),
            *map(self._section, sections),
            tag("script", _read("stepper.js")),
        ]
        return html_document(text["title"], body, provenance)

    def _section(self, section: dict[str, Any]) -> str:
        """Return the words, the code and the example side by side, and any figures below them."""
        own_errata = [each for each in self._errata if each.where in section.get("errata", ())]
        says = [*_paragraphs(section["says"]), *_equations(section)]
        says += [*_paragraphs(section.get("symbols", "")), *map(_erratum, own_errata)]
        columns = [_column("What it says", says)]
        if "code" in section:
            columns.append(_column("The lines that do it", list(map(excerpt, section["code"]))))
        if "example" in section:
            example = self._example(section["example"])()
            columns.append(_column("On the 14-bus system", [example]))
        if "tables" in section:
            tables = [result_table(number, self._entries) for number in section["tables"]]
            columns.append(tag("div", *tables, class_="wide"))
        figures = [self._figures[n] for n in section.get("figures", ()) if n in self._figures]
        parts = [tag("h2", safe(_title(section))), tag("div", *columns, class_="columns")]
        if figures:
            parts.append(tag("div", *map(figure, figures), class_="figures"))
        return tag("section", *parts, id=_anchor(section))

    def _example(self, name: str) -> Callable[[], str]:
        """Return the function that sections.toml names, as flow.NAME, sweep.NAME or search.NAME."""
        owner, _, function = name.partition(".")
        if owner == "flow":
            return partial(getattr(flow_examples, function), self._search.network)
        return partial(getattr(self._sweep if owner == "sweep" else self._search, function))


def _read(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


def _title(section: dict[str, Any]) -> str:
    return f"§{section['number']} {section['title']}"


def _anchor(section: dict[str, Any]) -> str:
    return f"s{section['number']}"


def _paragraphs(text: str) -> list[str]:
    return [paragraph(part) for part in text.strip().split("\n\n") if part]


def _column(heading: str, parts: list[str]) -> str:
    return tag("div", tag("h3", heading), *parts)


def _equations(section: dict[str, Any]) -> Iterator[str]:
    for number, notation in section.get("equations", {}).items():
        label = f"({number})" if number.isdigit() else ""
        formula = tag("div", mathml(notation))
        yield tag("div", formula, tag("span", label), class_="equation")


def _erratum(erratum: Erratum) -> str:
    found = tag("b", safe(f"Erratum, {erratum.where}: ")) + safe(f"{erratum.text_has}. ")
    reading = tag("b", "Our reading: ") + safe(f"{erratum.reading}.")
    return tag("p", found, reading, class_="erratum")
