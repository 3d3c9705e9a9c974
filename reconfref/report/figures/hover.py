"""What a diagram says of a bus or a branch under the pointer."""

from reconfref.api.evaluate import FlowResult
from reconfref.formats.case import Case
from reconfref.report.text import phrases
from reconfref.report.text.phrases import kw


class Hover:
    def __init__(self, case: Case, flow: FlowResult) -> None:
        self._network, self._flow, self._opened = case.network, flow, set(flow.open)
        grid = case.origin.grid
        self._names = (grid.bus_names, grid.branch_names) if grid else ({}, {})
        self.broken = {(limit.in_branch, limit.id) for limit in flow.violations}

    def bus(self, position: int) -> str:
        bus = self._network.buses[position]
        name, voltage = self._names[0].get(bus.id), abs(self._flow.voltages_pu[bus.id])
        load = f"load {kw(bus.p_kw)} kW, {kw(bus.q_kvar)} kvar"
        return f"bus {bus.id}{f' ({name})' if name else ''}: {voltage:.4f} pu, {load}"

    def branch(self, position: int) -> str:
        branch = self._network.branches[position]
        name = phrases.branch(branch.id) + (
            f" ({n})" if (n := self._names[1].get(branch.id)) else ""
        )
        state = "open" if branch.id in self._opened else f"{self._flow.currents_a[branch.id]:.1f} A"
        over = ", over its limit" if (True, branch.id) in self.broken else ""
        return f"{name}, bus {branch.from_bus} to {branch.to_bus}: {state}{over}"
