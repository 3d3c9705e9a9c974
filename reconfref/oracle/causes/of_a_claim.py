"""Finding why a claim differs from our loss: the simplest reading that gives its digits.

A *reading* is the claim under some assumptions, such as another unit. Each reading that we try
could match a wrong claim by accident. So a cause needs enough digits, and a long list of readings
is tried only as far as the digits allow.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from reconfref.api.evaluate import FlowResult
from reconfref.api.known_optima import best_known, same_loss
from reconfref.domain.branch_names import plain_numbers
from reconfref.domain.case import Case
from reconfref.errors import listing
from reconfref.formats.bundled import variants
from reconfref.formats.claimed_loss import CLOSE, ClaimedLoss
from reconfref.network import Id
from reconfref.oracle.causes.near_switches import near_switches
from reconfref.oracle.causes.readings import (
    Reading,
    at_other_loads,
    in_other_units,
    on_variants,
    renumbered,
    with_mistakes,
)
from reconfref.oracle.rounding import nearest_by_rounding

NEAR = 2e-4  # a share of the loss, about what a sweep that stops early is out by
WRONG_BY = 0.3  # a wrong loss is taken to lie anywhere within this share of the right one
MOST_CHANCE = 3e-4  # of an accidental match, for each long list of readings
NOT_RADIAL_ODDS = 10  # times that, where a list has no flow and so is misprinted for certain
VOLTAGE_ODDS = 20  # times that, where a claimed voltage of four decimals must agree too
DIGITS_NEEDED = {"unit": 2, "numbering": 3, "variant": 3, "near_switches": 3}
"""The digits that an assumption needs. Any other needs 4, and a second assumption needs 1 more."""
_SIMPLEST_FIRST = ("unit", "variant", "near_switches", "numbering")  # and then the others


class ClaimCause(NamedTuple):
    """Why a claim differs, and the reading under which that was confirmed."""

    code: str
    text: str
    reading: Reading | None = None


class Explanation(NamedTuple):
    """The causes that the readings of a claim have confirmed, and the nearest miss."""

    causes: tuple[ClaimCause, ...] = ()  # the likeliest first
    near_miss: ClaimCause | None = None  # it comes close to the claimed digits, and is no cause


Known: TypeAlias = Mapping[str, FlowResult]
"""The flows of the configurations that papers usually report, each under its description."""


def known_flows(case: Case, best_open: Sequence[Id] | None, best: str = "the optimum") -> Known:
    """Return the flows of the optimum, if it is known, and of the case as given."""
    network = case.network
    if best_open is None and not case.profile and (record := best_known(network)):
        best_open = record.open
        best = "the optimum" if record.proof else "the optimum on record"
    lists = {best: best_open, "the case as given": network.branch_ids(network.initial)}
    flows = {}
    for words, opened in lists.items():
        if opened is not None and (flow := Reading(case, tuple(opened), None).flow):
            flows[words] = flow
    return flows


def described(words: str, flow: FlowResult) -> str:
    """Return the description of a known configuration, with its switches and its loss."""
    return f"{words}, which opens {listing(flow.open)} and loses {flow.loss_kw:.4f} kW"


def resemblances(loss: ClaimedLoss | None, known: Known) -> Iterator[str]:
    """Yield a sentence for each known configuration that has this loss, or nearly."""
    for words, flow in known.items():
        if loss and loss.agreement(flow.loss_kw) != "wrong":
            yield f"The claimed loss is that of {described(words, flow)}."
        elif loss and loss.is_within(CLOSE, flow.loss_kw):
            yield f"The claimed loss is within {CLOSE:.1%} of that of {described(words, flow)}."


def explain(claim: Reading, known: Known) -> Explanation:
    """Look for readings under which the claimed switches give the claimed digits."""
    numberings = list(renumbered(claim))
    neighbours = list(_misprints(claim))
    if claim.loss is None and claim.flow is None:
        return Explanation(
            tuple(_leading_to_a_known_flow(claim, [*neighbours, *numberings], known))
        )
    if claim.loss is None:
        return Explanation()
    readings = [claim, *numberings]
    for others_of in (on_variants, in_other_units, at_other_loads):
        open_to_more = [each for each in readings if len(each.assumptions) < 2]
        readings += [other for each in open_to_more for other in others_of(each)]
    readings += [each for each in neighbours if _known_as(each, known)]
    by_loss = sorted(
        (each for each in neighbours if each.figures), key=lambda each: each.figures or ()
    )
    unlikely = [*_within_chance(claim, by_loss), *_within_chance(claim, with_mistakes(claim))]
    return _tried(claim, readings, unlikely, known)


def explain_alone(claim: Reading, known: Known) -> Explanation:
    """Look for one assumption under which a known configuration has the claimed loss."""
    usual = [replace(claim, open=flow.open) for flow in known.values()]
    readings = [other for each in usual for other in in_other_units(each)]
    for other in on_variants(claim):
        network = other.case.network
        best_open = variants()[str(other.variant)]["best_open"]
        for opened in (best_open, network.branch_ids(network.initial)):
            on_its_own = replace(other, open=tuple(opened))
            readings += [on_its_own, *in_other_units(on_its_own)]
    unlikely: list[Reading] = []
    for others_of in (at_other_loads, with_mistakes):
        unlikely += _within_chance(claim, (other for each in usual for other in others_of(each)))
    return _tried(claim, readings, unlikely, known)


def _misprints(claim: Reading) -> Iterator[Reading]:
    """Yield the claim with each list that differs in one switch."""
    if claim.case.profile:  # each would take a pass through all the periods
        return
    network = claim.case.network
    for near in near_switches(network, claim.open):
        other = replace(claim, open=network.branch_ids(near.opened))
        yield other.assuming("near_switches", near.words)


def _known_as(reading: Reading, known: Known) -> str | None:
    """Return the description of the known configuration that has a reading's loss, or None."""
    for words, flow in known.items():
        if reading.flow and same_loss(reading.flow.loss_kw, flow.loss_kw):
            return words
    return None


def _within_chance(claim: Reading, readings: Iterable[Reading]) -> Iterator[Reading]:
    """Yield readings until the chance of an accidental match with one of them is too high.

    Each reading matches a range of wrong losses that is one last digit wide. A reading far from the
    claim adds no chance. Nor does a reading with the same digits as an earlier one.
    """
    loss = claim.loss
    if loss is None or not loss.kw > 0:
        return
    allowed = MOST_CHANCE
    if claim.open and claim.flow is None:
        allowed *= NOT_RADIAL_ODDS
    if claim.lowest and claim.lowest.last_digit_pu <= 1e-4:
        allowed *= VOLTAGE_ODDS
    chance_of_one = loss.last_digit_kw / (2 * WRONG_BY * loss.kw)
    right_kw = claim.flow.loss_kw if claim.flow else loss.kw
    counted = set()
    for reading in readings:
        loss_kw, _ = reading.figures or (math.nan, math.nan)
        if not abs(loss_kw - loss.kw) <= 2 * WRONG_BY * loss.kw:
            continue
        if abs(loss_kw - right_kw) <= WRONG_BY * right_kw:
            counted.add(round(loss_kw / loss.last_digit_kw))
        if max(len(counted), 1) * chance_of_one > allowed:
            return
        yield reading


def _tried(
    claim: Reading, likely: list[Reading], unlikely: list[Reading], known: Known
) -> Explanation:
    """Keep the simplest readings that give the digits. An unlikely one must round, not cut off."""
    assert claim.loss
    is_close = any(claim.loss.is_within(CLOSE, flow.loss_kw) for flow in known.values())
    if is_close:  # to a known configuration, so the figure needs no far-fetched cause
        likely = [each for each in likely if "load_factor" not in each.codes]
        unlikely = [each for each in unlikely if each.codes == ["stops_early"]]
    likely = [each for each in likely if each.assumptions and _has_the_digits(claim.loss, each)]
    confirmed = [each for each in likely if _agrees(each, may_be_cut_off=not each.load_factor)]
    if not confirmed:
        confirmed = [each for each in likely if _agrees_for_unrounded_sizes(each)]
    if not confirmed:
        confirmed = [each for each in unlikely if _agrees(each) and _has_the_voltage(each)][:1]
    if confirmed:
        least = min(_complexity(claim, each) for each in confirmed)
        simplest = [each for each in confirmed if _complexity(claim, each) == least]
        return Explanation(tuple(map(_with_its_rounding, _causes(simplest))))
    near = [each for each in likely if _nearly_agrees(each)]
    near.sort(key=lambda each: _complexity(claim, each))
    return Explanation(near_miss=next(_causes(near), None))


def _has_the_digits(loss: ClaimedLoss, reading: Reading) -> bool:
    needed = [DIGITS_NEEDED.get(code, 4) for code in reading.codes]
    return loss.digits >= max(needed) + len(needed) - 1


def _agrees(reading: Reading, may_be_cut_off: bool = False) -> bool:
    if reading.loss is None or reading.figures is None:
        return False
    agreement = reading.loss.agreement(reading.figures[0])
    return agreement == "rounded" or (agreement == "cut off" and may_be_cut_off)


def _agrees_for_unrounded_sizes(reading: Reading) -> bool:
    """Return whether a reading gives the digits with sizes that round to the typed sizes.

    Rounded sizes allow a range of losses, so we try only one assumption from a short list.
    """
    loss, flow = reading.loss, reading.flow
    is_simple = len(reading.assumptions) == 1 and not reading.load_factor
    if not (is_simple and reading.case.origin.ratings and loss and flow):
        return False
    if abs(loss.kw - flow.loss_kw) > CLOSE * flow.loss_kw + loss.last_digit_kw:
        return False
    return loss.agreement(nearest_by_rounding(reading.case, flow, "loss_kw", loss.kw)) != "wrong"


def _has_the_voltage(reading: Reading) -> bool:
    return reading.lowest is None or reading.lowest.agrees((reading.figures or (0, 0))[1])


def _nearly_agrees(reading: Reading) -> bool:
    if len(reading.assumptions) > 1 or reading.load_factor or not (reading.flow and reading.loss):
        return False
    return math.isclose(reading.flow.loss_kw, reading.loss.kw, rel_tol=NEAR)


def _complexity(claim: Reading, reading: Reading) -> tuple[int, int]:
    """Return a key for sorting readings: the number of assumptions, and then their ranks.

    One misprinted switch is simpler than another numbering. But a list in ascending order is
    unlikely to have a misprint, so for such a list the numbering comes first.
    """
    order = list(_SIMPLEST_FIRST)
    numbers = plain_numbers(claim.open) or []
    if numbers == sorted(numbers):
        order.remove("near_switches")
    ranks = [order.index(code) if code in order else len(order) for code in reading.codes]
    return len(ranks), sum(ranks)


def _causes(readings: list[Reading]) -> Iterator[ClaimCause]:
    """Yield a cause for each assumption. Skip a reading with the same loss as an earlier one."""
    distinct: dict[object, Reading] = {}
    for reading in readings:
        if reading.figures:
            distinct.setdefault((*reading.codes, round(reading.figures[0], 5)), reading)
    for reading in distinct.values():
        assert reading.flow and reading.figures
        outcome = f"opening {listing(reading.flow.open)} gives {reading.figures[0]:.6f} kW"
        for code in reading.codes:
            yield ClaimCause(code, f"{reading.words}: {outcome}", reading)


def _with_its_rounding(cause: ClaimCause) -> ClaimCause:
    """Return a cause with a remark if it holds only for the rounding of the typed sizes."""
    if cause.reading is None or _agrees(cause.reading, may_be_cut_off=True):
        return cause
    rounding = "and the claimed loss with sizes and power factors that round to the typed ones"
    return cause._replace(text=f"{cause.text}, {rounding}")


def _leading_to_a_known_flow(
    claim: Reading, readings: list[Reading], known: Known
) -> Iterator[ClaimCause]:
    """Yield the cause for a claim without a loss: a reading that gives a known configuration."""
    confirmed = [each for each in readings if _known_as(each, known)]
    if confirmed:
        simplest = min(confirmed, key=lambda each: _complexity(claim, each))
        assert simplest.flow
        outcome = f"{listing(simplest.flow.open)} is {_known_as(simplest, known)}"
        yield ClaimCause(simplest.codes[0], f"{simplest.words}: {outcome}", simplest)
