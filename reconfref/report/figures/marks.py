"""What a one-line diagram shows on its buses and branches, which are given by position."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from reconfref.report.figures.labels import Labels
from reconfref.report.figures.svg import GREY, YELLOW

NOT_REACHED = "#c8c8c8"
OPEN: dict[str, object] = {"stroke": GREY, "stroke_dasharray": "4 3"}
HIGHLIGHTED: dict[str, object] = {"stroke": YELLOW, "stroke_width": 9}


def solid(colour: str) -> dict[str, object]:
    return {"stroke": colour, "stroke_width": 2}


@dataclass(frozen=True)
class Marks:
    """The state of a network, as a flow or a step of an algorithm leaves it."""

    description: str
    legend: list[tuple[str, dict[str, object]]]
    opened: Collection[int]
    colours: Mapping[int, str]  # of the other branches
    labels: Labels
    highlighted: Collection[int] = ()
    labels_every_branch: bool = False  # or else only the open and the highlighted ones
    hollow_buses: Collection[int] = ()
    crossed_buses: Collection[int] = ()  # whose voltages are out of limits
    bus_hover: Callable[[int], str] = lambda bus: ""
    branch_hover: Callable[[int], str] = lambda branch: ""
    feeder_hover: Callable[[list[int]], str] = lambda buses: ""
