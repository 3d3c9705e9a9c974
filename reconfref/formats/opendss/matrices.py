"""The constants of the lines, from the admittance matrices with which the engine solves.

The properties of a line may be out of date, because the engine does not update all of them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from reconfref.errors import InputError
from reconfref.formats.opendss.engine import NO_WAY_OUT, DssElement, if_any

_WHOLE_MATRIX = 2  # an option of BuildYMatrix
_ALL_PHASES = 0
_SYMMETRY = 1e-3  # by which the phases may differ, as a share of the greatest entry
_ROUNDING = 1e-12  # of the engine's inversion, as a share of the value


class LineConstants(NamedTuple):
    """The π circuit of a line, for the positive sequence."""

    ohms: complex
    microsiemens: complex  # of both ends together


def line_matrices(dss: Any, lines: list[DssElement]) -> dict[DssElement, list[complex]]:
    """Return the primitive admittance matrix of each line or reactor, as it is when closed."""
    opened = [(line, conductor) for line in lines for conductor in line.open_conductors()]
    with _keeping_the_solution(dss):
        try:
            for line in lines:  # closing also makes the engine compute the matrix anew
                line.active.Close(1, _ALL_PHASES)
                line.active.Close(2, _ALL_PHASES)
            _build(dss)
            return {line: _as_complex(line.active.YPrim()) for line in lines}
        finally:
            for line, conductor in opened:
                line.active.Open(*conductor)
            _build(dss)


def _build(dss: Any) -> None:
    try:
        dss.Solution.BuildYMatrix(_WHOLE_MATRIX, _has_voltages(dss))
    except Exception as error:  # the engine's own
        cause = " ".join(str(error).split()).removesuffix(".")
        raise InputError(f"OpenDSS cannot build its matrix: {cause}. {NO_WAY_OUT}") from None


def _has_voltages(dss: Any) -> bool:
    return bool(if_any(dss.YMatrix.VVector))


@contextmanager
def _keeping_the_solution(dss: Any) -> Iterator[None]:
    """Restore each node's voltage afterwards, since a build of the matrix may renumber them."""
    was_outdated = dss.YMatrix.SystemYChanged()
    nodes = dss.Circuit.YNodeOrder() if _has_voltages(dss) else []
    voltages = dict(zip(nodes, _as_complex(dss.Circuit.YNodeVArray()))) if nodes else {}
    try:
        yield
    finally:
        if voltages:
            vector = dss.YMatrix.VVector()  # pairs of reals, of which the first is ground
            for number, node in enumerate(dss.Circuit.YNodeOrder(), 1):
                vector[2 * number] = voltages.get(node, 0).real
                vector[2 * number + 1] = voltages.get(node, 0).imag
        if was_outdated:
            dss.YMatrix.SystemYChanged(True)


def _as_complex(pairs: list[float]) -> list[complex]:
    return [complex(real, imag) for real, imag in zip(pairs[::2], pairs[1::2])]


def line_constants(matrix: list[complex]) -> LineConstants:
    """Return the constants in the 6 × 6 matrix of a three-phase line."""
    first_rows = [matrix[6 * row : 6 * row + 6] for row in range(3)]
    own = _positive_sequence([row[:3] for row in first_rows])
    series = -_positive_sequence([row[3:] for row in first_rows])
    if not abs(series) > 0:
        raise InputError("OpenDSS has no admittance for it")
    ohms = _without_rounding(1 / series, scale=1 / abs(series))
    siemens = _without_rounding(2 * (own - series), scale=abs(series))
    return LineConstants(ohms, 1e6 * siemens)


def _positive_sequence(block: list[list[complex]]) -> complex:
    """Return the positive-sequence value of a 3 × 3 matrix. Raise if its phases differ."""
    own = [block[k][k] for k in range(3)]
    mutual = [block[j][k] for j in range(3) for k in range(3) if j != k]
    spread = max(abs(value - group[0]) for group in (own, mutual) for value in group)
    if spread > _SYMMETRY * max(map(abs, own + mutual)):
        raise InputError("its phases have different impedances, and the model is balanced")
    return sum(own) / len(own) - sum(mutual) / len(mutual)


def _without_rounding(value: complex, scale: float) -> complex:
    """Remove the rounding error of the engine's inversion, so that 0.66 ohm is read as 0.66."""
    parts = [part if abs(part) > _ROUNDING * scale else 0 for part in (value.real, value.imag)]
    real, imag = (float(f"{part:.12g}") for part in parts)
    return complex(real, imag)
