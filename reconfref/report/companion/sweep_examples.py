"""The data of the 14-bus system, and its sweep worked by hand. Each example returns HTML."""

import math
from collections.abc import Iterator

from reconfref.errors import listing
from reconfref.graph import Layers, order_in_layers
from reconfref.network import Network, Phasors
from reconfref.report.companion.parts import BASE_KVA, complex_text, stepper, table, worked
from reconfref.report.figures.sweep_diagram import SweepState, sweep_diagram
from reconfref.report.markup import facts, paragraph, scrolling
from reconfref.report.traces import sweep_records

DECIMALS = 5  # of a per-unit value in a worked line or a table


def _pu(value: complex) -> str:
    return complex_text(value, DECIMALS)


class WorkedSweep:
    """The sweeps of the system as given, per unit on the base of Annex A.

    The core's own base power is 1 kVA, so its currents and impedances are converted here.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.layers = order_in_layers(network, network.initial)
        self.records = sweep_records(network, network.initial)
        self.loads = [load / BASE_KVA for load in network.loads_pu]
        self.impedances = [impedance * BASE_KVA for impedance in network.impedances_pu]

    # The values of one sweep. Sweeps count from 1, and sweep 0 has the flat start.

    def _voltages(self, sweep: int) -> Phasors:
        return self.records[sweep - 1].voltages if sweep else self.network.flat_voltages_pu

    def _drawn(self, sweep: int) -> Phasors:
        return [current / BASE_KVA for current in self.records[sweep - 1].drawn]

    def _currents(self, sweep: int) -> Phasors:
        return [current / BASE_KVA for current in self.records[sweep - 1].currents]

    def _bus(self, bus: int) -> str:
        return f"bus {self.network.buses[bus].id}"

    def _branch(self, branch: int) -> str:
        return f"branch {self.network.branches[branch].id}"

    # One line of each step, with its numbers put in

    def _load_line(self, sweep: int, bus: int) -> str:
        quotient = f"({_pu(self.loads[bus])}) / ({_pu(self._voltages(sweep - 1)[bus])})"
        symbols = f"I({self._bus(bus)}) = conj(S / V)"
        return worked(symbols, f"conj({quotient})", _pu(self._drawn(sweep)[bus]))

    def _current_line(self, sweep: int, bus: int, branch: int) -> str:
        currents = self._currents(sweep)
        terms = {self._bus(bus): self._drawn(sweep)[bus]}
        terms |= {self._branch(k): currents[k] for above, _, k in self.layers if above == bus}
        symbols = " + ".join(f"I({name})" for name in terms)
        numbers = " + ".join(f"({_pu(term)})" for term in terms.values()) if len(terms) > 1 else ""
        return worked(f"I({self._branch(branch)}) = {symbols}", numbers, _pu(currents[branch]))

    def _voltage_line(self, sweep: int, parent: int, bus: int, branch: int) -> str:
        voltages = self._voltages(sweep)
        name = self._branch(branch)
        symbols = f"V({self._bus(bus)}) = V({self._bus(parent)}) − Z({name}) × I({name})"
        impedance = complex_text(self.impedances[branch], 3)
        drop = f"({impedance}) × ({_pu(self._currents(sweep)[branch])})"
        return worked(symbols, f"({_pu(voltages[parent])}) − {drop}", _pu(voltages[bus]))

    def _branch_loss_kw(self, sweep: int, branch: int) -> float:
        return self.impedances[branch].real * abs(self._currents(sweep)[branch]) ** 2 * BASE_KVA

    def _loss_line(self, sweep: int, branch: int) -> str:
        current = self._currents(sweep)[branch]
        square = f"({abs(current.real):.{DECIMALS}f}² + {abs(current.imag):.{DECIMALS}f}²)"
        numbers = f"{self.impedances[branch].real:.3f} × {square} × {BASE_KVA}"
        symbols = f"loss({self._branch(branch)}) = R × |I|² × base power"
        return worked(symbols, numbers, f"{self._branch_loss_kw(sweep, branch):.2f} kW")

    # Tables

    def _bus_table(self, sweep: int, layers: Layers) -> str:
        rows: list[list[object]] = [["bus", "load current, pu", "new voltage, pu"]]
        for _, bus, _ in layers:
            figures = self._drawn(sweep)[bus], self._voltages(sweep)[bus]
            rows.append([self.network.buses[bus].id, *map(_pu, figures)])
        return table(rows)

    def _branch_table(self, sweep: int, layers: Layers) -> str:
        rows: list[list[object]] = [["branch", "current, pu", "loss, kW"]]
        for k in sorted(branch for _, _, branch in layers):
            loss = f"{self._branch_loss_kw(sweep, k):.2f}"
            rows.append([self.network.branches[k].id, _pu(self._currents(sweep)[k]), loss])
        return table(rows)

    def _first_feeder(self) -> Layers:
        head, *others = self.layers
        feeder = [head]
        for parent, child, branch in others:
            if any(parent == bus for _, bus, _ in feeder):
                feeder.append((parent, child, branch))
        return feeder

    # The examples

    def data(self) -> str:
        network = self.network
        kv = network.base_kv
        bases = [
            ("base power", f"{BASE_KVA} kVA, of the three phases together"),
            ("base voltage", f"{kv:g} kV, between lines"),
        ]
        buses: list[list[object]] = [["bus", "kW", "kvar", "load S, pu"]]
        for bus, load in zip(network.buses, self.loads):
            buses.append([bus.id, f"{bus.p_kw:g}", f"{bus.q_kvar:g}", complex_text(load, 3)])
        branches: list[list[object]] = [["branch", "from", "to", "R, pu", "X, pu", "as given"]]
        for branch, z in zip(network.branches, self.impedances):
            row = [branch.id, branch.from_bus, branch.to_bus, f"{z.real:.3f}", f"{z.imag:.3f}"]
            branches.append([*row, "closed" if branch.closed else "open"])
        amperes = BASE_KVA / (math.sqrt(3) * kv)
        ohms = 1000 * kv**2 / BASE_KVA
        parts = [
            paragraph("Every per-unit value on this page has the bases of Annex A:"),
            facts(bases),
            worked("base current", f"{BASE_KVA} / (√3 × {kv:g})", f"{amperes:.1f} A"),
            worked("base impedance", f"1000 × {kv:g}² / {BASE_KVA}", f"{ohms:.2f} Ω"),
            paragraph(
                "Per unit, the equations need no √3. The code uses a base power of 1 kVA instead, "
                "so that a per-unit loss is already in kW. The voltages are the same."
            ),
            paragraph(f"Bus {listing(network.substations)} is the substation, and is at 1 pu."),
            table(buses),
            table(branches),
        ]
        return "".join(parts)

    def sweeps(self) -> str:
        opened = listing(self.network.branch_ids(self.network.initial))
        start = (
            f"The system as given. The open branches {opened} carry nothing, and are not drawn. "
            "Above a bus stand its number and the magnitude of its voltage, and under its arrow "
            "the current of its load. A branch has its number in a box, and its current below. "
            "All are per unit."
        )
        return paragraph(start) + stepper("sweeps", [*self._first_sweep(), *self._later_sweeps()])

    def _diagram(self, sweep: int, known: Layers, voltages: Phasors, at_work: Layers) -> str:
        def brief(current: complex) -> str:
            return complex_text(current, 4).replace(" ", "")

        state = SweepState(
            load_currents=dict(enumerate(map(brief, self._drawn(sweep)))),
            branch_currents={k: brief(self._currents(sweep)[k]) for _, _, k in known},
            voltages={bus: f"{abs(voltage):.4f}" for bus, voltage in enumerate(voltages)},
            at_work={k for _, _, k in at_work},
        )
        return scrolling(sweep_diagram(self.network, self.layers, state))

    def _first_sweep(self) -> Iterator[tuple[str, str]]:
        """Yield the title and the content of each step, layer by layer."""
        _, first_bus, first_branch = self.layers[0]
        voltages = self._voltages(0).copy()
        known: Layers = []
        drawn = self._diagram(1, known, voltages, [])
        yield "every bus is at 1 pu, and draws its load", drawn + self._load_line(1, first_bus)
        for depth, layer in reversed(_by_depth(self.layers)):
            known += layer
            lines = "".join(self._current_line(1, bus, branch) for _, bus, branch in layer)
            drawn = self._diagram(1, known, voltages, layer)
            yield f"sweep 1 adds up the currents of layer {depth}", drawn + lines
        for depth, layer in _by_depth(self.layers):
            for _, bus, _ in layer:
                voltages[bus] = self._voltages(1)[bus]
            content = self._diagram(1, known, voltages, layer)
            content += "".join(self._voltage_line(1, *link) for link in layer)
            if self.layers[-1] in layer:
                content += self._loss_line(1, first_branch) + self._branch_table(1, self.layers)
                content += paragraph(f"The loss is {self.records[0].loss.real:.6f} kW in all.")
            yield f"sweep 1 finds the voltages of layer {depth}", content

    def _later_sweeps(self) -> Iterator[tuple[str, str]]:
        """Yield each later sweep as a whole. The second also has all its numbers."""
        parent, bus, branch = self.layers[0]
        for sweep in range(2, len(self.records) + 1):
            before_kw = self.records[sweep - 2].loss.real
            loss_kw = self.records[sweep - 1].loss.real
            parts = [
                self._diagram(sweep, self.layers, self._voltages(sweep), []),
                self._load_line(sweep, bus),
                self._current_line(sweep, bus, branch),
                self._voltage_line(sweep, parent, bus, branch),
            ]
            if sweep == 2:
                parts += [self._bus_table(2, self.layers), self._branch_table(2, self.layers)]
            parts.append(paragraph(f"The loss is {loss_kw:.6f} kW in all."))
            difference = f"{loss_kw:.6f} − {before_kw:.6f}"
            parts.append(worked("change", difference, f"{loss_kw - before_kw:.6f} kW"))
            yield f"sweep {sweep}, up and down", "".join(parts)

    def load_currents(self) -> str:
        feeder = self._first_feeder()
        _, bus, _ = feeder[0]
        rows: list[list[object]] = [["bus", "load S, pu", "load current, pu"]]
        for _, each, _ in feeder:
            load = complex_text(self.loads[each], 3)
            rows.append([self.network.buses[each].id, load, _pu(self._drawn(1)[each])])
        parts = [
            paragraph("The first feeder in sweep 1. conj changes the sign of the imaginary part."),
            self._load_line(1, bus),
            table(rows),
            paragraph("Sweep 2 takes the voltage that sweep 1 has found:"),
            self._load_line(2, bus),
        ]
        return "".join(parts)

    def branch_currents(self) -> str:
        lines = [self._current_line(1, bus, branch) for _, bus, branch in self._first_feeder()]
        return paragraph("The same feeder in sweep 1, from its far end:") + "".join(lines[::-1])

    def voltages(self) -> str:
        lines = [self._voltage_line(1, *link) for link in self._first_feeder()]
        return paragraph("The same feeder in sweep 1, from the substation:") + "".join(lines)

    def losses(self) -> str:
        _, _, branch = self.layers[0]
        rows: list[list[object]] = [["sweep", "loss, kW", "loss, kvar"]]
        for number, record in enumerate(self.records, 1):
            rows.append([number, f"{record.loss.real:.6f}", f"{record.loss.imag:.6f}"])
        parts = [
            paragraph("Each branch in sweep 1:"),
            self._loss_line(1, branch),
            self._branch_table(1, self.layers),
            paragraph("Their sum is the first row here. With X in place of R, it is in kvar."),
            table(rows),
        ]
        return "".join(parts)


def _by_depth(layers: Layers) -> list[tuple[int, Layers]]:
    depths: dict[int, int] = {}
    groups: dict[int, Layers] = {}
    for parent, child, branch in layers:
        depths[child] = depths.get(parent, 0) + 1
        groups.setdefault(depths[child], []).append((parent, child, branch))
    return list(groups.items())
