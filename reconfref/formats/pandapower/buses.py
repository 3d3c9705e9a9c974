"""pandapower's buses, and the elements that stand at one bus."""

import json
from contextlib import suppress
from typing import Any, Literal

from reconfref.domain.injections import Injection
from reconfref.domain.site import Site
from reconfref.errors import InputError
from reconfref.formats.pandapower.document import Document, Element

_HIGHEST_LIMIT_PU = 10.0
_KINDS: dict[str, Literal["load", "generation", "steady"]] = {
    "load": "load",
    "storage": "steady",
    "sgen": "generation",
}


class Buses:
    """The values of each bus in service, under the keys of the case format."""

    def __init__(self, document: Document, site: Site) -> None:
        self._document = document
        self._site = site
        self._rows = {row.index: row for row in document.rows("bus")}
        self.values: dict[int, dict[str, Any]] = {}
        self.injections: list[Injection] = []
        for row in self._rows.values():
            if row.flag("in_service"):
                self._read_bus(row)
        for row in document.rows("bus_geodata"):  # format 2
            self._place(row.index, row.cells.get("x"), row.cells.get("y"))
        self._read_injections()
        self._read_shunts()

    def named_in(self, row: Element, column: str = "bus") -> int:
        """Return the bus that a cell of an element names."""
        bus = row.whole(column)
        if bus not in self._rows:
            raise InputError(f"{row}: {column} {bus} is not in the table of buses")
        return bus

    def kv(self, bus: int) -> float:
        """Return a bus's nominal voltage."""
        return self._rows[bus].positive("vn_kv")

    def active(self, table: str) -> list[tuple[Element, int]]:
        """Return the elements of a table with their buses, where both are in service."""
        rows = [row for row in self._document.rows(table) if row.flag("in_service")]
        return [(row, self.named_in(row)) for row in rows if self.named_in(row) in self.values]

    def add_loss(self, bus: int, admittance: complex) -> None:
        """Add a shunt whose active power counts as loss."""
        self.values[bus]["no_load_kw"] += admittance.real
        self.values[bus]["shunt_kvar"] -= admittance.imag

    def _read_bus(self, row: Element) -> None:
        highest = row.optional("max_vm_pu")
        self.values[row.index] = {
            "id": row.index,
            **dict.fromkeys(("p_kw", "q_kvar", "shunt_kw", "shunt_kvar", "no_load_kw"), 0.0),
            "base_kv": self.kv(row.index),
            "v_min_pu": row.optional("min_vm_pu"),
            "v_max_pu": None if highest is None else min(highest, _HIGHEST_LIMIT_PU),
        }
        self._site.bus_names[row.index] = row.text("name")
        with suppress(ValueError, TypeError, LookupError, RecursionError):
            x, y, *_ = json.loads(row.text("geo"))["coordinates"]
            self._place(row.index, x, y)

    def _place(self, bus: int, x: Any, y: Any) -> None:
        if all(type(value) in (int, float) and abs(value) < 1e15 for value in (x, y)):
            self._site.coordinates[bus] = (x, y)

    def _read_injections(self) -> None:
        for table, kind in _KINDS.items():
            for row, bus in self.active(table):
                kva = row.power_kva() * row.number("scaling", 1)
                drawn = -kva if kind == "generation" else kva
                self.values[bus]["p_kw"] += drawn.real
                self.values[bus]["q_kvar"] += drawn.imag
                self.injections.append(Injection(bus, kind, drawn, str(row), row.text("profile")))

    def _read_shunts(self) -> None:
        for row, bus in self.active("shunt"):
            rated_kv = row.optional("vn_kv") or self.kv(bus)
            kva = row.power_kva() * row.number("step", 1) * (self.kv(bus) / rated_kv) ** 2
            self.values[bus]["shunt_kw"] += kva.real
            self.values[bus]["shunt_kvar"] += kva.imag
