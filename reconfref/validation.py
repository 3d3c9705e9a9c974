"""What makes a network's data unusable. This is not in the dissertation; see SPEC.md, part B.

`Network` calls this as it is made, so the checks take its fields as they come, of any type.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from reconfref.errors import InputError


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
_RANGES = {
    **dict.fromkeys(("p_kw", "q_kvar", "shunt_kw", "shunt_kvar"), (-_LARGEST, _LARGEST)),
    **dict.fromkeys(("x_ohm", "b_us", "g_us", "no_load_kw"), (-_LARGEST, _LARGEST)),
    "r_ohm": (0, _LARGEST),
    "i_max_a": (1e-6, _LARGEST),
    "s_max_kva": (1e-6, _LARGEST),
    "ratio": (0.5, 2),
    "base_kv": (0.001, 10_000),
    "v_min_pu": (0, 10),
    "v_max_pu": (0.1, 10),
    "substation_v_pu": (0.1, 2),
}


def validate(network: Any) -> None:
    if faults := list(_faults(network)):
        raise InvalidNetworkError(faults)


def _faults(network: Any) -> Iterator[Fault]:
    yield from _number_faults(None, vars(network))
    for items in (network.buses, network.branches):
        seen = set()
        for item in items:
            if str(item.id) in seen:
                yield Fault(item, "id", f"duplicate id {item.id}")
            seen.add(str(item.id))
            yield from _number_faults(item, vars(item))
    yield from _reference_faults(network)
    for bus in (None, *network.buses):
        own = (bus.v_min_pu, bus.v_max_pu) if bus else (None, None)
        low = network.v_min_pu if own[0] is None else own[0]
        high = network.v_max_pu if own[1] is None else own[1]
        if low > high and (bus is None or own != (None, None)):
            yield Fault(bus, "v_min_pu", f"v_min_pu {low} is above v_max_pu {high}")


def _number_faults(item: Any, fields: dict[str, float | None]) -> Iterator[Fault]:
    for name, value in fields.items():
        if name in _RANGES and value is not None:
            low, high = _RANGES[name]
            if not abs(value) <= _LARGEST:  # NaN fails every comparison
                yield Fault(item, name, f"{name} must be a finite number, not {value}")
            elif value < low:
                yield Fault(item, name, f"{name} must be at least {low}, not {value}")
            elif value > high:
                yield Fault(item, name, f"{name} must be at most {high}, not {value}")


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
