"""The voltage profile (Figs. 28, 31, 33) and the best loss by generation (Figs. 29, 32, 34)."""

import math
import statistics
from collections.abc import Mapping, Sequence
from itertools import accumulate

from reconfref.api.evaluate import FlowResult
from reconfref.beyond.exact.record import Proof
from reconfref.beyond.periods.profile import Profile
from reconfref.domain.case import Case
from reconfref.network import Id, Network
from reconfref.reconfigure import Fitness
from reconfref.report.figures.axes import MARKED_POINTS, Chart
from reconfref.report.figures.feeders import feeding
from reconfref.report.figures.svg import BLUE, FULL_WIDTH, GREY, INK, VERMILION
from reconfref.report.text.names import Names

_STRETCHES = 366  # of a long series: the days of a year


def voltage_profile(
    network: Network, flows: Mapping[str, FlowResult], width: int = FULL_WIDTH
) -> str:
    """Draw each flow's voltages in the case's bus order, with the limits that are in range."""
    series = {name: [abs(v) for v in flow.voltages_pu.values()] for name, flow in flows.items()}
    values = [value for voltages in series.values() for value in voltages]
    near = min(values) - 0.15, max(values) + 0.15
    limits = [
        [
            (k + side, pair[end])
            for k, pair in enumerate(network.voltage_limits_pu)
            for side in (-0.5, 0.5)
        ]
        for end in (0, 1)
    ]
    last = len(network.buses) - 1
    limits = [
        [(min(max(x, 0), last), y) for x, y in line if near[0] < y < near[1]] for line in limits
    ]
    chart = Chart(last, values + [y for line in limits for _, y in line], width=width)
    stroke = 1.6 if last < MARKED_POINTS else 0.6
    for name, voltages in series.items():
        colour, dashes = (VERMILION, "5 2") if name == "before" else (BLUE, None)
        points = list(enumerate(voltages))
        chart.line(name, points, stroke=colour, stroke_width=stroke, stroke_dasharray=dashes)
        hovers = [f"bus {bus.id}, {name}: {v:.4f} pu" for bus, v in zip(network.buses, voltages)]
        chart.dots(points, hovers, colour)
    for line in filter(None, limits):
        corners = [p for k, p in enumerate(line) if {q[1] for q in line[k - 1 : k + 2]} != {p[1]}]
        chart.line("limits", [line[0], *corners, line[-1]], stroke=INK, stroke_dasharray="2 3")
    ids = [bus.id for bus in network.buses]
    return chart.draw("Voltage profile", "Bus, in the case's order", "Voltage (pu)", ids)


def voltage_along_feeders(
    case: Case, flows: Mapping[str, FlowResult], lengths_km: Mapping[Id, float]
) -> str:
    """Draw each bus at its distance from the source. The last flow is coloured by feeder."""
    network = case.network
    names = Names(case)
    buses = [names.bus(bus.id) for bus in network.buses]
    drawn = []
    for flow in flows.values():
        fed = feeding(network, flow)
        km = [0.0] * len(network.buses)
        for parent, child, branch in fed.layers:
            km[child] = km[parent] + lengths_km.get(network.branches[branch].id, 0)
        drawn.append((fed, list(zip(km, map(abs, flow.voltages_pu.values())))))
    far = max(x for _, points in drawn for x, _ in points)
    values = [y for _, p in drawn for _, y in p]
    usual = statistics.mode(network.voltage_limits_pu)
    limits = [limit for limit in usual if min(values) - 0.03 < limit < max(values) + 0.03]
    chart = Chart(far, values + limits)
    for fed, points in drawn[:-1]:
        chart.segments([(points[a], points[b]) for a, b, _ in fed.layers], stroke="#bbbbbb")
        chart.explain("before", stroke="#bbbbbb")
    fed, points = drawn[-1]
    name = list(flows)[-1]
    for colour in dict.fromkeys(fed.bus_colours):
        pairs = [(points[a], points[b]) for a, b, _ in fed.layers if fed.bus_colours[b] == colour]
        chart.segments(pairs, stroke=colour, stroke_width=1.8)
        own = [k for k, other in enumerate(fed.bus_colours) if other == colour]
        hovers = [f"{buses[k]}: {points[k][1]:.4f} pu, {points[k][0]:.2f} km" for k in own]
        chart.dots([points[k] for k in own], hovers, colour)
    chart.explain(f"{name}, coloured by feeder", stroke=BLUE, stroke_width=2)
    for limit in limits:
        chart.line("usual limits", [(0, limit), (far, limit)], stroke=INK, stroke_dasharray="2 3")
    return chart.draw("Voltage along the feeders", "Distance from the source (km)", "Voltage (pu)")


def convergence(
    histories: Sequence[Sequence[Fitness]], loss_name: str = "loss", width: int = FULL_WIDTH
) -> str | None:
    """Draw the best feasible loss by generation, and its spread if there are several runs.

    A run that has stopped keeps its last value. Return None if nothing was feasible.
    """
    length = max(map(len, histories))
    losses = {}
    for generation in range(length):
        leaders = (history[min(generation, len(history) - 1)] for history in histories if history)
        if feasible := [best.loss_kw for best in leaders if best.feasible]:
            losses[generation] = feasible
    if not losses:
        return None
    chart = Chart(length - 1, [loss for group in losses.values() for loss in group], width=width)
    medians = [(k, statistics.median(group)) for k, group in losses.items()]
    name = "best of the population"
    if len(histories) > 1:
        name = f"median of {len(histories)} seeds"
        best, worst = ([(k, pick(group)) for k, group in losses.items()] for pick in (min, max))
        chart.band("best to worst seed", best + worst[::-1])
        chart.line("best seed", best, stroke=GREY, stroke_dasharray="5 2")
    chart.line(name, medians, stroke=BLUE, stroke_width=2)
    chart.dots(medians, [f"generation {k}: {loss:.4f} kW" for k, loss in medians], BLUE)
    description = f"Best {loss_name} by generation"
    return chart.draw(description, "Generation", f"Best feasible {loss_name} (kW)", range(length))


def bounds(proof: Proof, seconds: float) -> str | None:
    """Draw the certified bound as it rises towards the best loss."""
    if not proof.trace:
        return None
    best = [proof.best.loss_kw] if proof.best and proof.best.feasible else []
    chart = Chart(seconds, [loss_kw for _, loss_kw in proof.trace] + best)
    ends = [*(at for at, _ in proof.trace[1:]), seconds]
    stairs = [
        p for (at, loss_kw), end in zip(proof.trace, ends) for p in ((at, loss_kw), (end, loss_kw))
    ]
    for loss_kw in best:
        chart.line("best configuration", [(0, loss_kw), (seconds, loss_kw)], stroke=VERMILION)
    chart.line("certified bound", stairs, stroke=BLUE, stroke_width=2)
    chart.dots(proof.trace, [f"{at:.2f} s: {loss_kw:.4f} kW" for at, loss_kw in proof.trace], BLUE)
    return chart.draw("The bound closing in", "Seconds", "Loss (kW)")


def loss_over_time(profile: Profile, flows: Mapping[str, FlowResult]) -> str:
    """Draw each period's loss, or for a long series the mean of each stretch of it."""
    size = math.ceil(len(profile.hours) / _STRETCHES)
    starts = range(0, len(profile.hours), size)
    clock = [0.0, *accumulate(profile.hours)]
    lines = {}
    for name, series in ((name, flow.series) for name, flow in flows.items() if flow.series):
        means = (statistics.fmean(series.losses_kw[k : k + size]) for k in starts)
        ends = ((clock[k], clock[min(k + size, len(profile.hours))]) for k in starts)
        lines[name] = [(at, loss_kw) for pair, loss_kw in zip(ends, means) for at in pair]
    chart = Chart(clock[-1], [loss_kw for line in lines.values() for _, loss_kw in line])
    for name, line in lines.items():
        chart.line(name, line, stroke=VERMILION if name == "before" else BLUE, stroke_width=1.2)
    up = "Loss (kW)" if size == 1 else f"Mean loss of {size} periods (kW)"
    return chart.draw("Loss over time", "Hours from the start", up)


def saving_curve(curve: Sequence[FlowResult | None]) -> str | None:
    """Draw what is saved within each number of exchanges."""
    if len(curve) < 2 or (first := curve[0]) is None:
        return None

    def lost(flow: FlowResult) -> float:
        return flow.series.energy_loss_mwh if flow.series else flow.loss_kw

    unit = "MWh" if first.series else "kW"
    points = [(most, lost(first) - lost(flow)) for most, flow in enumerate(curve) if flow]
    chart = Chart(len(curve) - 1, [saving for _, saving in points])
    chart.line("best within that many", points, stroke=BLUE, stroke_width=2)
    chart.dots(points, [f"{most}: {saving:.4g} {unit}" for most, saving in points], BLUE)
    return chart.draw(
        "Saving against exchanges", "Exchanges", f"Saving ({unit})", range(len(curve))
    )
