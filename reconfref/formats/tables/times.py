"""A column of times, as people write them, and the equal step between them."""

import re
from datetime import datetime, timedelta
from itertools import pairwise

from reconfref.errors import InputError
from reconfref.formats.tables.cells import Cell, Unreadable, as_text
from reconfref.formats.text import quoted

_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d))?(?: ?([AaPp])[Mm])?"
_DATE = re.compile(rf"(\d{{1,4}})[./-](\d{{1,2}})[./-](\d{{1,4}})(?:[ T,]+{_CLOCK})?")
_NAMED = re.compile(r"(\d\d?)[ -]([A-Za-z]{3})[a-z]*[ -](\d{4})")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_EPOCH = datetime(1899, 12, 30)  # a workbook's day 0
_SECOND = 1 / 3600


def step_hours(times: list[Cell], places: list[str]) -> float:
    """Return the step. Whether the day or the month comes first is shown by the equal steps."""
    wrap = 24 if re.fullmatch(_CLOCK, as_text(times[0])) else 0
    faults = []
    steps = []
    is_monthly = False
    for day_first in (True, False):
        try:
            moments = [_hours(cell, day_first, place) for cell, place in zip(times, places)]
            is_monthly |= all(28 <= (b - a) / 24 <= 31 for a, b in pairwise(moments))
            steps.append(equal_step(moments, places, wrap))
        except InputError as error:
            faults.append(error)
    if not steps:
        raise max(faults, key=lambda error: _row_of(error, places))
    if is_monthly and (faults or steps[0] != steps[1]):
        raise InputError(
            f"{places[1]}: these dates could be days or months apart; write them as 2024-01-31, "
            "or add a column 'hours'"
        )
    return steps[0]


def _row_of(error: InputError, places: list[str]) -> int:
    return next(k for k, place in enumerate(places) if str(error).startswith(f"{place}: "))


def equal_step(moments: list[float], places: list[str], wrap: float = 0) -> float:
    steps = [(b - a) % wrap if wrap else b - a for a, b in pairwise(moments)]
    if not steps:
        raise InputError(f"{places[0]}: one time gives no duration; add a column 'hours'")
    for step, place in zip(steps, places[1:]):
        if not step > 0:
            raise InputError(f"{place}: this time is not after the one before it")
        if abs(step - steps[0]) > _SECOND:
            raise InputError(
                f"{place}: there is a gap: a step of {step:g} h, after steps of {steps[0]:g} h. If "
                "the steps differ on purpose, or the clocks change, add a column 'hours'"
            )
    return round(steps[0] / _SECOND) * _SECOND or steps[0]


def _hours(cell: Cell, day_first: bool, place: str) -> float:
    if isinstance(cell, Unreadable) and cell.value is not None:
        return 24 * cell.value
    text = as_text(cell)
    if (named := _NAMED.match(text)) and (month := named[2].lower()) in _MONTHS:
        text = f"{named[3]}-{_MONTHS.index(month) + 1}-{named[1]}{text[named.end() :]}"
    try:
        if clock := re.fullmatch(_CLOCK, text):
            return _of_day(*clock.groups())
        if date := _DATE.fullmatch(text):
            a, b, c = map(int, date.groups()[:3])
            year, month, day = (a, b, c) if a > 31 else (c, b, a) if day_first else (c, a, b)
            days = (datetime(year + 2000 * (year < 100), month, day) - _EPOCH).days
            return 24 * days + (_of_day(*date.groups()[3:]) if date[4] else 0)
        if "-" in text[1:]:
            moment = datetime.fromisoformat(text)
            since = moment.replace(tzinfo=None) - _EPOCH
            return (since - (moment.utcoffset() or since * 0)).total_seconds() / 3600
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{place}: {quoted(text)} is no time such as 2024-01-31 18:00; a column of plain numbers "
        "is headed 'hour' if they are times, or 'hours' if they are durations"
    )


def _of_day(hour: str, minute: str, second: str | None, half: str | None) -> float:
    whole = int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)
    return whole + int(minute) / 60 + int(second or 0) * _SECOND


def label(cell: Cell) -> str:
    if isinstance(cell, Unreadable) and cell.value is not None and 0 <= cell.value < 2e6:
        moment = _EPOCH + timedelta(seconds=round(cell.value * 86_400))
        return f"{moment:%Y-%m-%d %H:%M}" if cell.value >= 1 else f"{moment:%H:%M}"
    return as_text(cell)[:40]
