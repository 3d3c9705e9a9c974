"""The switches of a pandapower network, and writing a configuration back to them."""

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reconfref.domain.case import Case
from reconfref.domain.site import Operation, Switch
from reconfref.errors import InputError
from reconfref.formats.pandapower.document import Document
from reconfref.network import Branch, Id, Network

_STATE = {"switch": "closed", "line": "in_service"}  # the column that holds it
_START = "{\t\n"  # the tab tells a file that we wrote from a file that pandapower wrote


class Switchgear(NamedTuple):
    """The switches of a branch. The branch is closed if all its switches are closed."""

    switches: list[Switch]
    ways_to_open: dict[Id | None, list[Switch]]  # by the bus from which it then stays live

    @property
    def closed(self) -> bool:
        """Whether the branch is closed in the grid as given."""
        return all(switch.closed for switch in self.switches)

    def states(self, branch: Branch) -> dict[Switch, bool]:
        """Return the switch states that give the branch its open or closed state."""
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
    """The `Switchboard` of a grid: its tables, and the switchgear of its branches."""

    document: Document = field(repr=False)
    envelope: dict[str, Any] | None = field(repr=False)  # the parsed file; None for a net in memory
    switchgear: dict[Id, Switchgear] = field(default_factory=dict)  # of each switchable branch
    left_open: dict[str, str] = field(default_factory=dict)
    """The possible ties that the search leaves open, each with the flag that includes it."""
    left_closed: dict[str, str] = field(default_factory=dict)
    """The branches that the search leaves closed, each with the flag that includes it."""
    bypassed: set[Id] = field(default_factory=set)  # those of them with a parallel path

    def with_two_switches(self, network: Network) -> list[Id]:
        """Return the lines with charging that have a switch at both ends."""
        cables = network.branch_ids(network.equipment.branch_shunts)
        gears = {name: self.switchgear[name] for name in cables if name in self.switchgear}
        return [name for name, gear in gears.items() if len(gear.ways_to_open) == 2]

    def either_end(self, network: Network) -> frozenset[Id]:
        """Return the closed lines with charging and two switches. We choose which end opens."""
        names = self.with_two_switches(network)
        return frozenset(name for name in names if self.switchgear[name].closed)

    def is_closed_as_given(self, branch: Branch) -> bool:
        """Return the state that a branch has in the file or the net."""
        return self.switchgear[branch.id].closed if branch.switchable else branch.closed

    def states(self, network: Network) -> list[Operation]:
        """Return the state that each switch must have for a network's configuration."""
        return [
            Operation(is_closed, branch.id, switch)
            for branch in network.branches
            if branch.id in self.switchgear
            for switch, is_closed in self.switchgear[branch.id].states(branch).items()
        ]

    def operations(self, network: Network) -> list[Operation]:
        """Return the switch operations from the grid as given to a network's configuration."""
        return [each for each in self.states(network) if each.close != each.switch.closed]

    def apply(self, net: Any, network: Network) -> None:
        """Set the switches of a net in memory as in the network.

        After an error, none is changed.
        """
        states = self.states(network)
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
        text = json.dumps(self.envelope | {"_object": entries}, indent=2)
        return _START + text.removeprefix("{\n")


def grid_of(case: Case) -> PandapowerGrid | None:
    """Return the pandapower grid that a case was read from, or None."""
    switchboard = case.origin.switchboard
    return switchboard if isinstance(switchboard, PandapowerGrid) else None


def _with_states(entry: dict[str, Any], column: str, states: dict[int, bool]) -> dict[str, Any]:
    table = json.loads(entry["_object"])
    if column not in table["columns"]:  # which stands for true in every row
        table["columns"].append(column)
        table["data"] = [[*row, True] for row in table["data"]]
    at = table["columns"].index(column)
    for index, row in zip(table["index"], table["data"]):
        row[at] = states.get(index, row[at])
    return entry | {"_object": json.dumps(table, separators=(",", ":"))}
