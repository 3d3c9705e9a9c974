"""The figures of a benchmark. A method has the same colour and dashes in each."""

import math
from collections.abc import Sequence

from reconfref.api.evaluate import flow_if_any
from reconfref.benchmark.instances import Instance
from reconfref.benchmark.result import Benchmark
from reconfref.benchmark.runs import MethodRun
from reconfref.benchmark.scores import best_flow, targets_reached
from reconfref.report.figures.axes import MARKED_POINTS, Chart, Style
from reconfref.report.figures.svg import FEEDER_COLOURS, INK

_DASHES = (None, "7 3", "2 2", "9 3 2 3")  # so that the curves differ in print too
_LONGEST_NAME = 40
_LEAST_GAP_PCT = 0.01  # the scale of the gaps is linear below it, and logarithmic above
_MOST_STEPS = 400  # of a curve
_NO_COUNT = "no count, so no curve"

Point = tuple[float, float]


def _style(result: Benchmark, method: str) -> Style:
    number = result.methods.index(method)
    colour = FEEDER_COLOURS[number % len(FEEDER_COLOURS)]
    return {"stroke": colour, "stroke_width": 2, "stroke_dasharray": _DASHES[number % len(_DASHES)]}


def _name(runs: Sequence[MethodRun], remark: str = "") -> str:
    """Return a method's name for a legend, with what qualifies its curve or its box."""
    failed = sum(run.loss_kw is None for run in runs)
    remarks = [
        "self-reported" if runs[0].is_self_reported else "",
        f"{failed} of {len(runs)} runs failed" if failed else "",
        remark,
    ]
    in_brackets = ", ".join(filter(None, remarks))
    return runs[0].method[:_LONGEST_NAME] + (f" ({in_brackets})" if in_brackets else "")


def _is_counted(runs: Sequence[MethodRun]) -> bool:
    return not any(run.is_uncounted for run in runs)


class _EvaluationAxis:
    """The logarithmic axis of the evaluations, up to the budget."""

    def __init__(self, result: Benchmark) -> None:
        self.budget = result.settings.evaluations
        self.decades = math.log10(max(self.budget, 10))
        self.label = f"Evaluations, up to {self.budget} (logarithmic)"
        self.names = [10**k if k < 6 else f"1e{k}" for k in range(int(self.decades) + 1)]

    def stairs(self, steps: Sequence[tuple[int, float]]) -> list[Point]:
        """Return the corners of a curve that keeps each value until the next step."""
        within = [(math.log10(max(count, 1)), y) for count, y in steps if count <= self.budget]
        ends = [*(x for x, _ in within[1:]), self.decades]
        return [corner for (x, y), end in zip(within, ends) for corner in ((x, y), (end, y))]


def targets_chart(result: Benchmark, case: str | None = None) -> str:
    """Draw the share of targets reached against the evaluations, as COCO does."""
    axis = _EvaluationAxis(result)
    chart = Chart(axis.decades, [0, 100])
    for method in result.methods:
        runs = result.runs_of(method, case)
        if runs and _is_counted(runs):
            steps = [(count, 100 * share) for count, share in targets_reached(runs)]
            chart.line(_name(runs), axis.stairs([(1, 0), *steps]), **_style(result, method))
        elif runs:
            chart.explain(_name(runs, _NO_COUNT), stroke="none")
    description = result.captioned("Targets reached against evaluations", case)
    return chart.draw(description, axis.label, "Targets reached (%)", axis.names)


def quantile(values: Sequence[float], share: float) -> float:
    """Return a quantile by linear interpolation. Values may be infinite."""
    ordered = sorted(values)
    position = share * (len(ordered) - 1)
    low, high = ordered[math.floor(position)], ordered[math.ceil(position)]
    return low if low == high else low + position % 1 * (high - low)


def _quartile_steps(
    runs: Sequence[MethodRun], share: float, top_kw: float
) -> list[tuple[int, float]]:
    """Return a quantile of the runs' best losses by evaluations, once it is below `top_kw`."""
    counts = sorted({count for run in runs for count, _ in run.progress})
    thinned = {*counts[:: len(counts) // _MOST_STEPS + 1], *counts[-1:]}
    steps = []
    for count in sorted(thinned):
        bests = [
            min((kw for at, kw in run.progress if at <= count), default=math.inf) for run in runs
        ]
        if (loss_kw := quantile(bests, share)) < top_kw:
            steps.append((count, loss_kw))
    return steps


def _top_of_the_chart(instance: Instance) -> float:
    """Return a little more than the loss as given, so that a poor method does not set the scale."""
    before = flow_if_any(instance.network, instance.network.initial)
    return 1.02 * max(before.loss_kw, instance.optimum_kw) if before else math.inf


def loss_chart(result: Benchmark, case: str) -> str | None:
    """Draw the best loss against the evaluations on a case as given: median and quartiles."""
    groups = result.runs_as_given(case)
    if not groups:
        return None
    axis = _EvaluationAxis(result)
    top_kw = _top_of_the_chart(groups[0][0].instance)
    curves = {
        runs[0].method: [axis.stairs(_quartile_steps(runs, k / 4, top_kw)) for k in (1, 2, 3)]
        for runs in filter(_is_counted, groups)
    }
    losses = [kw for own in curves.values() for curve in own for _, kw in curve]
    if not losses:
        return None
    optimum_kw = groups[0][0].instance.optimum_kw
    chart = Chart(axis.decades, [optimum_kw, *losses])
    for runs in groups:
        style = _style(result, runs[0].method)
        lower, median, upper = curves.get(runs[0].method, ([], [], []))
        if median:
            chart.shade(_band(lower, median, upper, chart.top), str(style["stroke"]))
            chart.line(_name(runs), median, **style)
        else:
            remark = "the median is off the chart" if _is_counted(runs) else _NO_COUNT
            chart.explain(_name(runs, remark), stroke="none")
    name = "optimum" if groups[0][0].instance.proved else "best known"
    chart.line(name, [(0, optimum_kw), (axis.decades, optimum_kw)], stroke=INK, stroke_width=0.8)
    description = result.captioned(f"Loss against evaluations on {case}", case)
    return chart.draw(description, axis.label, "Best feasible loss (kW)", axis.names)


def _band(lower: list[Point], median: list[Point], upper: list[Point], top: float) -> list[Point]:
    """Return the outline of the band between the quartiles.

    The band reaches the top of the chart while the upper quartile is off the chart.
    """
    start, _ = median[0]
    end, _ = median[-1]
    lower_at_start = [kw for x, kw in lower if x <= start][-1]
    bottom = [(start, lower_at_start), *(point for point in lower if point[0] > start)]
    upper_start = upper[0][0] if upper else end
    return [*bottom, *upper[::-1], (upper_start, top), (start, top)]


def _on_the_gap_scale(gap_pct: float) -> float:
    return math.log10(1 + max(gap_pct, 0) / _LEAST_GAP_PCT)


def gap_chart(result: Benchmark, case: str) -> str | None:
    """Draw a box for the gaps of each method. A failed run stands above every gap."""
    groups = [runs for method in result.methods if (runs := result.runs_of(method, case))]
    gaps = [run.gap_pct for runs in groups for run in runs]
    if not any(map(math.isfinite, gaps)):
        return None
    widest_pct = max(0.1, *filter(math.isfinite, gaps))
    ticks = [0, *(10.0**k for k in range(-2, math.ceil(math.log10(widest_pct)) + 1))]
    levels = {_on_the_gap_scale(tick): f"{tick:g}" for tick in ticks}
    failed_level = max(levels) + 0.7
    if math.inf in gaps:
        levels[failed_level] = "failed"
    chart = Chart(len(groups) + 1, list(levels), levels)
    for x, runs in enumerate(groups, 1):
        colour = str(_style(result, runs[0].method)["stroke"])
        chart.explain(f"{x}: {_name(runs)}", stroke=colour, stroke_width=6)
        quartiles = [quantile([run.gap_pct for run in runs], k / 4) for k in range(5)]
        _box(chart, x, [min(_on_the_gap_scale(gap), failed_level) for gap in quartiles], colour)
    names = ["", *range(1, len(groups) + 1), ""]
    description = result.captioned(f"Box plots of the gaps on {case}", case)
    return chart.draw(description, "Method", "Gap to the optimum (%)", names)


def _box(chart: Chart, x: float, heights: list[float], colour: str) -> None:
    least, lower, median, upper, most = heights
    left, right = x - 0.25, x + 0.25
    box = [(left, lower), (right, lower), (right, upper), (left, upper), (left, lower)]
    whiskers = [[(x, least), (x, lower)], [(x, upper), (x, most)]]
    whiskers += [[(x - 0.1, y), (x + 0.1, y)] for y in (least, most)]
    chart.shade(box, colour)
    chart.segments([box, *whiskers], stroke=colour, stroke_width=1.3)
    chart.segments([[(left, median), (right, median)]], stroke=colour, stroke_width=3.5)


def voltage_chart(result: Benchmark, case: str) -> str | None:
    """Draw the voltages of each method's best run on a case as given."""
    flows = {
        runs[0].method: flow for runs in result.runs_as_given(case) if (flow := best_flow(runs))
    }
    if not flows:
        return None
    ids = list(next(iter(flows.values())).voltages_pu)
    voltages = {method: list(map(abs, flow.voltages_pu.values())) for method, flow in flows.items()}
    chart = Chart(len(ids) - 1, [v for own in voltages.values() for v in own])
    width = 1.6 if len(ids) < MARKED_POINTS else 0.7
    for runs in result.runs_as_given(case):
        method = runs[0].method
        if method in voltages:
            style = _style(result, method) | {"stroke_width": width}
            chart.line(_name(runs), list(enumerate(voltages[method])), **style)
        else:
            chart.explain(_name(runs), stroke="none")
    description = result.captioned(f"Voltage profiles on {case}", case)
    return chart.draw(description, "Bus, in the case's order", "Voltage (pu)", ids)
