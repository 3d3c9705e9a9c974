"""A chart's axes, lines and legend."""

import math
from collections.abc import Mapping, Sequence

from reconfref.report.figures import svg
from reconfref.report.figures.labels import short_names
from reconfref.report.figures.svg import FAINT, FULL_WIDTH, INK, label, polyline, tag

_HEIGHT = 340
_LEFT = 76
_RIGHT_MARGIN = 24
_TOP = 36
_BOTTOM = 292
_LEGEND_ROW = 18
MARKED_POINTS = 450  # up to this many points get a dot, with its value on hover

Style = dict[str, object]


def _step(span: float, count: int) -> float:
    """Return a round step that divides a span into at most about `count` parts."""
    decade = 10.0 ** math.floor(math.log10(span / count))
    return next(m * decade for m in (1, 2, 5, 10) if m * decade * count >= span * (1 - 1e-9))


class Chart:
    """Axes from 0 to `last` across, and round the given values upwards."""

    def __init__(
        self,
        last: float,
        values: Sequence[float],
        levels: Mapping[float, str] | None = None,
        width: int = FULL_WIDTH,
    ) -> None:
        """`levels` names the ticks upwards, for a scale that is not linear."""
        low = min(values)
        high = max(values)
        margin = max(high - low, abs(high) * 1e-3, 1e-6) * 0.06
        self._width = width
        self._right = width - _RIGHT_MARGIN
        self._last = last or 1
        self._low = low - margin
        self.top = high + margin
        self._levels = levels or self._round_levels()
        self._marks: list[str] = []
        self._legend: list[tuple[str, Style]] = []

    def _round_levels(self) -> dict[float, str]:
        step = _step(self.top - self._low, 9)
        decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
        ticks = range(math.ceil(self._low / step), int(self.top // step) + 1)
        return {tick * step: f"{tick * step:.{decimals}f}"[:9] for tick in ticks}

    def at(self, x: float, y: float) -> tuple[float, float]:
        share = (y - self._low) / (self.top - self._low)
        return _LEFT + (self._right - _LEFT) * x / self._last, _BOTTOM - (_BOTTOM - _TOP) * share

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

    def shade(self, outline: Sequence[tuple[float, float]], colour: str) -> None:
        """Fill an area so that others show through it."""
        path = polyline([self.at(*point) for point in outline]) + "Z"
        self._marks.append(tag("path", d=path, fill=colour, fill_opacity="0.18"))

    def dots(self, points: Sequence[tuple[float, float]], hovers: list[str], colour: str) -> None:
        if len(points) <= MARKED_POINTS:
            radius = 2.5 if len(points) < 150 else 1.5
            for (x, y), hover in zip((self.at(*point) for point in points), hovers):
                self._marks.append(tag("circle", cx=x, cy=y, r=radius, fill=colour, hover=hover))

    def draw(self, description: str, across: str, up: str, names: Sequence[object] = ()) -> str:
        """The ticks across show these names of whole positions, or else the numbers."""
        axes = []
        for value, text in self._levels.items():
            _, y = self.at(0, value)
            axes.append(tag("path", d=polyline([(_LEFT, y), (self._right, y)]), stroke=FAINT))
            axes.append(label(_LEFT - 7, y + 4, text, "end"))
        texts = short_names(names)
        tick_width = max(7 * max(map(len, texts), default=0) + 20, 60)
        most_ticks = min((self._right - _LEFT) // tick_width, 10)
        step = max(_step(self._last, most_ticks), 1 if names else 0)
        last = len(names) - 1 if names else self._last
        for number in range(int(last / step) + 1):
            k = number * step
            x, _ = self.at(k, 0)
            axes.append(tag("path", d=polyline([(x, _BOTTOM), (x, _BOTTOM + 4)]), stroke=INK))
            text = texts[int(k)] if names else f"{k:g}"
            if text:
                inside = min(x, self._width - 3.5 * len(text))
                axes.append(label(inside, _BOTTOM + 17, text))
        frame = polyline([(_LEFT, _TOP), (_LEFT, _BOTTOM), (self._right, _BOTTOM)])
        middle = (_TOP + _BOTTOM) // 2
        rows = svg.legend_rows(_LEFT, self._legend, self._width)
        if len(rows) == 1:
            legend = [svg.legend(_LEFT, 20, rows[0])[0]]
            height = _HEIGHT
        else:  # too long for the space above the chart
            height = _HEIGHT + _LEGEND_ROW * (len(rows) + 1)
            levels = range(_HEIGHT + _LEGEND_ROW, height, _LEGEND_ROW)
            legend = [svg.legend(_LEFT, y, row)[0] for y, row in zip(levels, rows)]
        return svg.figure(
            self._width,
            height,
            description,
            *axes,
            *self._marks,
            tag("path", d=frame, stroke=INK, fill="none"),
            label((_LEFT + self._right) / 2, _HEIGHT - 10, across, font_size=13),
            label(16, middle, up, font_size=13, transform=f"rotate(-90 16 {middle})"),
            *legend,
        )
