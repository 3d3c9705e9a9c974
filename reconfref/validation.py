"""What makes a network's data unusable. This is not in the dissertation; see SPEC.md, part B.

`Network` calls this as it is made, so the checks take its fields as they come, of any type.
"""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from reconfref.equipment import ParallelUnit
from reconfref.errors import ArgumentError, InputError


class Fault(NamedTuple):
    """One thing wrong with a network: in a bus, a branch, or (with no item) a setting."""

    item: Any
    field: str
    cause: str

    def __str__(self) -> str:
        if self.item is None:
            return self.cause
        return f"{type(self.item).__name__.lower()} {self.item.id}: {self.cause}"


class InvalidNetworkError(InputError):
    """Carries every fault, so that a reader can add each one's place in the file."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__("\n".join(map(str, faults)))
        self.faults = faults


_LARGEST = 1e300  # leaves room to add up any number of values


class Field(NamedTuple):
    """What a field may hold. The file formats take their keys from the tables below."""

    kind: str  # number, flag, text or units
    low: float = -_LARGEST
    high: float = _LARGEST
    optional: bool = False  # it may be None


NETWORK_FIELDS = {
    "base_kv": Field("number", 0.001, 10_000),
    "v_min_pu": Field("number", 0, 10),
    "v_max_pu": Field("number", 0.1, 10),
    "substation_v_pu": Field("number", 0.1, 2),
}
BUS_FIELDS = {
    "p_kw": Field("number"),
    "q_kvar": Field("number"),
    "shunt_kw": Field("number"),
    "shunt_kvar": Field("number"),
    "no_load_kw": Field("number"),
    **{name: field._replace(optional=True) for name, field in NETWORK_FIELDS.items()},
}
BRANCH_FIELDS = {
    "r_ohm": Field("number", low=0),
    "x_ohm": Field("number"),
    "i_max_a": Field("number", low=1e-6, optional=True),
    "b_us": Field("number"),
    "closed": Field("flag"),
    "switchable": Field("flag"),
    "metered": Field("flag"),
    "s_max_kva": Field("number", low=1e-6, optional=True),
    "g_us": Field("number"),
    "ratio": Field("number", 0.5, 2),
    "live_end": Field("text", optional=True),
    "stub_r_ohm": Field("number", optional=True),
    "stub_x_ohm": Field("number", optional=True),
    "parallel_units": Field("units"),
}
KIND_WORDS = {
    "number": "a number",
    "flag": "true or false",
    "text": "text",
    "units": "a list of [r_ohm, x_ohm, ratio, share], with an impedance and the rest above 0",
}


def is_real_number(value: Any) -> bool:
    """Return whether a value is a real number of any type, finite or not. A boolean is none."""
    return isinstance(value, (float, int, Real)) and not isinstance(value, bool)


def as_tuple(name: str, items: Any) -> tuple[Any, ...]:
    """Return an argument that must be a list of things."""
    if not isinstance(items, Iterable):
        raise ArgumentError(f"{name} must be a list, not {items!r}")
    return tuple(items)


def convert_decimals(network: Any) -> None:
    """Replace each Decimal in a new network by a float, since the two do not mix in arithmetic."""
    for name, value in _decimals_as_floats(network).items():
        object.__setattr__(network, name, value)
    for table in ("buses", "branches"):
        items = []
        for item in getattr(network, table):
            floats = _decimals_as_floats(item)
            items.append(replace(item, **floats) if floats else item)
        object.__setattr__(network, table, tuple(items))


def _decimals_as_floats(item: Any) -> dict[str, float]:
    values = getattr(item, "__dict__", {}).items()
    decimals = {name: value for name, value in values if type(value) is Decimal}
    numbers = decimals.keys() & {*BUS_FIELDS, *BRANCH_FIELDS} if decimals else ()
    return {name: float(decimals[name]) for name in numbers}


def validate(network: Any) -> None:
    """Raise an InputError that lists all that is wrong with a network."""
    _check_types(None, network, NETWORK_FIELDS)
    for bus in network.buses:
        _check_types("Bus", bus, BUS_FIELDS)
    for branch in network.branches:
        _check_types("Branch", branch, BRANCH_FIELDS)
    if faults := list(_faults(network)):
        raise InvalidNetworkError(faults)


def _check_types(kind: str | None, item: Any, fields: dict[str, Field]) -> None:
    """Only a caller in Python can get these wrong: the readers check them first."""
    for name, field in fields.items():
        if not hasattr(item, name):
            raise ArgumentError(f"expected a {kind}, not {item!r}")
        value = getattr(item, name)
        if not _is_of_its_kind(value, field):
            cause = f"{name} must be {KIND_WORDS[field.kind]}, not {value!r}"
            raise ArgumentError(str(Fault(item if kind else None, name, cause)))


def _is_of_its_kind(value: Any, field: Field) -> bool:
    if value is None:
        return field.optional
    if field.kind == "flag":
        return value in (True, False)
    if field.kind == "number":
        return is_real_number(value)
    if field.kind == "units":
        return isinstance(value, tuple) and all(map(_is_a_unit, value))
    return isinstance(value, str)


def _is_a_unit(unit: Any) -> bool:
    return isinstance(unit, ParallelUnit) and describes_a_unit(unit)


def describes_a_unit(numbers: Any) -> bool:
    """Return whether a list holds the four numbers of a `ParallelUnit`, within their ranges."""
    if not isinstance(numbers, list | tuple) or len(numbers) != len(ParallelUnit._fields):
        return False
    if not all(is_real_number(number) and abs(number) < 1e100 for number in numbers):
        return False
    r_ohm, x_ohm, ratio, share = numbers
    return bool(min(abs(r_ohm) + abs(x_ohm), ratio, share) > 1e-12)


def _faults(network: Any) -> Iterator[Fault]:
    yield from _range_faults(None, vars(network), NETWORK_FIELDS)
    for items, fields in ((network.buses, BUS_FIELDS), (network.branches, BRANCH_FIELDS)):
        seen = set()
        for item in items:
            if str(item.id) in seen:
                yield Fault(item, "id", f"duplicate id {item.id}")
            seen.add(str(item.id))
            yield from _range_faults(item, vars(item), fields)
    yield from _reference_faults(network)
    yield from _crossed_limits(network)


def _range_faults(item: Any, values: dict[str, Any], fields: dict[str, Field]) -> Iterator[Fault]:
    for name, field in fields.items():
        value = values[name]
        if field.kind != "number" or value is None:
            continue
        if not abs(value) <= _LARGEST:  # NaN fails every comparison
            yield Fault(item, name, f"{name} must be a finite number, not {value}")
        elif value < field.low:
            yield Fault(item, name, f"{name} must be at least {field.low}, not {value}")
        elif value > field.high:
            yield Fault(item, name, f"{name} must be at most {field.high}, not {value}")


def _crossed_limits(network: Any) -> Iterator[Fault]:
    limits = [(None, network.v_min_pu, network.v_max_pu)]
    for bus in network.buses:
        if bus.v_min_pu is not None or bus.v_max_pu is not None:
            low = network.v_min_pu if bus.v_min_pu is None else bus.v_min_pu
            high = network.v_max_pu if bus.v_max_pu is None else bus.v_max_pu
            limits.append((bus, low, high))
    for item, low, high in limits:
        if low > high:
            yield Fault(item, "v_min_pu", f"v_min_pu {low} is above v_max_pu {high}")


def _reference_faults(network: Any) -> Iterator[Fault]:
    buses = {str(bus.id) for bus in network.buses}
    substations = {str(name) for name in network.substations}
    if not substations:
        yield Fault(None, "substations", "there must be at least one substation")
    if len(substations) < len(network.substations):
        yield Fault(None, "substations", "a substation is listed twice")
    for name in network.substations:
        if str(name) not in buses:
            yield Fault(None, "substations", f"unknown bus {name} given as a substation")
    for bus in network.buses:
        if bus.substation_v_pu is not None and str(bus.id) not in substations:
            yield Fault(bus, "substation_v_pu", "substation_v_pu is set, but this is no substation")
    for branch in network.branches:
        yield from _branch_faults(branch, buses)


def _branch_faults(branch: Any, buses: set[str]) -> Iterator[Fault]:
    for end, name in (("from", branch.from_bus), ("to", branch.to_bus)):
        if str(name) not in buses:
            yield Fault(branch, end, f"unknown bus {name} in '{end}'")
    if str(branch.from_bus) == str(branch.to_bus):
        yield Fault(branch, "to", f"both ends are bus {branch.to_bus}")
    if branch.ratio != 1 and abs(branch.r_ohm) + abs(branch.x_ohm) < 1e-9:
        yield Fault(branch, "ratio", "a branch with a ratio needs an impedance")
    if branch.ratio != 1 and not branch.metered:
        yield Fault(branch, "metered", "a branch with a ratio must be metered")
    if branch.live_end not in (None, "from", "to"):
        yield Fault(branch, "live_end", f"live_end must be from or to, not {branch.live_end!r}")


def has_nan(value: Any) -> bool:
    """Return whether a value is NaN, or is a tuple, a list or a dataclass that compares one."""
    if isinstance(value, int):
        return False
    if isinstance(value, tuple | list):
        return any(map(has_nan, value))
    if dataclasses.is_dataclass(value):
        compared = [field.name for field in dataclasses.fields(value) if field.compare]
        return any(has_nan(getattr(value, name)) for name in compared)
    return bool(value != value)  # only NaN differs from itself
