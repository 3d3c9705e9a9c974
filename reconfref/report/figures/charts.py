"""The voltage profile (Figs. 28, 31, 33) and the best loss by generation (Figs. 29, 32, 34)."""

import math
import statistics
from collections.abc import Mapping, Sequence

from reconfref.api.evaluate import FlowResult
from reconfref.beyond.exact.proof import Proof
from reconfref.network import Id, Network
from reconfref.reconfigure import Fitness
from reconfref.report.figures import svg
from reconfref.report.figures.feeders import feeding
from reconfref.report.figures.svg import BLUE, FAINT, GREY, INK, VERMILION, label, polyline, tag

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 900, 340, 76, 876, 36, 292
_MARKED_POINTS = 450  # up to this many points get a dot, with its value on hover

Style = dict[str, object]


def _step(span: float, count: int) -> float:
    """Return a round step that divides a span into at most about `count` parts."""
    decade = 10.0 ** math.floor(math.log10(span / count))
    return next(m * decade for m in (1, 2, 5, 10) if m * decade * count >= span * (1 - 1e-9))


class _Chart:
    """Axes from 0 to `last` across, and round the given values upwards."""

    def __init__(self, last: float, values: Sequence[float]) -> None:
        low, high = min(values), max(values)
        margin = max(high - low, abs(high) * 1e-3, 1e-6) * 0.06
        self._last, self._low, self._high = last or 1, low - margin, high + margin
        self._step = _step(self._high - self._low, 9)
        self._ticks = range(math.ceil(self._low / self._step), int(self._high // self._step) + 1)
        self._marks: list[str] = []
        self._legend: list[tuple[str, Style]] = []

    def at(self, x: float, y: float) -> tuple[float, float]:
        share = (y - self._low) / (self._high - self._low)
        return _LEFT + (_RIGHT - _LEFT) * x / self._last, _BOTTOM - (_BOTTOM - _TOP) * share

    def line(self, name: str, points: Sequence[tuple[float, float]], **style: object) -> None:
        path = polyline([self.at(*point) for point in points])
        self._marks.append(tag("path", hover=name, d=path, fill="none", **style))
        if name not in dict(self._legend):
            self._legend.append((name, style))

    def segments(self, pairs: Sequence[Sequence[tuple[float, float]]], **style: object) -> None:
        path = "".join(polyline([self.at(*point) for point in pair]) for pair in pairs)
        self._marks.append(tag("path", hover="", d=path, fill="none", **style))

    def explain(self, name: str, **style: object) -> None:
        self._legend.append((name, style))

    def band(self, name: str, outline: Sequence[tuple[float, float]]) -> None:
        path = polyline([self.at(*point) for point in outline]) + "Z"
        self._marks.append(tag("path", hover=name, d=path, fill="#cfe6f5"))
        self._legend.append((name, {"stroke": "#cfe6f5", "stroke_width": 10}))

    def dots(self, points: Sequence[tuple[float, float]], hovers: list[str], colour: str) -> None:
        if len(points) <= _MARKED_POINTS:
            radius = 2.5 if len(points) < 150 else 1.5
            for (x, y), hover in zip((self.at(*point) for point in points), hovers):
                self._marks.append(tag("circle", cx=x, cy=y, r=radius, fill=colour, hover=hover))

    def draw(self, description: str, across: str, up: str, names: Sequence[object] = ()) -> str:
        """The ticks across show these names of whole positions, or else the numbers."""
        axes, decimals = [], max(-math.floor(math.log10(self._step) + 1e-9), 0)
        for tick in self._ticks:
            _, y = self.at(0, value := tick * self._step)
            axes.append(tag("path", d=polyline([(_LEFT, y), (_RIGHT, y)]), stroke=FAINT))
            axes.append(label(_LEFT - 7, y + 4, f"{value:.{decimals}f}"[:9], "end"))
        step = max(_step(self._last, 10), 1 if names else 0)
        for k in (
            n * step for n in range(int((len(names) - 1 if names else self._last) / step) + 1)
        ):
            x, _ = self.at(k, 0)
            axes.append(tag("path", d=polyline([(x, _BOTTOM), (x, _BOTTOM + 4)]), stroke=INK))
            axes.append(label(x, _BOTTOM + 17, str(names[int(k)])[:8] if names else f"{k:g}"))
        frame = polyline([(_LEFT, _TOP), (_LEFT, _BOTTOM), (_RIGHT, _BOTTOM)])
        middle = (_TOP + _BOTTOM) // 2
        return svg.figure(
            _WIDTH,
            _HEIGHT,
            description,
            *axes,
            *self._marks,
            tag("path", d=frame, stroke=INK, fill="none"),
            label((_LEFT + _RIGHT) / 2, _HEIGHT - 10, across, font_size=13),
            label(16, middle, up, font_size=13, transform=f"rotate(-90 16 {middle})"),
            svg.legend(_LEFT, 20, self._legend)[0],
        )


def voltage_profile(network: Network, flows: Mapping[str, FlowResult]) -> str:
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
    chart = _Chart(last, values + [y for line in limits for _, y in line])
    width = 1.6 if last < _MARKED_POINTS else 0.6
    for name, voltages in series.items():
        colour, dashes = (VERMILION, "5 2") if name == "before" else (BLUE, None)
        points = list(enumerate(voltages))
        chart.line(name, points, stroke=colour, stroke_width=width, stroke_dasharray=dashes)
        hovers = [f"bus {bus.id}, {name}: {v:.4f} pu" for bus, v in zip(network.buses, voltages)]
        chart.dots(points, hovers, colour)
    for line in filter(None, limits):
        corners = [p for k, p in enumerate(line) if {q[1] for q in line[k - 1 : k + 2]} != {p[1]}]
        chart.line("limits", [line[0], *corners, line[-1]], stroke=INK, stroke_dasharray="2 3")
    ids = [bus.id for bus in network.buses]
    return chart.draw("Voltage profile", "Bus, in the case's order", "Voltage (pu)", ids)


def voltage_along_feeders(
    network: Network, flows: Mapping[str, FlowResult], lengths_km: Mapping[Id, float]
) -> str:
    """Draw each bus at its distance from the source. The last flow is coloured by feeder."""
    drawn = []
    for flow in flows.values():
        fed, km = feeding(network, flow), [0.0] * len(network.buses)
        for parent, child, branch in fed.layers:
            km[child] = km[parent] + lengths_km.get(network.branches[branch].id, 0)
        drawn.append((fed, list(zip(km, map(abs, flow.voltages_pu.values())))))
    far, values = (
        max(x for _, points in drawn for x, _ in points),
        [y for _, p in drawn for _, y in p],
    )
    usual = statistics.mode(network.voltage_limits_pu)
    limits = [limit for limit in usual if min(values) - 0.03 < limit < max(values) + 0.03]
    chart = _Chart(far, values + limits)
    for fed, points in drawn[:-1]:
        chart.segments([(points[a], points[b]) for a, b, _ in fed.layers], stroke="#bbbbbb")
        chart.explain("before", stroke="#bbbbbb")
    (fed, points), name = drawn[-1], list(flows)[-1]
    for colour in dict.fromkeys(fed.bus_colours):
        pairs = [(points[a], points[b]) for a, b, _ in fed.layers if fed.bus_colours[b] == colour]
        chart.segments(pairs, stroke=colour, stroke_width=1.8)
        own = [k for k, other in enumerate(fed.bus_colours) if other == colour]
        hovers = [
            f"bus {network.buses[k].id}: {points[k][1]:.4f} pu, {points[k][0]:.2f} km" for k in own
        ]
        chart.dots([points[k] for k in own], hovers, colour)
    chart.explain(f"{name}, coloured by feeder", stroke=BLUE, stroke_width=2)
    for limit in limits:
        chart.line("usual limits", [(0, limit), (far, limit)], stroke=INK, stroke_dasharray="2 3")
    return chart.draw("Voltage along the feeders", "Distance from the source (km)", "Voltage (pu)")


def convergence(histories: Sequence[Sequence[Fitness]]) -> str | None:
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
    chart = _Chart(length - 1, [loss for group in losses.values() for loss in group])
    medians = [(k, statistics.median(group)) for k, group in losses.items()]
    name = "best of the population"
    if len(histories) > 1:
        name = f"median of {len(histories)} seeds"
        best, worst = ([(k, pick(group)) for k, group in losses.items()] for pick in (min, max))
        chart.band("best to worst seed", best + worst[::-1])
        chart.line("best seed", best, stroke=GREY, stroke_dasharray="5 2")
    chart.line(name, medians, stroke=BLUE, stroke_width=2)
    chart.dots(medians, [f"generation {k}: {loss:.4f} kW" for k, loss in medians], BLUE)
    return chart.draw(
        "Best loss by generation", "Generation", "Best feasible loss (kW)", range(length)
    )


def bounds(proof: Proof, seconds: float) -> str | None:
    """Draw the certified bound as it rises towards the best loss."""
    if not proof.trace:
        return None
    best = [proof.best.loss_kw] if proof.best and proof.best.feasible else []
    chart = _Chart(seconds, [loss_kw for _, loss_kw in proof.trace] + best)
    ends = [*(at for at, _ in proof.trace[1:]), seconds]
    stairs = [
        p for (at, loss_kw), end in zip(proof.trace, ends) for p in ((at, loss_kw), (end, loss_kw))
    ]
    for loss_kw in best:
        chart.line("best configuration", [(0, loss_kw), (seconds, loss_kw)], stroke=VERMILION)
    chart.line("certified bound", stairs, stroke=BLUE, stroke_width=2)
    chart.dots(proof.trace, [f"{at:.2f} s: {loss_kw:.4f} kW" for at, loss_kw in proof.trace], BLUE)
    return chart.draw("The bound closing in", "Seconds", "Loss (kW)")
