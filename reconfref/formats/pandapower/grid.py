"""What a case keeps of its pandapower network: names, places, and the way back to the switches."""

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reconfref.errors import InputError, listing
from reconfref.formats.pandapower.document import Document
from reconfref.network import Branch, Id, Network

_STATE = {"switch": "closed", "line": "in_service"}  # the column that holds it


class Switch(NamedTuple):
    """What opens a line: a row of the table `switch`, or else the line's own `in_service`."""

    table: str
    row: int  # its index
    name: str
    bus: int | None
    closed: bool  # in the grid as given


class Operation(NamedTuple):
    """One switch to close or to open."""

    close: bool
    line: Id
    switch: Switch


class Switchgear(NamedTuple):
    """The switches of a branch, which is closed if they all are."""

    switches: list[Switch]
    ways_to_open: dict[Id | None, list[Switch]]  # by the bus from which it then stays live

    @property
    def closed(self) -> bool:
        """Its state in the grid as given."""
        return all(switch.closed for switch in self.switches)

    def states(self, branch: Branch) -> dict[Switch, bool]:
        """Return the state of each switch that makes the branch as it is."""
        if branch.closed:
            return dict.fromkeys(self.switches, True)
        if not self.closed:
            return {switch: switch.closed for switch in self.switches}
        opened = self.ways_to_open[live_bus(branch)]
        return {switch: switch not in opened for switch in self.switches}

    def beside(self, other: "Switchgear") -> "Switchgear":
        """Return the switchgear of two parallel lines, which open together and at the same end."""
        ways = {
            bus: switches + other.ways_to_open[bus]
            for bus, switches in self.ways_to_open.items()
            if bus in other.ways_to_open
        }
        return Switchgear(self.switches + other.switches, ways)


def live_bus(branch: Branch) -> Id | None:
    """Return the bus from which a branch stays live while it is open."""
    return {"from": branch.from_bus, "to": branch.to_bus, None: None}[branch.live_end]


@dataclass
class PandapowerGrid:
    """The dictionaries are by the id of a bus or a branch."""

    document: Document = field(repr=False)
    envelope: dict[str, Any] | None = field(repr=False)  # the parsed file; None for a net in memory
    switchgear: dict[Id, Switchgear] = field(default_factory=dict)  # of each switchable branch
    bus_names: dict[Id, str] = field(default_factory=dict)
    branch_names: dict[Id, str] = field(default_factory=dict)
    coordinates: dict[Id, tuple[float, float]] = field(default_factory=dict)
    lengths_km: dict[Id, float] = field(default_factory=dict)
    lines_without_switch: int = 0
    left_open: dict[str, str] = field(default_factory=dict)
    """The elements that could be ties but are not searched, each with the flag that would."""
    shifts_differ: bool = False  # closing some loop would join different phase angles

    def left_open_in_words(self) -> str:
        """Name the elements that are left open, and the flags that would search over them."""
        flags = " and ".join(flag for flag in dict.fromkeys(self.left_open.values()) if flag)
        names = listing(list(self.left_open), 8)
        return f"{names} (see {flags})" if flags else names

    def either_end(self, network: Network) -> frozenset[Id]:
        """Return the closed cables that have a switch at both ends."""
        gears = self.switchgear.items()
        names = {name for name, gear in gears if gear.closed and len(gear.ways_to_open) == 2}
        return frozenset(names.intersection(network.branch_ids(network.charging_pu)))

    def is_closed_as_given(self, branch: Branch) -> bool:
        """Tell a branch's state in the file or the net, whatever it is in a case."""
        return self.switchgear[branch.id].closed if branch.switchable else branch.closed

    def _states(self, network: Network) -> list[Operation]:
        """Return how every switch of the switchable branches stands in a network."""
        return [
            Operation(is_closed, branch.id, switch)
            for branch in network.branches
            if branch.id in self.switchgear
            for switch, is_closed in self.switchgear[branch.id].states(branch).items()
        ]

    def operations(self, network: Network) -> list[Operation]:
        """Return what leads from the grid as given to a network's configuration."""
        return [each for each in self._states(network) if each.close != each.switch.closed]

    def apply(self, net: Any, network: Network) -> None:
        """Set every switchable branch of a net in memory as it is in the network, or none."""
        states = self._states(network)
        for _, _, switch in states:
            if switch.row not in net[switch.table].index:
                cause = f"it has no {switch.table} {switch.row}"
                raise InputError(f"this is not the net that was solved: {cause}")
        for is_closed, _, switch in states:
            net[switch.table].at[switch.row, _STATE[switch.table]] = is_closed

    def write(self, network: Network) -> str:
        """Return the file again, with nothing changed but the states of the switches."""
        if self.envelope is None:
            raise InputError("a net in memory has no file to write back; use apply")
        entries = dict(self.document.entries)
        operations = self.operations(network)
        for name in _STATE:
            states = {switch.row: close for close, _, switch in operations if switch.table == name}
            if states:
                entries[name] = _with_states(entries[name], _STATE[name], states)
        return json.dumps(self.envelope | {"_object": entries}, indent=2)


def _with_states(entry: dict[str, Any], column: str, states: dict[int, bool]) -> dict[str, Any]:
    table = json.loads(entry["_object"])
    if column not in table["columns"]:  # which stands for true in every row
        table["columns"].append(column)
        table["data"] = [[*row, True] for row in table["data"]]
    at = table["columns"].index(column)
    for index, row in zip(table["index"], table["data"]):
        row[at] = states.get(index, row[at])
    return entry | {"_object": json.dumps(table, separators=(",", ":"))}
