"""The text that `solve`, `flow`, `decode` and `info` print."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from reconfref.api.evaluate import Decoded, FlowResult, Info
from reconfref.api.scope import Scope
from reconfref.api.solution import Solution
from reconfref.api.studies import Study
from reconfref.beyond.switching import Step
from reconfref.domain.case import Case
from reconfref.errors import listing
from reconfref.helpers.messages import id_list, one_line, without_controls
from reconfref.helpers.tables import columns
from reconfref.report.text import phrases
from reconfref.report.text.advice import remarks
from reconfref.report.text.names import Names, switch_name
from reconfref.report.text.operation import curve_table, in_money, period_rows
from reconfref.report.text.phrases import counted, kw, labelled, title

_OVER_ALL_PERIODS = (
    "Both rows cover all periods. Each voltage and loading is that of its worst period."
)


def _rises(case: Case, *flows: FlowResult | None) -> bool:
    """Return whether to show the highest voltage: some bus rises above the source's 1 pu."""
    sources = case.network.bus_ids(case.network.roots)
    return bool(case.origin.switchboard) or any(
        f.v_max_bus not in sources and f.v_max_pu > 1 for f in flows if f
    )


def comparison(solution: Solution) -> list[list[str]]:
    """Return the table of before and after."""
    flows = {"before": solution.before, "after": solution.after}
    names = Names(solution.case)
    figures = {"lowest voltage": names.lowest}
    if _rises(solution.case, *flows.values()):
        figures["highest voltage"] = names.highest
    if any(flow and flow.loading is not None for flow in flows.values()):
        figures["highest loading"] = names.loading
    table = [["", phrases.loss_heading(solution.case), *figures, "limits"]]
    for label, flow in flows.items():
        if flow:
            met = phrases.limits_in_brief(flow.violations, solution.scope)
            table.append([label, phrases.loss(flow), *(f(flow) for f in figures.values()), met])
        else:
            table.append([label, "none", *[""] * len(figures), ""])
    return table


def operations_table(solution: Solution) -> list[list[str]]:
    """Return which physical switches to operate, or nothing if there are none."""
    if not solution.case.origin.switchboard or not solution.after:
        return []
    names = Names(solution.case)
    table = [["do", "switch", "on line", "at bus"]]
    for close, line, switch in solution.operations():
        action = "close" if close else "open"
        if switch.bus is None:
            table.append([action, "the line itself", names.branch(line), ""])
        else:
            table.append([action, switch_name(switch), names.branch(line), names.bus(switch.bus)])
    return table if len(table) > 1 else []


def changes(solution: Solution) -> list[tuple[str, str]]:
    """Return the saving, the switches and the effort."""
    before, after = solution.before, solution.after
    rows = []
    if before and after and before.loss_kw > 0:
        saving = f"{phrases.saving(before, after)} ({1 - after.loss_kw / before.loss_kw:.1%})"
        if solution.case.profile and before.series and after.series:
            saved_mwh = before.series.energy_loss_mwh - after.series.energy_loss_mwh
            saving += in_money(solution.case.profile, saved_mwh)
        rows.append(("saving", saving))
    if after:
        names = Names(solution.case)
        to_close, to_open = names.switching_to(solution.open)
        rows += [*names.open_rows(solution.open), ("to open", to_open), ("to close", to_close)]
    return [*rows, ("search", ", ".join(_effort(solution)))]


def _effort(solution: Solution) -> Iterator[str]:
    yield solution.settings["method"]
    if census := solution.census:
        counts = f"{census.feasible} feasible, {census.divergent} divergent"
        yield f"{census.visited} of {census.trees} spanning trees ({counts})"
    else:
        yield f"seed {solution.settings['seed']}"
        if solution.history:
            yield counted(solution.generations, "generation")
        yield counted(solution.evaluations, "evaluation")
    if solution.periods:
        yield f"on {counted(len(solution.periods), 'period')}"
    if solution.proof:
        yield counted(solution.proof.nodes, "node")
    yield f"{solution.seconds:.2f} s"


def _all(ids: Sequence[object]) -> str:
    return id_list(ids) or "none"


def _runners_up(solution: Solution) -> list[list[str]]:
    rows = []
    for other in solution.runners_up:
        opened = Names(solution.case).switches(solution.case.network.branch_ids(other.opened))
        limits = solution.scope.met if other.feasible else "broken"
        rows.append([f"{kw(other.loss_kw)} kW", limits, opened])
    heading = "runners-up, mean" if solution.periods else "runners-up"
    return [[heading, "limits", "open switches"], *rows] if rows else []


def _study_rows(study: Study) -> list[tuple[str, str]]:
    runs = len(study.runs)
    seeds = f"seeds {study.runs[0].seed} to {study.runs[-1].seed}"
    rows = [("runs", f"{runs}, {seeds}, {study.seconds:.1f} s")]
    if study.cut_short:
        rows.append(("cut short", f"{study.cut_short} of {runs}, by their share of the time limit"))
    if study.reference_kw is not None:
        goal = "best of these runs"
        if study.best.best_known:
            goal = "published optimum" if study.best.published else "optimum on record"
        rows.append(
            ("hits", f"{study.hits} of {runs} reach {kw(study.reference_kw)} kW, the {goal}")
        )
    if len(study.losses_kw) < runs:
        rows.append(("infeasible", f"{runs - len(study.losses_kw)} of {runs}"))
    figures = {"best": study.best_kw, "median": study.median_kw, "worst": study.worst_kw}
    unit = "kW, as the mean of all periods" if study.best.case.profile else "kW"
    return rows + [
        (word, f"{kw(loss)} {unit}") for word, loss in figures.items() if loss is not None
    ]


class Section(NamedTuple):
    """A part of a result, which the text and the page each lay out in their own way."""

    kind: Literal["table", "facts", "sentences"]
    rows: Sequence[Sequence[str]]
    heading: str = ""  # the text shows none over a table, whose first row says enough
    right: Sequence[int] = ()  # the columns of figures


def sections(result: Solution | Study) -> list[Section]:
    """Return all that there is to say of a search."""
    found = []
    solution = result.best if isinstance(result, Study) else result
    if isinstance(result, Study):
        found += [Section("facts", _study_rows(result)), Section("sentences", [["The best run:"]])]
    found += [
        Section("table", comparison(solution), right=[1]),
        Section("sentences", [[_OVER_ALL_PERIODS]] if solution.case.profile else []),
        Section("facts", changes(solution)),
        Section("facts", phrases.note_rows(solution.notes)),
        Section("facts", period_rows(solution.case, solution.after), "After switching"),
        Section("table", curve_table(solution), "The best for each number of exchanges", range(4)),
        Section("table", operations_table(solution), "Switches to operate"),
        Section("table", _runners_up(solution), "Runners-up", right=[0]),
        Section("sentences", [[remark] for remark in remarks(solution)]),
    ]
    return [section for section in found if section.rows]


def result_text(result: Solution | Study) -> list[str]:
    """Return what `solve` prints."""
    lines = [title(result.best.case if isinstance(result, Study) else result.case)]
    for kind, rows, heading, right in sections(result):
        lines.append("")
        if heading and kind != "table":
            lines.append(f"{heading}:")
        lines += columns(rows, right)
    return lines


def step_table(steps: Sequence[Step], solution: Solution) -> list[list[str]]:
    """Return the switching order. Of each pair, the column of the first operation comes first."""
    case = solution.case
    names = Names(case)
    to_close = names.opening(case.network.branch_ids(case.network.initial))
    to_open = names.opening(solution.open)
    order = ["open", "close"] if case.origin.shifts_differ else ["close", "open"]
    loss = "mean loss, kW" if case.profile else "loss, kW"
    table = [["step", *order, loss, "lowest, pu", "limits"]]
    for number, step in enumerate(steps, 1):
        switches = {"close": id_list(to_close[step.close]), "open": id_list(to_open[step.open])}
        figures = ["none", "none", "the power flow does not converge"]
        if step.loss_kw is not None:
            limits = names.limits(step.violations, solution.scope)
            figures = [kw(step.loss_kw), f"{step.v_min_pu:.4f}", limits]
        table.append([str(number), *(switches[action] for action in order), *figures])
    return table


def step_headings(case: Case) -> list[str]:
    """Return the heading of the switching order, and the sentences that belong to it."""
    lines = ["Switching order (close, then open; radial after each pair)"]
    if case.origin.shifts_differ:
        lines = [
            "Switching order (open, then close; radial after each pair)",
            "The feeders differ in phase, so no loop may be closed.",
            "Some buses have no supply between the two operations of a pair.",
        ]
    if case.profile:
        lines.append("The loss is the mean, and the voltage the lowest, of all periods.")
    return lines


def steps_text(steps: Sequence[Step] | None, solution: Solution) -> list[str]:
    if not steps:
        cause = "nothing changes" if steps == [] else "it needs a radial start and a converged end"
        return ["", f"No switching order: {cause}."]
    heading, *sentences = step_headings(solution.case)
    return ["", f"{heading}:", *sentences, *columns(step_table(steps, solution), right=range(5))]


def flow_rows(case: Case, flow: FlowResult) -> list[tuple[str, str]]:
    scope = Scope(case.conditions, default_limits=case.default_limits)
    names = Names(case)
    if case.profile:
        figures = [
            ("mean loss", f"{kw(flow.loss_kw)} kW"),
            *period_rows(case, flow),
            ("limits", "" if flow.violations else f"{scope.met} in every period"),
        ]
    else:
        figures = [
            ("loss", f"{kw(flow.loss_kw)} kW, {kw(flow.loss_kvar)} kvar"),
            ("lowest voltage", names.lowest(flow)),
            ("highest voltage", names.highest(flow) if _rises(case, flow) else ""),
            ("highest loading", names.loading(flow)),
            ("limits", names.limits(flow.violations, scope)),
            ("sweeps", str(flow.sweeps)),
        ]
    rows = [*names.open_rows(flow.open), *figures, *phrases.note_rows(case.notes)]
    return [row for row in rows if row[1]]


def flow_text(case: Case, flow: FlowResult) -> list[str]:
    return [title(case), "", *labelled(flow_rows(case, flow))]


def decoded_text(case: Case, decoded: Decoded) -> list[str]:
    rows = [
        *Names(case).open_rows(decoded.open),
        ("N1 (closed)", _all(decoded.n1)),
        ("N2 (open)", _all(decoded.n2)),
        ("binary vector", " ".join(map(str, decoded.binary))),
    ]
    return [title(case), "", *labelled(rows)]


def info_text(case: Case, info: Info) -> list[str]:
    switchable = "switchable lines" if case.origin.switchboard else "switches"
    rows = [
        ("source", one_line(case.source)),
        ("substations", f"{listing(info.substations)}; base voltage {info.base_kv:g} kV"),
        ("load", f"{kw(info.load_kw)} kW, {kw(info.load_kvar)} kvar"),
        (switchable, f"{info.switches}; open: {_all(info.open)}"),
        ("radial as given", "yes" if info.radial else "no"),
    ]
    sizes = [
        ("all states, 2^nr", _large(info.all_states)),
        ("nb - 1 closed", _large(info.right_count)),
        ("spanning trees", _large(info.spanning_trees)),
    ]
    return [title(case), "", *labelled(rows), "", "Search space (§3.5):", *labelled(sizes)]


def _large(count: int) -> str:
    if count < 10**60:
        return str(count)
    exponent, fraction = divmod(math.log10(count), 1)
    return f"about {10**fraction:.3f}e{exponent:.0f} (--json gives every digit)"


def printed(result: Solution | Study | FlowResult) -> str:
    """Return a result as its command prints it."""
    if isinstance(result, FlowResult):
        lines = flow_text(result.case, result)
    else:
        lines = result_text(result)
    return without_controls("\n".join(lines))
