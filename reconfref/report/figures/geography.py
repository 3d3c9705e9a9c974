"""The network on a map, where its buses have coordinates."""

import cmath
import math
from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

from reconfref.api.evaluate import FlowResult
from reconfref.domain.case import Case
from reconfref.report.figures import svg
from reconfref.report.figures.feeders import feeding
from reconfref.report.figures.hover import Hover
from reconfref.report.figures.labels import Labels
from reconfref.report.figures.svg import (
    FULL_WIDTH,
    GREY,
    INK,
    YELLOW,
    cross,
    halo,
    label,
    polyline,
    tag,
)

Point = tuple[float, float]
_MOST_HEIGHT = 860
_MARGIN = 45
_TOP = 70
_DIRECTIONS = [cmath.rect(1, k * math.tau / 16) for k in range(16)]
_DISTANCES = (16, 26, 40, 58, 80)  # of a label's edge from the middle of its line


def positions(case: Case) -> list[Point] | None:
    """Return each bus's place in the figure, or None if too few have coordinates of their own."""
    network = case.network
    known = case.origin.site.coordinates
    places = {k: known[bus.id] for k, bus in enumerate(network.buses) if bus.id in known}
    if len(set(places.values())) < max(len(network.buses) / 3, 2):
        return None
    queue = list(places)
    for bus in queue:  # one without coordinates stands at its neighbour
        for _, far in network.incident[bus]:
            if far not in places:
                places[far] = places[bus]
                queue.append(far)
    xs, ys = zip(*(places.get(k, places[queue[0]]) for k in range(len(network.buses))))
    left = min(xs)
    top = max(ys)
    wide = max(xs) - min(xs)
    high = max(ys) - min(ys)
    in_degrees = max(wide, high) < 3 and 3 < abs(top) < 85 and abs(left) <= 180
    squeeze = math.cos(math.radians(top)) if in_degrees else 1
    scale = 1 / max(wide * squeeze / (FULL_WIDTH - 2 * _MARGIN), high / _MOST_HEIGHT, 1e-300)
    start = (FULL_WIDTH - wide * squeeze * scale) / 2
    return [
        (start + (x - left) * squeeze * scale, _TOP + (top - y) * scale) for x, y in zip(xs, ys)
    ]


def network_map(
    case: Case, flow: FlowResult, points: list[Point], changed: Collection[int], labels: Labels
) -> str:
    network = case.network
    hover = Hover(case, flow)
    fed = feeding(case.network, flow)
    opened = set(network.configuration(flow.open))
    paths = [polyline([points[one], points[other]]) for one, other in network.ends]
    lines = [halo(paths[k], 9) for k in sorted(changed)]
    for k, path in enumerate(paths):
        style: dict[str, object] = {"stroke": fed.branch_colours.get(k, INK), "stroke_width": 2.2}
        if k in opened:
            style = {"stroke": GREY, "stroke_dasharray": "4 3", "class_": "open"}
        elif (True, network.branches[k].id) in hover.broken:
            style["stroke_width"] = 6
        lines.append(tag("path", hover=hover.branch(k), d=path, **style))
    marks = []
    for k, (bus, (x, y)) in enumerate(zip(network.buses, points)):
        dot = tag("circle", cx=x, cy=y, r=2.4, fill=fed.bus_colours[k])
        marks.append(
            tag("g", cross(x, y) if (False, bus.id) in hover.broken else dot, hover=hover.bus(k))
        )
    for k in network.roots:
        x, y = points[k]
        marks.append(
            tag("rect", x=x - 6, y=y - 6, width=12, height=12, hover=f"source at {hover.bus(k)}")
        )
    entries: list[tuple[str, dict[str, object]]] = [
        ("closed, coloured by feeder", {"stroke": svg.BLUE, "stroke_width": 2}),
        ("open", {"stroke": GREY, "stroke_dasharray": "4 3"}),
        ("over its limit", {"stroke": svg.BLUE, "stroke_width": 6}),
        ("switched", {"stroke": YELLOW, "stroke_width": 9}),
    ]
    key, right = svg.legend(12, 22, entries[: 3 + bool(changed)])
    key += label(
        right,
        22,
        "■ source    ✕ voltage out of limits",
        "start",
        font_size=12,
        style="white-space:pre",
    )
    names = _boxes(case, points, sorted({*opened, *changed}), changed, labels, hover)
    height = max(y for _, y in points) + _MARGIN + 15
    return svg.figure(
        FULL_WIDTH, height, "Map of the network", key, tag("g", *lines, fill="none"), *marks, *names
    )


class _Box(NamedTuple):
    """The place of a label."""

    x: float
    y: float
    half_width: float

    def covers(self, point: Point, across: float = 3, down: float = 9) -> bool:
        return abs(point[0] - self.x) < self.half_width + across and abs(point[1] - self.y) < down


def _boxes(
    case: Case,
    points: list[Point],
    branches: list[int],
    changed: Collection[int],
    labels: Labels,
    hover: Hover,
) -> Iterator[str]:
    """Label each open or switched line beside its middle, where the label hides least."""
    lines = {k: [points[bus] for bus in case.network.ends[k]] for k in branches}
    taken: list[_Box] = []
    for k in sorted(branches, key=lambda k: k not in changed):
        (x0, y0), (x1, y1) = lines[k]
        middle = ((x0 + x1) / 2, (y0 + y1) / 2)
        name = labels.branches[k]
        half = 3.1 * len(name) + 3
        others = [ends for other, ends in lines.items() if other != k]
        box = _best_box(middle, half, taken, others, points)
        if box is None:
            continue
        taken.append(box)
        x, y, _ = box
        fill = YELLOW if k in changed else "white"
        leader = tag("path", d=polyline([middle, (x, y)]), stroke=INK, stroke_width=0.7)
        size = {"width": 2 * half, "height": 13}
        frame = tag("rect", hover="", x=x - half, y=y - 6.5, **size, rx=3, fill=fill, stroke=GREY)
        text = label(x, y + 3.5, name, font_size=10, class_="switch")
        yield tag("g", leader, frame, text, hover=hover.branch(k))


def _best_box(
    middle: Point, half: float, taken: list[_Box], marked: list[list[Point]], buses: list[Point]
) -> _Box | None:
    """Return a free place. Its leader avoids the other marked lines, and it hides few buses."""
    reach = _DISTANCES[-1] + 2 * half
    near_buses = [bus for bus in buses if math.dist(bus, middle) < reach]
    costs = {}
    for distance, direction in product(_DISTANCES, _DIRECTIONS):
        x = middle[0] + (distance + half - 6) * direction.real
        y = middle[1] + distance * direction.imag
        box = _Box(x, y, half)
        is_inside = half < x < FULL_WIDTH - half and 40 < y < middle[1] + _MARGIN
        if is_inside and not any(other.covers((x, y), half + 1, 15) for other in taken):
            own_lines = [[middle, (x, y)], [(x - half, y), (x + half, y)]]
            crossings = sum(_cross(own, other) for own in own_lines for other in marked)
            costs[box] = crossings, sum(map(box.covers, near_buses)) + distance / 20
    return min(costs, key=costs.__getitem__, default=None)


def _cross(one: list[Point], other: list[Point]) -> bool:
    """Return whether two straight lines cross: each has the ends of the other on its two sides."""

    def separates(line: list[Point], ends: list[Point]) -> bool:
        (x0, y0), (x1, y1) = line
        first, second = ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) for x, y in ends)
        return first * second < 0

    return separates(one, other) and separates(other, one)
