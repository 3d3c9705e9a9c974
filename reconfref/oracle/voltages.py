"""`check --voltages`: compare another program's voltages with ours."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from os import PathLike
from pathlib import Path
from statistics import median

from reconfref.api.evaluate import CaseLike, FlowResult, as_case, flow
from reconfref.domain.case import Case
from reconfref.errors import ArgumentError, InputError, listing
from reconfref.formats.options import File
from reconfref.formats.voltages_file import VoltageTable, read_voltages
from reconfref.helpers.digits import last_digit
from reconfref.helpers.keywords import POSITIVE, require
from reconfref.helpers.messages import naming
from reconfref.network import Id, Network
from reconfref.oracle.causes.of_voltages import (
    LEAST_BUSES,
    Observed,
    Suspect,
    VoltageCause,
    gives_the_digits,
    mistakes_in,
    suspects,
)
from reconfref.oracle.causes.readings import Reading, on_variants

_UNITS: dict[str, dict[str, float | None]] = {  # what a heading may mean, in kV between lines
    "pu": {"pu": None},
    "kv": {"kV": 1.0, "kV to neutral": math.sqrt(3)},
    "v": {"V": 0.001, "V to neutral": math.sqrt(3) / 1000},
}


@dataclass(frozen=True)
class Comparison:
    """How a table of voltages stands against our flow."""

    flow: FlowResult
    unit: str  # in which the table was understood
    theirs_pu: dict[Id, float] = field(repr=False)
    differing: tuple[Id, ...]  # the buses that differ by more than their digits allow
    suspects: tuple[Suspect, ...]  # the data that would explain it, the best fit first
    notes: tuple[str, ...]
    has_too_few_digits: bool = False  # the differences are over 0.01 pu, but within the digits
    causes: tuple[VoltageCause, ...] = ()  # a variant, a mistake of the method, or another switch

    @property
    def passed(self) -> bool:
        return not self.differing

    @property
    def differences_pu(self) -> dict[Id, float]:
        """The table's voltage minus our voltage, at each bus of the table."""
        ours = self.flow.voltages_pu
        return {bus: voltage - abs(ours[bus]) for bus, voltage in self.theirs_pu.items()}

    @property
    def suspect_branch(self) -> Id | None:
        return self.suspects[0].branch if self.suspects else None

    @property
    def suspect_bus(self) -> Id | None:
        return self.suspects[0].bus if self.suspects else None


def check_voltages(
    case: CaseLike,
    voltages: File | Mapping[Id, float],
    open: Iterable[Id] | None = None,
    *,
    decimal: str | None = None,
) -> Comparison:
    """Compare voltage magnitudes by bus, in pu, kV or V, from a table or a dictionary.

    The configuration is the one that opens these branches, or else the case's own.
    """
    case = as_case(case)
    if case.profile:
        raise InputError("a table of voltages is of one load level, so it takes no profile")
    ours = flow(case, open)
    network = ours.network
    with naming(voltages if isinstance(voltages, str | PathLike) else None):
        table = _table(voltages, decimal)
        unit, observed = _per_unit(table, network, ours)
    ours_pu = [abs(voltage) for voltage in ours.voltages_pu.values()]
    differing = [each.bus for each in observed if not each.agrees(ours_pu[each.bus])]
    is_within_the_digits = all(each.agrees(ours_pu[each.bus], math.inf) for each in observed)
    notes = table.notes
    if missing := [bus.id for bus in network.buses if str(bus.id) not in table.by_bus]:
        notes = [*notes, f"bus {listing(missing, 8)} is not in the table, and was not compared"]
    causes: tuple[VoltageCause, ...] = ()
    data: list[Suspect] = []
    if not is_within_the_digits:
        causes, data = _explained(case, ours, observed, unit == "pu")
    return Comparison(
        flow=ours,
        unit=unit,
        theirs_pu={network.buses[bus].id: theirs for bus, theirs, _ in observed},
        differing=network.bus_ids(differing),
        suspects=tuple(data),
        causes=causes,
        notes=tuple(notes),
        has_too_few_digits=bool(differing) and is_within_the_digits,
    )


def _explained(
    case: Case, ours: FlowResult, observed: list[Observed], is_per_unit: bool
) -> tuple[tuple[VoltageCause, ...], list[Suspect]]:
    """Return the simplest explanation that gives the observed digits.

    We try a known variant, a mistake or another switch, one changed datum, and last a known
    variant with one changed datum.
    """
    network = ours.network
    opened = network.configuration(ours.open)
    variants = list(_variants(case, ours, observed, is_per_unit))
    for words, theirs, on_its_buses in variants:
        if gives_the_digits(list(theirs.voltages_pu.values()), on_its_buses):
            return (VoltageCause("variant", words),), []
    if mistake := next(mistakes_in(network, opened, observed, is_per_unit), None):
        return (mistake,), []
    if data := suspects(network, opened, observed):
        return (), data
    for words, theirs, on_its_buses in variants:
        other = theirs.network
        if data := suspects(other, other.configuration(theirs.open), on_its_buses):
            return (VoltageCause("variant", f"{words}, and {data[0]}"),), data
    return (), []


def _variants(
    case: Case, ours: FlowResult, observed: list[Observed], is_per_unit: bool
) -> Iterator[tuple[str, FlowResult, list[Observed]]]:
    """Yield each known variant in words, its flow, and the observed voltages on its own buses."""
    if len(observed) < LEAST_BUSES:
        return
    network = ours.network
    names = network.bus_ids(each.bus for each in observed)
    for reading in on_variants(Reading(case, ours.open, None)):
        other = reading.case.network
        positions = {bus.id: k for k, bus in enumerate(other.buses)}
        if reading.flow and positions.keys() >= set(names):
            scale = 1 if is_per_unit else network.base_kv / other.base_kv
            on_its_buses = [
                Observed(positions[name], each.v_pu * scale, each.last_digit_pu * scale)
                for name, each in zip(names, observed)
            ]
            yield reading.words, reading.flow, on_its_buses


def _table(voltages: File | Mapping[Id, float], decimal: str | None) -> VoltageTable:
    if isinstance(voltages, str | PathLike):
        return read_voltages(Path(voltages), decimal)
    if not hasattr(voltages, "items"):
        raise ArgumentError("voltages must be a path, or a dictionary from bus to voltage")
    by_bus = {}
    for bus, voltage in voltages.items():
        require(f"the voltage of bus {bus}", voltage or 0, POSITIVE)
        by_bus[str(bus)] = Decimal(str(float(voltage)))
    return VoltageTable(by_bus, "", [])


def _per_unit(
    table: VoltageTable, network: Network, ours: FlowResult
) -> tuple[str, list[Observed]]:
    """Return the unit of the voltages, which their size shows, and the voltages per unit."""
    positions = {str(bus.id): k for k, bus in enumerate(network.buses)}
    if unknown := [name for name in table.by_bus if name not in positions]:
        first = listing(network.bus_ids(range(len(network.buses))), 3)
        raise InputError(f"the case has no bus {listing(unknown, 8)}; its buses are {first}")
    if not table.by_bus:
        raise InputError("there are no voltages")
    steps = _last_digits(table.by_bus)
    allowed = [_UNITS[table.unit]] if table.unit else list(_UNITS.values())
    for unit, kv in (item for units in allowed for item in units.items()):
        observed = []
        for name, number in table.by_bus.items():
            bus = positions[name]
            scale = 1 if kv is None else kv / network.bus_kv[bus]
            observed.append(Observed(bus, float(number) * scale, steps[name] * scale))
        ratios = [v / abs(ours.voltages_pu[network.buses[bus].id]) for bus, v, _ in observed]
        if 0.75 < median(ratios) < 1.25:
            return unit, observed
    typical = median(table.by_bus.values())
    names = listing([unit for units in allowed for unit in units])
    raise InputError(f"figures around {typical:.6g} are far from this case's voltages in {names}")


def _last_digits(numbers: dict[str, Decimal]) -> dict[str, float]:
    """Return the value of each number's last digit.

    Programs drop trailing zeros, so each number counts as having the digits of the longest.
    """
    finest = min(last_digit(number) for number in numbers.values())
    longest = max(len(number.as_tuple().digits) for number in numbers.values())
    return {name: max(finest, 10.0 ** (n.adjusted() + 1 - longest)) for name, n in numbers.items()}
