"""The biased random-key genetic algorithm: the module that is independent of the problem (§4.2).

It works with any decoder that maps keys to something sortable, smaller being better:

>>> import random
>>> result = minimise(lambda keys: abs(keys[0] - 0.5), genes=1, draw=random.Random(1).random,
...                   parameters=Parameters(population=20, elite=4, mutants=4),
...                   stop=Stop(generations=30))
>>> result.best.fitness < 0.01, result.evaluations
(True, 500)
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeAlias, TypeVar

from reconfref.errors import InputError
from reconfref.validation import has_nan

__all__ = [
    "Individual",
    "Parameters",
    "Progress",
    "Stop",
    "crossover",
    "minimise",
    "random_keys",
    "select_parents",
]

Keys: TypeAlias = Sequence[float]
Draw: TypeAlias = Callable[[], float]
"""The only source of chance: each call returns the next number in [0, 1)."""


class Sortable(Protocol):
    def __lt__(self, other: Any, /) -> bool: ...


F = TypeVar("F", bound=Sortable)


class Individual(NamedTuple, Generic[F]):
    keys: Keys
    fitness: F


@dataclass(frozen=True)
class Parameters:
    """The parameters of §4.2.4.3. Table 1 is advice; only what §4.2 requires is checked."""

    population: int  # p
    elite: int  # pe
    mutants: int  # pm
    rho: float = 0.7  # ρe
    second_parent: Literal["all", "non-elite"] = "all"  # §5.7.1, or §4.2.2

    def __post_init__(self) -> None:
        p, pe, pm = self.population, self.elite, self.mutants
        if not 1 <= pe < p - pe:  # §4.2.1
            raise InputError(f"elite must be at least 1 and under half of population {p}, not {pe}")
        if not 0 <= pm <= p - pe:
            raise InputError(f"mutants must be from 0 to population − elite = {p - pe}, not {pm}")
        if not 0.5 < self.rho <= 1:  # §4.2.3.1
            raise InputError(f"rho must be above 0.5 and at most 1, not {self.rho}")
        if self.second_parent not in ("all", "non-elite"):
            raise InputError(f"second_parent must be all or non-elite, not {self.second_parent!r}")


@dataclass(frozen=True)
class Stop:
    """The four stopping rules of §4.2.4.1, and a way to cancel. The first that holds ends a run."""

    generations: int | None = None
    stall: int | None = None  # generations since the best fitness last improved
    time_limit_s: float | None = None
    target: Callable[[Any], bool] | None = None  # is this fitness good enough?
    cancelled: Callable[[], bool] | None = None

    def __post_init__(self) -> None:
        if all(rule is None for rule in vars(self).values()):
            raise InputError("a run needs at least one stopping rule")
        if self.generations is not None and self.generations < 0:
            raise InputError(f"generations must be at least 0, not {self.generations}")
        if self.stall is not None and self.stall < 1:
            raise InputError(f"stall must be at least 1, not {self.stall}")
        if self.time_limit_s is not None and not self.time_limit_s > 0:
            raise InputError(f"the time limit must be above 0 seconds, not {self.time_limit_s}")

    def at_once(self, started: float) -> str | None:
        """Name the rule, if any, that ends the run even in the middle of a generation."""
        if self.cancelled and self.cancelled():
            return "interrupted"
        if self.time_limit_s is not None and time.monotonic() - started >= self.time_limit_s:
            return "time_limit"
        return None

    def after(self, history: Sequence[F]) -> str | None:
        """Name the rule, if any, that ends the run after generations with these best fitnesses."""
        if self.target and self.target(history[-1]):
            return "target"
        if self.generations is not None and len(history) > self.generations:
            return "generations"
        if self.stall and len(history) > self.stall and not history[-1] < history[-1 - self.stall]:
            return "stall"
        return None


class Progress(NamedTuple, Generic[F]):
    """A run after one of its generations; generation 0 is the initial population."""

    population: list[Individual[F]]  # best first
    newcomers: list[Individual[F]]  # in order of birth: the offspring, then the mutants
    history: list[F]  # the best fitness of each generation so far
    evaluations: int  # decoder calls, as Table 7 counts them
    stopped_by: str | None

    @property
    def best(self) -> Individual[F]:
        return self.population[0]


Selection: TypeAlias = Callable[[Sequence[Individual[Any]], Parameters, Draw], tuple[Keys, Keys]]
Crossover: TypeAlias = Callable[[Keys, Keys, float, Draw], Keys]


def random_keys(genes: int, draw: Draw) -> Keys:
    """Return a vector of independent random keys (§4.2.1, §4.2.3.2)."""
    return [draw() for _ in range(genes)]


def ranked(individuals: Iterable[Individual[F]]) -> list[Individual[F]]:
    """Sort by ascending fitness (§4.2.4.1, step 1). Equals keep their order."""
    return sorted(individuals, key=lambda individual: individual.fitness)


def select_parents(
    population: Sequence[Individual[F]], parameters: Parameters, draw: Draw
) -> tuple[Keys, Keys]:
    """Pick an elite parent, then one from everyone or from the non-elite (§4.2.2)."""
    elite = population[int(draw() * parameters.elite)]
    first = 0 if parameters.second_parent == "all" else parameters.elite
    other = population[first + int(draw() * (len(population) - first))]
    return elite.keys, other.keys


def crossover(elite: Keys, other: Keys, rho: float, draw: Draw) -> Keys:
    """Take each key from the elite parent with probability ρe (§4.2.3.1, Fig. 24)."""
    return [a if draw() <= rho else b for a, b in zip(elite, other)]


def breed(
    population: Sequence[Individual[F]],
    parameters: Parameters,
    draw: Draw,
    mutant: Callable[[], Keys],
    select: Selection | None = None,
    cross: Crossover | None = None,
) -> Iterator[Keys]:
    """Yield p − pe − pm offspring of a ranked population, then pm mutants (§4.2.4.1)."""
    select = select or select_parents
    cross = cross or crossover
    for _ in range(parameters.population - parameters.elite - parameters.mutants):  # Step (2)
        elite, other = select(population, parameters, draw)
        yield cross(elite, other, parameters.rho, draw)
    for _ in range(parameters.mutants):  # Step (3)
        yield mutant()


def evaluated(keys: Keys, decoder: Callable[[Keys], F]) -> Individual[F]:
    """Return the individual that has these keys, with its fitness (§4.2.4.2)."""
    fitness = decoder(keys)
    if has_nan(fitness):
        raise InputError(
            f"a fitness is or holds NaN, which cannot be sorted: {fitness!r}. "
            "Give a solution that has no value the fitness math.inf"
        )
    return Individual(keys, fitness)


def minimise(
    decoder: Callable[[Keys], F],
    *,
    genes: int,
    parameters: Parameters,
    stop: Stop,
    draw: Draw,
    founder: Callable[[], Keys] | None = None,
    mutant: Callable[[], Keys] | None = None,
    select: Selection | None = None,
    crossover: Crossover | None = None,
    watch: Callable[[Progress[F]], None] | None = None,
    started: float | None = None,
) -> Progress[F]:
    """Evolve a population until a stopping rule holds (Fig. 18, and the steps of §4.2.4.1).

    `founder` makes each member of the initial population (§4.2.4.4) and `mutant` each mutant.
    By default both make random keys. `select` and `crossover` replace the two operators above.
    The time limit counts from `started` on `time.monotonic`, or else from now.
    """
    mutant = mutant or partial(random_keys, genes, draw)
    started = started or time.monotonic()
    evaluations = 0
    elite: list[Individual[F]] = []
    history: list[F] = []
    births: Iterator[Keys] = ((founder or mutant)() for _ in range(parameters.population))
    while True:
        newcomers = []
        for keys in births:
            newcomers.append(evaluated(keys, decoder))  # Step (5): evaluate the new chromosomes
            if cut_short := stop.at_once(started):
                break
        evaluations += len(newcomers)
        population = elite + newcomers  # Step (4): copy them into the population
        population = ranked(population)  # Step (1): sort by fitness
        history = [*history, population[0].fitness]
        stopped_by = cut_short or stop.after(history)
        progress = Progress(population, newcomers, history, evaluations, stopped_by)
        if watch:
            watch(progress)
        if stopped_by:
            return progress
        elite = population[: parameters.elite]  # §4.2.1: it passes on unchanged
        # Step (2): make the offspring. Step (3): make the mutants.
        births = breed(population, parameters, draw, mutant, select, crossover)
