"""The model of §2.2 as a mixed-integer second-order cone programme, in the LP file format.

This is the branch-flow form, with one arc for each direction in which a branch can feed a bus.
SPEC.md gives the equations and says when the relaxation is exact.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from reconfref.errors import InputError
from reconfref.formats.case import Case
from reconfref.formats.text import one_line
from reconfref.graph import require_some_tree
from reconfref.network import Network

Terms: TypeAlias = list[tuple[float, str]]

_LEGEND = """\
Arc 7f is branch row 7 feeding its 'to' bus; 7r is the same branch feeding its 'from' bus.
y: the arc is in use. p, q: the power entering it. l: its current squared.
u, w: the squared voltage at its two ends, or 0 if unused. g: how many buses it feeds.
v3: the squared voltage of bus row 3. closed7: branch row 7 is closed.
The objective is in kW; all else is per unit on {base_kva:g} kVA."""


class _Arc(NamedTuple):
    name: str
    branch: int
    parent: int
    child: int


def write(case: Case) -> str:
    """Return the LP file. Names from the case appear only in comments."""
    network = case.network
    require_some_tree(network)
    if not all(low > 0 for low, _ in network.voltage_limits_pu):
        raise InputError("the LP export needs a lower voltage limit above 0; give --v-min")
    if not network.tree_size:
        raise InputError("the LP export needs at least one bus that is not a substation")
    model = _Model(network)
    comments = [
        f"Reconfiguration of {case.name} as a mixed-integer second-order cone model",
        *_LEGEND.format(base_kva=model.base_kva).split("\n"),
        *(f"v{k + 1}: bus {bus.id}" for k, bus in enumerate(network.buses)),
        *(f"closed{k + 1}: branch {branch.id}" for k, branch in enumerate(network.branches)),
    ]
    lines = [f"\\ {one_line(comment)[:200]}" for comment in comments]
    lines += ["Minimize", f" loss_kw: {_sum(model.objective())}"]
    lines += ["Subject To", *model.constraints(), "Bounds", *model.bounds()]
    lines += ["Binaries", *(f" y{arc.name}" for arc in model.arcs), "End"]
    return "\n".join(lines) + "\n"


def _number(value: float) -> str:
    if not abs(value) < 1e20:  # solvers read anything larger as infinity
        raise InputError("the network's values are too extreme for the LP format; check the units")
    return repr(value + 0.0)


def _sum(terms: Terms) -> str:
    """Write terms four to a line, since some readers limit a line's length."""
    words = [f"{'-' if c < 0 else '+'} {_number(abs(c))} {name}" for c, name in terms if c]
    words = words or [f"0 {terms[0][1]}"]
    return "\n   ".join(" ".join(words[k : k + 4]) for k in range(0, len(words), 4))


def _row(name: str, terms: Terms, sense: str, bound: float) -> str:
    return f" {name}: {_sum(terms)} {sense} {_number(bound)}"


class _Model:
    def __init__(self, network: Network) -> None:
        self.network, self.roots = network, set(network.roots)
        self.arcs = [
            _Arc(f"{k + 1}{way}", k, parent, child)
            for k, (branch, ends) in enumerate(zip(network.branches, network.ends))
            for way, (parent, child) in (("f", ends), ("r", ends[::-1]))
            if child not in self.roots and (branch.switchable or branch.closed)
        ]
        # No branch can carry more than every load and shunt together, each at its worst voltage.
        limits = network.voltage_limits_pu
        highest = max(high for _, high in limits)
        shunts = [*network.shunts_pu.values(), *(2 * y for y in network.charging_pu.values())]
        self.most_current = math.fsum(
            [abs(load) / low for load, (low, _) in zip(network.loads_pu, limits)]
            + [abs(shunt) * highest for shunt in shunts]
        )
        # Flows well above 1 keep a solver's absolute tolerances small beside the losses.
        self.base_kva = 10.0 ** round(math.log10(max(self.most_current, 1e-6)) - 1.5)
        # Where nothing generates, power can only flow away from the substation.
        buses = network.buses
        self.p_one_way = all(bus.p_kw >= 0 and bus.shunt_kw >= 0 for bus in buses)
        self.q_one_way = all(bus.q_kvar >= 0 and bus.shunt_kvar >= 0 for bus in buses) and all(
            branch.x_ohm >= 0 and branch.b_us <= 0 for branch in network.branches
        )
        self.squared_limits = [(low * low, high * high) for low, high in limits]
        if self.p_one_way and self.q_one_way:  # and then no voltage exceeds its source's
            source = max(abs(voltage) for voltage in network.flat_voltages_pu) ** 2
            self.squared_limits = [(lo, max(lo, min(hi, source))) for lo, hi in self.squared_limits]

    def _impedance(self, arc: _Arc) -> complex:
        return self.network.impedances_pu[arc.branch] * self.base_kva

    def objective(self) -> Terms:
        return [(self._impedance(a).real * self.base_kva, f"l{a.name}") for a in self.arcs]  # (1)

    def constraints(self) -> Iterator[str]:
        entering, leaving, of_branch = defaultdict(list), defaultdict(list), defaultdict(list)
        for arc in self.arcs:
            entering[arc.child].append(arc)
            leaving[arc.parent].append(arc)
            of_branch[arc.branch].append((-1.0, f"y{arc.name}"))
            yield from self._arc_rows(arc)
        for k in range(len(self.network.branches)):
            yield _row(f"state{k + 1}", [(1, f"closed{k + 1}"), *of_branch[k]], "=", 0)
        for k in range(len(self.network.buses)):
            if k in self.roots:
                held = abs(self.network.flat_voltages_pu[k]) ** 2
                yield _row(f"source{k + 1}", [(1, f"v{k + 1}")], "=", held)
            else:
                yield from self._bus_rows(k, entering[k], leaving[k])

    def _arc_rows(self, arc: _Arc) -> Iterator[str]:
        y, p, q, l, u, w, g = (letter + arc.name for letter in "ypqluwg")  # noqa: E741
        network, v, z = self.network, f"v{arc.parent + 1}", self._impedance(arc)
        low, high = self.squared_limits[arc.parent]
        current = self.most_current
        if arc.branch in network.current_limits_a:  # Eq. (5)
            limit_a = network.current_limits_a[arc.branch]
            current = min(current, limit_a / network.amperes_per_pu[arc.branch])
        current /= self.base_kva
        power = current * math.sqrt(high)
        drop = [(1, w), (-1, u), (2 * z.real, p), (2 * z.imag, q), (-abs(z) * abs(z), l)]
        yield _row(f"drop{arc.name}", drop, "=", 0)
        yield f" cone{arc.name}: [ {p} ^2 + {q} ^2 - {u} * {l} ] <= 0"
        yield _row(f"ulow{arc.name}", [(1, v), (-1, u), (low, y)], ">=", low)
        yield _row(f"uhigh{arc.name}", [(1, v), (-1, u), (high, y)], "<=", high)
        for name, (least, most) in {  # each is 0 on an arc that is not in use
            p: (0 if self.p_one_way else -power, power),
            q: (0 if self.q_one_way else -power, power),
            l: (0, current * current),
            u: (low, high),
            w: self.squared_limits[arc.child],
            g: (1, network.tree_size),
        }.items():
            yield _row(f"min_{name}", [(1, name), (-least, y)], ">=", 0)
            yield _row(f"max_{name}", [(1, name), (-most, y)], "<=", 0)

    def _bus_rows(self, k: int, entering: list[_Arc], leaving: list[_Arc]) -> Iterator[str]:
        network, v = self.network, f"v{k + 1}"
        load = network.loads_pu[k] / self.base_kva
        shunt = network.shunts_pu.get(k, 0j) / self.base_kva
        p: Terms = [(-shunt.real, v)]
        q: Terms = [(shunt.imag, v)]
        g: Terms = []
        for sign, end, arcs in ((1, "w", entering), (-1, "u", leaving)):
            for arc in arcs:
                charging = network.charging_pu.get(arc.branch, 0j).imag / self.base_kva
                p.append((sign, f"p{arc.name}"))
                q += [(sign, f"q{arc.name}"), (charging, end + arc.name)]
                g.append((sign, f"g{arc.name}"))
        p += [(-self._impedance(arc).real, f"l{arc.name}") for arc in entering]
        q += [(-self._impedance(arc).imag, f"l{arc.name}") for arc in entering]
        yield _row(f"active{k + 1}", p, "=", load.real)  # Eq. (2)
        yield _row(f"reactive{k + 1}", q, "=", load.imag)  # Eq. (3)
        yield _row(f"voltage{k + 1}", [(-1, v), *((1, f"w{a.name}") for a in entering)], "=", 0)
        yield _row(f"parent{k + 1}", [(1, f"y{arc.name}") for arc in entering], "=", 1)  # Eq. (6)
        yield _row(f"fed{k + 1}", g, "=", 1)  # connected, whatever the loads

    def bounds(self) -> Iterator[str]:
        for k, (low, high) in enumerate(self.squared_limits):
            yield f" {_number(low)} <= v{k + 1} <= {_number(high)}"  # Eq. (4)
        for k, branch in enumerate(self.network.branches):
            yield f" {int(branch.closed and not branch.switchable)} <= closed{k + 1} <= 1"
        for arc in self.arcs:
            yield from (f" p{arc.name} free", f" q{arc.name} free")
