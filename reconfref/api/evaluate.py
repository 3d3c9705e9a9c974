"""Questions about one case or one configuration: `flow`, `decode` and `info`."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import NamedTuple, TypeAlias

from reconfref import decoder, sweep
from reconfref.api.flow_records import Record, branch_records, bus_records
from reconfref.beyond.periods.profile import Profile, with_loads
from reconfref.beyond.periods.series import Evaluating, Series, run_through
from reconfref.beyond.tolerance import not_tolerated
from reconfref.domain.branch_names import branches_named
from reconfref.domain.case import Case, switched_to
from reconfref.domain.conditions import Condition
from reconfref.errors import DivergenceError, InputError, NotRadialError
from reconfref.formats.load import CaseSource, load_case, with_profile
from reconfref.formats.options import File
from reconfref.formats.repairs import advising_to_merge
from reconfref.graph import all_but, radiality, require_some_tree, search_space
from reconfref.helpers.keywords import SWITCH, require
from reconfref.meshed import meshed_flow
from reconfref.model import Violation, branch_loadings, total_excess, violations
from reconfref.network import Configuration, Id, Network
from reconfref.reconfigure import Fitness, divergent_fitness, fitness_of
from reconfref.validation import as_tuple

CaseLike: TypeAlias = Case | Network | CaseSource


def as_case(case: CaseLike, profile: File | None = None) -> Case:
    """Return whatever a caller gives for a case as a Case."""
    if isinstance(case, Network):
        case = Case(case)
    elif not isinstance(case, Case):
        case = load_case(case)
    return case if profile is None else with_profile(case, profile)


@dataclass(frozen=True)
class FlowResult:
    """A converged power flow.

    Over a profile the losses are means, and the extremes and violations are the worst of all the
    periods. The voltages, currents and records are then those of the period that loses most.
    """

    open: tuple[Id, ...]
    loss_kw: float
    loss_kvar: float
    v_min_pu: float  # the lowest voltage found
    v_min_bus: Id
    sweeps: int
    violations: tuple[Violation, ...] = field(repr=False)
    voltages_pu: dict[Id, complex] = field(repr=False)  # by bus id
    currents_a: dict[Id, float] = field(repr=False)  # by branch id
    v_max_pu: float = field(default=math.nan, repr=False)
    v_max_bus: Id | None = field(default=None, repr=False)
    loading: float | None = field(default=None, repr=False)  # the highest share of a limit
    loading_branch: Id | None = field(default=None, repr=False)
    series: Series | None = field(default=None, repr=False)
    _solved: tuple[Network, sweep.Flow] | None = field(default=None, repr=False, compare=False)
    conditions: tuple[Condition, ...] = field(default=(), repr=False, compare=False)
    """Those of the case."""
    _case: Case | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        from reconfref.report.text.results import printed

        return printed(self)

    def _repr_html_(self) -> str:
        from reconfref.report.notebook import flow_html

        return flow_html(self)

    @property
    def network(self) -> Network:
        """The network that was solved."""
        return self._solved_flow()[0]

    @property
    def case(self) -> Case:
        """The case that was solved."""
        return self._case or Case(self.network)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that qualifies this result: the conditions, the assumptions and the warnings."""
        return self.case.notes

    @property
    def buses(self) -> list[Record]:
        """For each bus: id, v_pu and angle_deg."""
        return bus_records(*self._solved_flow())

    @property
    def branches(self) -> list[Record]:
        """For each branch: id, from, to, closed, i_a, loss_kw, and p_kw and q_kvar at from."""
        network, point = self._solved_flow()
        return branch_records(network, network.configuration(self.open), point)

    def _solved_flow(self) -> tuple[Network, sweep.Flow]:
        if self._solved is None:
            raise InputError("this result was made by hand, and has no network")
        return self._solved

    @property
    def energy_loss_mwh(self) -> float | None:
        return self.series.energy_loss_mwh if self.series else None

    @property
    def feasible(self) -> bool:
        return not self.violations


def flow(
    case: CaseLike,
    open: Iterable[Id] | None = None,
    *,
    meshed: bool = False,
    profile: File | None = None,
) -> FlowResult:
    """Solve the configuration that opens these branches, or else the case's own.

    Raises NotRadialError or DivergenceError. With `meshed`, loops are allowed (§5.8).
    """
    require("meshed", meshed, SWITCH)
    case = as_case(case, profile)
    check_meshable(case, meshed)
    opened = case.network.initial
    if open is not None:
        opened = switched_to(case.network, branches_named(case.network, open))
    network = case.network_for(opened)
    if meshed:
        return belonging_to(case, flow_of(network, opened, meshed=True))
    with advising_to_merge(network):
        result = flow_over(network, opened, case.profile)
    return belonging_to(case, result)


def belonging_to(case: Case, result: FlowResult) -> FlowResult:
    """Return a flow that knows its case, so that it is shown with the case's notes and names."""
    return replace(result, conditions=case.conditions, _case=case)


def check_meshable(case: Case, meshed: bool) -> None:
    """Raise if the meshed flow is asked of a case that it cannot solve."""
    if meshed and case.profile:
        raise InputError("a profile needs a radial configuration, so it does not go with --meshed")
    if meshed and case.origin.shifts_differ:
        raise InputError("the meshed flow has no phase shifts, and this grid's loops do")


def flow_of(
    network: Network,
    opened: Configuration,
    meshed: bool = False,
    watch: sweep.Watcher | None = None,
) -> FlowResult:
    """Return the flow at the network's own loads."""
    method = meshed_flow if meshed else sweep.radial_flow
    point = method(network, opened, watch)
    voltages = {bus.id: voltage for bus, voltage in zip(network.buses, point.voltages_pu)}
    lowest = min(voltages, key=lambda bus: round(abs(voltages[bus]), 12))
    highest = max(voltages, key=lambda bus: round(abs(voltages[bus]), 12))
    currents_a = {
        branch.id: abs(current) * amperes_per_pu
        for branch, current, amperes_per_pu in zip(
            network.branches, point.currents_pu, network.amperes_per_pu
        )
    }
    loading, loading_branch = _highest_loading(network, opened, point)
    return FlowResult(
        open=network.branch_ids(opened),
        loss_kw=point.loss_kw,
        loss_kvar=point.loss_kvar,
        v_min_pu=abs(voltages[lowest]),
        v_min_bus=lowest,
        sweeps=point.sweeps,
        violations=tuple(violations(network, opened, point.voltages_pu, point.currents_pu)),
        voltages_pu=voltages,
        currents_a=currents_a,
        v_max_pu=abs(voltages[highest]),
        v_max_bus=highest,
        loading=loading,
        loading_branch=loading_branch,
        _solved=(network, point),
    )


def _highest_loading(
    network: Network, opened: Configuration, point: sweep.Flow
) -> tuple[float | None, Id | None]:
    """Return the highest share of a limit that any branch carries, and that branch."""
    shares = []
    for k in all_but(network, opened):
        for _, value, bound in branch_loadings(network, k, point.currents_pu[k], point.voltages_pu):
            shares.append((value / bound, network.branches[k].id))
    return max(shares, key=lambda pair: round(pair[0], 9)) if shares else (None, None)


def flow_over(
    network: Network,
    opened: Configuration,
    profile: Profile | None,
    watch: Callable[[Evaluating], None] | None = None,
) -> FlowResult:
    """Return the radial flow over every period of a profile, or at the network's own loads."""
    if profile is None:
        return flow_of(network, opened)
    series = run_through(network, opened, profile, watch)
    worst = {
        name: flow_of(with_loads(network, profile.loads(profile.rows[period])), opened)
        for name, period in series.worst.items()
    }
    fullest = worst.get("loading", worst["loss"])
    return replace(
        worst["loss"],
        loss_kw=series.mean_loss.real,
        loss_kvar=series.mean_loss.imag,
        v_min_pu=worst["v_min"].v_min_pu,
        v_min_bus=worst["v_min"].v_min_bus,
        v_max_pu=worst["v_max"].v_max_pu,
        v_max_bus=worst["v_max"].v_max_bus,
        loading=fullest.loading,
        loading_branch=fullest.loading_branch,
        violations=tuple(limit for limit, _ in series.broken),
        series=series,
    )


def flow_if_any(
    network: Network,
    opened: Configuration,
    profile: Profile | None = None,
    watch: Callable[[Evaluating], None] | None = None,
) -> FlowResult | None:
    """Return that flow, or None if the configuration is not radial or diverges."""
    try:
        return flow_over(network, opened, profile, watch)
    except (NotRadialError, DivergenceError):
        return None


def fitness_of_flow(
    network: Network,
    opened: Configuration,
    result: FlowResult | None,
    tolerated: Sequence[Violation] = (),
) -> Fitness:
    """Return the fitness of a solved configuration. The tolerated violations do not count."""
    if result is None:
        return divergent_fitness(network, opened)
    violation = total_excess(not_tolerated(result.violations, tolerated))
    return fitness_of(network, opened, violation, result.loss_kw)


class Decoded(NamedTuple):
    """What §5.4 makes of a key vector."""

    open: tuple[Id, ...]
    n1: tuple[Id, ...]  # the closed branches, in the order chosen
    n2: tuple[Id, ...]  # the open ones, in the order set aside
    binary: tuple[int, ...]


def decode(case: CaseLike, keys: Sequence[float]) -> Decoded:
    """Run the Prim decoder on one key for each branch, in the case's order."""
    return decoded(as_case(case).network, as_tuple("keys", keys))


def decoded(network: Network, keys: Sequence[float]) -> Decoded:
    """Check the keys, decode them, and name the branches by id."""
    check_keys(network, keys)
    require_some_tree(network)
    topology = decoder.decode(network, keys)
    opened, n1, n2 = map(network.branch_ids, (topology.opened, topology.n1, topology.n2))
    return Decoded(opened, n1, n2, tuple(topology.binary))


def check_keys(network: Network, keys: Sequence[float]) -> None:
    """Raise unless there is one key in [0, 1] for each branch."""
    if len(keys) != len(network.branches):
        raise InputError(f"need {len(network.branches)} keys, one per branch, not {len(keys)}")
    for branch, key in zip(network.branches, keys):
        if not isinstance(key, (float, Real)) or not 0 <= key <= 1:
            raise InputError(f"the key of branch {branch.id} must be from 0 to 1, not {key!r}")


class Info(NamedTuple):
    """A case's size, its load, and the search space of §3.5."""

    buses: int
    branches: int
    switches: int
    substations: tuple[Id, ...]
    base_kv: float
    load_kw: float
    load_kvar: float
    open: tuple[Id, ...]
    radial: bool
    all_states: int
    right_count: int
    spanning_trees: int


def info(case: CaseLike) -> Info:
    """Describe a case."""
    network = as_case(case).network
    return Info(
        len(network.buses),
        len(network.branches),
        sum(branch.switchable for branch in network.branches),
        network.bus_ids(network.roots),
        network.base_kv,
        math.fsum(bus.p_kw for bus in network.buses),
        math.fsum(bus.q_kvar for bus in network.buses),
        network.branch_ids(network.initial),
        radiality(network, network.initial).radial,
        *search_space(network),
    )
