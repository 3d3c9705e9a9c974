"""A loss or a voltage as a paper prints it: a number, to so many digits."""

import math
import re
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Literal, NamedTuple

from reconfref.errors import InputError
from reconfref.helpers.digits import last_digit
from reconfref.helpers.messages import quoted

Agreement = Literal["rounded", "cut off", "wrong"]

KW_PER_UNIT = {"kW": Decimal(1), "MW": Decimal("1e3"), "W": Decimal("1e-3")}
_UNIT_AT_THE_END = re.compile(r"(?i)[km]?w$")
_SWEEP_ERROR_KW = 1e-5
WIDEST_SHARE = 0.01  # of the loss: few digits widen the tolerance no further
WIDEST_PU = 0.01  # likewise, of a voltage
CLOSE = 1e-3  # a share of a figure, by which data with other last digits can move it
SOLVER_ERROR_PU = 1e-6  # allowed beside the digits, as in `conform`


class ClaimedLoss(NamedTuple):
    """A number and its unit. The number keeps its trailing zeros: 466.10 says more than 466.1."""

    number: Decimal
    kw_per_unit: Decimal = Decimal(1)

    def __str__(self) -> str:
        """Return the loss in kW, with the digits that were given."""
        return f"{self.number * self.kw_per_unit:f}" if self.kw_per_unit != 1 else str(self.number)

    def as_typed(self) -> str:
        """Return text that reads back as this loss, to the same last digit."""
        if self.last_digit_kw <= 1:
            return str(self)
        return f"{(self.number * self.kw_per_unit).scaleb(-3):f} MW"

    @property
    def kw(self) -> float:
        return float(self.number * self.kw_per_unit)

    @property
    def digits(self) -> int:
        """The number of significant digits."""
        return len(self.number.as_tuple().digits)

    @property
    def last_digit_kw(self) -> float:
        return 10.0 ** int(self.number.as_tuple().exponent) * float(self.kw_per_unit)

    def agreement(self, loss_kw: float) -> Agreement:
        """Compare a loss with the claimed digits. A claim with few digits must be within 1%."""
        return "wrong" if self.has_too_few_digits_for(loss_kw) else self._by_digits(loss_kw)

    def has_too_few_digits_for(self, loss_kw: float) -> bool:
        """Return whether a loss rounds to the claimed digits, but differs by more than 1%."""
        widest_kw = max(WIDEST_SHARE * abs(loss_kw), _SWEEP_ERROR_KW)
        return abs(loss_kw - self.kw) > widest_kw and self._by_digits(loss_kw) != "wrong"

    def _by_digits(self, loss_kw: float) -> Agreement:
        """Compare a loss with the digits. It may be rounded or cut off, as in Tables 3 and 4."""
        excess = loss_kw - self.kw
        if abs(excess) <= max(self.last_digit_kw / 2, _SWEEP_ERROR_KW):
            return "rounded"
        return "cut off" if 0 < excess < self.last_digit_kw else "wrong"

    def is_within(self, share: float, loss_kw: float) -> bool:
        return abs(self.kw - loss_kw) <= share * loss_kw

    def is_below(self, bound_kw: float) -> bool:
        """Return whether the claim is below a bound, even if it was rounded or cut off."""
        return self.kw < bound_kw and self._by_digits(bound_kw) == "wrong"


def split_unit(text: str) -> tuple[str, str]:
    """Split a text into its number and its unit of power. The unit may be empty."""
    text = text.strip()
    found = _UNIT_AT_THE_END.search(text)
    if not found:
        return text, ""
    (unit,) = (unit for unit in KW_PER_UNIT if unit.lower() == found[0].lower())
    return text[: found.start()].strip(), unit


def claimed_loss(text: str) -> ClaimedLoss:
    """Read `139.55`, which is in kW, or `0.13955 MW`."""
    digits, unit = split_unit(text)
    try:
        number = Decimal(digits)
        if number.is_finite() and abs(number.adjusted()) < 100 and len(digits) < 100:
            return ClaimedLoss(number, KW_PER_UNIT[unit or "kW"])
    except InvalidOperation:
        pass
    raise InputError(f"the claimed loss must be a number of kW, MW or W, not {quoted(text)}")


class Printed(NamedTuple):
    """A voltage as a paper prints it, with the value of its last digit."""

    v_pu: float
    last_digit_pu: float

    def __str__(self) -> str:
        return f"{self.v_pu:.{round(-math.log10(self.last_digit_pu))}f}"

    def agrees(self, ours_pu: float, widest_pu: float = WIDEST_PU) -> bool:
        """Return whether our voltage gives these digits, rounded or cut off."""
        below = min(self.last_digit_pu / 2, widest_pu) + SOLVER_ERROR_PU
        above = min(self.last_digit_pu, widest_pu) + SOLVER_ERROR_PU
        return -below <= ours_pu - self.v_pu <= above

    def is_within(self, share: float, ours_pu: float) -> bool:
        return abs(self.v_pu - ours_pu) <= share * ours_pu


def claimed_voltage(text: str) -> Printed:
    """Read `0.9378`, which is per unit."""
    with suppress(InvalidOperation):
        number = Decimal(text.lower().replace("p.u.", "").replace("pu", "").strip())
        if number.is_finite() and Decimal("0.1") <= number <= 2 and len(text) < 100:
            return Printed(float(number), last_digit(number))
    raise InputError(f"the lowest voltage must be per unit, such as 0.9378, not {quoted(text)}")
