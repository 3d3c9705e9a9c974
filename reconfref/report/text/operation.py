"""The text for an operator: energy over a profile, and the saving against the exchanges."""

import math

from reconfref.api.evaluate import FlowResult
from reconfref.api.solution import Solution
from reconfref.beyond.periods.profile import Profile
from reconfref.domain.case import Case
from reconfref.helpers.messages import one_line
from reconfref.report.text import phrases
from reconfref.report.text.names import Names
from reconfref.report.text.phrases import counted, kw


def in_money(profile: Profile, mwh: float) -> str:
    return "" if profile.price_per_mwh is None else f", worth {profile.price_per_mwh * mwh:,.2f}"


def period_rows(case: Case, flow: FlowResult | None) -> list[tuple[str, str]]:
    """Return the energy lost, and the worst period for each kind of limit."""
    profile = case.profile
    names = Names(case)
    if not (profile and flow and flow.series):
        return []
    worst = {name: one_line(profile.name(period)) for name, period in flow.series.worst.items()}
    span = f"{counted(len(profile.hours), 'period')}, {math.fsum(profile.hours):g} h"
    mwh = flow.series.energy_loss_mwh
    rows = [
        ("energy lost", f"{kw(mwh)} MWh over {span}{in_money(profile, mwh)}"),
        ("greatest loss", f"{kw(max(flow.series.losses_kw))} kW in {worst['loss']}"),
        ("lowest voltage", f"{names.lowest(flow)} in {worst['v_min']}"),
        ("highest voltage", f"{names.highest(flow)} in {worst['v_max']}"),
    ]
    if "loading" in worst:
        rows.append(("highest loading", f"{names.loading(flow)} in {worst['loading']}"))
    rising = sorted(flow.series.broken, key=lambda pair: pair[0].excess)
    kinds = {limit.limit: (limit, period) for limit, period in rising}
    for kind, (limit, period) in kinds.items():
        rows.append(
            (f"worst {kind}", f"{names.violation(limit)}, in {one_line(profile.name(period))}")
        )
    if kinds:
        rows.append(("limits broken in", counted(flow.series.broken_periods, "period")))
    return rows


def curve_table(solution: Solution) -> list[list[str]]:
    """Return the best within each number of exchanges, with its share of the last row's saving."""
    if not solution.curve:
        return []
    first, last = solution.curve[0], solution.curve[-1]
    names = Names(solution.case)
    loss = phrases.loss_heading(solution.case)
    table = [["exchanges", loss, "saving", "share", "limits", "to close", "to open"]]
    for most, flow in enumerate(solution.curve):
        if flow is None:
            table.append([str(most), "none", "", "", "no convergence", "", ""])
            continue
        saving = share = ""
        if first and last:
            saving = phrases.saving(first, flow)
            whole_kw = first.loss_kw - last.loss_kw
            if whole_kw > 1e-9:
                share = f"{(first.loss_kw - flow.loss_kw) / whole_kw:.0%}"
        met = phrases.limits_in_brief(flow.violations, solution.scope)
        switches = names.switching_to(flow.open)
        table.append([str(most), phrases.loss(flow), saving, share, met, *switches])
    return table
