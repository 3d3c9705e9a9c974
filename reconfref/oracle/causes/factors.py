"""Finding replies that are wrong only by a constant factor, such as that of a wrong unit."""

import math
from collections import Counter

from reconfref.formats.raw_case import as_float, is_a
from reconfref.oracle.answer import Json
from reconfref.oracle.judge import as_list, mismatches
from reconfref.oracle.outcome import Outcome

VALUES_FOR_A_FACTOR = 3  # different ones, unless it is a usual factor
_USUAL_FACTORS = {math.sqrt(3): "√3", 3: "3", 10: "10", 100: "100", 1000: "1,000", 1e6: "1,000,000"}


def common_factor(failures: list[Outcome], field: str) -> float | None:
    """Return a field's most common ratio to its right value, unless it may be a coincidence."""
    ratios = {}  # by the expected value, since many vectors share one
    for failure in failures:
        if any(mismatch.field == field for mismatch in failure.mismatches):
            expected = as_list(failure.vector["expect"][field])
            pairs = zip(expected, as_list(failure.reply.get(field, [])))
            wanted, got = max(pairs, key=lambda pair: abs(pair[0]), default=(0, 0))
            if wanted and is_a("number", got):
                ratios[wanted] = as_float(got) / wanted
    counts = Counter(f"{ratio:.5g}" for ratio in ratios.values())
    for rounded, count in counts.most_common(1):
        for usual in _USUAL_FACTORS:
            for factor in (usual, 1 / usual):
                if math.isclose(float(rounded), factor, rel_tol=1e-3):  # as at the textbook level
                    return factor
        if count >= VALUES_FOR_A_FACTOR and float(rounded) not in (0, 1):
            return ratios[max((k for k in ratios if f"{ratios[k]:.5g}" == rounded), key=abs)]
    return None


def in_words(factor: float) -> str:
    for usual, name in _USUAL_FACTORS.items():
        if factor in (usual, 1 / usual):
            return f"{name} times too {'large' if factor > 1 else 'small'}"
    return f"{factor:.5g} times the right value"


def scaled(vector: Json, factors: dict[str, float]) -> Json:
    """Return a vector that expects these fields times their factors."""
    expect = dict(vector["expect"])
    tolerance = dict(vector["tolerance"])
    for field in factors.keys() & expect.keys():
        factor = factors[field]
        value = expect[field]
        expect[field] = [factor * x for x in value] if isinstance(value, list) else factor * value
        tolerance[field] *= abs(factor)
    return vector | {"expect": expect, "tolerance": tolerance}


def passes_with(outcome: Outcome, factors: dict[str, float]) -> bool:
    return not mismatches(scaled(outcome.vector, factors), outcome.reply)
