"""Two methods over paired runs: Wilcoxon's signed-rank test, with Holm's correction."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from reconfref.benchmark.instances import HIT_TOLERANCE_KW
from reconfref.benchmark.runs import MethodRun, are_repeats, are_whole_repeats, by_instance

LEVEL = 0.05  # of significance
MOST_EXACT_PAIRS = 100  # above this, the normal approximation is used


class Comparison(NamedTuple):
    """The runs of one method against those of another, on one case."""

    method: str
    against: str
    case: str
    wins: int
    ties: int
    losses: int
    p_value: float  # two-sided, after Holm's correction
    raw_p_value: float  # before it
    too_few_runs: bool  # not even a win in every pair that differs would be significant
    rank_advantage: float  # the ranks of the wins, less those of the losses
    repeats: int = 0  # the pairs that are left out, because they repeat another pair


def compared(own: Sequence[MethodRun], rivals: Sequence[Sequence[MethodRun]]) -> list[Comparison]:
    """Compare a method's runs on one case with each rival's.

    Holm's correction covers these tests.
    """
    tests = [_tested(own, rival) for rival in rivals if own and rival]
    comparisons = []
    for test, p_value in zip(tests, holm([test.raw_p_value for test in tests])):
        least_p = len(tests) * 2 * 0.5 ** (test.wins + test.losses)
        is_too_few = p_value >= LEVEL and least_p >= LEVEL
        comparisons.append(test._replace(p_value=p_value, too_few_runs=is_too_few))
    return comparisons


def _tested(own: Sequence[MethodRun], rival: Sequence[MethodRun]) -> Comparison:
    """Return the comparison of two methods before Holm's correction."""
    advantages = []
    pairs = 0
    theirs = by_instance(rival)
    for name, runs in by_instance(own).items():
        advantages += _advantages(runs, theirs[name])
        pairs += min(len(runs), len(theirs[name]))
    p_value = wilcoxon(advantages)
    return Comparison(
        method=own[0].method,
        against=rival[0].method,
        case=own[0].instance.case,
        wins=sum(advantage > 0 for advantage in advantages),
        ties=advantages.count(0),
        losses=sum(advantage < 0 for advantage in advantages),
        p_value=p_value,
        raw_p_value=p_value,
        too_few_runs=False,
        rank_advantage=sum(signed_ranks(advantages)) / 2,
        repeats=pairs - len(advantages),
    )


def _advantages(own: Sequence[MethodRun], rival: Sequence[MethodRun]) -> list[float]:
    """Return the advantage in each pair of runs on one instance. Repeated pairs count once."""
    advantages = list(map(_advantage, own, rival))
    wins = [advantage for advantage in advantages if advantage > 0]
    ties = [advantage for advantage in advantages if advantage == 0]
    losses = [advantage for advantage in advantages if advantage < 0]
    if are_repeats(own) and are_whole_repeats(rival):
        wins = wins[:1]
    if are_repeats(own) and are_repeats(rival):
        ties = ties[:1]
    if are_whole_repeats(own) and are_repeats(rival):
        losses = losses[:1]
    return wins + ties + losses


def _advantage(own: MethodRun, rival: MethodRun) -> float:
    """Return the rival's gap minus the method's gap. It is infinite if only one run has failed."""
    if own.loss_kw is None and rival.loss_kw is None:
        return 0.0
    if own.loss_kw is None or rival.loss_kw is None:
        return rival.gap_pct - own.gap_pct
    is_a_tie = abs(own.loss_kw - rival.loss_kw) <= HIT_TOLERANCE_KW
    return 0.0 if is_a_tie else round(rival.gap_pct - own.gap_pct, 9)


def signed_ranks(differences: Sequence[float]) -> list[int]:
    """Return twice the rank of each size, with its sign. Equal sizes share their mean rank."""
    by_size = sorted((difference for difference in differences if difference), key=abs)
    ranks: list[int] = []
    for _, group in groupby(by_size, key=abs):
        equals = list(group)
        rank = 2 * len(ranks) + len(equals) + 1
        ranks += [rank if difference > 0 else -rank for difference in equals]
    return ranks


def wilcoxon(differences: Sequence[float]) -> float:
    """Return the two-sided p-value. Zeros are left out."""
    signed = signed_ranks(differences)
    ranks = [abs(rank) for rank in signed]
    lesser_sum = (sum(ranks) - abs(sum(signed))) // 2
    if len(ranks) > MOST_EXACT_PAIRS:
        deviation = math.sqrt(sum(rank * rank for rank in ranks)) / 2
        return math.erfc((sum(ranks) / 2 - lesser_sum) / deviation / math.sqrt(2))
    ways = Counter({0: 1})  # to give the ranks their signs, by the sum of the positive ones
    for rank in ranks:
        ways += Counter({total + rank: count for total, count in ways.items()})
    as_extreme = sum(count for total, count in ways.items() if total <= lesser_sum)
    return min(2 * as_extreme / (1 << len(ranks)), 1.0)


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values of a family of tests, corrected by Holm's step-down method."""
    corrected = [0.0] * len(p_values)
    highest = 0.0
    for rank, k in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, (len(p_values) - rank) * p_values[k])
        corrected[k] = min(highest, 1.0)
    return corrected
