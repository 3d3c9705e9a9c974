"""Buses, branches and switches as a reader knows them, so that each number says what it numbers.

A pandapower grid has an index and a name for each, and its switches are not its lines.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from reconfref.api.evaluate import FlowResult
from reconfref.api.scope import Scope
from reconfref.domain.case import Case
from reconfref.domain.site import Operation, Switch
from reconfref.helpers.messages import id_list, one_line
from reconfref.model import Violation
from reconfref.network import BRANCH_LIMITS, Id
from reconfref.report.text.phrases import worst

_KINDS_IN_AN_ID = ("trafo ", "switch ", "transformer.", "vsource.", "reactor.")


def named(kind: str, index: object, name: str | None) -> str:
    """Return "bus 7", or with a name of its own "bus Northfield (index 7)"."""
    plain = f"{kind} {index}"
    if not name or name == str(index):
        return plain
    text = one_line(name if name.lower().startswith(kind) else f"{kind} {name}")
    return text if text.lower() == plain else f"{text} (index {index})"


def switch_name(switch: Switch) -> str:
    return named("switch", switch.row, switch.name)


class Names:
    """The words for the parts of one case."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._site = case.origin.site
        self._has_lines = case.origin.switchboard is not None
        self.has_switches = bool(self._site.switches)  # apart from its lines

    # One part

    def bus(self, name: Id | None) -> str:
        return named("bus", name, None if name is None else self._site.bus_names.get(name))

    def branch(self, name: Id) -> str:
        """Return "branch 7" or "line 7". An id such as "trafo 2" names its kind already."""
        if str(name).startswith(_KINDS_IN_AN_ID):
            return one_line(name)
        own_name = self._site.branch_names.get(name)
        return named("line" if self._has_lines else "branch", name, own_name)

    def place(self, limit: Violation) -> str:
        return self.branch(limit.id) if limit.in_branch else self.bus(limit.id)

    # Configurations

    def _states(self, open: Iterable[Id]) -> list[Operation]:
        switchboard = self._case.origin.switchboard
        if switchboard is None or not self.has_switches:
            return []
        network = self._case.network
        stuck = network.branch_ids(network.always_closed)
        switched = self._case.with_open(name for name in open if name not in stuck)
        return switchboard.states(switched.network)

    def switch_states(self, open: Iterable[Id]) -> dict[Switch, bool]:
        """Return whether each searched switch of the source is closed in a configuration."""
        return {state.switch: state.close for state in self._states(open)}

    def open_switches(self, open: Iterable[Id]) -> dict[Id, list[Switch]]:
        """Return the source's own switches that are open in a configuration, by their branch."""
        switches = defaultdict(list)
        for is_closed, line, switch in self._states(open):
            if not is_closed and switch.bus is not None:
                switches[line].append(switch)
        return switches

    def opening(self, open: Sequence[Id]) -> dict[Id, list[str]]:
        """Return, for each open branch of a configuration, the names of what holds it open."""
        switches = self.open_switches(open)
        names = {}
        for line in open:
            itself = self.branch(line) if self._has_lines else str(line)
            names[line] = [switch_name(switch) for switch in switches.get(line, ())] or [itself]
        return names

    def switches(self, open: Sequence[Id], among: Iterable[Id] | None = None) -> str:
        """List the open switches of a configuration, or only those of some of its branches."""
        opening = self.opening(open)
        lines = open if among is None else among
        return id_list(name for line in lines for name in opening[line]) or "none"

    def switching_to(self, open: Sequence[Id]) -> tuple[str, str]:
        """List what to close and what to open, to reach a configuration from the initial one."""
        network = self._case.network
        to_close, to_open = self._case.switching_to(open)
        initial = network.branch_ids(network.initial)
        return self.switches(initial, to_close), self.switches(open, to_open)

    def open_rows(self, open: Sequence[Id]) -> list[tuple[str, str]]:
        """Return the rows that state a configuration. The source's own switches come first."""
        ids = id_list(open) or "none"
        if not self._has_lines:
            return [("open switches", ids)]
        by_index = " (by index)" if open and self._site.branch_names else ""
        lines = ("open lines", ids + by_index)
        return [("open switches", self.switches(open)), lines] if self.has_switches else [lines]

    # Figures at a place

    def lowest(self, flow: FlowResult) -> str:
        return f"{flow.v_min_pu:.4f} pu at {self.bus(flow.v_min_bus)}"

    def highest(self, flow: FlowResult) -> str:
        return f"{flow.v_max_pu:.4f} pu at {self.bus(flow.v_max_bus)}"

    def loading(self, flow: FlowResult) -> str:
        if flow.loading_branch is None:
            return ""
        return f"{flow.loading:.1%} on {self.branch(flow.loading_branch)}"

    def violation(self, limit: Violation) -> str:
        return f"{self.place(limit)} {breach(limit)}"

    def limits(self, violations: Sequence[Violation], scope: Scope) -> str:
        """Return that the limits are met, or how many are broken and the worst of them."""
        if not violations:
            return scope.met
        return f"{len(violations)} broken; worst: {self.violation(worst(violations))}"


def breach(limit: Violation) -> str:
    """Say how a limit is broken, with enough digits to tell the value from the bound."""
    decimals = 1 if limit.in_branch else 4
    while decimals < 12 and round(limit.value, decimals) == round(limit.bound, decimals):
        decimals += 1
    value = f"{limit.value:.{decimals}f}"
    bound = f"{round(limit.bound, max(decimals, 3)):.12g}"
    if limit.in_branch:
        unit = BRANCH_LIMITS[limit.limit]
        return f"carries {value} {unit}, over its limit of {bound} {unit}"
    side = "under" if limit.limit == "v_min_pu" else "over"
    return f"is at {value} pu, {side} its limit of {bound}"
