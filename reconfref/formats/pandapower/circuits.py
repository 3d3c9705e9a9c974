"""pandapower's lines and transformers as two-ports, per unit on 1 kVA and the buses' voltages."""

import cmath
import math
from typing import NamedTuple

from reconfref.equipment import TwoPort
from reconfref.errors import InputError
from reconfref.formats.pandapower.document import Element


class Rated(NamedTuple):
    """A two-port with its ratings and the other values of a branch."""

    port: TwoPort
    limit: float | None = None  # of the current in its impedance
    shift_degrees: float = 0.0
    units: tuple["Rated", ...] = ()  # of a bank with unequal taps: those that have a limit

    def behind(self, switch: Element, kv: float, is_at_from_end: bool) -> "Rated":
        """Return a copy with the rating of a switch at one end, if that is the lower limit."""
        amperes = rating_a(switch)
        if amperes is None:
            return self
        limit = amperes * math.sqrt(3) * kv * (self.port.ratio if is_at_from_end else 1)
        return self._replace(limit=min(limit, self.limit or math.inf))


def rating_a(switch: Element) -> float | None:
    """Return the rated current of a switch, if it has one."""
    return 1000 * max(switch.optional("in_ka") or 0, 0) or None


def line(row: Element, kv: float, f_hz: float) -> Rated:
    """Return the π circuit of a line."""
    km = row.number("length_km")
    count = row.positive("parallel", 1)
    base_ohm = 1000 * kv * kv
    ohms = complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km")) * km / count
    susceptance = 2 * math.pi * f_hz * 1e-9 * row.number("c_nf_per_km")
    siemens = complex(1e-6 * row.number("g_us_per_km", 0), susceptance) * km * count
    limit_a = 1000 * (row.optional("max_i_ka") or 0) * _allowed_share(row) * count
    limit = limit_a * math.sqrt(3) * kv
    return Rated(TwoPort(ohms / base_ohm, siemens * base_ohm / 2), limit or None)


def coupler(z_ohm: float, kv: float) -> Rated:
    """Return a switch between two buses. pandapower gives its impedance an r / x of 2."""
    impedance = z_ohm * (2 + 1j) / (math.sqrt(5) * 1000 * kv * kv)
    return Rated(TwoPort(impedance, metered=not z_ohm))


def transformer(row: Element, hv_kv: float, lv_kv: float) -> Rated:
    """Convert pandapower's T circuit of a transformer, with its tap, to a π circuit."""
    rated_kv = {side: row.positive(f"vn_{side}_kv") for side in ("hv", "lv")}
    side, factor = _tap(row)
    tapped_kv = rated_kv | {side: rated_kv[side] * abs(factor)}
    ratio = tapped_kv["hv"] / tapped_kv["lv"] / (hv_kv / lv_kv)
    kva = 1000 * row.positive("sn_mva")
    count = row.positive("parallel", 1)
    to_bus_base = (tapped_kv["lv"] / lv_kv) ** 2
    z = _short_circuit_percent(row) * to_bus_base / (100 * kva * count)
    y = _magnetising_admittance(row, kva) * count / to_bus_base
    t_to_pi = 1 + z * y / 4
    rating = kva * count * _allowed_share(row)  # as a current at each side's rated voltage
    limit = rating * min(lv_kv / rated_kv["lv"], ratio * hv_kv / rated_kv["hv"])
    turn = math.degrees(cmath.phase(factor))
    shift_degrees = row.number("shift_degree", 0) + (turn if side == "hv" else -turn)
    return Rated(TwoPort(z * t_to_pi, y / (2 * t_to_pi), ratio), limit or None, shift_degrees)


def _allowed_share(row: Element) -> float:
    """Return the share of its rating that an element may carry. A limit of 0 means no limit."""
    percent = row.optional("max_loading_percent") or 100
    return row.number("df", 1) * percent / 100


def _short_circuit_percent(row: Element) -> complex:
    vk = row.number("vk_percent")
    vkr = row.number("vkr_percent")
    if vk <= 0 or abs(vkr) > vk:
        raise InputError(f"{row}: vk_percent must be above 0, and at least vkr_percent")
    return complex(vkr, math.sqrt(vk * vk - vkr * vkr))


def _magnetising_admittance(row: Element, kva: float) -> complex:
    iron_kw = row.number("pfe_kw")
    no_load_kva = row.number("i0_percent") * kva / 100
    return complex(iron_kw, -math.sqrt(max(0, no_load_kva**2 - iron_kw**2)))


def _tap(row: Element) -> tuple[str, complex]:
    """Return the tapped side, and the factor on its voltage."""
    position = row.optional("tap_pos")
    neutral = row.optional("tap_neutral")
    side = row.text("tap_side")
    if position is None or neutral is None or side not in ("hv", "lv"):
        return "hv", 1
    if "tap_changer_type" in row.cells:
        kind = row.text("tap_changer_type")
    else:  # format 2
        kind = "Ideal" if row.cells.get("tap_phase_shifter") else "Ratio"
    step = (position - neutral) * (row.optional("tap_step_percent") or 0) / 100
    angle = math.radians(row.optional("tap_step_degree") or 0)
    if kind == "Ideal":
        turn = (position - neutral) * angle or 2 * math.asin(max(min(step / 2, 1), -1))
        return side, cmath.rect(1, turn)
    return side, 1 + cmath.rect(step, angle) if kind in ("Ratio", "Symmetrical") else 1


def transformer_bank(units: list[Rated]) -> tuple[Rated, complex]:
    """Add up the admittance matrices of parallel transformers that have the same phase shift.

    Return one two-port, and an admittance that remains at the from bus. That admittance stands for
    the circulating current of unequal taps, which a ratio cannot express.
    """
    ports = [unit.port for unit in units]
    at_from = sum((1 / port.impedance + port.end_admittance) / port.ratio**2 for port in ports)
    mutual = sum(1 / (port.impedance * port.ratio) for port in ports)
    at_to = sum(1 / port.impedance + port.end_admittance for port in ports)
    ratio = abs(sum(1 / port.impedance for port in ports) / mutual)
    impedance = 1 / (mutual * ratio)
    limits = [unit.limit * abs(unit.port.impedance / impedance) for unit in units if unit.limit]
    whole = TwoPort(impedance, at_to - 1 / impedance, ratio)
    left_over = at_from - at_to / ratio**2
    is_rounding = abs(left_over / at_from) <= 1e-12
    bank = Rated(whole, min(limits, default=None), units[0].shift_degrees)
    if not all(math.isclose(port.ratio, ratio) for port in ports):
        bank = bank._replace(units=tuple(unit for unit in units if unit.limit))
    return bank, 0j if is_rounding else left_over
