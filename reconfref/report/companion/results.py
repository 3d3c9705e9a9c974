"""§6 from our own runs: Figs. 26 to 34, and Tables 2 to 8 printed beside computed."""

from collections.abc import Mapping, Sequence

from reconfref.api.solution import Solution
from reconfref.oracle.reproduce import Entry
from reconfref.report import page
from reconfref.report.figures.charts import convergence, voltage_profile
from reconfref.report.figures.svg import PHONE_WIDTH, safe, tag
from reconfref.report.markup import Figure, table
from reconfref.report.text.reproduction import CAPTIONS, mark_of

_FIGURES = {  # by their numbers: the system, and what is drawn
    26: ("14bus", "diagram"),
    27: ("33bus", "diagram"),
    28: ("33bus", "voltages"),
    29: ("33bus", "evolution"),
    30: ("84bus", "diagram"),
    31: ("84bus", "voltages"),
    32: ("84bus", "evolution"),
    33: ("136bus", "voltages"),
    34: ("136bus", "evolution"),
}


def result_figures(runs: Mapping[str, Solution]) -> dict[int, Figure]:
    """Return each figure by its number. A run that found nothing feasible has no evolution."""
    figures = {}
    for number, (name, kind) in _FIGURES.items():
        subject, svg, note = _drawn(runs[name], kind)
        if svg:
            figures[number] = Figure(
                f"fig-{number}", f"Fig. {number}. {name}: {subject}", svg, note
            )
    return figures


def _drawn(run: Solution, kind: str) -> tuple[str, str | None, str]:
    """Return the subject of a figure, its drawing, and a note on how to read it."""
    flows = page.flows_of(run)
    if kind == "diagram":
        diagram = page.diagrams(run.case, flows, PHONE_WIDTH)[-1]
        return "the best configuration found", diagram.svg, diagram.note
    if kind == "voltages":
        chart = voltage_profile(run.case.network, flows, PHONE_WIDTH)
        return "the voltages before and after", chart, ""
    return "the best loss by generation", convergence([run.history], width=PHONE_WIDTH), ""


def result_table(number: int, entries: Sequence[Entry]) -> str:
    """Return one table. A row in bold is a mismatch."""
    own = [entry for entry in entries if entry.table == number]
    rows = [["", "printed", "computed", ""]]
    for entry in own:
        rows.append([f"{entry.case}: {entry.item}", entry.printed, entry.computed, mark_of(entry)])
    mismatches = [k for k, entry in enumerate(own) if entry.matches is False]
    heading = tag("h3", safe(f"Table {number}. {CAPTIONS[number]}"), id=f"table-{number}")
    return heading + table(rows, "words results", mismatches)
