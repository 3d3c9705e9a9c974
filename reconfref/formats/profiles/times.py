"""The time axis of a profile, which says how long each period lasts.

A column holds either durations or times. Times must rise in equal steps, and that step is the
duration of every period. A column that could be read in both ways is refused.
"""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from reconfref.errors import InputError
from reconfref.formats.tables.cells import Cell, Unreadable, as_text
from reconfref.formats.tables.xlsx import DAY_0
from reconfref.helpers.messages import quoted

_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)?(?: ?([AaPp])[Mm])?"
_DATE = re.compile(rf"(\d{{1,4}})[./-](\d{{1,2}})[./-](\d{{1,4}})(?:[ T,]+{_CLOCK})?")
_NAMED = re.compile(r"(\d\d?)[ -]([A-Za-z]{3})[a-z]*[ -](\d{4})")
_ELAPSED = re.compile(rf"(\d{{1,6}}) days?,? {_CLOCK}")  # as pandas writes a Timedelta
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_SECOND = 1 / 3600
_DAY = 24
_BY_DURATIONS = "add a column 'duration' with the hours of each period"
_NOT_AFTER = (
    "this time is not after the one before it. Sort the rows, the earliest first; or, if the "
    f"clocks change, {_BY_DURATIONS}"
)


class RowError(InputError):
    """A fault of the time axis, in a row that is counted from 0."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def require_durations(hours: Sequence[float]) -> None:
    """Raise if the numbers under the heading "hours" could be times as well as durations."""
    steps = [round(later - earlier, 6) for earlier, later in pairwise(hours)]
    if len(steps) < 2:
        return
    ((usual, count),) = Counter(steps).most_common(1)
    counts_on = usual != 0 and count >= max(0.8 * len(steps), 2)
    only_rises = len(steps) >= 4 and min(steps) > 0
    if counts_on or only_rises:
        raise RowError(
            0,
            f"the hours {hours[0]:g}, {hours[1]:g}, {hours[2]:g} … could be times or durations; "
            "head the column 'hour' if they are times, or 'duration' if they are durations",
        )


def step_of_numbers(hours: Sequence[float]) -> float:
    """Return the step of times that are plain numbers of hours."""
    step = _equal_step(hours, wraps=max(hours) <= _DAY)
    if step > _DAY:
        raise RowError(
            1,
            f"a step of {step:g} h is longer than a day. Write 1 o'clock as 1 or 01:00, not 100; "
            f"or {_BY_DURATIONS}",
        )
    return step


def step_of_dates(times: Sequence[Cell]) -> float:
    """Return the step of dates. Only equal steps show whether the day or the month is first."""
    wraps = all(map(is_time_of_day, times[:2]))
    steps = []
    faults = []
    could_be_monthly = False
    for day_first in (True, False):
        try:
            hours = [_hours(cell, day_first, row) for row, cell in enumerate(times)]
            could_be_monthly |= all(28 <= (b - a) / _DAY <= 31 for a, b in pairwise(hours))
            steps.append(_equal_step(hours, wraps))
        except RowError as error:
            faults.append(error)
    if not steps:
        raise max(faults, key=lambda error: error.row)  # that of the reading which got further
    if could_be_monthly and (faults or steps[0] != steps[1]):
        cause = "these dates could be days or months apart; write them as 2024-01-31"
        raise RowError(1, f"{cause}, or {_BY_DURATIONS}")
    return steps[0]


def step_of_local_times(times: Sequence[Cell]) -> float:
    """Return the step of times that have the day first, and may skip or repeat an hour."""
    hours = [_hours(cell, True, row) for row, cell in enumerate(times)]
    steps_s = [round((later - earlier) / _SECOND) for earlier, later in pairwise(hours)]
    ((usual_s, _),) = Counter(steps_s).most_common(1)
    for row, step_s in enumerate(steps_s, 1):
        if usual_s <= 0 or abs(step_s - usual_s) not in (0, 3600):
            raise RowError(row, f"the times do not rise in equal steps: one is {step_s / 3600:g} h")
    return usual_s / 3600


def skips_days(dates: Sequence[Cell], hours: Sequence[float]) -> bool:
    """Return whether dates beside numbered hours leave days out. Raise if they are out of order."""
    faults = []
    skipping = []
    for day_first in (True, False):
        try:
            moments = [_hours(cell, day_first, row) for row, cell in enumerate(dates)]
            for row, (earlier, later) in enumerate(pairwise(zip(moments, hours)), 1):
                if later <= earlier:
                    raise RowError(row, _NOT_AFTER)
            skipping.append(any(later - earlier > _DAY for earlier, later in pairwise(moments)))
        except RowError as error:
            faults.append(error)
    if not skipping:
        raise max(faults, key=lambda error: error.row)
    return all(skipping)


def _equal_step(hours: Sequence[float], wraps: bool) -> float:
    """Return the step between the times, or raise if the steps differ.

    With `wraps`, the times may start again at midnight, after a step of up to half a day.
    """
    if len(hours) < 2:
        raise RowError(0, f"one time gives no duration; {_BY_DURATIONS}")
    steps = [later - earlier for earlier, later in pairwise(hours)]
    if wraps:
        steps = [step + _DAY if step <= -_DAY / 2 else step for step in steps]
    for row, step in enumerate(steps, 1):
        if not step > 0:
            raise RowError(row, _NOT_AFTER)
        if abs(step - steps[0]) > _SECOND:
            cause = f"there is a gap: a step of {step:g} h, after steps of {steps[0]:g} h"
            way_out = f"If the steps differ on purpose, or the clocks change, {_BY_DURATIONS}"
            raise RowError(row, f"{cause}. {way_out}")
    return round(steps[0] / _SECOND) * _SECOND or steps[0]


def _days(cell: Cell) -> float | None:
    """Return a workbook's date or time, in days."""
    return cell.value if isinstance(cell, Unreadable) and cell.kind == "date" else None


def is_time_of_day(cell: Cell) -> bool:
    days = _days(cell)
    return bool(re.fullmatch(_CLOCK, as_text(cell))) if days is None else days <= 1


def is_time(cell: Cell) -> bool:
    """Return whether a cell holds a date or a time of day."""
    return _hours_of(cell, day_first=True) is not None or _hours_of(cell, False) is not None


def _hours(cell: Cell, day_first: bool, row: int) -> float:
    hours = _hours_of(cell, day_first)
    if hours is None:
        raise RowError(
            row,
            f"{quoted(as_text(cell))} is no time such as 2024-01-31 18:00; a column of plain "
            "numbers is headed 'hour' if they are times, or 'duration' if they are durations",
        )
    return hours


def _hours_of(cell: Cell, day_first: bool) -> float | None:
    """Return the hours since midnight, or since a workbook's day 0."""
    if (days := _days(cell)) is not None:
        return _DAY * days
    text = as_text(cell)
    named = _NAMED.match(text)
    if named and named[2].lower() in _MONTHS:
        text = f"{named[3]}-{_MONTHS.index(named[2].lower()) + 1}-{named[1]}{text[named.end() :]}"
    if clock := re.fullmatch(_CLOCK, text):
        return _of_day(*clock.groups())
    if elapsed := _ELAPSED.fullmatch(text):
        return _DAY * int(elapsed[1]) + _of_day(*elapsed.groups()[1:])
    try:
        if date := _DATE.fullmatch(text):
            time_of_day = _of_day(*date.groups()[3:]) if date[4] else 0
            return _DAY * _day(int(date[1]), int(date[2]), int(date[3]), day_first) + time_of_day
        return _of_iso(text) if "-" in text[1:] else None
    except (ValueError, OverflowError):
        return None


def _day(first: int, second: int, third: int, day_first: bool) -> int:
    if first > 31:
        year, month, day = first, second, third
    elif day_first:
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    if year < 100:
        year += 2000
    return (datetime(year, month, day) - DAY_0).days


def _of_iso(text: str) -> float:
    moment = datetime.fromisoformat(text)
    in_utc = moment.replace(tzinfo=None) - (moment.utcoffset() or timedelta())
    return (in_utc - DAY_0).total_seconds() / 3600


def _of_day(hour: str, minute: str, second: str | None, half: str | None) -> float:
    whole = int(hour)
    if half:
        whole = whole % 12 + (12 if half in "Pp" else 0)
    return whole + int(minute) / 60 + int(second or 0) * _SECOND


def label(cell: Cell) -> str:
    """Return a period's name, or its time, as it is printed."""
    days = _days(cell)
    if days is None or not 0 <= days < 2e6:
        return as_text(cell)[:40]
    seconds = round(days * 86_400)
    if seconds <= 86_400:  # a time of day, up to 24:00
        hour, minute = divmod(seconds // 60, 60)
        return f"{hour:02}:{minute:02}"
    return f"{DAY_0 + timedelta(seconds=seconds):%Y-%m-%d %H:%M}"
