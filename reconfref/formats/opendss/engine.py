"""Questions to the OpenDSS engine about one element. `cursors.py` undoes their side effects."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

from reconfref.errors import InputError
from reconfref.formats.tables.cells import identifier
from reconfref.network import Id

NO_WAY_OUT = "There is no way to read this as it is"
_PHASES = ["1", "2", "3"]
_GROUND = ["0", "0", "0"]


class MendableError(InputError):
    """A refusal with a command of OpenDSS that removes its cause."""

    def __init__(self, cause: str, purpose: str, command: str) -> None:
        super().__init__(f"{cause}. To {purpose}, run: {command}")
        self.cause = cause


class DssElement:
    """One object of the circuit. Every question to it makes it the engine's active object."""

    def __init__(self, dss: Any, full_name: str) -> None:
        self.dss = dss
        self.full_name = full_name
        kind, _, self.name = full_name.partition(".")
        self.kind = kind.lower()

    def __str__(self) -> str:
        return self.full_name

    def activate(self) -> None:
        if self.kind == "linecode":  # which is no element of the circuit
            self.dss.LineCodes.Name(self.name)
        else:
            self.dss.Circuit.SetActiveElement(self.full_name)

    @property
    def active(self) -> Any:
        """The engine's interface `CktElement`, with this element active."""
        self.activate()
        return self.dss.CktElement

    @cached_property
    def given(self) -> list[str]:
        """The properties that the script has set, in the script's order and in lower case."""
        self.activate()
        # Only the keys are wanted, and the engine's values are not always valid JSON.
        keys = re.findall(r'[{,]"([\w-]+)":', self.dss.Element.ToJSON())
        return [key.lower().replace("pct", "%") for key in keys]

    def text(self, property_name: str) -> str:
        self.activate()
        return str(self.dss.Properties.Value(property_name))

    def says_yes(self, property_name: str) -> bool:
        return self.text(property_name).lower() in ("yes", "true")

    def numbers(self, property_name: str) -> list[float]:
        """Return the numbers of a property, which may be a list."""
        words = re.findall(r"[^\s,\[\]()|]+", self.text(property_name))
        try:
            return [float(word) for word in words]
        except ValueError:
            raise InputError(f"OpenDSS has no number for its {property_name}") from None

    def number(self, property_name: str) -> float:
        return self.numbers(property_name)[0]

    def buses(self, count: int) -> list[Id]:
        """Return the buses of the first terminals. Raise unless each has the three phases."""
        if self.active.NumPhases() != 3:
            raise InputError("it does not have three phases, and the model is balanced")
        terminals = self.active.BusNames()[:count]
        for terminal in terminals:
            if _nodes(terminal) not in (_PHASES, [*_PHASES, "0"]):
                raise InputError(f"its connection {terminal} is not to the phases 1.2.3")
        return [identifier(terminal.lower().partition(".")[0]) for terminal in terminals]

    def is_in_series(self) -> bool:
        """Return whether the element has a second terminal, at another bus than the first."""
        return len({terminal.lower().partition(".")[0] for terminal in self.active.BusNames()}) > 1

    def require_a_ground(self) -> None:
        """Raise if the element has a second terminal that is not grounded in every phase."""
        for terminal in self.active.BusNames()[1:]:
            if _nodes(terminal)[:3] != _GROUND:
                cause = f"its second terminal {terminal} is not grounded in all three phases"
                if self.is_in_series():
                    raise InputError(cause)
                ground = f"{self.buses(1)[0]}.0.0.0"
                raise MendableError(cause, "ground it", f"edit {self} bus2={ground}")

    def refusal(self, cause: str) -> MendableError:
        """Return a refusal whose way out is to disable this element."""
        return MendableError(cause, "leave it out", f"disable {self}")

    def open_conductors(self) -> list[tuple[int, int]]:
        """Return the terminal and the phase of each open conductor. Both count from 1."""
        element = self.active
        terminals = range(1, element.NumTerminals() + 1)
        phases = range(1, element.NumPhases() + 1)
        return [(t, phase) for t in terminals for phase in phases if element.IsOpen(t, phase)]

    def open_terminals(self) -> set[int]:
        """Return the terminals that are open. Raise if only some phases of one are."""
        open_phases = Counter(terminal for terminal, _ in self.open_conductors())
        for terminal, count in open_phases.items():
            if count < self.active.NumPhases():
                command = f"close {self} {terminal}"
                raise MendableError("only some of its phases are open", "close them", command)
        return set(open_phases)


def _nodes(terminal: str) -> list[str]:
    """Return a terminal's nodes. The engine completes a short list: a.0 means a.0.2.3."""
    _, *stated = terminal.split(".")
    return stated + _PHASES[len(stated) :]


def elements_of(dss: Any) -> list[DssElement]:
    """Return all the elements, the disabled ones too."""
    names = [str(name) for name in dss.Circuit.AllElementNames()]
    if len(set(names)) < len(names):
        doubled = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{doubled}: two elements have this name. Rename one in the script")
    return [DssElement(dss, name) for name in names]


def if_any(get: Callable[[], Any]) -> Any:
    """Return the engine's answer, or None if the engine raises an error."""
    try:
        return get()
    except Exception:  # the engine's own error
        return None
