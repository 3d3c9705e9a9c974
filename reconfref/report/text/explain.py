"""--explain: watchers that put into words what the real functions report as they run."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from reconfref import sweep
from reconfref.api.search.settings import Settings
from reconfref.api.search.task import Watcher
from reconfref.beyond.memetic.search import Duplicate
from reconfref.brkga import Individual, Progress
from reconfref.errors import listing
from reconfref.helpers.tables import columns
from reconfref.network import Network, Phasors
from reconfref.reconfigure import Fitness
from reconfref.report.text.phrases import as_set, kw, labelled, phasor
from reconfref.report.traces import Birth, Choice, Replay, prim_choices
from reconfref.sweep import circuit_of

Show = Callable[[Iterable[str]], None]
_GENES_IN_A_ROW = 12
_OUT_OF_RANGE = 1e15  # per unit; a diverging sweep goes on from here to infinity and NaN


def prim_steps(network: Network, keys: Sequence[float]) -> Iterator[str]:
    """Explain each choice of §5.4."""
    yield f"§5.4, steps (1), (2): D = {as_set(network.bus_ids(network.roots))}, N1 = N2 = {{}}"
    yield ""
    for number, choice in enumerate(prim_choices(network, keys), 1):
        rows = [(f"  {name}", text) for name, text in choice_rows(network, keys, choice)]
        yield from [f"Choice {number}", *labelled(rows), ""]
    yield f"Steps (6), (7): N1 has nb - 1 = {network.tree_size} branches; the rest go to N2."
    yield ""


def choice_rows(network: Network, keys: Sequence[float], choice: Choice) -> list[tuple[str, str]]:
    """Return a choice in words, under the numbers of its steps."""
    branch = network.branches[choice.branch]
    outcome = "it would close a loop, so it goes to N2"
    if choice.bus is not None:
        outcome = f"bus {network.buses[choice.bus].id} joins D, and the branch joins N1"
    weights = [
        f"{network.branches[k].id} ({keys[k] if network.branches[k].switchable else 'fixed'})"
        for k in choice.candidates
    ]
    return [
        ("(3) candidates", ", ".join(weights)),
        ("(4) heaviest", f"branch {branch.id}, buses {branch.from_bus} and {branch.to_bus}"),
        ("(5)", outcome),
        ("    D", as_set(network.bus_ids(choice.d))),
        ("    N1", as_set(network.branch_ids(choice.n1))),
        ("    N2", as_set(network.branch_ids(choice.n2))),
    ]


def sweeps(network: Network, show: Show) -> sweep.Watcher:
    """Explain each sweep of §3.3.1, with currents in amperes."""
    history_kw = [0.0]
    circuit = circuit_of(network, network.initial)

    def watch(count: int, drawn: Phasors, currents: Phasors, voltages: Phasors) -> None:
        if count == 1:
            show(["§3.3.1: every bus starts at the substation's voltage.", ""])
        if not all(abs(value) < _OUT_OF_RANGE for value in (*drawn, *currents, *voltages)):
            show([f"Sweep {count}: the figures are out of all range.", ""])
            return
        buses = [["bus", "load current, A, Eq. (15)-(19)", "new voltage, pu, Eq. (22)-(26)", "|V|"]]
        for bus, kv, current, voltage in zip(network.buses, network.bus_kv, drawn, voltages):
            amperes = phasor(current / (math.sqrt(3) * kv), 3)
            buses.append([str(bus.id), amperes, phasor(voltage, 6), f"{abs(voltage):.6f}"])
        branches = [["branch", "current, A, Eq. (20), (21)"]]
        for branch, current, scale in zip(network.branches, currents, network.amperes_per_pu):
            if current:
                branches.append([str(branch.id), phasor(current * scale, 3)])
        loss = sweep.losses(circuit, currents, voltages)
        total = (
            f"{loss.real:.6f} kW, {loss.imag:.6f} kvar; change {loss.real - history_kw[-1]:.6f} kW"
        )
        history_kw.append(loss.real)
        show([f"Sweep {count} (§3.3.1.1 to §3.3.1.4)", *columns(buses, range(4))])
        show([*columns(branches, range(2)), f"Loss of this sweep, Eq. (27)-(30): {total}", ""])

    return watch


def fitness_figure(fitness: Fitness) -> str:
    """Return a fitness's loss, or why it has none."""
    if isinstance(fitness, Duplicate):
        return "duplicate"
    if math.isinf(fitness.loss_kw):
        return "divergent"
    return f"{kw(fitness.loss_kw)} kW" + ("" if fitness.feasible else ", infeasible")


def birth_rows(birth: Birth, rho: float, decimals: int = 2) -> dict[str, list[str]]:
    """Return the rows of Fig. 24, each with one cell for every gene."""
    numbers = {"elite parent": birth.elite, "other parent": birth.other, "draw": birth.draws}
    rows = {name: [f"{number:.{decimals}f}" for number in own] for name, own in numbers.items()}
    rows["taken from"] = ["elite" if draw <= rho else "other" for draw in birth.draws]
    return rows | {"child": [f"{key:.{decimals}f}" for key in birth.child]}


def _birth_lines(network: Network, birth: Birth, rho: float) -> Iterator[str]:
    parents = f"its parents had the ranks {birth.elite_rank} and {birth.other_rank}"
    yield f"  the keys of the best child (Fig. 24): {parents}, and ρe is {rho:g}"
    rows = {"branch": [str(branch.id) for branch in network.branches]} | birth_rows(birth, rho)
    for start in range(0, len(network.branches), _GENES_IN_A_ROW):
        part = [[name, *cells[start : start + _GENES_IN_A_ROW]] for name, cells in rows.items()]
        yield from (f"    {line}" for line in columns(part, range(1, len(part[0]))))


def generations(network: Network, settings: Settings, show: Show) -> Watcher:
    """Explain each generation of §5.1."""
    parameters = settings.parameters
    noise_draws = 1 if settings.method == "memetic" else 0  # before the keys of a newcomer
    replay = Replay(parameters, settings.seed, noise_draws + len(network.branches))

    def group(heading: str, members: Sequence[Individual[Fitness]]) -> list[str]:
        return [f"  {heading}: {len(members)}", *(f"    {line(m.fitness)}" for m in members)]

    def line(fitness: Fitness) -> str:
        return f"{fitness_figure(fitness):<24} open {listing(network.branch_ids(fitness.opened))}"

    def watch(progress: object) -> None:
        assert isinstance(progress, Progress)
        born = progress.newcomers
        births = replay.births(progress)
        number = len(progress.history) - 1
        lines = [f"Generation {number} (§5.1); decoded by §5.4, evaluated by §5.5 and Eq. (29)"]
        if number == 0:
            lines += group("initial population (§5.3, §5.8)", born)
        else:
            lines += group("offspring (§5.7.1)", born[: len(births)])
            if births:
                best = min(births, key=lambda birth: birth.fitness)
                lines += _birth_lines(network, best, parameters.rho)
            lines += group("mutants (§5.7.2)", born[len(births) :])
        elite = progress.population[: parameters.elite]
        show([*lines, *group("elite, kept for the next (§5.6)", elite), ""])

    return watch
