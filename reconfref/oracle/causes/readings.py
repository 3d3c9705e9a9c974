"""The readings of a claim: as it stands, or with another numbering, data set, unit or load."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from reconfref.api.evaluate import FlowResult, flow
from reconfref.api.known_optima import recognised
from reconfref.domain.branch_names import branches_named, plain_numbers
from reconfref.domain.case import Case, switched_to
from reconfref.errors import InputError, ReconfrefError
from reconfref.formats.bundled import numberings, variants
from reconfref.formats.claimed_loss import KW_PER_UNIT, ClaimedLoss, Printed
from reconfref.formats.load import load_case
from reconfref.graph import radiality
from reconfref.network import Id
from reconfref.oracle.causes.mistakes import MISTAKES
from reconfref.sweep import Flow

LOAD_FACTORS = [twentieths / 20 for twentieths in range(2, 61)]  # 0.1, 0.15, …, 3
UNITS = KW_PER_UNIT | {"per unit on 10 MVA": Decimal("1e4"), "per unit on 100 MVA": Decimal("1e5")}


class Assumption(NamedTuple):
    """One way in which the author of a claim may differ from us."""

    code: str
    words: str


@dataclass(frozen=True)
class Reading:
    """A claim, as it stands or under some assumptions."""

    case: Case
    open: tuple[Id, ...]
    loss: ClaimedLoss | None
    lowest: Printed | None = None  # the claimed lowest voltage
    assumptions: tuple[Assumption, ...] = ()
    variant: str | None = None  # the name of the case, if it is no longer the user's
    load_factor: float | None = None
    mistaken: Flow | None = field(default=None, repr=False)  # in place of the right flow
    flows: dict[object, FlowResult | None] = field(default_factory=dict, compare=False, repr=False)
    """The flows that are already solved. All readings of one claim share them."""

    def assuming(self, code: str, words: str) -> "Reading":
        return replace(self, assumptions=(*self.assumptions, Assumption(code, words)))

    @property
    def words(self) -> str:
        return ", and ".join(assumption.words for assumption in self.assumptions)

    @property
    def flow(self) -> FlowResult | None:
        """The reading's flow, or None if a switch is unknown or there is no operating point."""
        key = self.variant, self.open, self.load_factor
        if key not in self.flows:
            self.flows[key] = self._solved()
        return self.flows[key]

    @property
    def is_radial(self) -> bool:
        """Whether the case has all these switches, and opening them leaves a tree."""
        network = self.case.network
        try:
            opened = switched_to(network, branches_named(network, self.open))
        except InputError:
            return False
        return radiality(network, opened).radial

    @property
    def figures(self) -> tuple[float, float] | None:
        """The loss and the lowest voltage that the author would have computed, if any."""
        if self.mistaken:
            return self.mistaken.loss_kw, min(map(abs, self.mistaken.voltages_pu))
        return (self.flow.loss_kw, self.flow.v_min_pu) if self.flow else None

    @property
    def codes(self) -> list[str]:
        return [assumption.code for assumption in self.assumptions]

    def _solved(self) -> FlowResult | None:
        case = self.case.with_load_factor(self.load_factor) if self.load_factor else self.case
        try:
            return flow(case, self.open)
        except ReconfrefError:
            return None


def renumbered(claim: Reading) -> Iterator[Reading]:
    """Yield the claim in each other numbering of the switches."""
    numbers = [str(number) for number in plain_numbers(claim.open) or ()]
    for numbering in numberings().values():
        ours = numbering["ours"]
        applies = recognised(claim.case.network_as_read) in numbering["explains"]
        if applies and numbers and all(number in ours for number in numbers):
            other = replace(claim, open=tuple(ours[number] for number in numbers))
            yield other.assuming("numbering", f"the switches are in {numbering['name']}")
    for step, side in ((1, "lower"), (-1, "higher")):
        other = replace(claim, open=tuple(_shifted(name, step) for name in claim.open))
        yield other.assuming("numbering", f"each number is one {side} than ours")


def _shifted(name: Id, step: int) -> str:
    """Shift an id, or both buses of a name such as 14-15."""
    return re.sub(r"[0-9]{1,9}", lambda number: str(int(number[0]) + step), str(name))


def variants_of(case: Case) -> dict[str, dict[str, Any]]:
    """Return the known variants of a bundled case, whatever its load factor and additions."""
    ours = None if case.profile else recognised(case.network_as_read)
    return {name: variant for name, variant in variants().items() if ours in variant["explains"]}


def on_variant(reading: Reading, name: str) -> Reading:
    """Return the claim on a variant of the data, with the user's load factor and additions."""
    origin = reading.case.origin
    case = load_case(name)
    if origin.load_factor != 1:
        case = case.with_load_factor(origin.load_factor)
    buses = {bus.id for bus in case.network.buses}
    case = case.with_additions([each for each in origin.additions if each.bus in buses])
    case = case.with_origin(ratings=tuple(each for each in origin.ratings if each.bus in buses))
    other = replace(reading, case=case, variant=name)
    return other.assuming("variant", f"the data are {name}, where {variants()[name]['differs']}")


def on_variants(reading: Reading) -> Iterator[Reading]:
    """Yield the claim on each variant that has the buses of the user's additions."""
    for name in variants_of(reading.case):
        other = on_variant(reading, name)
        if other.case.origin.additions == reading.case.origin.additions:
            yield other


def in_other_units(reading: Reading) -> Iterator[Reading]:
    for unit, kw_per_unit in UNITS.items():
        if reading.loss and kw_per_unit != reading.loss.kw_per_unit and reading.flow:
            other = replace(reading, loss=ClaimedLoss(reading.loss.number, kw_per_unit))
            yield other.assuming("unit", f"the loss is in {unit}")


def at_other_loads(reading: Reading) -> Iterator[Reading]:
    """Yield the claim at the two load factors whose losses lie just below and just above it."""
    if reading.case.profile or reading.case.origin.load_factor != 1:
        return
    if reading.flow is None or reading.loss is None:
        return

    def loss_kw(factor: float) -> float:
        scaled = replace(reading, load_factor=factor).flow
        return scaled.loss_kw if scaled else math.inf

    above = bisect_left(LOAD_FACTORS, reading.loss.kw, key=loss_kw)
    for factor in LOAD_FACTORS[max(above - 1, 0) : above + 1]:
        if factor != 1:
            other = replace(reading, load_factor=factor)
            yield other.assuming("load_factor", f"every load is {factor:g} times ours")


def with_mistakes(reading: Reading) -> Iterator[Reading]:
    """Yield the claim as each usual mistake of a power flow would compute it."""
    if reading.flow is None or reading.case.profile:
        return
    network = reading.flow.network
    for mistake in MISTAKES:
        for attempt in mistake.attempts(network, network.configuration(reading.flow.open)):
            yield replace(reading, mistaken=attempt.flow).assuming(mistake.code, attempt.words)
