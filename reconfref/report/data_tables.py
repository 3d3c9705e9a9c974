"""The tables at the end of a page: every bus, every branch, and every switch of the source."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from reconfref.api.evaluate import FlowResult
from reconfref.domain.case import Case
from reconfref.network import BRANCH_LIMITS, Branch, Id
from reconfref.report.figures.svg import safe, tag
from reconfref.report.markup import table
from reconfref.report.one_period import snapshot
from reconfref.report.text.names import Names, breach, switch_name

FOLDED_ROWS = 1000  # a longer table starts folded

Rows = list[list[str]]
Flows = Mapping[str, FlowResult]


def data_tables(case: Case, flows: Flows) -> list[str]:
    """Return the tables. A row that breaks a limit in the last flow says how it does."""
    shown = snapshot(case, flows)
    period = f"loads and flows in {shown.period}" if shown.period else ""
    network, site = case.network, case.origin.site
    bus_ids = [bus.id for bus in network.buses]
    branch_ids = [branch.id for branch in network.branches]
    buses = _bus_rows(shown.case, shown.flows)
    branches = _branch_rows(shown.case, shown.flows)
    if site.bus_names:
        _insert_column(buses, "name", [site.bus_names[name] for name in bus_ids])
        _insert_column(branches, "name", [site.branch_names[name] for name in branch_ids])
    tables = [
        _with_breaches("Buses", buses, bus_ids, _breaches(case, flows, False), period),
        _with_breaches("Branches", branches, branch_ids, _breaches(case, flows, True), period),
    ]
    if site.switches:
        tables.append(_folding("Switches", _switch_rows(case, flows), [], ""))
    return tables


def _suffixes(flows: Flows) -> list[str]:
    return ["" if name == "flow" else f" {name}" for name in flows]


def _bus_rows(case: Case, flows: Flows) -> Rows:
    first = "bus index" if case.origin.site.bus_names else "bus"
    header = [first, "load, kW", "load, kvar", "limits, pu"]
    rows = [header + [f"voltage{suffix}, pu" for suffix in _suffixes(flows)]]
    for bus, (low, high) in zip(case.network.buses, case.network.voltage_limits_pu):
        data = [str(bus.id), f"{bus.p_kw:g}", f"{bus.q_kvar:g}", f"{low:g} to {high:g}"]
        rows.append(data + [f"{abs(flow.voltages_pu[bus.id]):.4f}" for flow in flows.values()])
    return rows


def _branch_rows(case: Case, flows: Flows) -> Rows:
    header = ["line" if case.origin.switchboard else "branch", "from", "to"]
    if case.origin.site.bus_names:
        header = ["line index", "from bus index", "to bus index"]
    header += ["r, Ω", "x, Ω", "limit"]
    for suffix in _suffixes(flows):
        header += [f"current{suffix}, A", f"loss{suffix}, kW"]
    rows = [header]
    for branch, *records in zip(case.network.branches, *(flow.branches for flow in flows.values())):
        row = [str(branch.id), str(branch.from_bus), str(branch.to_bus)]
        row += [f"{branch.r_ohm:g}", f"{branch.x_ohm:g}", _limits(branch)]
        for record in records:
            row.append(f"{record['i_a']:.1f}" if record["closed"] else "open")
            row.append(f"{record['loss_kw']:.3f}" if record["closed"] or record["loss_kw"] else "")
        rows.append(row)
    return rows


def _limits(branch: Branch) -> str:
    limits = [(getattr(branch, name), unit) for name, unit in BRANCH_LIMITS.items()]
    return ", ".join(f"{bound:g} {unit}" for bound, unit in limits if bound)


def _switch_rows(case: Case, flows: Flows) -> Rows:
    """Return a row for each switch of the source. A fixed switch keeps its given state."""
    names = Names(case)
    states = [names.switch_states(flow.open) for flow in flows.values()]
    rows = [["switch", "at bus", "connects", *(f"state{suffix}" for suffix in _suffixes(flows))]]
    for switch, (kind, index) in case.origin.site.switches.items():
        element = {"line": names.branch(index), "bus": names.bus(index)}.get(kind)
        row = [switch_name(switch), names.bus(switch.bus), element or f"{kind} {index}"]
        for is_closed in states:
            row.append("closed" if is_closed.get(switch, switch.closed) else "open")
        rows.append(row)
    return rows


def _breaches(case: Case, flows: Flows, in_branches: bool) -> dict[Id, list[str]]:
    """Return, by bus or by branch, how the last flow breaks each limit at its worst."""
    found: dict[Id, list[str]] = defaultdict(list)
    for flow in list(flows.values())[-1:]:
        periods = dict(flow.series.broken) if flow.series else {}
        for limit in flow.violations:
            when = f", in {case.profile.name(periods[limit])}" if case.profile else ""
            if limit.in_branch == in_branches:
                found[limit.id].append(breach(limit) + when)
    return found


def _insert_column(rows: Rows, heading: str, cells: list[str]) -> None:
    for row, cell in zip(rows, [heading, *cells]):
        row.insert(1, cell)


def _with_breaches(
    heading: str, rows: Rows, ids: list[Id], breaches: dict[Id, list[str]], period: str
) -> str:
    if breaches:
        column = ["broken limit of the result", *("; ".join(breaches.get(n, ())) for n in ids)]
        rows = [[*row, cell] for row, cell in zip(rows, column)]
    flagged = [k for k, name in enumerate(ids) if name in breaches]
    return _folding(heading, rows, flagged, period)


def _folding(heading: str, rows: Rows, flagged: Iterable[int], period: str) -> str:
    notes = [f"{len(rows) - 1} rows", "those in bold break a limit" if flagged else "", period]
    summary = tag("summary", safe("; ".join(filter(None, notes))))
    unfolded = "" if len(rows) <= FOLDED_ROWS else None
    return tag("h2", heading) + tag("details", summary, table(rows, "data", flagged), open=unfolded)
