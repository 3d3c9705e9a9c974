"""pandapower's lines and transformers as two-ports, per unit on 1 kVA and the buses' voltages."""

import cmath
import math
from typing import NamedTuple

from reconfref.errors import InputError
from reconfref.formats.pandapower.document import Element


class TwoPort(NamedTuple):
    """An ideal transformer at the first end, and then a π."""

    series: complex
    each_end: complex
    limit: float | None  # of the series current
    ratio: float = 1.0
    shift_degrees: float = 0.0

    def stub(self, live_at_first: bool) -> complex:
        """Return its admittance from one end while the other is open."""
        whole = self.each_end + self.each_end / (1 + self.series * self.each_end)
        return whole / self.ratio**2 if live_at_first else whole


def line(row: Element, kv: float, f_hz: float) -> TwoPort:
    length = row.number("length_km")
    count = row.positive("parallel", 1)
    base_ohm = 1000 * kv * kv
    series = complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km")) * length / count
    susceptance = 2 * math.pi * f_hz * 1e-9 * row.number("c_nf_per_km")
    shunt = complex(1e-6 * row.number("g_us_per_km", 0), susceptance) * length * count
    limit_a = 1000 * (row.optional("max_i_ka") or 0) * row.number("df", 1) * count
    return TwoPort(series / base_ohm, shunt * base_ohm / 2, limit_a * math.sqrt(3) * kv or None)


def transformer(row: Element, hv_kv: float, lv_kv: float) -> TwoPort:
    """Convert pandapower's T circuit, with its tap, to a π."""
    rated = {side: row.positive(f"vn_{side}_kv") for side in ("hv", "lv")}
    side, factor = _tap(row)
    tapped = rated | {side: rated[side] * abs(factor)}
    ratio = tapped["hv"] / tapped["lv"] / (hv_kv / lv_kv)
    kva = 1000 * row.positive("sn_mva")
    count = row.positive("parallel", 1)
    scale = (tapped["lv"] / lv_kv) ** 2
    vk = row.number("vk_percent")
    vkr = row.number("vkr_percent")
    if not abs(vkr) <= vk > 0:
        raise InputError(f"{row}: vk_percent must be above 0, and at least vkr_percent")
    z = complex(vkr, math.sqrt(vk * vk - vkr * vkr)) * scale / (100 * kva * count)
    iron = row.number("pfe_kw")
    no_load = row.number("i0_percent") * kva / 100
    y = complex(iron, -math.sqrt(max(0, no_load**2 - iron**2))) * count / scale
    d = 1 + z * y / 4
    rating = kva * count * row.number("df", 1)  # as a current at each side's rated voltage
    limit = rating * min(lv_kv / rated["lv"], ratio * hv_kv / rated["hv"])
    turn = math.degrees(cmath.phase(factor)) * (1 if side == "hv" else -1)
    return TwoPort(z * d, y / (2 * d), limit or None, ratio, row.number("shift_degree", 0) + turn)


def _tap(row: Element) -> tuple[str, complex]:
    """Return the tapped side, and the factor on its voltage."""
    position = row.optional("tap_pos")
    neutral = row.optional("tap_neutral")
    side = row.text("tap_side")
    kind = "Ideal" if row.cells.get("tap_phase_shifter") else "Ratio"  # format 2
    kind = row.text("tap_changer_type") if "tap_changer_type" in row.cells else kind
    if position is None or neutral is None or side not in ("hv", "lv"):
        return "hv", 1
    step = (position - neutral) * (row.optional("tap_step_percent") or 0) / 100
    angle = math.radians(row.optional("tap_step_degree") or 0)
    if kind == "Ideal":
        turn = (position - neutral) * angle or 2 * math.asin(max(min(step / 2, 1), -1))
        return side, cmath.rect(1, turn)
    return side, 1 + cmath.rect(step, angle) if kind in ("Ratio", "Symmetrical") else 1


def in_parallel(units: list[TwoPort]) -> tuple[TwoPort, complex]:
    """Add up the admittance matrices of transformers with one phase shift.

    Return one two-port, and what is left over at the first bus: unequal taps drive a current
    round, which no ratio can express.
    """
    first = sum((1 / unit.series + unit.each_end) / unit.ratio**2 for unit in units)
    mutual = sum(1 / (unit.series * unit.ratio) for unit in units)
    second = sum(1 / unit.series + unit.each_end for unit in units)
    ratio = abs(sum(1 / unit.series for unit in units) / mutual)
    series = 1 / (mutual * ratio)
    limits = (unit.limit * abs(unit.series / series) for unit in units if unit.limit)
    whole = TwoPort(series, second - 1 / series, min(limits, default=None), ratio)
    left = first - second / ratio**2
    return whole._replace(shift_degrees=units[0].shift_degrees), left * (abs(left / first) > 1e-12)
