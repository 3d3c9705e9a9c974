"""Figures, limits and columns as every text and page writes them."""

import math
from collections.abc import Sequence

from reconfref.api.evaluate import FlowResult
from reconfref.api.scope import Scope
from reconfref.domain.case import Case
from reconfref.domain.conditions import Condition
from reconfref.helpers.messages import one_line
from reconfref.helpers.tables import columns
from reconfref.model import Violation


def kw(value: float) -> str:
    """Return a power with two decimals, or with four digits if it is small or vast."""
    return f"{value:.2f}" if 10 <= abs(value) < 1e12 or not value else f"{value:#.4g}"


def kw_at_least(value: float) -> str:
    """Round a lower bound downwards, so that it stays one."""
    return f"{math.floor(value * 1000) / 1000:.3f}"


def gap(loss_kw: float | None, bound_kw: float) -> str:
    if loss_kw is None or not bound_kw > 0:
        return ""
    return (
        f"at most {math.ceil(max(loss_kw / bound_kw - 1, 0) * 10_000) / 100:g}% above the optimum"
    )


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"


def title(case: Case) -> str:
    """Return a case's name and size."""
    buses = counted(len(case.network.buses), "bus", "buses")
    branches = counted(len(case.network.branches), "branch", "branches")
    return f"{one_line(case.name)}: {buses}, {branches}"


def loss_heading(case: Case) -> str:
    """Return the heading of a column of `loss`."""
    return "energy lost" if case.profile else "loss"


def loss(flow: FlowResult) -> str:
    return f"{kw(flow.series.energy_loss_mwh)} MWh" if flow.series else f"{kw(flow.loss_kw)} kW"


def saving(before: FlowResult, after: FlowResult) -> str:
    if before.series and after.series:
        return f"{kw(before.series.energy_loss_mwh - after.series.energy_loss_mwh)} MWh"
    return f"{kw(before.loss_kw - after.loss_kw)} kW"


def worst(violations: Sequence[Violation]) -> Violation:
    return max(violations, key=lambda limit: limit.excess)


def limits_in_brief(violations: Sequence[Violation], scope: Scope) -> str:
    return f"{len(violations)} broken" if violations else scope.met


def note_rows(notes: Sequence[str]) -> list[tuple[str, str]]:
    """Return a row for each note. A condition is called so, since it limits every verdict."""
    return [("condition" if isinstance(n, Condition) else "note", one_line(n)) for n in notes]


def labelled(rows: Sequence[tuple[str, str]]) -> list[str]:
    """Return "label  value" lines. They are not wrapped, so that a list can be copied whole."""
    return columns([row for row in rows if row[1]])


def as_set(ids: Sequence[object]) -> str:
    return "{" + ", ".join(map(str, ids)) + "}"


def phasor(value: complex, decimals: int) -> str:
    sign = "-" if value.imag < 0 else "+"
    return f"{value.real + 0.0:.{decimals}f} {sign} j{abs(value.imag):.{decimals}f}"
