"""What a case keeps of its pandapower network: names, places, and the way back to the switches."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reconfref.errors import InputError
from reconfref.formats.pandapower.document import Document
from reconfref.network import Id


class Switch(NamedTuple):
    """What opens a line: a row of the table `switch`, or else the line's own `in_service`."""

    table: str
    row: int  # its index
    name: str
    bus: int | None
    closed: bool


class Operation(NamedTuple):
    close: bool
    line: Id
    switch: Switch


class Injection(NamedTuple):
    """A load, generator or storage unit, for a profile to scale."""

    element: str
    bus: int
    kva: complex  # drawn
    profile: str


@dataclass
class PandapowerGrid:
    document: Document = field(repr=False)
    envelope: dict[str, Any] | None = field(repr=False)  # the parsed file; None for a net in memory
    switches: dict[Id, list[Switch]] = field(default_factory=dict)  # of each switchable line
    bus_names: dict[Id, str] = field(default_factory=dict)
    branch_names: dict[Id, str] = field(default_factory=dict)
    coordinates: dict[Id, tuple[float, float]] = field(default_factory=dict)
    lengths_km: dict[Id, float] = field(default_factory=dict)
    injections: list[Injection] = field(default_factory=list)
    lines_without_switch: int = 0
    shifts_differ: bool = False  # closing some loop would join different phase angles

    def operations(self, opened: Collection[Id]) -> list[Operation]:
        """Return what leads from the grid as given to this configuration, the closings first."""
        found = []
        opened = set(opened)
        for line, switches in self.switches.items():
            if line not in opened:
                found += [Operation(True, line, switch) for switch in switches if not switch.closed]
            elif all(switch.closed for switch in switches):
                found.append(Operation(False, line, switches[0]))
        return sorted(found, key=lambda operation: not operation.close)

    def apply(self, net: Any, opened: Collection[Id]) -> None:
        """Operate the switches of a net in memory, all or none."""
        changes = [(o.switch.table, o.switch.row, o.close) for o in self.operations(opened)]
        if absent := [f"{table} {k}" for table, k, _ in changes if k not in net[table].index]:
            raise InputError(f"this is not the net that was solved: it has no {absent[0]}")
        for table, index, state in changes:
            net[table].at[index, _STATE[table]] = state

    def write(self, opened: Collection[Id]) -> str:
        """Return the file again, with nothing changed but the states of those switches."""
        if self.envelope is None:
            raise InputError("a net in memory has no file to write back; use apply")
        entries = dict(self.document.entries)
        operations = self.operations(opened)
        for name in sorted({operation.switch.table for operation in operations}):
            table = json.loads(entries[name]["_object"])
            rows = dict(zip(table["index"], table["data"]))
            column = table["columns"].index(_STATE[name])
            for close, _, switch in operations:
                if switch.table == name:
                    rows[switch.row][column] = close
            entries[name] = entries[name] | {"_object": json.dumps(table, separators=(",", ":"))}
        return json.dumps(self.envelope | {"_object": entries}, indent=2)


_STATE = {"switch": "closed", "line": "in_service"}
