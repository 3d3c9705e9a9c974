"""How far the rounding of the added generators and capacitors can move a figure.

A paper prints its sizes and power factors rounded, but computes with all their digits. We search
the sizes that round to the typed ones, with real power flows. A figure varies smoothly with the
sizes, so some of these sizes give each value between ours and the furthest one that we find.
"""

from collections.abc import Callable
from functools import partial

from reconfref.api.evaluate import FlowResult, flow
from reconfref.domain.case import Case
from reconfref.errors import DivergenceError
from reconfref.formats.claimed_loss import CLOSE

HALF_A_DIGIT = 0.5
PASSES = 2  # through all the numbers, since the best error of each depends on the others

Errors = dict[tuple[int, str], float]
"""The rounding error of each typed number, in last digits. The key is its rating and its name."""


def nearest_by_rounding(case: Case, ours: FlowResult, figure: str, claimed: float) -> float:
    """Return the value nearest to the claim that a figure can have with unrounded sizes.

    The figure may move by the share CLOSE at most, so that sizes with few digits cannot excuse a
    large error.
    """
    start: float = getattr(ours, figure)
    target = min(max(claimed, start * (1 - CLOSE)), start * (1 + CLOSE))
    direction = 1 if target > start else -1
    ratings = case.origin.ratings
    errors = {(k, name): 0.0 for k, rating in enumerate(ratings) for name in rating.numbers}

    def progress(number: tuple[int, str], error: float) -> float:
        try:
            moved = flow(_with_errors(case, errors | {number: error}), ours.open)
        except DivergenceError:
            return 0.0
        return float(direction * (getattr(moved, figure) - start))

    reached = 0.0
    for number in PASSES * list(errors):
        reached, errors[number] = _greatest(partial(progress, number), errors[number])
        if reached >= abs(target - start):
            return target
    return start + direction * reached


def _with_errors(case: Case, errors: Errors) -> Case:
    """Return the case with each addition changed by the errors of its numbers."""
    changes = []
    for k, rating in enumerate(case.origin.ratings):
        typed = rating.addition()
        moved = rating.addition(**{name: errors[k, name] for name in rating.numbers})
        changes.append(typed._replace(kva=moved.kva - typed.kva))
    return case.with_additions(changes)


def _greatest(progress: Callable[[float], float], so_far: float) -> tuple[float, float]:
    """Return the furthest that one number's rounding moves the figure, and that rounding error.

    A loss is nearly a parabola in a size. So we try both ends of the range, and the vertex between
    them.
    """
    tried = {error: progress(error) for error in (-HALF_A_DIGIT, 0.0, HALF_A_DIGIT)}
    below, middle, above = tried.values()
    curvature = below - 2 * middle + above
    vertex = HALF_A_DIGIT * (below - above) / (2 * curvature) if curvature < 0 else 0.0
    for error in (vertex, so_far):
        if abs(error) < HALF_A_DIGIT and error not in tried:
            tried[error] = progress(error)
    return max((value, error) for error, value in tried.items())
