"""What a diagram says of a bus or a branch under the pointer."""

from reconfref.api.evaluate import FlowResult
from reconfref.domain.case import Case
from reconfref.report.text.names import Names
from reconfref.report.text.phrases import kw


class Hover:
    """The words for one flow."""

    def __init__(self, case: Case, flow: FlowResult) -> None:
        self._network = case.network
        self._flow = flow
        self._names = Names(case)
        self._opening = self._names.opening(flow.open)
        self.broken = {(limit.in_branch, limit.id) for limit in flow.violations}

    def bus(self, position: int) -> str:
        bus = self._network.buses[position]
        name = self._names.bus(bus.id)
        voltage = abs(self._flow.voltages_pu[bus.id])
        return f"{name}: {voltage:.4f} pu, load {kw(bus.p_kw)} kW, {kw(bus.q_kvar)} kvar"

    def feeder(self, positions: list[int]) -> str:
        ids = self._network.bus_ids(positions)
        lowest = min(abs(self._flow.voltages_pu[name]) for name in ids)
        return f"{len(ids)} buses, lowest {lowest:.4f} pu"

    def branch(self, position: int) -> str:
        branch = self._network.branches[position]
        names = self._names
        state = f"{self._flow.currents_a[branch.id]:.1f} A"
        if branch.id in self._opening:
            state = (
                f"open at {', '.join(self._opening[branch.id])}" if names.has_switches else "open"
            )
        if (True, branch.id) in self.broken:
            state += ", over its limit"
        ends = f"{names.bus(branch.from_bus)} to {names.bus(branch.to_bus)}"
        return f"{names.branch(branch.id)}, {ends}: {state}"
