"""The usual mistakes of a power flow, and what each gives.

This one list serves claims, tables of voltages and programs. A new mistake is one more function,
and one more row of MISTAKES.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from reconfref.errors import ReconfrefError
from reconfref.graph import order_in_layers
from reconfref.network import Configuration, Network, Phasors
from reconfref.sweep import MAX_SWEEPS, Flow, backward_sweep, circuit_of, losses, tree_sweep

USUAL_KV = (12.66, 11, 10, 23, 11.4, 13.8, 12.47, 12, 4.16, 20, 15, 22, 33)
_STANDSTILL_PU = 1e-11

LoadModel: TypeAlias = Callable[[complex, complex], complex]
"""A function from a bus's load at 1 pu and its voltage to the current that the bus draws."""


class Attempt(NamedTuple):
    """A power flow as a mistaken program would compute it."""

    words: str  # what is then the case, as in "the sweep stops after round 2"
    flow: Flow
    network: Network


class Mistake(NamedTuple):
    """One kind of mistake."""

    code: str
    attempts: Callable[[Network, Configuration], Iterator[Attempt]]
    advice: str  # for the author of the program


def _stopped_early(network: Network, opened: Configuration) -> Iterator[Attempt]:
    for flow in _after_each_sweep(network, opened, _constant_power):
        yield Attempt(f"the sweep stops after round {flow.sweeps}", flow, network)


def _power_summation_stopped_early(network: Network, opened: Configuration) -> Iterator[Attempt]:
    """Yield the rounds of the other common sweep, which adds up powers and losses."""
    if network.has_equipment:
        return
    layers = order_in_layers(network, opened)
    z = network.impedances_pu
    voltages = network.flat_voltages_pu
    for count in range(1, MAX_SWEEPS + 1):
        arriving = network.loads_pu.copy()
        sent = [0j] * len(z)
        for parent, child, k in reversed(layers):
            sent[k] = arriving[child] + z[k] * abs(arriving[child] / voltages[child]) ** 2
            arriving[parent] += sent[k]
        old = voltages
        voltages = old.copy()
        currents = [0j] * len(z)
        for parent, child, k in layers:
            currents[k] = (sent[k] / voltages[parent]).conjugate()
            voltages[child] = voltages[parent] - z[k] * currents[k]
        flow = _flow(network, opened, voltages, currents, count)
        yield Attempt(f"a sweep that sums powers stops after round {count}", flow, network)
        if _stand_still(old, voltages):
            return


def _other_load_models(network: Network, opened: Configuration) -> Iterator[Attempt]:
    models: dict[str, LoadModel] = {
        "current": lambda load, v: (load * abs(v) / v).conjugate(),
        "impedance": lambda load, v: load.conjugate() * v,
    }
    for name, model in models.items():
        for flow in _converged(network, opened, model):
            yield Attempt(f"every load is a constant {name}", flow, network)


def _linear_models(network: Network, opened: Configuration) -> Iterator[Attempt]:
    """Yield DistFlow without its losses: in the squared voltages, and then in the voltages."""
    if network.has_equipment:
        return
    layers = order_in_layers(network, opened)
    powers = backward_sweep(circuit_of(network, opened), layers, network.loads_pu)
    currents = [power.conjugate() for power in powers]  # at 1 pu
    for exponent, form in ((2, "V²"), (1, "V")):
        levels = [abs(voltage) ** exponent for voltage in network.flat_voltages_pu]
        for parent, child, k in layers:
            drop = (network.impedances_pu[k] * currents[k]).real  # r P + x Q
            levels[child] = levels[parent] - exponent * drop
        if min(levels) > 0:
            voltages = [complex(level ** (1 / exponent)) for level in levels]
            flow = _flow(network, opened, voltages, currents, 1)
            yield Attempt(f"the model is the linear DistFlow, in {form}", flow, network)


def _without_conjugate(network: Network, opened: Configuration) -> Iterator[Attempt]:
    """Yield the last sweep, and then the earlier ones, since the program may stop anywhere."""
    flows = list(_after_each_sweep(network, opened, lambda load, v: load / v))
    for flow in reversed(flows):
        yield Attempt("the current is I = S / V, without its conjugate", flow, network)


def _with_a_voltage_built_in(network: Network, opened: Configuration) -> Iterator[Attempt]:
    others = {}
    buses = tuple(replace(bus, base_kv=None) for bus in network.buses)
    to_neutral_kv = network.base_kv / math.sqrt(3)
    for kv in (*USUAL_KV, to_neutral_kv, 3 * to_neutral_kv):
        if kv != network.base_kv and 0.001 <= kv <= 10_000:
            others[f"the base voltage is {kv:.4g} kV"] = replace(network, base_kv=kv, buses=buses)
    if any(voltage != 1 for voltage in network.flat_voltages_pu):
        buses = tuple(replace(bus, substation_v_pu=None) for bus in network.buses)
        others["the substation is at 1 pu"] = replace(network, substation_v_pu=1, buses=buses)
    for words, other in others.items():
        for flow in _converged(other, opened, _constant_power):
            yield Attempt(words, flow, other)


def _safely(
    *sources: Callable[[Network, Configuration], Iterator[Attempt]],
) -> Callable[[Network, Configuration], Iterator[Attempt]]:
    """Return one source of attempts for several. Each of them ends quietly at its first error."""

    def attempts(network: Network, opened: Configuration) -> Iterator[Attempt]:
        for source in sources:
            with suppress(ReconfrefError, ArithmeticError):
                yield from source(network, opened)

    return attempts


MISTAKES = (  # the likeliest first, since some give the same figures
    Mistake(
        "stops_early",
        _safely(_stopped_early, _power_summation_stopped_early),
        "These are the values before they settle. Stop when no voltage moves by more than 1e-9 pu "
        "(SPEC.md, part D), or judge with --loosen.",
    ),
    Mistake("load_model", _safely(_other_load_models), "Loads draw constant power (Eq. 12–19)."),
    Mistake("linear_model", _safely(_linear_models), "Each flow must include the losses below it."),
    Mistake("no_conjugate", _safely(_without_conjugate), "See Eq. (15)–(19)."),
    Mistake("assumes_voltage", _safely(_with_a_voltage_built_in), "Take it from the request."),
)


def _constant_power(load: complex, voltage: complex) -> complex:
    return (load / voltage).conjugate()


def _converged(network: Network, opened: Configuration, model: LoadModel) -> list[Flow]:
    """Return the last sweep in a list, or an empty list if the arithmetic fails."""
    try:
        return list(_after_each_sweep(network, opened, model))[-1:]
    except ArithmeticError:
        return []


def _after_each_sweep(network: Network, opened: Configuration, model: LoadModel) -> Iterator[Flow]:
    """Yield each sweep of SPEC.md, part D, without its stopping rule, until the voltages settle."""
    circuit = circuit_of(network, opened)
    sweep = tree_sweep(circuit, order_in_layers(network, opened))
    voltages = circuit.flat_voltages
    for count in range(1, MAX_SWEEPS + 1):
        drawn = [model(load, voltage) for load, voltage in zip(circuit.loads, voltages)]
        for bus, admittance, _ in circuit.shunts:
            drawn[bus] += admittance * voltages[bus]
        old = voltages
        currents, voltages = sweep(drawn)
        yield _flow(network, opened, voltages, currents, count)
        if _stand_still(old, voltages):
            return


def _flow(
    network: Network, opened: Configuration, voltages: Phasors, currents: Phasors, sweeps: int
) -> Flow:
    loss = losses(circuit_of(network, opened), currents, voltages)
    return Flow(voltages, currents, loss.real, loss.imag, sweeps)


def _stand_still(old: Phasors, new: Phasors) -> bool:
    return all(abs(after - before) < _STANDSTILL_PU for before, after in zip(old, new))
