"""A benchmark as HTML: the page of --report, and the cell of a notebook."""

import re

from reconfref.benchmark.result import Benchmark
from reconfref.benchmark.scores import TARGETS_PCT
from reconfref.helpers.messages import id_list
from reconfref.report import markup
from reconfref.report.figures.methods import gap_chart, loss_chart, targets_chart, voltage_chart
from reconfref.report.figures.svg import safe, tag
from reconfref.report.markup import Figure, Provenance

_FOLDERS = re.compile(r"""(?<=["'])(?:[A-Za-z]:)?[\\/][^"'\n]*[\\/]""")  # of a quoted local path
_CURVE_NOTE = (
    f"A target is a gap to the optimum of {', '.join(map(str, TARGETS_PCT[:-1]))} or "
    f"{TARGETS_PCT[-1]}%. Each run has all of them, and a curve shows the share that is reached "
    "within so many evaluations. Higher and further left is better."
)
_LOSS_NOTE = (
    "On the case as given: the median of the runs, with the quartiles as a band. A curve begins "
    "when most runs have a feasible result that loses no more than about the given configuration."
)
_GAP_NOTE = (
    "Over all instances. A box has the quartiles, and its whiskers reach the extremes. "
    "A failed run ranks last."
)
_VOLTAGE_NOTE = "The best run of each method, on the case as given."


def _overall(result: Benchmark) -> Figure:
    note = result.captioned(_CURVE_NOTE)
    return Figure("targets", "All cases", targets_chart(result), note)


def figure_names(cases: int) -> list[str]:
    """Return the names of all the figures that there may be."""
    kinds = ("losses", "gaps", "voltages", "targets")
    return ["targets", *(f"{kind}-{number}" for number in range(1, cases + 1) for kind in kinds)]


def figures(result: Benchmark) -> list[Figure]:
    """Return the curves over all cases, and then the figures of each case that has results."""
    return [_overall(result), *_figures_of_the_cases(result)]


def _figures_of_the_cases(result: Benchmark) -> list[Figure]:
    drawn = []
    for number, case in enumerate(result.conditions, 1):
        charts = {
            "losses": ("loss against evaluations", loss_chart(result, case), _LOSS_NOTE),
            "gaps": ("gaps", gap_chart(result, case), _GAP_NOTE),
            "voltages": ("voltage profiles", voltage_chart(result, case), _VOLTAGE_NOTE),
        }
        if len(result.conditions) > 1:
            charts["targets"] = ("targets", targets_chart(result, case), "On all its instances.")
        for kind, (subject, svg, note) in charts.items():
            if svg:
                heading = f"{case}: {subject}"
                caption = result.captioned(note, case)
                drawn.append(Figure(f"{kind}-{number}", heading, svg, caption))
    return drawn


def summary(result: Benchmark) -> list[str]:
    """Return the curves over all cases, the table, its notes and any tracebacks."""
    parts = [markup.figure(_overall(result)), markup.table(result.table(), "scores")]
    parts += [tag("p", safe(note)) for note in result.notes()]
    for run in result.first_errors:
        parts.append(tag("p", safe(f"{run.method} failed on {run.instance.name}:")))
        parts.append(markup.preformatted(_FOLDERS.sub("", run.error)))
    return parts


def whole_page(result: Benchmark, provenance: Provenance) -> str:
    """Return the summary, the further tables and figures, the instances, and the text to copy."""
    parts = [tag("h1", "Benchmark against known optima"), *summary(result)]
    for table in result.tables()[1:]:
        kind = "scores" if table.label == "comparisons" else "methods"
        parts += [tag("p", tag("b", safe(table.caption))), markup.table(table.rows, kind)]
    parts += map(markup.figure, _figures_of_the_cases(result))
    instances = [["instance", "least loss, kW", "proved", "open switches"]]
    for each in result.instances:
        proved = "yes" if each.proved else "no"
        instances.append([each.name, f"{each.optimum_kw:.4f}", proved, id_list(each.open)])
    parts += [tag("h2", "Instances"), markup.table(instances, "words"), tag("h2", "For a paper")]
    for name, text in (("Markdown", result.markdown()), ("LaTeX", result.latex())):
        source = markup.preformatted(text)
        parts.append(tag("details", tag("summary", name), source))
    return markup.html_document("Benchmark", parts, provenance)
