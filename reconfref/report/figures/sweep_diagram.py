"""A tree with the currents and the voltages that a sweep has found so far."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from reconfref.graph import Layers
from reconfref.network import Network
from reconfref.report.figures import svg
from reconfref.report.figures.marks import NOT_REACHED
from reconfref.report.figures.svg import BLUE, GREY, YELLOW, halo, label, tag

_LEFT = 26
_TOP = 28
_PITCH = 108
_ROW = 70
_LOAD_COLOUR = "#a64500"

Point = tuple[float, float]


class SweepState(NamedTuple):
    """The texts of a drawing, by the position of a bus or a branch."""

    load_currents: Mapping[int, str]
    branch_currents: Mapping[int, str]  # of those that are known
    voltages: Mapping[int, str]
    at_work: Collection[int]  # the branches of this step


def sweep_diagram(network: Network, layers: Layers, state: SweepState) -> str:
    """Draw each layer as a column. The open branches carry nothing, and are left out."""
    (root,) = network.roots
    points = {root: (_LEFT, _TOP), **_points_below(root, layers, _LEFT, _TOP)}
    width = max(x for x, _ in points.values()) + 36
    bottom = max(y for _, y in points.values())
    parts: list[str] = []
    for parent, child, branch in layers:
        parts += _branch(network, branch, points[parent], points[child], state)
    for _, bus, _ in layers:
        parts += _bus(network, bus, points[bus], state)
    parts.append(tag("rect", x=_LEFT - 3, y=_TOP - 5, width=13, height=bottom - _TOP + 10))
    name = f"{network.buses[root].id}: {state.voltages[root]}"
    parts.append(label(2, _TOP - 10, name, "start", font_weight="bold"))
    return svg.figure(width, bottom + 46, "The currents and voltages of a sweep", *parts)


def _points_below(parent: int, layers: Layers, x: float, y: float) -> dict[int, Point]:
    """Place the buses that a bus feeds: the first in its row, and each other one in a new row."""
    points: dict[int, Point] = {}
    for child in (child for above, child, _ in layers if above == parent):
        points[child] = (x + _PITCH, y)
        points |= _points_below(child, layers, x + _PITCH, y)
        y = max(y for _, y in points.values()) + _ROW
    return points


def _branch(
    network: Network, branch: int, start: Point, end: Point, state: SweepState
) -> Iterator[str]:
    (x0, y0), (x1, y1) = start, end
    path = f"M{x0} {y0}h8V{y1}H{x1}"
    middle = (x0 + x1) / 2 + 2
    if branch in state.at_work:
        yield halo(f"M{x0 + 8} {y1}H{x1}", 9)
    colour = BLUE if branch in state.branch_currents else NOT_REACHED
    yield tag("path", d=path, stroke=colour, stroke_width=2.4, fill="none")
    fill = YELLOW if branch in state.at_work else "white"
    yield tag("rect", x=middle - 10, y=y1 - 7, width=20, height=14, rx=3, fill=fill, stroke=GREY)
    yield label(middle, y1 + 4, network.branches[branch].id)
    yield label(middle, y1 + 19, state.branch_currents.get(branch, "?"), fill=BLUE)


def _bus(network: Network, bus: int, point: Point, state: SweepState) -> Iterator[str]:
    x, y = point
    arrow = f"M{x} {y}v24m-4 -7l4 7l4 -7"
    yield tag("path", d=arrow, stroke=_LOAD_COLOUR, stroke_width=1.3, fill="none")
    yield label(x + 4, y + 36, state.load_currents[bus], "end", fill=_LOAD_COLOUR)
    yield tag("circle", cx=x, cy=y, r=3.5)
    yield label(x, y - 10, f"{network.buses[bus].id}: {state.voltages[bus]}")
