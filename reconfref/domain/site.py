"""What a source of data may know beyond the network: names, places and physical switches."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from reconfref.network import Branch, Id, Network


class Switch(NamedTuple):
    """A physical switch: the row of the source's table that holds its state."""

    table: str
    row: int  # its index
    name: str
    bus: int | None  # None where a line is switched by taking it out of service
    closed: bool  # in the grid as given


@dataclass(frozen=True)
class Site:
    """Names and places, by the id of a bus or a branch. Only the reports use them."""

    bus_names: dict[Id, str] = field(default_factory=dict)
    branch_names: dict[Id, str] = field(default_factory=dict)
    coordinates: dict[Id, tuple[float, float]] = field(default_factory=dict)
    lengths_km: dict[Id, float] = field(default_factory=dict)
    switches: dict[Switch, tuple[str, int]] = field(default_factory=dict)
    """Every switch of the source, with the table and the index of the element that it connects."""


class Operation(NamedTuple):
    """One switch to close or to open."""

    close: bool
    line: Id
    switch: Switch


class Switchboard(Protocol):
    """The physical switches of a source, to which a configuration can be applied."""

    def is_closed_as_given(self, branch: Branch) -> bool:
        """Return the state that a branch has in the source."""

    def states(self, network: Network) -> list[Operation]:
        """Return how every switch of the switchable branches stands in a network."""

    def operations(self, network: Network) -> list[Operation]:
        """Return the operations that lead from the source's states to the network's."""

    def apply(self, net: Any, network: Network) -> None:
        """Set the switches of the user's own object as the network has them."""
