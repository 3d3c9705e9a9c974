"""What a user can tell the readers that a file does not say, and how a reader asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from reconfref.errors import InputError
from reconfref.network import Id

DECIMAL_MARKS = {None: None, "point": ".", "comma": ","}
_CHOICES = {
    "decimal": ("point", "comma"),
    "capacitors": ("fixed", "shunt"),
    "rate_a": ("power", "current"),
}


@dataclass(frozen=True)
class Told:
    """The keywords of `load_case`. Each is a flag of the same name; see docs/formats.md."""

    base_kv: float | None = None
    base_kva: float | None = None
    substations: Sequence[Id] | None = None
    open: Sequence[Id] | None = None
    decimal: Literal["point", "comma"] | None = None
    columns: Sequence[str] = ()
    units: str | None = None
    capacitors: Literal["fixed", "shunt"] | None = None
    add_loads: bool = False
    add_buses: bool = False
    skip_code: bool = False
    rate_a: Literal["power", "current"] | None = None
    drop_unloaded: bool = False
    merge_parallel: bool = False
    switch_every_line: bool = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} must be {' or '.join(choices)}, not {value!r}")

    def refuse(self, what: str, *names: str) -> None:
        """Raise if one of these was given, since it would be ignored in silence."""
        if given := [flag(name) for name in names if getattr(self, name) != getattr(Told, name)]:
            verb = "does" if len(given) == 1 else "do"
            raise InputError(f"{' and '.join(given)} {verb} not apply to {what}")

    def beyond(self, other: "Told") -> dict[str, Any]:
        """Return the keywords in which this differs from another."""
        mine = {spec.name: getattr(self, spec.name) for spec in fields(self)}
        return {name: value for name, value in mine.items() if value != getattr(other, name)}


def flag(keyword: str) -> str:
    return "--substation" if keyword == "substations" else "--" + keyword.replace("_", "-")


class UnstatedError(InputError):
    """A file leaves something open. Nothing is computed, but a proposal comes with the error."""

    def __init__(
        self, causes: str, proposal: dict[str, Any] | None = None, remarks: Sequence[str] = ()
    ) -> None:
        super().__init__(causes)
        self.proposal, self.remarks = proposal or {}, remarks  # keywords, and what was found
        if proposal:
            self.add_note("\n".join([*remarks, f"Proposed keywords for load_case: {proposal}"]))
