"""The one-line diagram (Figs. 26, 27 and 30)."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator

from reconfref.api.evaluate import FlowResult
from reconfref.domain.case import Case
from reconfref.graph import Layers, all_but
from reconfref.network import Network
from reconfref.report.figures import svg
from reconfref.report.figures.feeders import feeding
from reconfref.report.figures.hover import Hover
from reconfref.report.figures.labels import Labels
from reconfref.report.figures.layout import lay_out
from reconfref.report.figures.marks import HIGHLIGHTED, OPEN, Marks, solid
from reconfref.report.figures.svg import GREY, INK, YELLOW, cross, halo, label, polyline, tag
from reconfref.report.text.phrases import counted

DETAILED_BUSES = 1000  # above this, feeders are drawn without their buses
FULL_TIES = 8  # above this, a long link is a stub at each end, and whole only on hover
_TOP = 76.0
_ROW = 48.0
_BOWS = (0, 12, -12, 22, -22, 34, -34)
_WIDE_BOWS = (0, 22, -22, 60, -60)  # for a link within one column, round the labels there
_STUBS = [(dx, dy) for dx in (3, 14, 26, 40, 56, 74) for dy in (20, -26, 34)]  # nearest first
_STYLE = ".tie .far{visibility:hidden}.tie:hover .far{visibility:visible}"

Point = tuple[float, float]


def one_line_diagram(
    case: Case,
    flow: FlowResult,
    layers: Layers,
    changed: Collection[int],
    labels: Labels,
    width: int,
) -> str:
    """Draw a configuration on the layout of these layers, highlighting the `changed` branches."""
    network = case.network
    hover = Hover(case, flow)
    legend = [("closed, coloured by feeder", solid(svg.BLUE)), ("open", OPEN)]
    if changed:
        legend.append(("switched", HIGHLIGHTED))
    marks = Marks(
        f"One-line diagram with {counted(len(flow.open), 'open switch', 'open switches')}",
        legend,
        opened=set(network.configuration(flow.open)),
        colours=feeding(network, flow).branch_colours,
        labels=labels,
        highlighted=changed,
        crossed_buses={k for k, bus in enumerate(network.buses) if (False, bus.id) in hover.broken},
        bus_hover=hover.bus,
        branch_hover=hover.branch,
        feeder_hover=hover.feeder,
    )
    return drawing(network, layers, marks, width)


def drawing(network: Network, layers: Layers, marks: Marks, width: int) -> str:
    """Draw a network with these marks, on the layout of these layers, in about this width."""
    return _Diagram(network, layers, marks, width).draw()


class _Diagram:
    def __init__(self, network: Network, layers: Layers, marks: Marks, width: int) -> None:
        self.most_width = width
        self.network = network
        self.layers = layers
        self.marks = marks
        self.changed = marks.highlighted
        self.opened = marks.opened
        self.colours = marks.colours
        self.links = all_but(network, (branch for _, _, branch in layers))  # not along the rows
        self.places = lay_out(network, layers)
        self.detailed = len(network.buses) <= DETAILED_BUSES
        self.taken: dict[tuple[int, int], list[tuple[float, float, float]]] = defaultdict(list)
        self.folded: set[int] = set()  # the branches that lead into the next band
        self.points = self._detailed_points() if self.detailed else self._overview_points()
        self.width = max(x for x, _ in self.points.values()) + self._margin()
        self.height = max(y for _, y in self.points.values()) + 45

    def _bus_text(self, bus: int) -> str:
        return self.marks.labels.buses[bus]

    def _branch_text(self, branch: int) -> str:
        return self.marks.labels.branches[branch]

    def _margin(self) -> float:
        """Return the room to the right of the last column, for its labels and its stubs."""
        widest_stub = 2 * max(map(self._half_width, self.links), default=0) + 8
        return max(7 * max(map(len, self.marks.labels.buses)) + 10, widest_stub, 44)

    def _pitch(self, room: float, letters: int) -> float:
        """Return the distance between two columns. They fill the room, and the labels fit."""
        depth = max(place.column for place in self.places.values())
        to_fill_the_room = min(room / max(depth, 1), 90)
        for_a_bus_label = 9.5 * letters + 10
        labelled = range(len(self.network.branches)) if self.marks.labels_every_branch else ()
        for_a_branch_label = 2 * max(map(self._half_width, labelled), default=0) + 16
        return max(to_fill_the_room, for_a_bus_label, for_a_branch_label)

    def _detailed_points(self) -> dict[int, Point]:
        """Place the buses. Columns that do not fit the width continue in a band further down."""
        letters = max(map(len, self.marks.labels.buses))
        left = 7 * letters + 24
        room = self.most_width - left - self._margin()
        pitch = self._pitch(room, letters)
        columns = max(int(room / pitch + 1e-9), 1)  # in a band, beside column 0
        bands = {bus: max(place.column - 1, 0) // columns for bus, place in self.places.items()}
        lines = sorted({(bands[bus], place.row) for bus, place in self.places.items()})
        line_numbers = {line: number for number, line in enumerate(lines)}
        points = {}
        for bus, (column, row, _) in self.places.items():
            x = left + (column - bands[bus] * columns) * pitch
            points[bus] = (x, _TOP + line_numbers[bands[bus], row] * _ROW)
        self.folded = {k for parent, child, k in self.layers if bands[parent] != bands[child]}
        return points

    def _start(self, parent: int, child: int, branch: int) -> Point:
        """Return where a branch begins: at its parent, or at the left edge if it is folded."""
        if branch in self.folded:
            return self.points[self.network.roots[0]][0], self.points[child][1]
        return self.points[parent]

    def _overview_points(self) -> dict[int, Point]:
        """Shrink the grid, and continue in a new panel to the right when one is full."""
        depth = max(place.column for place in self.places.values()) + 1
        rows = max(place.row for place in self.places.values()) + 1
        across = min(6, 900 / depth)
        panel_width = depth * across + 70
        panel_rows = rows / max(int(1400 / panel_width), 1)
        points = {}
        panel = 0
        first_row = 0
        for bus, (column, row, head) in self.places.items():
            if head is None and row - first_row >= panel_rows:
                panel = panel + 1
                first_row = row
            points[bus] = (60 + panel * panel_width + column * across, 60.0 + (row - first_row) * 5)
        return points

    def draw(self) -> str:
        entries = list(self.marks.legend)
        if not self.detailed:
            entries[1] = ("rings: the ends of open switches", {"stroke": "none"})
        rows = svg.legend_rows(12, entries, self.most_width)
        legends = [svg.legend(12, 16 + 16 * k, row) for k, row in enumerate(rows)]
        key = "".join(markup for markup, _ in legends)
        right = max(end for _, end in legends) - 15
        if self.detailed and self.marks.crossed_buses:
            y = 16 + 16 * len(rows)
            key += cross(25, y - 4) + label(44, y, "voltage out of limits", "start", font_size=12)
        buses = [*self._buses(), *self._branch_labels()]  # first: later labels keep clear of them
        ties = [self._tie(branch) for branch in self.links]
        return svg.figure(
            max(self.width, right),
            self.height,
            self.marks.description,
            tag("style", _STYLE),
            key,
            tag("g", *(line for line, _ in ties), *self._branches(), fill="none"),
            *buses,
            *(name for _, name in ties),
        )

    def _style(self, branch: int) -> dict[str, object]:
        if branch in self.opened:
            return OPEN | {"class_": "open"}
        return {
            "stroke": self.colours.get(branch, INK),
            "stroke_width": 2.4 if self.detailed else 1.2,
        }

    def _branches(self) -> Iterator[str]:
        feeders = defaultdict(list)
        for parent, child, branch in self.layers:
            x0, y0 = self._start(parent, child, branch)
            x1, y1 = self.points[child]
            path = f"M{x0:.1f} {y0:.0f}V{y1:.0f}H{x1:.1f}"
            if branch in self.folded:  # an arrow at the parent shows that the feeder continues
                path += "M{:.1f} {:.0f}h22m-7 -4l7 4l-7 4".format(*self.points[parent])
            if branch in self.changed:
                own = path if x0 == x1 else f"M{x0:.1f} {y1:.0f}H{x1:.1f}"
                yield halo(own, 9 if self.detailed else 4)
            if self.detailed or branch in self.opened:
                yield tag(
                    "path", hover=self.marks.branch_hover(branch), d=path, **self._style(branch)
                )
            else:
                feeders[self.places[child].head, self.colours.get(branch)].append(
                    (path, child, branch)
                )
        for members in feeders.values():
            first = members[0][2]
            buses = self.marks.feeder_hover([bus for _, bus, _ in members])
            values = buses and f"{buses}; {self.marks.branch_hover(first)}"
            yield tag(
                "path", hover=values, d="".join(d for d, _, _ in members), **self._style(first)
            )

    def _buses(self) -> Iterator[str]:
        bottoms = {root: self.points[root][1] for root in self.network.roots}
        for parent, child, branch in self.layers:
            if branch in self.folded:
                x, y = self._start(parent, child, branch)
                yield label(x - 4, y + 4, self._bus_text(parent), "end", font_style="italic")
            if parent in bottoms:
                bottoms[parent] = max(bottoms[parent], self.points[child][1])
            if self.detailed:
                yield self._bus(
                    child, under_parent=self.places[parent].column == self.places[child].column
                )
        for root, bottom in bottoms.items():
            x, y = self.points[root]
            bar = tag("rect", x=x - 3, y=y - 6, width=6, height=bottom - y + 12)
            text = label(x - 7, y + 4, self._bus_text(root), "end", font_weight="bold")
            yield tag("g", bar, text, hover="substation " + self.marks.bus_hover(root))

    def _bus(self, bus: int, under_parent: bool) -> str:
        x, y = self.points[bus]
        name = self._bus_text(bus)
        dot = tag("circle", cx=x, cy=y, r=3.5)
        if bus in self.marks.crossed_buses:
            dot = cross(x, y)
        elif bus in self.marks.hollow_buses:
            dot = tag("circle", cx=x, cy=y, r=3.5, fill="white", stroke=INK)
        half = 3.2 * len(name)
        middle = x + half + 4 if under_parent else x  # beside the line that comes down to it
        self._claim(middle, y - 11, half)
        self._claim(x, y, 4)
        outline = {"stroke": "white", "stroke_width": 3, "paint_order": "stroke"}
        text = label(middle, y - 7, name, "middle", class_="bus", **outline)
        return tag("g", dot, text, hover=self.marks.bus_hover(bus))

    def _branch_labels(self) -> Iterator[str]:
        for parent, child, branch in self.layers:
            is_marked = branch in self.changed or branch in self.opened
            if self.detailed and (is_marked or self.marks.labels_every_branch):
                x0, y0 = self._start(parent, child, branch)
                x1, y1 = self.points[child]
                spots = [((x0 + x1) / 2, y1 + 14), ((x0 + x1) / 2, y1 - 26)]
                if self.marks.labels_every_branch:  # on the line, which leaves room for ties
                    spots = [((x0 + x1) / 2, y1)]
                if x0 == x1:
                    spots = [(x1, y0 + 20), (x1, y1 - 26)]
                yield self._switch_label(spots, branch)

    def _tie(self, branch: int) -> tuple[str, str]:
        """Return a link's line, which goes under the feeders, and its labels, which go on top."""
        start, end = ends = sorted(
            (self.points[bus] for bus in self.network.ends[branch]), key=lambda p: p[::-1]
        )
        half = self._half_width(branch)
        curve = _curve(start, end, bow=0)
        if not self.detailed:
            lines = [[(x, y), (x + 3, y + 2)] for x, y in ends]
            labels = "".join(_ring(*line[1], branch in self.changed) for line in lines)
        else:
            spots = []
            if len(self.links) <= FULL_TIES or math.dist(start, end) < 110:
                is_among_labels = self.marks.labels_every_branch and start[0] == end[0]
                bows = _WIDE_BOWS if is_among_labels else _BOWS
                curve = min((_curve(start, end, bow) for bow in bows), key=self._collisions)
                middle_out = sorted(range(3, len(curve) - 3), key=lambda k: abs(2 * k - len(curve)))
                spots = [curve[k] for k in middle_out if self._is_free(curve[k], half)]
            if spots:
                lines = [curve]
                labels = self._switch_label([*spots, curve[20]], branch)
            else:
                lines, labels = self._stubs(ends, branch)
        style = self._style(branch)
        path = "".join(map(polyline, lines))
        values = self.marks.branch_hover(branch)
        drawn = halo(path, 7 if self.detailed else 4) if branch in self.changed else ""
        drawn += tag("path", hover=values, d=path, **style)
        if lines != [curve]:
            labels += tag("path", hover="", d=polyline(ends), **style | {"class_": "far"})
        return drawn, tag("g", labels, class_="tie", hover=values)

    def _stubs(self, ends: list[Point], branch: int) -> tuple[list[list[Point]], str]:
        lines = []
        labels = ""
        half = self._half_width(branch)
        for x, y in ends:
            spots = [(x + side * (half + dx), y + dy) for dx, dy in _STUBS for side in (1, -1)]
            spot = next((spot for spot in spots if self._is_free(spot, half)), spots[0])
            lines.append([(x, y), spot])
            labels += self._switch_label([spot], branch)
        return lines, labels

    def _collisions(self, curve: list[Point]) -> int:
        """Count the points of a curve that run over a bus or a label, or along a row."""
        inner = (p for p in curve if min(math.dist(p, curve[0]), math.dist(p, curve[-1])) > 16)
        return sum(
            self._touches(point, 4, 9) * (30 if _from_row(point[1]) < 6 else 3)
            + (_from_row(point[1]) < 4)
            + 9 * (min(point) < 40)
            for point in inner
        )

    def _half_width(self, branch: int) -> float:
        return 3.1 * len(self._branch_text(branch)) + 3

    def _switch_label(self, spots: list[Point], branch: int) -> str:
        """Return a branch's id in a box, at the first spot that is free."""
        half = self._half_width(branch)
        clear = (spot for spot in spots if self._is_free(spot, half))
        x, y = next(clear, spots[0])
        self._claim(x, y, half)
        fill = YELLOW if branch in self.changed else "white"
        dashes = "2 1.5"
        box = tag(
            "rect", x=x - half, y=y - 6.5, width=2 * half, height=13, rx=3, fill=fill, stroke=GREY,
            stroke_dasharray=dashes if branch in self.opened else None,
        )  # fmt: skip
        name = self._branch_text(branch)
        return box + label(x, y + 3.5, name, font_size=10, class_="switch")

    def _claim(self, x: float, y: float, half_width: float) -> None:
        self.taken[int(x // 80), int(y // 80)].append((x, y, half_width))

    def _is_free(self, spot: Point, half_width: float) -> bool:
        left = self.points[self.network.roots[0]][0] + 3
        inside = left + half_width < spot[0] < self.width - half_width
        return inside and _from_row(spot[1]) >= 9 and not self._touches(spot, half_width + 2, 16)

    def _touches(self, spot: Point, across: float, down: float) -> bool:
        x, y = spot
        return any(
            abs(x - other_x) < across + other_half and abs(y - other_y) < down
            for dx in (-1, 0, 1)
            for dy in (-1, 0, 1)
            for other_x, other_y, other_half in self.taken[int(x // 80) + dx, int(y // 80) + dy]
        )


def _from_row(y: float) -> float:
    return abs((y - _TOP + _ROW / 2) % _ROW - _ROW / 2)


def _ring(x: float, y: float, changed: bool) -> str:
    return tag("circle", cx=x, cy=y, r=2.2, fill=YELLOW if changed else "white", stroke=INK)


def _curve(start: Point, end: Point, bow: float) -> list[Point]:
    """Return 41 points on an arc whose middle lies `bow` to one side of the straight line."""
    one = complex(*start)
    other = complex(*end)
    sideways = 1j * (other - one) / (abs(other - one) or 1) * bow
    points = (one + (other - one) * k / 40 + sideways * k * (40 - k) / 400 for k in range(41))
    return [(point.real, point.imag) for point in points]
