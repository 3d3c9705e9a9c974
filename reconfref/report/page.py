"""The HTML report: one file with no scripts and no outside resources."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from reconfref import __version__
from reconfref.api.evaluate import FlowResult
from reconfref.api.solution import Solution
from reconfref.api.studies import Study
from reconfref.beyond.switching import Step
from reconfref.formats.case import Case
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
from reconfref.report.figures.svg import safe, tag
from reconfref.report.text import results
from reconfref.report.text.advice import remarks
from reconfref.report.text.operation import curve_table, period_rows

FOLDED_ROWS = 1000  # a longer table starts folded

_STYLE = """
body{font:15px/1.45 Helvetica,Arial,sans-serif;color:#1a1a1a;background:#fff;max-width:1100px;
margin:2em auto;padding:0 1em}
h1{font-size:1.6em;margin-bottom:.2em}h2{font-size:1.15em;margin:1.8em 0 .5em;break-after:avoid}
h1,p,code{overflow-wrap:anywhere}
figure{margin:0;break-inside:avoid}svg{max-width:100%;height:auto}
figcaption,.source{color:#555;font-size:.9em}
.scroll{overflow-x:auto}
table{border-collapse:collapse;margin:.6em 0;font-variant-numeric:tabular-nums}
th,td{padding:.15em .7em;border-bottom:1px solid #e2e2e2;text-align:right;vertical-align:top}
.words th,.words td,.steps :is(td,th):last-child{text-align:left}.words th{white-space:nowrap}
.data{font-size:.85em}.flag{font-weight:bold;background:#fdeee4}tr{break-inside:avoid}
summary{cursor:pointer;color:#555}
@media print{body{font-size:10pt;margin:0;max-width:none}svg{max-height:21cm;min-width:0!important}
.scroll{overflow:visible}details[open]>summary{display:none}}
"""
_DIAGRAM_NOTE = (
    "Buses are named above the line and switches in boxes; a branch drawn as two stubs has "
    "its name at both ends. Hover for values."
)
_MAP_NOTE = "Open and switched lines have their index in a box. Hover for names and values."


class Figure(NamedTuple):
    name: str  # of its SVG file
    heading: str
    svg: str


def figures(
    case: Case, flows: Mapping[str, FlowResult], runs: Solution | Study | None = None
) -> list[Figure]:
    """Draw all that there is for these flows: "before" and "after", or just "flow"."""
    network, drawn, changed = case.network, [], set()
    if len(flows) == 2:
        one, other = (set(network.configuration(flow.open)) for flow in flows.values())
        changed = one ^ other
    points, grid = positions(case), case.origin.grid
    for name, flow in flows.items():
        if points:
            heading, drawing = "Map", network_map(case, flow, points, changed)
        else:  # both on the layout of the first, so that the eye can compare them
            layers = feeding(network, next(iter(flows.values()))).layers
            heading, drawing = "One-line diagram", one_line_diagram(case, flow, layers, changed)
        drawn.append(Figure(f"diagram-{name}", heading + f", {name}" * (name != "flow"), drawing))
    if flows and grid and grid.lengths_km:
        chart = voltage_along_feeders(network, flows, grid.lengths_km)
        drawn.append(Figure("voltages", "Voltage along the feeders", chart))
    elif flows:
        drawn.append(Figure("voltages", "Voltage profile", voltage_profile(network, flows)))
    if case.profile and flows:
        drawn = [f._replace(heading=f"{f.heading}, in the period of greatest loss") for f in drawn]
        drawn.append(Figure("losses", "Loss over time", loss_over_time(case.profile, flows)))
    if runs and (curve := saving_curve((runs.best if isinstance(runs, Study) else runs).curve)):
        drawn.append(Figure("exchanges", "Saving against exchanges", curve))
    if runs:
        histories = (
            [run.history for run in runs.runs] if isinstance(runs, Study) else [runs.history]
        )
        if progress := convergence(histories):
            drawn.append(Figure("convergence", "Best loss by generation", progress))
    if isinstance(runs, Solution) and runs.proof and (closing := bounds(runs.proof, runs.seconds)):
        drawn.append(Figure("bound", "The bound closing in", closing))
    return drawn


def flows_of(solution: Solution) -> dict[str, FlowResult]:
    both = {"before": solution.before, "after": solution.after}
    return {name: flow for name, flow in both.items() if flow}


def solution_page(
    result: Solution | Study, drawn: list[Figure], steps: Sequence[Step] | None, command: str
) -> str:
    solution = result.best if isinstance(result, Study) else result
    summary = (
        [_facts(results.study_rows(result)), "<h2>The best run</h2>"]
        if isinstance(result, Study)
        else []
    )
    summary += [_table(results.comparison(solution), "words"), _facts(results.changes(solution))]
    summary += [tag("p", safe(remark)) for remark in remarks(solution)]
    if periods := period_rows(solution.case.profile, solution.after):
        summary += ["<h2>After switching</h2>", _facts(periods)]
    if curve := curve_table(solution):
        summary += ["<h2>The best within each number of exchanges</h2>", _table(curve, "words")]
    if operations := results.operations_table(solution):
        summary += ["<h2>Switches to operate</h2>", _table(operations, "words")]
    order = []
    if steps:
        flagged = {k for k, step in enumerate(steps) if step.violations or step.loss_kw is None}
        order = [
            "<h2>Switching order</h2>",
            "<p>Close, then open. The network is radial after each pair.</p>",
            _table(results.step_table(steps), "steps", flagged),
        ]
    settings = ", ".join(f"{key} {value}" for key, value in solution.settings.items())
    origin = [("command", command), ("settings", settings)]
    return _page(solution.case, flows_of(solution), summary, drawn, order, origin)


def flow_page(case: Case, flow: FlowResult, drawn: list[Figure], command: str) -> str:
    summary = [_facts(results.flow_rows(case, flow))]
    return _page(case, {"flow": flow}, summary, drawn, [], [("command", command)])


def _page(
    case: Case,
    flows: Mapping[str, FlowResult],
    summary: list[str],
    drawn: list[Figure],
    order: list[str],
    origin: list[tuple[str, str]],
) -> str:
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{safe(case.name)}: reconfref</title><style>{_STYLE}</style></head><body>",
        tag("h1", safe(results.title(case))),
        tag("p", safe(case.source), class_="source"),
        *summary,
    ]
    detailed = len(case.network.buses) <= DETAILED_BUSES
    for name, heading, drawing in drawn:
        words = _MAP_NOTE if heading.startswith("Map") else _DIAGRAM_NOTE * detailed
        note = tag("figcaption", words) if name == drawn[0].name and words else ""
        parts.append(
            tag("figure", tag("h2", heading), tag("div", drawing, class_="scroll"), note, id=name)
        )
    parts += [*order, *_data_tables(case, flows), "<h2>To reproduce this page</h2>"]
    parts += [_facts([*origin, ("version", f"reconfref {__version__}")]), "</body></html>"]
    return "\n".join(parts) + "\n"


def _data_tables(case: Case, flows: Mapping[str, FlowResult]) -> Iterable[str]:
    network = case.network
    names = ["" if name == "flow" else f" {name}" for name in flows]
    opened = [set(flow.open) for flow in flows.values()]
    buses = [["bus", "load, kW", "load, kvar", "limits, pu", *(f"voltage{n}, pu" for n in names)]]
    for bus, (low, high) in zip(network.buses, network.voltage_limits_pu):
        voltages = [f"{abs(flow.voltages_pu[bus.id]):.4f}" for flow in flows.values()]
        buses.append(
            [str(bus.id), f"{bus.p_kw:g}", f"{bus.q_kvar:g}", f"{low:g} to {high:g}", *voltages]
        )
    branches = [["branch", "from", "to", "r, Ω", "x, Ω", "limit"]]
    branches[0] += [
        f"{what}{n}, {unit}"
        for n in names
        for what, unit in (("current", "A"), ("series loss", "kW"))
    ]
    for branch in network.branches:
        row = [*map(str, (branch.id, branch.from_bus, branch.to_bus))]
        row += [
            f"{branch.r_ohm:g}",
            f"{branch.x_ohm:g}",
            ", ".join(
                f"{v:g} {unit}"
                for v, unit in ((branch.i_max_a, "A"), (branch.s_max_kva, "kVA"))
                if v
            ),
        ]
        for flow, is_open in zip(flows.values(), opened):
            amperes = flow.currents_a[branch.id]
            loss_kw = 3 * branch.r_ohm * amperes * amperes / 1000
            row += ["open", ""] if branch.id in is_open else [f"{amperes:.1f}", f"{loss_kw:.3f}"]
        branches.append(row)
    if grid := case.origin.grid:
        for rows, items, known in (
            (buses, network.buses, grid.bus_names),
            (branches, network.branches, grid.branch_names),
        ):
            for row, name in zip(rows, ["name", *(known[item.id] for item in items)]):
                row.insert(1, name)
    broken = [limit for flow in list(flows.values())[-1:] for limit in flow.violations]
    for heading, rows, currents in (("Buses", buses, False), ("Branches", branches, True)):
        ids = {str(limit.id) for limit in broken if limit.in_branch == currents}
        table = _table(rows, "data", {k for k, row in enumerate(rows[1:]) if row[0] in ids})
        note = f"{len(rows) - 1} rows" + ("; those in bold break a limit" if ids else "")
        note += "; loads as given, flows in the period of greatest loss" * bool(case.profile)
        unfolded = "" if len(rows) <= FOLDED_ROWS else None
        yield tag("h2", heading) + tag("details", tag("summary", note), table, open=unfolded)


def _table(rows: Sequence[Sequence[str]], kind: str, flagged: Iterable[int] = ()) -> str:
    flagged = set(flagged)
    head = tag("thead", tag("tr", *(tag("th", safe(cell)) for cell in rows[0])))
    body = (
        tag(
            "tr",
            *(f"<td>{safe(cell)}</td>" for cell in row),
            class_="flag" if k in flagged else None,
        )
        for k, row in enumerate(rows[1:])
    )
    return tag("div", tag("table", head, tag("tbody", *body), class_=kind), class_="scroll")


def _facts(rows: Sequence[tuple[str, str]]) -> str:
    lines = (tag("tr", tag("th", safe(name)), tag("td", safe(value))) for name, value in rows)
    return tag("table", *lines, class_="words")
