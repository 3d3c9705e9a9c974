"""Finding the mistake, or the one changed value, that gives another program's voltages.

We try the mistakes of the method first, because they need no fitting. A wrong impedance shifts all
voltages beyond its branch equally. A wrong load shifts each voltage in proportion to the impedance
that the two buses' paths share. These two patterns give a short list of values. Each value is then
fitted with real power flows, and is kept only if the voltages agree.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from reconfref.errors import ReconfrefError
from reconfref.formats.claimed_loss import SOLVER_ERROR_PU, WIDEST_PU, Printed
from reconfref.graph import order_in_layers
from reconfref.network import Configuration, Id, Network, Phasors
from reconfref.oracle.causes.mistakes import MISTAKES
from reconfref.oracle.causes.near_switches import near_switches
from reconfref.sweep import radial_flow

SHORT_LIST = 3  # of the branches, and of the buses for each of P and Q
LEAST_BUSES = 4  # with fewer voltages, some mistake would fit by chance
FITTING_STEPS = 4
HOPELESS_SHARE = 0.5  # of the sum of squares: a step that leaves more has ended the fit
MANY_DIGITS_PU = 1e-5  # with so fine a last digit, a program's own error shows
NEAR_SHARE = 0.5  # of the fitted change, by which rounding may have put it out
LEAST_DIGITS = 3  # a smaller greatest difference, in last digits, fits too many data
NEARLY_AS_GOOD = 1.5  # times the least misfit
SWEEP_ERROR_PU = 1e-7  # of all the buses together


class Observed(NamedTuple):
    """One voltage of the other program."""

    bus: int
    v_pu: float
    last_digit_pu: float

    def agrees(self, ours_pu: float, widest_pu: float = WIDEST_PU) -> bool:
        return Printed(self.v_pu, self.last_digit_pu).agrees(ours_pu, widest_pu)


class Suspect(NamedTuple):
    """A load or an impedance, with the values for which we get the other program's voltages."""

    what: str
    ours: tuple[float, ...]
    theirs: tuple[float, ...] = ()
    branch: Id | None = None
    bus: Id | None = None

    def __str__(self) -> str:
        theirs = " and ".join(f"{value:.9g}" for value in self.theirs)
        ours = " and ".join(f"{value:.6g}" for value in self.ours)
        return f"{self.what} were about {theirs}, not {ours}"


class _Datum(NamedTuple):
    suspect: Suspect
    network_with: Callable[..., Network]  # takes the values
    nudge: float  # a small change of one


class VoltageCause(NamedTuple):
    """A mistake with which we get every voltage, to its digits."""

    code: str
    text: str


def gives_the_digits(voltages_pu: Phasors, observed: list[Observed], scale: float = 1) -> bool:
    """Return whether the voltages of a flow agree with every observed one."""
    return all(each.agrees(abs(voltages_pu[each.bus]) * scale) for each in observed)


def mistakes_in(
    network: Network, opened: Configuration, observed: list[Observed], is_per_unit: bool
) -> Iterator[VoltageCause]:
    """Yield the mistakes of the method that give these voltages, and then other switches."""
    if len(observed) < LEAST_BUSES:
        return
    for mistake in MISTAKES:
        for attempt in mistake.attempts(network, opened):
            scale = 1 if is_per_unit else attempt.network.base_kv / network.base_kv
            if gives_the_digits(attempt.flow.voltages_pu, observed, scale):
                yield VoltageCause(mistake.code, attempt.words)
    for near in near_switches(network, network.branch_ids(opened)):
        with suppress(ReconfrefError):
            if gives_the_digits(radial_flow(network, near.opened).voltages_pu, observed):
                yield VoltageCause("near_switches", near.words)


def suspects(network: Network, opened: Configuration, observed: list[Observed]) -> list[Suspect]:
    """Return the suspects that explain the voltages, the best first. There may be several."""
    differences = _differences(network, opened, observed)
    step_pu = min(each.last_digit_pu for each in observed)
    if max(map(abs, differences)) < LEAST_DIGITS * step_pu or len(observed) < LEAST_BUSES:
        return []
    if found := _fitting_data(network, opened, observed, observed):
        return found
    roots = network.roots  # whose voltages are not computed, and so lose no digits
    if_cut_off = [
        each._replace(v_pu=each.v_pu + each.last_digit_pu / 2)
        for each in observed
        if each.bus not in roots
    ]
    return _fitting_data(network, opened, if_cut_off, observed) if if_cut_off else []


def _fitting_data(
    network: Network, opened: Configuration, targets: list[Observed], observed: list[Observed]
) -> list[Suspect]:
    """Fit each value of the short list. Keep the fits that give the observed digits."""
    differences = _differences(network, opened, targets)
    fits = []
    for datum in _short_list(network, opened, targets, differences):
        with suppress(ReconfrefError):  # the fit has led to a value that is invalid, or has no flow
            values, left = _fitted(datum, opened, targets, differences)
            share = _correction(targets, differences, left)
            if share is None:
                continue
            changes = zip(values, datum.suspect.ours)
            corrected = [value + share * (value - ours) for value, ours in changes]
            if theirs := _shortest_that_agree(datum, corrected, opened, observed):
                suspect = datum.suspect._replace(theirs=theirs)
                fits.append((_misfit(suspect, left), suspect))
    fits.sort(key=lambda fit: fit[0])
    return [suspect for misfit, suspect in fits if misfit <= NEARLY_AS_GOOD * fits[0][0]]


def _correction(observed: list[Observed], before: list[float], left: list[float]) -> float | None:
    """Return the share by which a fitted change must grow to give every digit, or None.

    Each voltage allows a range of such shares, and the ranges must overlap.
    """
    moves = [old - new for old, new in zip(before, left)]
    low = -NEAR_SHARE
    high = NEAR_SHARE
    for each, move, rest in zip(observed, moves, left):
        allowed = each.last_digit_pu / 2 + SWEEP_ERROR_PU
        if each.last_digit_pu <= MANY_DIGITS_PU:
            allowed += SOLVER_ERROR_PU
        if move:
            ends = [(rest - allowed) / move, (rest + allowed) / move]
            low = max(low, min(ends))
            high = min(high, max(ends))
        elif abs(rest) > allowed:
            return None
    if low > high or not any(moves):
        return None
    return 0.0 if low <= 0 <= high else (low + high) / 2


def _shortest_that_agree(
    datum: _Datum, values: list[float], opened: Configuration, observed: list[Observed]
) -> tuple[float, ...] | None:
    """Round the fitted values to the fewest digits that still give every observed voltage."""
    for digits in range(3, 10):
        rounded = tuple(float(f"{value:.{digits}g}") for value in values)
        flow = radial_flow(datum.network_with(*rounded), opened)
        if gives_the_digits(flow.voltages_pu, observed):
            return rounded
    return None


def _misfit(suspect: Suspect, left: list[float]) -> float:
    """Return the sum of squares, weighted by how unlikely a suspect is.

    Two values always fit better than one, so they must fit far better. A load at the head of a
    feeder can fit exactly as well as its branch, and then the branch comes first.
    """
    squares = _dot(left, left) + SWEEP_ERROR_PU**2
    for_two = 10 if len(suspect.ours) == 2 else 1
    for_no_branch = 1.05 if suspect.branch is None else 1
    return squares * for_two * for_no_branch


def _differences(network: Network, opened: Configuration, observed: list[Observed]) -> list[float]:
    ours = radial_flow(network, opened).voltages_pu
    return [each.v_pu - abs(ours[each.bus]) for each in observed]


def _dot(one: list[float], other: list[float]) -> float:
    return math.fsum(a * b for a, b in zip(one, other))


def _fitted(
    datum: _Datum, opened: Configuration, observed: list[Observed], left: list[float]
) -> tuple[list[float], list[float]]:
    """Fit values by the Gauss–Newton method. Return them, and the remaining differences."""
    values = list(datum.suspect.ours)
    for _ in range(FITTING_STEPS):
        slopes = []
        for k in range(len(values)):
            nudged = values.copy()
            nudged[k] += datum.nudge
            then = _differences(datum.network_with(*nudged), opened, observed)
            slopes.append([(before - after) / datum.nudge for before, after in zip(left, then)])
        values = [value + step for value, step in zip(values, _least_squares(slopes, left))]
        squares_before = _dot(left, left)
        left = _differences(datum.network_with(*values), opened, observed)
        if _dot(left, left) > HOPELESS_SHARE * squares_before:
            break
    return values, left


def _least_squares(columns: list[list[float]], target: list[float]) -> list[float]:
    """Solve the normal equations for one column or two. If they are singular, take no step."""
    if len(columns) == 1:
        square = _dot(columns[0], columns[0])
        return [_dot(columns[0], target) / square if square else 0]
    a, b = columns
    determinant = _dot(a, a) * _dot(b, b) - _dot(a, b) ** 2
    if determinant <= 0:
        return [0, 0]
    first = _dot(b, b) * _dot(a, target) - _dot(a, b) * _dot(b, target)
    second = _dot(a, a) * _dot(b, target) - _dot(a, b) * _dot(a, target)
    return [first / determinant, second / determinant]


def _short_list(
    network: Network, opened: Configuration, observed: list[Observed], differences: list[float]
) -> Iterator[_Datum]:
    downstream = _Downstream(network, opened, observed, differences)
    for k in _greatest(downstream.explained_by_branches()):
        branch = network.branches[k]
        nudge = 1e-3 * math.hypot(branch.r_ohm, branch.x_ohm) or 1e-4
        for keys in (["r_ohm"], ["x_ohm"], ["r_ohm", "x_ohm"]):
            ours = tuple(getattr(branch, key) for key in keys)
            suspect = Suspect(f"{' and '.join(keys)} of branch {branch.id}", ours, branch=branch.id)
            yield _Datum(suspect, partial(_with_values, network, "branches", k, keys), nudge)

    by_p = downstream.explained_by_loads([z.real for z in network.impedances_pu])
    by_q = downstream.explained_by_loads([z.imag for z in network.impedances_pu])
    for k in dict.fromkeys([*_greatest(by_p), *_greatest(by_q)]):
        bus = network.buses[k]
        for keys in (["p_kw"], ["q_kvar"], ["p_kw", "q_kvar"]):
            ours = tuple(getattr(bus, key) for key in keys)
            suspect = Suspect(f"{' and '.join(keys)} of bus {bus.id}", ours, bus=bus.id)
            yield _Datum(suspect, partial(_with_values, network, "buses", k, keys), nudge=0.1)

    source = Suspect("substation_v_pu", (network.substation_v_pu,))
    yield _Datum(source, lambda value: replace(network, substation_v_pu=value), nudge=1e-4)
    every = Suspect("a factor on every load, or on every impedance,", (1,))
    yield _Datum(every, partial(_with_impedances_times, network), nudge=1e-3)


class _Downstream:
    """Sums of the voltage differences beyond each bus, from which the suspects are ranked."""

    def __init__(
        self,
        network: Network,
        opened: Configuration,
        observed: list[Observed],
        differences: list[float],
    ) -> None:
        self._layers = order_in_layers(network, opened)
        self._totals = [0.0] * len(network.buses)
        self._counts = [0] * len(network.buses)
        for each, difference in zip(observed, differences):
            self._totals[each.bus] = difference
            self._counts[each.bus] = 1
        for parent, child, _ in reversed(self._layers):
            self._totals[parent] += self._totals[child]
            self._counts[parent] += self._counts[child]

    def explained_by_branches(self) -> dict[int, float]:
        return {
            branch: self._totals[child] ** 2 / self._counts[child]
            for _, child, branch in self._layers
            if self._counts[child]
        }

    def explained_by_loads(self, impedances: list[float]) -> dict[int, float]:
        """Rank the loads as suspects. Pass the resistances for P, and the reactances for Q."""
        path = [0.0] * len(self._totals)  # from the substation
        products = path.copy()  # Σ shape × difference, for a load at each bus
        squares = path.copy()  # Σ shape²
        for parent, child, branch in self._layers:
            path[child] = path[parent] + impedances[branch]
            products[child] = products[parent] + impedances[branch] * self._totals[child]
            growth = path[child] ** 2 - path[parent] ** 2
            squares[child] = squares[parent] + growth * self._counts[child]
        return {k: products[k] ** 2 / square for k, square in enumerate(squares) if square > 0}


def _greatest(explained: dict[int, float]) -> list[int]:
    return sorted(explained, key=lambda k: -explained[k])[:SHORT_LIST]


def _with_values(network: Network, table: str, k: int, keys: list[str], *values: float) -> Network:
    edits = dict(zip(keys, values))
    if "r_ohm" in edits:
        edits["r_ohm"] = max(edits["r_ohm"], 0)  # a step of the fit may overshoot
    rows = list(getattr(network, table))
    rows[k] = replace(rows[k], **edits)
    changed: dict[str, Any] = {table: rows}
    return replace(network, **changed)


def _with_impedances_times(network: Network, factor: float) -> Network:
    branches = [
        replace(branch, r_ohm=factor * branch.r_ohm, x_ohm=factor * branch.x_ohm)
        for branch in network.branches
    ]
    return replace(network, branches=tuple(branches))
