"""Generators and capacitors that a user adds to a case, as many papers do."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Literal, NamedTuple

from reconfref.domain.injections import Injection
from reconfref.errors import InputError
from reconfref.helpers.digits import last_digit
from reconfref.helpers.messages import naming, quoted
from reconfref.network import Bus, Id, Network

_POWER = re.compile(r"(?i)(.*?) ?(kw|mw|kvar|mvar|kva|mva)?")
_POWER_FACTOR = re.compile(r"(?i)pf ?=? ?(.+)|(.+?) ?pf")
_GENERATOR = "write BUS:KW, BUS:KW:KVAR or BUS:KW:pf0.85"
_CAPACITOR = "write BUS:KVAR"


Kind = Literal["generator", "capacitor", "shunt capacitor"]


class Addition(NamedTuple):
    """A fixed injection at a bus."""

    kind: Kind
    bus: Id
    kva: complex  # fed in; a shunt's at 1 pu

    def __str__(self) -> str:
        power = f"{self.kva.imag:g} kvar"
        if self.kind == "generator":
            power = f"{self.kva.real:g} kW and {power}"
        return f"a {self.kind} of {power} at bus {self.bus}"

    @property
    def injection(self) -> Injection | None:
        """Its part of the bus's load, which no load factor scales. A shunt is no such part."""
        if self.kind == "shunt capacitor":
            return None
        return Injection(
            self.bus, "generation" if self.kind == "generator" else "steady", -self.kva
        )

    def added_to(self, bus: Bus) -> Bus:
        if self.kind == "shunt capacitor":
            return replace(bus, shunt_kvar=bus.shunt_kvar - self.kva.imag)
        return replace(bus, p_kw=bus.p_kw - self.kva.real, q_kvar=bus.q_kvar - self.kva.imag)


class Typed(NamedTuple):
    """A number as it was typed, in kW, kvar or kVA if it is a power."""

    value: float
    last_digit: float  # what one unit in its last place is worth

    def exact(self) -> "Typed":
        """Return the number with no rounding, as a power factor of 1 and its 0 kvar have."""
        return self._replace(last_digit=0)


class Rating(NamedTuple):
    """An addition as it was typed. Its digits tell how far it may have been rounded."""

    kind: Kind
    bus: Id
    numbers: dict[str, Typed]  # "kw", "kvar" or both; or "pf" with "kw" or "kva"

    def addition(self, **errors: float) -> Addition:
        """Return the addition, with each named number moved by so many of its last digits."""
        values = {
            name: number.value + errors.get(name, 0) * number.last_digit
            for name, number in self.numbers.items()
        }
        kw = max(values.get("kw", 0), 0)
        if "pf" not in values:
            return Addition(self.kind, self.bus, complex(kw, values.get("kvar", 0)))
        factor = min(abs(values["pf"]), 1)
        kva = max(values["kva"], 0) if "kva" in values else kw / factor
        kvar = math.copysign(kva * math.sqrt(1 - factor * factor), values["pf"])
        return Addition(self.kind, self.bus, complex(kva * factor, kvar))


def ratings(
    network: Network, generators: Iterable[str], capacitors: Iterable[str], are_shunts: bool
) -> list[Rating]:
    """Read the values of --add-generator and --add-capacitor."""
    found = []
    for text in _items(generators):
        with naming(f"--add-generator {text}"):
            bus, values = _bus_and_values(network, text, _GENERATOR)
            found.append(Rating("generator", bus, _numbers_of_a_generator(values)))
    for text in _items(capacitors):
        with naming(f"--add-capacitor {text}"):
            bus, values = _bus_and_values(network, text, _CAPACITOR)
            kvar = _typed(":".join(values), ("kvar", "mvar"), _CAPACITOR)
            if kvar.value < 0:
                raise InputError("a capacitor feeds kvar in, so its size cannot be negative")
            kind: Kind = "shunt capacitor" if are_shunts else "capacitor"
            found.append(Rating(kind, bus, {"kvar": kvar}))
    return found


def _items(texts: Iterable[str]) -> Iterator[str]:
    """Yield each item of texts that may list several, as in "18:500, 30:200"."""
    for text in texts:
        yield from filter(None, re.split(r"\s*[,;]\s*", text.strip()))


def _bus_and_values(network: Network, text: str, form: str) -> tuple[Id, list[str]]:
    """Split a text after its bus, whose id may itself hold a colon."""
    buses = {str(bus.id): bus.id for bus in network.buses}
    parts = [part.strip() for part in text.split(":")]
    for count in range(1, len(parts)):
        if (name := ":".join(parts[:count])) in buses:
            return buses[name], parts[count:]
    raise InputError(f"the case has no bus {parts[0]}" if len(parts) > 1 else form)


def _numbers_of_a_generator(values: list[str]) -> dict[str, Typed]:
    """Read a size, and any kvar or power factor. A negative power factor absorbs kvar."""
    if len(values) > 2:
        raise InputError(_GENERATOR)
    as_power_factor = _POWER_FACTOR.fullmatch(values[1]) if values[1:] else None
    units = ("kw", "mw", "kva", "mva") if as_power_factor else ("kw", "mw")
    size = _typed(values[0], units, _GENERATOR)
    if size.value < 0:
        raise InputError("a generator feeds power in, so its size cannot be negative")
    if len(values) == 1:
        return {"kw": size}
    if not as_power_factor:
        kvar = _typed(values[1], ("kvar", "mvar"), _GENERATOR)
        return {"kw": size, "kvar": kvar if kvar.value else kvar.exact()}
    factor = _typed(as_power_factor[1] or as_power_factor[2], (), _GENERATOR)
    if not 0 < abs(factor.value) <= 1:
        raise InputError(f"a power factor must be from −1 to 1, and not 0, but is {factor.value:g}")
    if abs(factor.value) == 1:
        factor = factor.exact()
    return {"kva" if values[0].lower().endswith("va") else "kw": size, "pf": factor}


def _typed(text: str, units: tuple[str, ...], form: str) -> Typed:
    """Read a number, in kW, kvar or kVA unless one of these units follows it."""
    match = _POWER.fullmatch(text)
    unit = (match[2] or "").lower() if match else ""
    digits = match[1] if match and unit in ("", *units) else "nan"
    try:
        number = float(digits)
        precision = last_digit(Decimal(digits))
    except (ValueError, ArithmeticError):
        number = math.nan
    if not abs(number) < 1e100:
        raise InputError(f"cannot read {quoted(text)}; {form}")
    scale = 1000 if unit.startswith("m") else 1
    return Typed(scale * number, scale * precision)
