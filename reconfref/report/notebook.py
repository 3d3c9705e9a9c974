"""How results show themselves in a notebook, which looks for `_repr_html_`."""

from collections.abc import Mapping

from reconfref.api.evaluate import FlowResult
from reconfref.api.solution import Solution
from reconfref.benchmark.result import Benchmark
from reconfref.domain.case import Case
from reconfref.report import benchmark_page, markup, page
from reconfref.report.figures.svg import safe, tag
from reconfref.report.text import phrases, results

MOST_BUSES_DRAWN = 2000  # a larger drawing would make the notebook slow

_STYLE = (
    ".reconfref{background:#fff;color:#1a1a1a;padding:.6em}"
    ".reconfref table{margin:.5em 0!important;color:inherit!important}"
    ".reconfref tr{background:#fff!important}"
    ".reconfref th,.reconfref td{text-align:left!important}"
    ".reconfref h2{font-size:1.1em!important}"
    ".reconfref figure{margin:0}.reconfref .scroll{overflow-x:auto}"
    ".reconfref svg{max-width:100%;height:auto}"
)


def solution_html(solution: Solution) -> str:
    """Return the summary, and the diagram after switching."""
    summary = [page.section(section) for section in results.sections(solution)]
    heading = tag("p", tag("b", safe(phrases.title(solution.case))))
    return _cell([heading, *summary], solution.case, page.flows_of(solution))


def flow_html(flow: FlowResult) -> str:
    """Return the figures of a flow, and its diagram."""
    rows = results.flow_rows(flow.case, flow)
    return _cell([markup.facts(rows)], flow.case, {"flow": flow})


def benchmark_html(result: Benchmark) -> str:
    """Return the curves and the table of a benchmark."""
    return tag("div", tag("style", _STYLE), *benchmark_page.summary(result), class_="reconfref")


def _cell(summary: list[str], case: Case, flows: Mapping[str, FlowResult]) -> str:
    parts = [tag("style", _STYLE), *summary]
    if len(case.network.buses) > MOST_BUSES_DRAWN:
        parts.append(tag("p", "The network is too large to draw here; --report draws it."))
    else:
        parts += map(markup.figure, page.diagrams(case, flows)[-1:])
    return tag("div", *parts, class_="reconfref")
