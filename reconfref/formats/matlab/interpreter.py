"""The small part of MATLAB that MATPOWER case files use: matrices, arithmetic and assignments.

This module interprets text; it hands nothing to `eval` or to another program. A statement outside
that small part is refused with its line, because skipping it could leave the data in wrong units.
"""

import math
import operator
from collections.abc import Callable
from typing import NamedTuple, NoReturn, TypeAlias

from reconfref.errors import InputError
from reconfref.formats.matlab.tokens import Token, tokens
from reconfref.formats.text import MAX_NESTING, quoted

Matrix: TypeAlias = list[list[float]]
"""A scalar is a matrix of one cell."""

MAX_CELL_OPERATIONS = 20_000_000
DATA_FIELDS = ("baseMVA", "bus", "gen", "branch", "dcline")

_INDEX_FUNCTIONS = {  # what each returns, in order: names and column numbers
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
        "LAM_P LAM_Q MU_VMAX MU_VMIN",
        [1, 2, 3, 4, *range(1, 18)],
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS "
        "PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
}
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "abs": abs,
    **{name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan")},
}
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}


class Workspace(NamedTuple):
    """What a case file leaves behind."""

    name: str
    fields: dict[str, Matrix]
    lines: dict[str, list[int]]  # for each field, the line of each row


def interpret(text: str) -> Workspace:
    return _Interpreter(text).run()


class _Interpreter:
    def __init__(self, text: str) -> None:
        self._source = tokens(text)
        self._token, self._next = next(self._source), next(self._source)
        self._variables: dict[str, Matrix] = {name: [[v]] for name, v in _CONSTANTS.items()}
        self._struct, self._name = "mpc", ""
        self._fields: dict[str, Matrix] = {}
        self._lines: dict[str, list[int]] = {}
        self._row_lines: list[int] = []  # of the matrix read last
        self._depth = self._operations = 0

    # Tokens

    def _take(self) -> Token:
        token, self._token, self._next = self._token, self._next, next(self._source)
        return token

    def _accept(self, *texts: str) -> str:
        return self._take().text if self._token.text in texts else ""

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            self._refuse(f"expected {text!r}, found {self._found()}")

    def _take_name(self) -> str:
        if self._token.kind != "name":
            self._refuse(f"expected a name, found {self._found()}")
        return self._take().text

    def _found(self) -> str:
        ends = {"end": "the end of the file", "newline": "the end of the line"}
        return ends.get(self._token.kind, quoted(self._token.text))

    def _refuse(self, cause: str, line: int | None = None) -> NoReturn:
        raise InputError(f"line {line or self._token.line}: {cause}")

    def _at_statement_end(self) -> bool:
        return self._token.text in (";", ",", "\n", "")

    # Statements

    def run(self) -> Workspace:
        finished = False
        while self._token.kind != "end" and self._token.text != "return":
            if self._accept(";", ",", "\n"):
                continue
            if finished:
                self._refuse("unsupported statement after the end of the function")
            finished = bool(self._accept("end", "endfunction"))
            if not finished:
                self._statement()
            if not self._at_statement_end():
                self._refuse(f"unsupported statement: cannot interpret {self._found()}")
        return Workspace(self._name, self._fields, self._lines)

    def _statement(self) -> None:
        if not self._fields and not self._name and self._accept("function"):
            if self._token.text == "[" and self._next.text == "baseMVA":
                self._refuse("MATPOWER's format version 1 is not supported; save it as version 2")
            self._accept("[")
            self._struct = self._take_name()
            self._accept("]")
            self._expect("=")
            self._name = self._take_name()
            if self._accept("("):
                self._expect(")")
        elif self._accept("define_constants"):
            for names, columns in _INDEX_FUNCTIONS.values():
                self._define(names.split(), columns)
        elif self._accept("["):
            self._index_names()
        elif self._accept(self._struct):
            self._assign_field()
        elif self._token.kind == "name" and self._next.text == "=":
            name, _ = self._take().text, self._take()
            self._variables[name] = self._sum()
        else:
            self._refuse(f"unsupported statement starting with {self._found()}")

    def _define(self, names: list[str], columns: list[int]) -> None:
        self._variables |= {name: [[float(column)]] for name, column in zip(names, columns)}

    def _index_names(self) -> None:
        """Interpret `[PQ, PV, …] = idx_bus`."""
        names = []
        while not self._accept("]"):
            names.append(self._accept("~") or self._take_name())
            self._accept(",")
        self._expect("=")
        if self._token.text not in _INDEX_FUNCTIONS:
            self._refuse(f"unsupported statement: a call of {self._found()}")
        self._define(names, _INDEX_FUNCTIONS[self._take().text][1])

    def _assign_field(self) -> None:
        self._expect(".")
        line, name = self._token.line, self._take_name()
        if name not in DATA_FIELDS:
            self._skip_statement()
        elif self._accept("="):
            value = self._sum()
            self._spend(value)
            self._fields[name] = [row.copy() for row in value]
            literal = len(self._row_lines) == len(value) and self._row_lines[:1] >= [line]
            self._lines[name] = self._row_lines if literal else [line] * len(value)
        else:
            matrix = self._field(name)
            rows, columns = self._subscripts(matrix)
            self._expect("=")
            value = self._broadcast(self._sum(), len(rows), len(columns))
            for row, cells in zip(rows, value):
                for column, cell in zip(columns, cells):
                    matrix[row][column] = cell

    def _skip_statement(self) -> None:
        """Pass over the assignment of a field that the model does not use, such as gencost."""
        depth, line = 0, self._token.line
        while depth or not self._at_statement_end():
            token = self._take()
            depth += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))
            if token.kind == "end" or depth < 0:
                self._refuse("the brackets of this statement do not match", line)
            harmless = token.text in self._variables or token.text in (
                *_FUNCTIONS,
                "zeros",
                "ones",
                "true",
                "false",
            )
            if token.text == ".":
                self._take()  # a field's name
            elif token.kind == "name" and not harmless and token.text not in (self._struct, "end"):
                self._refuse(f"unsupported statement: it uses {quoted(token.text)}", token.line)

    # Expressions

    def _sum(self, in_matrix: bool = False) -> Matrix:
        self._depth += 1
        if self._depth > MAX_NESTING:
            self._refuse(f"nested deeper than the limit of {MAX_NESTING} levels")
        value = self._product(in_matrix)
        while self._token.text in ("+", "-"):
            if in_matrix and self._token.spaced and not self._next.spaced:
                break  # [a -b] has two cells, [a - b] has one
            value = self._combine(value, self._take().text, self._product(in_matrix))
        self._depth -= 1
        return value

    def _product(self, in_matrix: bool) -> Matrix:
        value = self._signed(lambda: self._power(in_matrix))
        while symbol := self._accept("*", "/", ".*", "./"):
            value = self._combine(value, symbol, self._signed(lambda: self._power(in_matrix)))
        return value

    def _signed(self, operand: Callable[[], Matrix]) -> Matrix:
        negative = False
        while sign := self._accept("+", "-"):
            negative ^= sign == "-"
        return self._combine([[-1.0]], "*", operand()) if negative else operand()

    def _power(self, in_matrix: bool) -> Matrix:
        value = self._primary(in_matrix)
        while symbol := self._accept("^", ".^"):
            value = self._combine(value, symbol, self._signed(lambda: self._primary(in_matrix)))
        return value

    def _primary(self, in_matrix: bool) -> Matrix:
        if self._token.kind == "number":
            return [[float(self._take().text)]]
        if self._accept("["):
            return self._matrix()
        if self._accept("("):
            return self._until_parenthesis()
        if self._accept(self._struct):
            self._expect(".")
            matrix = self._field(self._take_name())
            if self._token.text != "(" or (in_matrix and self._token.spaced):
                self._spend(matrix)
                return [row.copy() for row in matrix]
            rows, columns = self._subscripts(matrix)
            return [[matrix[row][column] for column in columns] for row in rows]
        if self._token.text in self._variables:
            return self._variables[self._take().text]
        if self._token.text in _FUNCTIONS:
            function = _FUNCTIONS[self._take().text]
            self._expect("(")
            return self._apply(function, self._until_parenthesis())
        self._refuse(f"unsupported expression: cannot interpret {self._found()}")

    def _until_parenthesis(self) -> Matrix:
        value = self._sum()
        self._expect(")")
        return value

    def _matrix(self) -> Matrix:
        rows: Matrix = []
        row: list[float] = []
        lines, opened_at = [], self._token.line
        while True:
            if self._token.kind == "end":
                self._refuse("this matrix is never closed with ']'", opened_at)
            if self._token.kind == "row":
                row = [float(word) for word in self._take().text.split()]
            elif self._token.text in (";", "\n", "]"):
                if row:
                    if rows and len(row) != len(rows[0]):
                        self._refuse(f"this row has {len(row)} cells, the first has {len(rows[0])}")
                    rows.append(row)
                    lines.append(self._token.line)
                row = []
                if self._take().text == "]":
                    self._row_lines = lines
                    return rows
            else:
                row.append(self._scalar(self._sum(in_matrix=True)))
                if not (self._accept(",") or self._token.spaced or self._token.text in ";\n]"):
                    self._refuse(f"unsupported expression: cannot interpret {self._found()}")

    def _field(self, name: str) -> Matrix:
        if name not in self._fields:
            self._refuse(f"{self._struct}.{name} has no value that can be used here")
        return self._fields[name]

    def _subscripts(self, matrix: Matrix) -> tuple[list[int], list[int]]:
        self._expect("(")
        rows = self._subscript(len(matrix))
        self._expect(",")
        columns = self._subscript(len(matrix[0]) if matrix else 0)
        self._expect(")")
        self._spend([columns] * len(rows))
        return rows, columns

    def _subscript(self, size: int) -> list[int]:
        """Read `:`, a list or a range, and return it counted from 0."""
        if self._accept(":"):
            return list(range(size))
        value = [[float(size)]] if self._accept("end") else self._sum()
        self._spend(value)
        numbers = [number for row in value for number in row]
        if is_range := bool(self._accept(":")):
            last = float(size) if self._accept("end") else self._scalar(self._sum())
            numbers = [self._scalar(value), last]
        for number in numbers:
            if not (1 <= number <= size and number.is_integer()):
                self._refuse(f"index {number:g} is not among 1 to {size}")
        indices = [int(number) - 1 for number in numbers]
        return list(range(indices[0], indices[1] + 1)) if is_range else indices

    # Arithmetic

    def _scalar(self, value: Matrix) -> float:
        if not _is_scalar(value):
            self._refuse("unsupported expression: expected one number, found a matrix")
        return value[0][0]

    def _broadcast(self, value: Matrix, height: int, width: int) -> Matrix:
        if _is_scalar(value):
            return [value[0] * width] * height
        if len(value) != height or (value and len(value[0]) != width):
            self._refuse("the sizes of the two sides do not agree")
        return value

    def _combine(self, left: Matrix, symbol: str, right: Matrix) -> Matrix:
        scalars = _is_scalar(left), _is_scalar(right)
        if not {"*": any(scalars), "/": scalars[1], "^": all(scalars)}.get(symbol, True):
            self._refuse(f"unsupported expression: {symbol!r} as matrix algebra")
        shape = right if scalars[0] else left
        size = len(shape), len(shape[0]) if shape else 0
        sides = self._broadcast(left, *size), self._broadcast(right, *size)
        return self._apply(_OPERATORS[symbol[-1]], *sides)

    def _apply(self, function: Callable[..., float], *matrices: Matrix) -> Matrix:
        self._spend(matrices[0])
        try:
            return [list(map(function, *rows)) for rows in zip(*matrices)]
        except (ArithmeticError, ValueError) as error:
            self._refuse(f"the arithmetic has no real, finite result ({error})")

    def _spend(self, matrix: Matrix | list[list[int]]) -> None:
        self._operations += len(matrix) * max(len(matrix[0]), 1) if matrix else 0
        if self._operations > MAX_CELL_OPERATIONS:
            self._refuse(f"more than the limit of {MAX_CELL_OPERATIONS:,} operations on cells")


def _is_scalar(value: Matrix) -> bool:
    return len(value) == 1 and len(value[0]) == 1
