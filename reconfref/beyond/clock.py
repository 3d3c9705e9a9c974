"""The one clock of a search: how long it may go on, and whether it was cancelled."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeAlias

CutShort: TypeAlias = Callable[[], str | None]
"""Names the reason to stop at once, if there is one."""

CUT_SHORT = ("interrupted", "time_limit")


@dataclass(frozen=True)
class Clock:
    """Times are those of `time.monotonic`."""

    deadline: float = math.inf
    cancelled: Callable[[], bool] | None = None
    started: float = field(default_factory=lambda: time.monotonic())

    @classmethod
    def limited_to(
        cls, seconds: float | None, cancelled: Callable[[], bool] | None = None
    ) -> "Clock":
        """Return a clock that starts now, and runs out after so many seconds, or never."""
        return cls(math.inf if seconds is None else time.monotonic() + seconds, cancelled)

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.started

    @property
    def left_s(self) -> float:
        return self.deadline - time.monotonic()

    def cut_short(self) -> str | None:
        """Name the reason to stop at once, if there is one."""
        if self.cancelled and self.cancelled():
            return "interrupted"
        return "time_limit" if time.monotonic() >= self.deadline else None

    def sparing(self, seconds: float) -> "Clock":
        """Return a clock that runs out this much sooner, which leaves time for what follows."""
        return replace(self, deadline=self.deadline - seconds)

    def halved(self) -> "Clock":
        """Return a clock that runs out when half of the time that is left has passed."""
        return self if self.deadline == math.inf else self.sparing(max(self.left_s, 0) / 2)
