"""The lines of an OpenDSS circuit as branches: their constants, states, ratings and switches."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from reconfref.errors import InputError
from reconfref.formats.opendss.engine import DssElement
from reconfref.formats.opendss.matrices import line_constants
from reconfref.formats.opendss.switchboard import TERMINALS, SwitchControl
from reconfref.formats.tables.cells import identifier

_DEFAULT_AMPERES = 400  # the engine's rating of a line that was given none


class Line(NamedTuple):
    """A line's values under the keys of the case format, and the state of its switch."""

    element: DssElement
    values: dict[str, Any]
    is_marked: bool  # as a switch: by switch=yes, or by a SwtControl
    is_locked: bool


def read_line(
    element: DssElement, matrix: list[complex], controls: Sequence[SwitchControl]
) -> Line:
    """Return a line as a branch. A line with a SwtControl opens at that control's terminal."""
    from_bus, to_bus = element.buses(2)
    ohms, microsiemens = line_constants(matrix)
    if ohms.real < 0:
        raise InputError(f"its resistance is negative: {ohms.real:g} ohm")
    values: dict[str, Any] = {"id": identifier(element.name), "from": from_bus, "to": to_bus}
    values |= {"r_ohm": ohms.real, "x_ohm": ohms.imag, "i_max_a": _rating_a(element)}
    values |= {"g_us": microsiemens.real, "b_us": microsiemens.imag}
    open_terminals = _open_terminals(element, controls)
    values["closed"] = not open_terminals
    if controls and not open_terminals:
        open_terminals = {controls[0].terminal}
    if len(open_terminals) == 1:
        (live_terminal,) = TERMINALS.keys() - open_terminals
        values["live_end"] = TERMINALS[live_terminal]
    is_marked = element.says_yes("switch") or bool(controls)
    return Line(element, values, is_marked, any(control.is_locked for control in controls))


def _open_terminals(element: DssElement, controls: Sequence[SwitchControl]) -> set[int]:
    """Return the terminals that will be open in the engine's next solution."""
    if not element.active.Enabled():
        return set(TERMINALS)
    terminals = element.open_terminals()
    for control in controls:
        action = control.pending_action()
        if action == "open":
            terminals.add(control.terminal)
        elif action == "close":
            terminals.discard(control.terminal)
    return terminals


def _rating_a(element: DssElement) -> float | None:
    """Return the rating that the script states for a line, or for its line code."""
    amperes = element.number("normamps")
    if amperes != _DEFAULT_AMPERES:
        return amperes if amperes > 0 else None
    given = element.given
    if "normamps" not in given:
        return None
    is_from_a_code = given[given.index("normamps") - 1] == "ratings"  # a code sets these in a row
    if not is_from_a_code:
        return amperes
    code = element.text("linecode")
    is_stated = code and "normamps" in DssElement(element.dss, f"LineCode.{code}").given
    return amperes if is_stated else None
