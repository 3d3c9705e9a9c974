"""The HTML report: one file with no scripts and no outside resources."""

from collections.abc import Iterator, Mapping, Sequence

from reconfref.api.evaluate import FlowResult
from reconfref.api.solution import Solution
from reconfref.api.studies import Study
from reconfref.beyond.switching import Step
from reconfref.domain.case import Case
from reconfref.report.data_tables import data_tables
from reconfref.report.figures.charts import (
    bounds,
    convergence,
    loss_over_time,
    saving_curve,
    voltage_along_feeders,
    voltage_profile,
)
from reconfref.report.figures.diagram import DETAILED_BUSES, one_line_diagram
from reconfref.report.figures.feeders import feeding
from reconfref.report.figures.geography import network_map, positions
from reconfref.report.figures.labels import labels_of
from reconfref.report.figures.svg import FULL_WIDTH, safe, tag
from reconfref.report.markup import (
    Figure,
    Provenance,
    facts,
    figure,
    html_document,
    paragraph,
    table,
)
from reconfref.report.one_period import Snapshot, snapshot
from reconfref.report.text import phrases, results

_DIAGRAM_NOTE = (
    "Buses are named above the line, and switches in boxes. A branch that is drawn as two stubs "
    "has its name at both ends. A feeder that ends in an arrow continues below, where the name "
    "of its last bus stands again. Hover for values."
)
_MAP_NOTE = (
    "A box names the switch that is open or is operated, or else its line. Hover for values."
)


def figures(
    case: Case, flows: Mapping[str, FlowResult], result: Solution | Study | None = None
) -> list[Figure]:
    """Draw all that there is for these flows: "before" and "after", or just "flow"."""
    drawn = diagrams(case, flows)
    if drawn:
        drawn.append(_voltages(snapshot(case, flows)))
    if case.profile and flows:
        drawn.append(Figure("losses", "Loss over time", loss_over_time(case.profile, flows)))
    if result:
        drawn += _course_of_the_search(result)
    return drawn


def diagrams(case: Case, flows: Mapping[str, FlowResult], width: int = FULL_WIDTH) -> list[Figure]:
    """Draw each flow on a map or as a one-line diagram. All have one layout and one period."""
    shown = snapshot(case, flows)
    case, flows = shown.case, shown.flows
    if not flows:
        return []
    network = case.network
    changed: set[int] = set()
    if len(flows) == 2:
        one, other = (set(network.configuration(flow.open)) for flow in flows.values())
        changed = one ^ other
    points = positions(case)
    labels = labels_of(case, flows.values())
    layers = feeding(network, next(iter(flows.values()))).layers
    drawn: list[Figure] = []
    for name, flow in flows.items():
        if points:
            heading = "Map"
            note = _MAP_NOTE
            drawing = network_map(case, flow, points, changed, labels)
        else:
            heading = "One-line diagram"
            note = _DIAGRAM_NOTE if len(network.buses) <= DETAILED_BUSES else ""
            drawing = one_line_diagram(case, flow, layers, changed, labels, width)
        if name != "flow":
            heading += f", {name}"
        drawn.append(_in_its_period(Figure(f"diagram-{name}", heading, drawing, note), shown))
    return drawn


def _in_its_period(drawn: Figure, shown: Snapshot) -> Figure:
    if not shown.period:
        return drawn
    return drawn._replace(
        heading=f"{drawn.heading}, in {shown.period}",
        note=f"This is {shown.reason}. {drawn.note}".strip(),
    )


def _voltages(shown: Snapshot) -> Figure:
    network = shown.case.network
    if lengths_km := shown.case.origin.site.lengths_km:
        heading = "Voltage along the feeders"
        chart = voltage_along_feeders(shown.case, shown.flows, lengths_km)
    else:
        heading = "Voltage profile"
        chart = voltage_profile(network, shown.flows)
    return _in_its_period(Figure("voltages", heading, chart), shown)


def _course_of_the_search(result: Solution | Study) -> Iterator[Figure]:
    solution = result.best if isinstance(result, Study) else result
    if chart := saving_curve(solution.curve):
        yield Figure("exchanges", "Saving against exchanges", chart)
    runs = result.runs if isinstance(result, Study) else [result]
    loss = "mean loss" if solution.case.profile else "loss"
    if chart := convergence([run.history for run in runs], loss):
        yield Figure("convergence", f"Best {loss} by generation", chart)
    if solution.proof and (chart := bounds(solution.proof, solution.seconds)):
        yield Figure("bound", "The bound closing in", chart)


def flows_of(solution: Solution) -> dict[str, FlowResult]:
    both = {"before": solution.before, "after": solution.after}
    return {name: flow for name, flow in both.items() if flow}


def solution_page(
    result: Solution | Study,
    drawn: list[Figure],
    steps: Sequence[Step] | None,
    provenance: Provenance,
) -> str:
    solution = result.best if isinstance(result, Study) else result
    summary = [section(each) for each in results.sections(result)]
    order = []
    if steps:
        flagged = {k for k, step in enumerate(steps) if step.violations or step.loss_kw is None}
        heading, *sentences = results.step_headings(solution.case)
        order = [tag("h2", safe(heading)), *map(paragraph, sentences)]
        order.append(table(results.step_table(steps, solution), "steps", flagged))
    settings = ", ".join(f"{key} {value}" for key, value in solution.settings.items())
    provenance = [*provenance, ("settings", settings)]
    return _page(solution.case, flows_of(solution), summary, drawn, order, provenance)


def section(part: results.Section) -> str:
    heading = tag("h2", part.heading) if part.heading else ""
    if part.kind == "sentences":
        return heading + "\n".join(paragraph(sentence) for (sentence,) in part.rows)
    if part.kind == "facts":
        return heading + facts(part.rows)
    return heading + table(part.rows, "words")


def flow_page(case: Case, flow: FlowResult, drawn: list[Figure], provenance: Provenance) -> str:
    summary = [facts(results.flow_rows(case, flow))]
    return _page(case, {"flow": flow}, summary, drawn, [], provenance)


def _page(
    case: Case,
    flows: Mapping[str, FlowResult],
    summary: list[str],
    drawn: list[Figure],
    order: list[str],
    provenance: Provenance,
) -> str:
    parts = [
        tag("h1", safe(phrases.title(case))),
        tag("p", safe(case.source), class_="source"),
        *summary,
    ]
    parts += map(figure, drawn)
    parts += [*order, *data_tables(case, flows)]
    return html_document(case.name, parts, provenance)
