"""The errors this package raises on purpose. Each message is written for the user."""

from collections.abc import Sequence


class ReconfrefError(Exception):
    """The base of all of them."""


class InputError(ReconfrefError, ValueError):
    """A file, a network or an argument is wrong."""


class ArgumentError(InputError, TypeError):
    """A function was called with a keyword that it does not have, or a value of the wrong type."""


class NotRadialError(InputError):
    """A configuration has a loop or leaves a bus unfed (§3.4)."""


class DivergenceError(ReconfrefError):
    """A power flow did not converge, so there is no operating point and no loss (§3.3.1)."""


def listing(items: Sequence[object], most: int = 40) -> str:
    """Return items for a message, separated by commas, with a count in place of a long tail."""
    shown = ", ".join(map(str, items[:most])) or "none"
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown
