"""MATLAB's arithmetic on matrices of numbers. Nothing is handed to `eval` or to a program."""

import math
import operator
from collections.abc import Callable, Iterable
from typing import NoReturn, TypeAlias

from reconfref.errors import InputError
from reconfref.formats.matlab.tokens import Token
from reconfref.formats.text import MAX_NESTING
from reconfref.helpers.messages import quoted

Matrix: TypeAlias = list[list[float]]
"""A list of rows. A scalar is a matrix of one cell."""

MAX_CELL_OPERATIONS = 20_000_000

_IMAGINARY_UNITS = ("i", "j")

_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_CONSTANTS |= {"true": 1.0, "false": 0.0}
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


class UnsupportedError(InputError):
    """A statement lies outside the small part of MATLAB that is interpreted."""


class UnreadableMatrixError(UnsupportedError):
    """A matrix is written out, but has rows of different lengths, or complex numbers."""


class Evaluator:
    """Reads one statement's tokens at a time. A struct's field is a variable with a dotted name."""

    def __init__(self) -> None:
        self.values: dict[str, Matrix] = {}
        self.row_lines: list[int] = []  # of the matrix written out last
        self.is_literal = True  # the statement has used no other matrix
        self.unscaled: Matrix | None = None  # that matrix, before it is multiplied or divided
        self.is_multiplied = False
        self.has_computed_cells = False  # by any other arithmetic
        self._open_matrices = 0
        self._ends: list[int] = []  # what `end` means in each open subscript
        self._depth = self._operations = 0
        self.begin([])

    # Tokens

    def begin(self, statement: list[Token]) -> None:
        self._last = Token("end", "", statement[-1].line if statement else 0)
        self._source = iter(statement)
        self.token = next(self._source, self._last)
        self.next_token = next(self._source, self._last)
        self.row_lines = []
        self.is_literal = True
        self.unscaled = None
        self.is_multiplied = False
        self.has_computed_cells = False
        self._open_matrices = 0
        self._ends = []
        self._depth = 0

    def take(self) -> Token:
        token = self.token
        self.token = self.next_token
        self.next_token = next(self._source, self._last)
        return token

    def accept(self, *texts: str) -> str:
        return self.take().text if self.token.text in texts else ""

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.refuse(f"unsupported statement: expected {text!r}, found {self.found()}")

    def finish(self) -> None:
        if self.token.kind != "end":
            self.refuse(f"unsupported statement: cannot interpret {self.found()}")

    def name(self) -> str:
        """Read a name, with its fields."""
        if self.token.kind != "name":
            self.refuse(f"unsupported expression: cannot interpret {self.found()}")
        parts = [self.take().text]
        while self.token.text == "." and self.next_token.kind == "name":
            self.take()
            parts.append(self.take().text)
        return ".".join(parts)

    def found(self) -> str:
        return "the end of the statement" if self.token.kind == "end" else quoted(self.token.text)

    def refuse(self, cause: str, line: int | None = None) -> NoReturn:
        raise UnsupportedError(f"line {line or self.token.line}: {cause}")

    # Expressions

    def expression(self, in_matrix: bool = False) -> Matrix:
        """Read a sum, or a range of sums."""
        self._depth += 1
        if self._depth > MAX_NESTING:
            cause = f"nested deeper than the limit of {MAX_NESTING} levels"
            raise InputError(f"line {self.token.line}: {cause}")
        parts = [self._sum(in_matrix)]
        while len(parts) < 3 and self.accept(":"):
            parts.append(self._sum(in_matrix))
        self._depth -= 1
        return parts[0] if len(parts) == 1 else self._range(*map(self._scalar, parts))

    def _range(self, first: float, *rest: float) -> Matrix:
        step, last = (1.0, *rest)[-2:]
        if not (first.is_integer() and step.is_integer() and step and abs(last - first) < 1e12):
            self.refuse("unsupported expression: a range that is not of whole numbers")
        count = max(math.floor((last - first) / step) + 1, 0)
        self.spend(count)
        self.is_literal = False
        return [[first + k * step for k in range(count)]]

    def _sum(self, in_matrix: bool) -> Matrix:
        value = self._product(in_matrix)
        while self.token.text in ("+", "-"):
            if in_matrix and self.token.spaced and not self.next_token.spaced:
                break  # [a -b] has two cells, [a - b] has one
            value = self._operate(value, self.take().text, self._product(in_matrix))
        return value

    def _product(self, in_matrix: bool) -> Matrix:
        value = self._signed(lambda: self._power(in_matrix))
        while symbol := self.accept("*", "/", ".*", "./"):
            value = self._operate(value, symbol, self._signed(lambda: self._power(in_matrix)))
        return value

    def _signed(self, operand: Callable[[], Matrix]) -> Matrix:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        return self._combine([[-1.0]], "*", operand()) if negative else operand()

    def _power(self, in_matrix: bool) -> Matrix:
        value = self._primary(in_matrix)
        while symbol := self.accept("^", ".^", "'", ".'"):
            if symbol.endswith("'"):
                self.spend(_size(value))
                value = _transposed(value)
                if self.unscaled is not None:
                    self.unscaled = _transposed(self.unscaled)
            else:
                exponent = self._signed(lambda: self._primary(in_matrix))
                value = self._operate(value, symbol, exponent)
        return value

    def _primary(self, in_matrix: bool) -> Matrix:
        if self.token.kind == "number":
            number = float(self.take().text)
            if self.token.text in _IMAGINARY_UNITS and not self.token.spaced:
                self._refuse_complex()
            return [[number]]
        if self.accept("["):
            self._open_matrices += 1
            matrix = self._matrix()
            self._open_matrices -= 1
            return matrix
        if self.accept("("):
            return self._until_parenthesis()
        if self._ends and self.accept("end"):
            return [[float(self._ends[-1])]]
        if (name := self.name()) in self.values:
            matrix = self.values[name]
            self.is_literal &= _size(matrix) == 1
            if self.token.text != "(" or (in_matrix and self.token.spaced):
                return matrix
            rows, columns = self.subscripts(matrix)
            return [[matrix[row][column] for column in columns] for row in rows]
        if name in _CONSTANTS:
            return [[_CONSTANTS[name]]]
        if name in (*_IMAGINARY_UNITS, "complex"):
            self._refuse_complex()
        if name not in _FUNCTIONS:
            self.refuse(
                f"unsupported expression: {quoted(name)} has no value that can be used here"
            )
        self.expect("(")
        return self._apply(_FUNCTIONS[name], self._until_parenthesis())

    def _refuse_complex(self) -> NoReturn:
        cause = "complex numbers are not read; write the real and imaginary parts as two columns"
        if self._open_matrices:
            raise UnreadableMatrixError(f"line {self.token.line}: {cause}")
        self.refuse(cause)

    def _until_parenthesis(self) -> Matrix:
        value = self.expression()
        self.expect(")")
        return value

    def _matrix(self) -> Matrix:
        rows: Matrix = []
        blocks: list[Matrix] = []  # side by side, in the row that is being read
        lines = []
        opened_at = self.token.line
        while True:
            if self.token.kind == "end":
                self.refuse("this matrix is never closed with ']'", opened_at)
            if self.token.kind == "row":
                blocks = [[[float(word) for word in self.take().text.replace(",", " ").split()]]]
            elif self.token.text in (";", "\n", "]"):
                for row in self._side_by_side(block for block in blocks if _size(block)):
                    if rows and len(row) != len(rows[0]):
                        cause = f"this row has {len(row)} cells, the first has {len(rows[0])}"
                        raise UnreadableMatrixError(f"line {self.token.line}: {cause}")
                    rows.append(row)
                    lines.append(self.token.line)
                blocks = []
                if self.take().text == "]":
                    self.row_lines = lines
                    return rows
            else:
                blocks.append(self.expression(in_matrix=True))
                self.spend(_size(blocks[-1]))
                if not (self.accept(",") or self.token.spaced or self.token.text in ";\n]"):
                    self.refuse(f"unsupported expression: cannot interpret {self.found()}")

    def _side_by_side(self, blocks: Iterable[Matrix]) -> Matrix:
        try:
            return [[cell for part in row for cell in part] for row in zip(*blocks, strict=True)]
        except ValueError:
            self.refuse("the matrices in this row differ in height")

    def subscripts(self, matrix: Matrix) -> tuple[list[int], list[int]]:
        self.expect("(")
        rows = self._subscript(len(matrix))
        self.expect(",")
        columns = self._subscript(len(matrix[0]) if matrix else 0)
        self.expect(")")
        self.spend(len(rows) * max(len(columns), 1))
        return rows, columns

    def _subscript(self, size: int) -> list[int]:
        """Read `:` or a list of indices, and return it counted from 0."""
        if self.accept(":"):
            return list(range(size))
        self._ends.append(size)
        numbers = [number for column in zip(*self.expression()) for number in column]
        self._ends.pop()
        self.spend(len(numbers))
        for number in numbers:
            if not (1 <= number <= size and number.is_integer()):
                self.refuse(f"index {number:g} is not among 1 to {size}")
        return [int(number) - 1 for number in numbers]

    # Arithmetic

    def _scalar(self, value: Matrix) -> float:
        if not _is_scalar(value):
            self.refuse("unsupported expression: expected one number, found a matrix")
        return value[0][0]

    def broadcast(self, value: Matrix, height: int, width: int) -> Matrix:
        if _is_scalar(value):
            return [value[0] * width] * height
        if len(value) != height or (value and len(value[0]) != width):
            self.refuse("the sizes of the two sides do not agree")
        return value

    def _operate(self, left: Matrix, symbol: str, right: Matrix) -> Matrix:
        """Apply an operator, and record what it does to the matrix that is being written out."""
        matrices = [side for side in (left, right) if not _is_scalar(side)]
        scales = symbol[-1] == "*" or (symbol[-1] == "/" and _is_scalar(right))
        if scales and len(matrices) == 1 and not self._open_matrices:
            self.unscaled = self.unscaled or matrices[0]
            self.is_multiplied |= symbol[-1] == "*"
        elif matrices or self._open_matrices:
            self.has_computed_cells = True
        return self._combine(left, symbol, right)

    def _combine(self, left: Matrix, symbol: str, right: Matrix) -> Matrix:
        scalars = _is_scalar(left), _is_scalar(right)
        if not {"*": any(scalars), "/": scalars[1], "^": all(scalars)}.get(symbol, True):
            self.refuse(f"unsupported expression: {symbol!r} as matrix algebra")
        shape = right if scalars[0] else left
        size = len(shape), len(shape[0]) if shape else 0
        sides = self.broadcast(left, *size), self.broadcast(right, *size)
        return self._apply(_OPERATORS[symbol[-1]], *sides)

    def _apply(self, function: Callable[..., float], *matrices: Matrix) -> Matrix:
        self.spend(_size(matrices[0]))
        try:
            return [list(map(function, *rows)) for rows in zip(*matrices)]
        except (ArithmeticError, ValueError) as error:
            self.refuse(f"the arithmetic has no real, finite result ({error})")

    def spend(self, cells: int) -> None:
        self._operations += cells
        if self._operations > MAX_CELL_OPERATIONS:
            cause = f"more than the limit of {MAX_CELL_OPERATIONS:,} operations on cells"
            raise InputError(f"line {self.token.line}: {cause}")


def _size(value: Matrix) -> int:
    return len(value) * len(value[0]) if value else 0


def _is_scalar(value: Matrix) -> bool:
    return _size(value) == 1


def _transposed(value: Matrix) -> Matrix:
    return [list(column) for column in zip(*value)]
