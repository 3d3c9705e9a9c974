"""What the code of chapters 4 and 5 computes on the 14-bus system. Each function returns HTML."""

import random
from collections.abc import Iterator, Sequence
from typing import Literal

from reconfref.brkga import Individual, Keys, Progress, Stop, random_keys
from reconfref.decoder import decode
from reconfref.errors import listing
from reconfref.formats.bundled import FIG_21_KEYS
from reconfref.graph import order_in_layers
from reconfref.meshed import meshed_flow
from reconfref.model import violations
from reconfref.network import Network
from reconfref.reconfigure import (
    PERTURBATION,
    Fitness,
    branch_powers,
    fitness,
    meshed_keys,
    reconfigure,
    table_1_parameters,
)
from reconfref.report.companion.parts import by_branch, in_decimals, stepper, table, worked
from reconfref.report.figures.svg import PHONE_WIDTH
from reconfref.report.figures.working import decimals_for, keys_on_tree, prim_choice
from reconfref.report.markup import facts, paragraph, scrolling
from reconfref.report.text import phrases
from reconfref.report.text.explain import birth_rows, choice_rows, fitness_figure
from reconfref.report.text.names import breach
from reconfref.report.traces import Replay, prim_choices
from reconfref.sweep import radial_flow

GENERATIONS = 10  # as Table 7 has for this system


class Search:
    """One run from the random start of §5.3, and one from the start of §5.8."""

    def __init__(self, network: Network, seed: int) -> None:
        self.network = network
        self.seed = seed
        self.parameters = table_1_parameters(len(network.branches))
        self.layout = order_in_layers(network, network.initial)
        self.ids = [branch.id for branch in network.branches]
        self.generations = self._run("random")
        self.meshed_generations = self._run("meshed")
        self.meshed_flow = meshed_flow(network, ())
        keys = meshed_keys(network, self.meshed_flow)
        assert keys
        self.meshed_keys = keys
        replay = Replay(self.parameters, seed, draws_per_newcomer=len(self.ids))
        replay.births(self.generations[0])
        self.births = replay.births(self.generations[1])
        of_two_parents = [each for each in self.births if each.elite_rank != each.other_rank]
        self.birth = min(of_two_parents, key=lambda birth: birth.fitness)

    def _run(self, start: Literal["meshed", "random"]) -> list[Progress[Fitness]]:
        seen: list[Progress[Fitness]] = []
        stop = Stop(generations=GENERATIONS)
        reconfigure(self.network, self.parameters, stop, self.seed, start, watch=seen.append)
        return seen

    def _opens(self, judged: Fitness) -> str:
        return listing(self.network.branch_ids(judged.opened))

    def _in_words(self, judged: Fitness) -> str:
        return f"opens {self._opens(judged)}: {fitness_figure(judged)}"

    def tree(self, keys: Keys) -> str:
        """Return the diagram of some keys, always on the same layout."""
        return keys_on_tree(self.network, keys, self.layout, PHONE_WIDTH)

    def evolution(self) -> str:
        rows: list[list[object]] = [["generation", "evaluations", "best", "opens"]]
        for number, progress in enumerate(self.generations):
            best = progress.best.fitness
            rows.append([number, progress.evaluations, fitness_figure(best), self._opens(best)])
        start = f"A run with seed {self.seed} from random keys. §5.3 to §5.7 show its beginning."
        return paragraph(start) + table(rows)

    def whole_run(self) -> str:
        runs = {
            "from random keys": self.generations,
            "from the keys of §5.8": self.meshed_generations,
        }
        rows = []
        for name, (*_, last) in runs.items():
            found_in = last.history.index(last.best.fitness)
            rows.append((name, f"{self._in_words(last.best.fitness)}, since generation {found_in}"))
        return paragraph(f"The best after {GENERATIONS} generations:") + facts(rows)

    def chosen_parameters(self) -> str:
        chosen = self.parameters
        rows = {"n": len(self.ids), "p": chosen.population, "pe": chosen.elite}
        rows |= {"pm": chosen.mutants, "offspring": len(self.births)}
        return facts(
            [*((name, str(count)) for name, count in rows.items()), ("ρe (rho)", str(chosen.rho))]
        )

    def founders(self) -> str:
        first = self.generations[0].newcomers[:3]
        return paragraph("The first three of the initial population:") + self._keys_of(first)

    def _keys_of(self, individuals: Sequence[Individual[Fitness]]) -> str:
        numbered = {f"no. {number}": each for number, each in enumerate(individuals, 1)}
        decimals = max(decimals_for(self.network, each.keys) for each in individuals)
        rows = {name: in_decimals(each.keys, decimals) for name, each in numbered.items()}
        keys = by_branch(self.ids, rows)
        return keys + facts([(name, self._in_words(e.fitness)) for name, e in numbered.items()])

    def prim(self) -> str:
        start = "The keys of Fig. 21. A box has a branch and its key; a hollow bus is not in D."
        return paragraph(start) + stepper("prim", list(self._prim_steps()))

    def _prim_steps(self) -> Iterator[tuple[str, str]]:
        network = self.network
        for choice in prim_choices(network, FIG_21_KEYS):
            drawn = scrolling(prim_choice(network, self.layout, FIG_21_KEYS, choice))
            title = f"branch {self.ids[choice.branch]} is the heaviest"
            yield title, drawn + facts(choice_rows(network, FIG_21_KEYS, choice))
        topology = decode(network, FIG_21_KEYS)
        sets = [
            (name, phrases.as_set(network.branch_ids(own)))
            for name, own in zip(("N1", "N2"), topology)
        ]
        yield "N1 is full, and the rest go to N2", scrolling(self.tree(FIG_21_KEYS)) + facts(sets)

    def evaluation(self) -> str:
        network = self.network
        opened = decode(network, FIG_21_KEYS).opened
        flow = radial_flow(network, opened)
        broken = violations(network, opened, flow.voltages_pu, flow.currents_pu)
        judged = fitness(network, opened)
        rows = [("loss", f"{judged.loss_kw:.2f} kW, after {flow.sweeps} sweeps")]
        rows += [(f"bus {limit.id}", breach(limit)) for limit in broken]
        excesses = " + ".join(f"({limit.bound} − {limit.value:.4f})" for limit in broken)
        start = paragraph(f"The tree of Fig. 21, which opens {self._opens(judged)}:")
        return start + facts(rows) + worked("violation", excesses, f"{judged.violation:.4f} pu")

    def ranking(self) -> str:
        rows: list[list[object]] = [["rank", "violation, pu", "loss, kW", "opens"]]
        for rank, each in enumerate(self.generations[0].population, 1):
            violation, loss_kw, _, _ = each.fitness
            rows.append([rank, f"{violation:.4f}", f"{loss_kw:.2f}", self._opens(each.fitness)])
        start = (
            "The initial population. The violation decides first, and then the loss. The elite is "
            "in bold, and passes on unchanged."
        )
        return paragraph(start) + table(rows, flagged=range(self.parameters.elite))

    def crossover(self) -> str:
        birth = self.birth
        rho = self.parameters.rho
        parents = f"This child has the parents of rank {birth.elite_rank} and {birth.other_rank}."
        decimals = decimals_for(self.network, birth.child)
        while any(draw > rho >= round(draw, decimals) for draw in birth.draws):
            decimals += 1
        rows: list[list[object]] = [["child", "parents", "fitness", "opens"]]
        for number, each in enumerate(self.births, 1):
            ranks = f"{each.elite_rank} and {each.other_rank}"
            rows.append([number, ranks, fitness_figure(each.fitness), self._opens(each.fitness)])
        parts = [
            paragraph(f"{parents} A draw up to {rho} takes the elite's key."),
            by_branch(self.ids, birth_rows(birth, rho, decimals)),
            paragraph(f"It {self._in_words(birth.fitness)}."),
            scrolling(self.tree(birth.child)),
            paragraph("All the offspring of generation 1, with the ranks of their parents:"),
            table(rows, flagged=[self.births.index(birth)]),
        ]
        return "".join(parts)

    def mutants(self) -> str:
        mutants = self.generations[1].newcomers[len(self.births) :]
        return paragraph("The mutants of generation 1:") + self._keys_of(mutants)

    def meshed_start(self) -> str:
        flow, keys = self.meshed_flow, self.meshed_keys
        first = self.meshed_generations[0].newcomers[0]
        powers = branch_powers(self.network, flow)
        draws = random_keys(len(keys), random.Random(self.seed).random)
        decimals = max(decimals_for(self.network, own) for own in (keys, first.keys))
        rows = {"kVA": in_decimals(powers, 0), "key": in_decimals(keys, decimals)}
        rows |= {"draw": in_decimals(draws), "perturbed": in_decimals(first.keys, decimals)}
        judged = fitness(self.network, decode(self.network, keys).opened)
        start = (
            f"With every switch closed, the system loses {flow.loss_kw:.2f} kW. That flow is too "
            "long to work by hand, so take the powers of the first row as given."
        )
        quotient = f"{rows['kVA'][0]} / {max(powers):.0f}"
        lowered = f"{rows['key'][0]} × (1 − {PERTURBATION} × {rows['draw'][0]})"
        parts = [
            paragraph(start),
            by_branch(self.ids, rows),
            paragraph("The last row is the first individual of the initial population."),
            worked(f"key of branch {self.ids[0]} = kVA / largest kVA", quotient, rows["key"][0]),
            worked("perturbed key", lowered, rows["perturbed"][0]),
            paragraph(f"Without a perturbation, the tree {self._in_words(judged)}."),
            scrolling(self.tree(keys)),
        ]
        return "".join(parts)
