"""The lines of an OpenDSS circuit as switches, to which a result can be applied."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from reconfref.domain.site import Operation, Switch
from reconfref.errors import InputError
from reconfref.formats.opendss.cursors import keeping_the_cursors
from reconfref.formats.opendss.engine import DssElement, MendableError, elements_of
from reconfref.network import Branch, Id, Network

TERMINALS = {1: "from", 2: "to"}
_STATIC = 0  # the control mode in which every pending action is carried out by the next solution
_OPEN = 1  # of the engine's codes for an action or a state


class SwitchControl(NamedTuple):
    """A SwtControl on a line."""

    element: DssElement
    line: str
    terminal: int
    is_locked: bool

    def pending_action(self) -> str | None:
        """Return "open" or "close" if the next solution will operate the switch."""
        if self.is_locked or not self.element.active.Enabled():
            return None
        dss = self.element.dss
        dss.SwtControls.Name(self.element.name)
        if dss.SwtControls.Action() == dss.SwtControls.State():
            return None
        if dss.Solution.ControlMode() != _STATIC:
            cause = f"the action of {self.element} is pending"
            raise MendableError(cause, "carry it out", "set controlmode=static")
        return "open" if dss.SwtControls.Action() == _OPEN else "close"


def control_of(element: DssElement) -> SwitchControl:
    """Return a SwtControl, or raise unless it is at a terminal of a line."""
    kind, _, name = element.text("switchedobj").partition(".")
    terminal = int(element.number("switchedterm"))
    if kind.lower() != "line" or terminal not in TERMINALS:
        raise element.refusal("only a control at terminal 1 or 2 of a line is read")
    return SwitchControl(element, name, terminal, element.says_yes("lock"))


@dataclass(frozen=True)
class DssLines:
    """The `Switchboard` of a circuit: its switchable lines, by their ids."""

    switches: dict[Id, Switch]

    def is_closed_as_given(self, branch: Branch) -> bool:
        return self.switches[branch.id].closed if branch.id in self.switches else branch.closed

    def states(self, network: Network) -> list[Operation]:
        lines = [branch for branch in network.branches if branch.id in self.switches]
        return [Operation(line.closed, line.id, self.switches[line.id]) for line in lines]

    def operations(self, network: Network) -> list[Operation]:
        return [each for each in self.states(network) if each.close != each.switch.closed]

    def apply(self, net: Any, network: Network) -> None:
        """Set every switchable line and its controls. If one is missing or locked, set nothing."""
        switchable = [branch for branch in network.branches if branch.id in self.switches]
        branches = {self.switches[branch.id].name: branch for branch in switchable}
        with keeping_the_cursors(net):
            elements = elements_of(net)
            lines = {each.name: each for each in elements if each.kind == "line"}
            if missing := [name for name in branches if name not in lines]:
                cause = f"it has no line {missing[0]}"
                raise InputError(f"this is not the circuit that was solved: {cause}")
            controls = _controls_on(branches, elements)
            for control in controls:
                is_closed = _is_closed_at(branches[control.line], control.terminal)
                _set_control(control, "closed" if is_closed else "open")
            for name, branch in branches.items():
                _set_line(lines[name], branch)


def _controls_on(lines: dict[str, Branch], elements: list[DssElement]) -> list[SwitchControl]:
    """Return the controls of these lines, or raise if one is locked."""
    switched = {f"line.{name}" for name in lines}
    controls = [
        control_of(each)
        for each in elements
        if each.kind == "swtcontrol" and each.text("switchedobj").lower() in switched
    ]
    if locked := [control.element for control in controls if control.is_locked]:
        raise InputError(f"this is not the circuit that was solved: {locked[0]} is locked now")
    return controls


def _is_closed_at(branch: Branch, terminal: int) -> bool:
    return branch.closed or branch.live_end == TERMINALS[terminal]


def _set_control(control: SwitchControl, state: str) -> None:
    """Set a control's state. Also set its normal state, because `set mode` restores that."""
    control.element.activate()
    for property_name in ("normal", "state"):
        control.element.dss.Properties.Value(property_name, state)


def _set_line(line: DssElement, branch: Branch) -> None:
    element = line.active
    element.Enabled(True)
    for terminal in TERMINALS:
        if _is_closed_at(branch, terminal):
            element.Close(terminal, 0)
        else:
            element.Open(terminal, 0)
