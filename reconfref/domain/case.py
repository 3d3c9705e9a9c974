"""A case: a network together with what a search must not see."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from reconfref.beyond.open_ends import with_best_ends
from reconfref.beyond.periods.profile import Profile, with_loads
from reconfref.brkga import Parameters
from reconfref.deprecated import warn_of
from reconfref.domain.additions import Addition, Rating
from reconfref.domain.branch_names import branches_named
from reconfref.domain.conditions import Added, Condition
from reconfref.domain.injections import Injection, parts_of_loads
from reconfref.domain.notes import OPEN_FIRST, abridged, default_limits, on_default_limits
from reconfref.domain.site import Site, Switchboard
from reconfref.errors import InputError, listing
from reconfref.network import BRANCH_LIMITS, Configuration, Id, Network
from reconfref.reconfigure import table_1_parameters


@dataclass(frozen=True)
class Origin:
    """How a case was read, and what its source knows beyond the network."""

    format: str = ""  # json, table, matpower, pandapower or opendss; empty if it was not read
    units: str = ""  # those in which the file was understood
    notes: tuple[str, ...] = ()  # what was skipped or changed, and what a flag could mend
    impedance_unit: str = "ohm"
    injections: tuple[Injection, ...] = ()  # the parts of the loads, if the file has them apart
    load_factor: float = 1  # by which the file's loads were multiplied
    additions: tuple[Addition, ...] = ()  # the generators and capacitors that the user added
    as_read: Network | None = None  # the network before those two changes, if there are any
    site: Site = field(default_factory=Site)
    switchboard: Switchboard | None = None
    either_end: frozenset[Id] = frozenset()  # the cables with a switch at both ends
    shifts_differ: bool = False  # closing some loop would join different phase angles
    substation_pu: float | None = None  # the voltage that the user gave every substation
    new_limits: tuple[str, ...] = ()  # in words, those that the user has replaced
    ratings: tuple[Rating, ...] = ()  # the additions again, with the digits that were typed
    stated_limits: frozenset[str] = frozenset()  # of v_min_pu and v_max_pu, for the whole network

    @property
    def grid(self) -> Switchboard | None:
        """Deprecated: the switches of the pandapower grid that the case was read from."""
        warn_of("Origin.grid", "Origin.switchboard and Origin.site")
        return self.switchboard if self.format == "pandapower" else None


class Switching(NamedTuple):
    """The difference between the initial configuration and another."""

    to_close: tuple[Id, ...]
    to_open: tuple[Id, ...]


@dataclass(frozen=True)
class Case:
    """A named network, and any of population, elite, mutants, rho and generations."""

    network: Network
    name: str = "network"
    source: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    profile: Profile | None = field(default=None, repr=False, kw_only=True)
    origin: Origin = field(default=Origin(), compare=False, repr=False)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The notes on data that were not read or were added, and on what is not searched."""
        return tuple(note for note in self.origin.notes if isinstance(note, Condition))

    @property
    def notes(self) -> tuple[str, ...]:
        """All that qualifies a result: the conditions, the assumptions and the warnings.

        Every medium shows this one list beside the result.
        """
        origin = self.origin
        notes = [OPEN_FIRST] if origin.shifts_differ else []
        notes += abridged(origin.notes)
        notes += on_default_limits(self.network, origin.stated_limits)
        if origin.new_limits:
            notes.append(f"changed for this run: {listing(origin.new_limits)}")
        if origin.load_factor != 1:
            notes.append(f"every load is multiplied by {origin.load_factor:g}")
        return tuple(notes)

    @property
    def default_limits(self) -> str:
        """In words, the voltage limits that are ours because the data state none. Or nothing."""
        return default_limits(self.network, self.origin.stated_limits)

    def with_origin(self, **changes: Any) -> "Case":
        """Return a copy with these fields of its origin replaced."""
        return replace(self, origin=replace(self.origin, **changes))

    def noting(self, *notes: str) -> "Case":
        """Return a copy with these further notes on how it was read."""
        return self.with_origin(notes=(*self.origin.notes, *notes))

    def without_source(self) -> "Case":
        """Return a copy that is small enough to send to another process."""
        return self.with_origin(site=Site(), switchboard=None, as_read=None)

    def with_fixed_ends(self) -> "Case":
        """Return a copy in which every line opens at its first switch."""
        return self.with_origin(either_end=frozenset())

    def switching_to(self, open: Iterable[Id]) -> Switching:
        """Return what to close and to open, to reach the configuration that opens these."""
        network = self.network
        initial = set(network.initial)
        final = set(network.configuration(open))
        to_close = network.branch_ids(sorted(initial - final))
        return Switching(to_close, network.branch_ids(sorted(final - initial)))

    def with_open(self, open: Iterable[Id]) -> "Case":
        """Return a copy whose initial configuration opens these branches."""
        opened = switched_to(self.network, branches_named(self.network, open))
        network = self.network_for(opened)
        is_open = set(opened)
        branches = [replace(b, closed=k not in is_open) for k, b in enumerate(network.branches)]
        return replace(self, network=replace(network, branches=tuple(branches)))

    def with_substation_pu(self, voltage_pu: float) -> "Case":
        """Return a copy in which every substation holds this voltage."""
        buses = tuple(replace(bus, substation_v_pu=None) for bus in self.network.buses)
        network = replace(self.network, buses=buses, substation_v_pu=voltage_pu)
        changed = replace(self, network=network).with_origin(substation_pu=voltage_pu)
        return changed.noting(f"every substation holds {voltage_pu:g} pu")

    def with_load_factor(self, factor: float) -> "Case":
        """Return a copy with every load times a factor. As in a profile, generation stays."""
        loads = [0j] * len(self.network.buses)
        injections = []
        for bus, part in parts_of_loads(self.network, self.origin.injections):
            if part.kind == "load":
                part = part._replace(kva=factor * part.kva)
            loads[bus] += part.kva
            injections.append(part)
        scaled = replace(self, network=with_loads(self.network, loads)).with_origin(
            injections=tuple(injections), load_factor=factor, as_read=self.network_as_read
        )
        if any(part.kva and part.kind != "load" for part in injections):
            return scaled.noting("--load-factor leaves generation as it is")
        return scaled

    def with_additions(self, additions: Sequence[Addition]) -> "Case":
        """Return a copy with these generators and capacitors."""
        if not additions:
            return self
        buses = {bus.id: bus for bus in self.network.buses}
        for each in additions:
            buses[each.bus] = each.added_to(buses[each.bus])
        injections = [each.injection for each in additions if each.injection]
        changed = replace(self, network=replace(self.network, buses=tuple(buses.values())))
        return changed.with_origin(
            injections=(*self.origin.injections, *injections),
            additions=(*self.origin.additions, *additions),
            as_read=self.network_as_read,
            notes=(*self.origin.notes, *(Added(f"added {each}") for each in additions)),
        )

    @property
    def network_as_read(self) -> Network:
        """The network before any load factor, generator or capacitor was applied."""
        return self.origin.as_read or self.network

    def network_for(self, opened: Configuration) -> Network:
        """Return the network in which to solve a configuration.

        A cable with a switch at both ends opens at the end that loses less. Over a profile it
        opens at its first switch.
        """
        branches = self.network.branches
        either_end = () if self.profile else self.origin.either_end
        movable = [k for k in opened if branches[k].closed and branches[k].id in either_end]
        return with_best_ends(self.network, opened, movable) if movable else self.network

    @property
    def either_end(self) -> frozenset[Id]:
        """Deprecated: the lines for which the end that opens is chosen. Over a profile, none."""
        warn_of("Case.either_end", "Case.origin.either_end")
        return frozenset() if self.profile else self.origin.either_end

    def with_limits(
        self, v_min_pu: float | None = None, v_max_pu: float | None = None, currents: bool = True
    ) -> "Case":
        """Return a copy with these voltage limits at every bus, and perhaps none on branches."""
        network = self.network
        new_limits = []
        if (v_min_pu, v_max_pu) != (None, None):
            network = network.with_limits(v_min_pu, v_max_pu)
            limits = {"a lower": v_min_pu, "an upper": v_max_pu}
            new_limits += [
                f"{side} limit of {pu:g} pu" for side, pu in limits.items() if pu is not None
            ]
        if not currents:
            lifted: dict[str, Any] = dict.fromkeys(BRANCH_LIMITS)
            branches = tuple(replace(branch, **lifted) for branch in network.branches)
            network = replace(network, branches=branches)
            new_limits.append("no limits on the branches")
        given = {"v_min_pu": v_min_pu, "v_max_pu": v_max_pu}
        stated = {name for name, pu in given.items() if pu is not None}
        changed = self.with_origin(stated_limits=self.origin.stated_limits | stated)
        if network == self.network:
            return changed
        changed = replace(changed, network=network)
        return changed.with_origin(new_limits=(*self.origin.new_limits, *new_limits))


def switched_to(network: Network, open: Iterable[Id]) -> Configuration:
    """Return the configuration that opens these switches. A fixed branch stays as it is."""
    opened = set(network.configuration(open))
    if stuck := network.branch_ids(sorted(opened.intersection(network.always_closed))):
        raise InputError(f"branch {listing(stuck)} is closed and cannot be switched")
    return tuple(sorted(opened.union(network.always_open)))


def search_parameters(genes: int, chosen: Mapping[str, Any]) -> Parameters:
    """Complete the chosen BRKGA parameters from Table 1."""
    given = {key: value for key, value in chosen.items() if key != "generations"}
    defaults = vars(table_1_parameters(genes, given.get("population")))
    return Parameters(**(defaults | given))
