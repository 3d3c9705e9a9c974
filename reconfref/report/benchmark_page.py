"""A benchmark as HTML: the page of --report, and the cell of a notebook."""

from reconfref.benchmark.result import Benchmark
from reconfref.benchmark.scores import TARGETS_PCT
from reconfref.errors import listing
from reconfref.report import page
from reconfref.report.figures.methods import gap_chart, loss_chart, targets_chart, voltage_chart
from reconfref.report.figures.svg import safe, tag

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


def _overall(result: Benchmark) -> page.Figure:
    note = safe(result.captioned(_CURVE_NOTE))
    return page.Figure("targets", "All cases", targets_chart(result), note)


def figure_names(cases: int) -> list[str]:
    """Return the names of all the figures that there may be."""
    kinds = ("losses", "gaps", "voltages", "targets")
    return ["targets", *(f"{kind}-{number}" for number in range(1, cases + 1) for kind in kinds)]


def figures(result: Benchmark) -> list[page.Figure]:
    """Return the curves over all cases, and then the figures of each case that has results."""
    return [_overall(result), *_figures_of_the_cases(result)]


def _figures_of_the_cases(result: Benchmark) -> list[page.Figure]:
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
                heading = safe(f"{case}: {subject}")
                caption = safe(result.captioned(note, case))
                drawn.append(page.Figure(f"{kind}-{number}", heading, svg, caption))
    return drawn


def summary(result: Benchmark) -> list[str]:
    """Return the curves over all cases, the table, its notes and any tracebacks."""
    parts = [page.figure(_overall(result)), page.table(result.table(), "scores")]
    parts += [tag("p", safe(note)) for note in result.notes()]
    for run in result.first_errors:
        parts.append(tag("p", safe(f"{run.method} failed on {run.instance.name}:")))
        parts.append(tag("pre", "\n".join(map(safe, run.error.split("\n"))), class_="scroll"))
    return parts


def whole_page(result: Benchmark, provenance: page.Provenance) -> str:
    """Return the summary, the further tables and figures, the instances, and the text to copy."""
    parts = [tag("h1", "Benchmark against known optima"), *summary(result)]
    for table in result.tables()[1:]:
        kind = "scores" if table.label == "comparisons" else "methods"
        parts += [tag("p", tag("b", safe(table.caption))), page.table(table.rows, kind)]
    parts += map(page.figure, _figures_of_the_cases(result))
    instances = [["instance", "least loss, kW", "proved", "open switches"]]
    for each in result.instances:
        proved = "yes" if each.proved else "no"
        instances.append([each.name, f"{each.optimum_kw:.4f}", proved, listing(each.open)])
    parts += [tag("h2", "Instances"), page.table(instances, "words"), tag("h2", "For a paper")]
    for name, text in (("Markdown", result.markdown()), ("LaTeX", result.latex())):
        source = tag("pre", "\n".join(map(safe, text.split("\n"))), class_="scroll")
        parts.append(tag("details", tag("summary", name), source))
    return page.html_document("Benchmark", parts, provenance)
