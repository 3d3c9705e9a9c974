"""Interpreting a MATLAB file. Assignments are carried out, and other statements are skipped.

A skipped statement is recorded as an unknown effect on each variable that it could change. A reader
then knows that a loop or a call may have converted the data.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from reconfref.errors import InputError
from reconfref.formats.matlab.expressions import (
    Evaluator,
    Matrix,
    UnreadableMatrixError,
    UnsupportedError,
)
from reconfref.formats.matlab.tokens import Token, tokens
from reconfref.helpers.messages import quoted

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
_MATLAB_OPENERS = {"if", "for", "parfor", "while", "switch", "try", "spmd"}
_OPENERS = _MATLAB_OPENERS | {"do", "unwind_protect"}  # Octave's, which MATLAB allows as names
_CLOSERS = {"until", "end_try_catch", "end_unwind_protect", "endfunction", "endspmd"} | {
    f"end{word}" for word in ("", "if", "for", "parfor", "while", "switch")
}
_KEYWORDS = _OPENERS | _CLOSERS | {"else", "elseif", "case", "otherwise", "catch", "function"}
_CHANGE_ANYTHING = {"eval", "evalc", "evalin", "assignin", "load", "run", "source", "feval"}
_CHANGE_NOTHING = {"clc", "clf", "tic", "toc", "figure", "grid", "hold", "close", "format"}
_CHANGE_NOTHING |= {"return", "break", "continue", "pause", "drawnow", "beep"}


class UnknownEffect(NamedTuple):
    """A statement that was skipped, and that could have changed a variable."""

    line: int
    name: str  # of the variable; empty if it could be any
    cause: str
    is_data: bool = False  # it is no code, but a matrix that could not be read

    def touches(self, name: str) -> bool:
        return not self.name or any(
            f"{a}.".startswith(f"{b}.") for a, b in ((name, self.name), (self.name, name))
        )


class Written(NamedTuple):
    matrix: Matrix
    places: list[str]  # of each row


@dataclass
class Workspace:
    """The variables of a file after it has run. A struct's field has a dotted name."""

    name: str = ""
    result: str = "mpc"  # what its function returns
    final: dict[str, Written] = field(default_factory=dict)
    first: dict[str, Written] = field(default_factory=dict)  # those written out as numbers
    changed: dict[str, int] = field(default_factory=dict)  # the line where one of those first is
    computed: dict[str, int] = field(default_factory=dict)
    """For each matrix with arithmetic inside its brackets, the line. The arithmetic is done."""
    multiplied: set[str] = field(default_factory=set)
    """The matrices that are written with a factor before or after their brackets."""
    uncertain: dict[str, int] = field(default_factory=dict)
    """For each matrix that is written inside an `if`, or twice with other numbers, the line."""
    unknown_effects: list[UnknownEffect] = field(default_factory=list)


def interpret(text: str, skip_code: bool = False) -> Workspace:
    """Return a file's variables. With `skip_code`, a skipped statement changes no value."""
    interpreter = _Interpreter(skip_code)
    for statement in _statements(text):
        if statement[0].text == "return" and not interpreter.is_conditional:
            break
        interpreter.take(statement)
    return interpreter.workspace


def _statements(text: str) -> Iterator[list[Token]]:
    statement: list[Token] = []
    brackets = parentheses = 0
    for token in tokens(text):
        is_separator = token.kind == "newline" or (token.text in ";," and parentheses <= 0)
        if token.kind == "end" or (is_separator and brackets <= 0):
            if statement:
                yield statement
            if token.kind == "end":
                return
            statement = []
            brackets = 0
            parentheses = 0
        else:
            statement.append(token)
            brackets += (token.text in ("[", "{")) - (token.text in ("]", "}"))
            parentheses += (token.text == "(") - (token.text == ")")


class _Interpreter:
    def __init__(self, skip_code: bool) -> None:
        self.workspace = Workspace()
        self._reader = Evaluator()
        self._skip_code = skip_code
        self._blocks = 0
        self._may_have_left = False
        self._is_first = True
        self._first_lines: dict[str, int] = {}

    @property
    def is_conditional(self) -> bool:
        return self._blocks > 0 or self._may_have_left

    def take(self, statement: list[Token]) -> None:
        word, line, is_first = statement[0].text, statement[0].line, self._is_first
        self._is_first = False
        if word == "function" and is_first:
            self._read_signature([token.text for token in statement[1:]], line)
            return
        for keyword in _keywords_in(statement):
            self._follow(keyword)
        try:
            if word in _KEYWORDS:
                raise UnsupportedError(f"line {line}: unsupported statement: {quoted(word)}")
            self._interpret(statement)
        except UnsupportedError as error:
            if word != "function":
                for name in _could_change(statement, bool(self.workspace.final)):
                    self._note_effect(
                        UnknownEffect(
                            line, name, str(error), isinstance(error, UnreadableMatrixError)
                        )
                    )

    def _follow(self, keyword: str) -> None:
        """Count the open blocks, and note where the main code may have ended."""
        if keyword in _OPENERS:
            self._blocks += 1
        elif keyword in _CLOSERS and self._blocks:
            self._blocks -= 1
        elif keyword in (*_CLOSERS, "return", "function"):
            self._may_have_left = True

    def _read_signature(self, words: list[str], line: int) -> None:
        results = (
            [word for word in words[: words.index("=")] if word.isidentifier()]
            if "=" in words
            else []
        )
        if results[:2] == ["baseMVA", "bus"]:
            cause = "MATPOWER's format version 1 is not supported; save it as version 2"
            raise InputError(f"line {line}: {cause}")
        self.workspace.result = results[0] if results else "mpc"
        self.workspace.name = "".join(words[words.index("=") + 1 if results else 0 :][:1])

    def _note_effect(self, effect: UnknownEffect) -> None:
        space, values = self.workspace, self._reader.values
        space.unknown_effects.append(effect)
        is_where_it_is_written = self._first_lines.get(effect.name) == effect.line
        if effect.name in space.first and not is_where_it_is_written:
            space.changed.setdefault(effect.name, effect.line)
        if not self._skip_code:  # its fields keep their values, but the effect covers them
            values.pop(effect.name, None)

    def _interpret(self, statement: list[Token]) -> None:
        reader, line = self._reader, statement[0].line
        reader.begin(statement)
        if reader.accept("define_constants"):
            for names, columns in _INDEX_FUNCTIONS.values():
                self._define(names.split(), columns)
        elif reader.accept("["):
            self._index_names()
        elif reader.token.kind != "name" or reader.next_token.text not in ("=", "(", "."):
            reader.refuse(f"unsupported statement starting with {reader.found()}")
        elif (name := reader.name()) and reader.accept("="):
            self._assign(name, line)
        else:
            self._assign_cells(name, line)

    def _define(self, names: list[str], columns: list[int]) -> None:
        self._reader.values |= {name: [[float(column)]] for name, column in zip(names, columns)}

    def _index_names(self) -> None:
        """Interpret `[PQ, PV, …] = idx_bus`."""
        reader = self._reader
        names = []
        while not reader.accept("]"):
            names.append(reader.accept("~") or reader.name())
            reader.accept(",")
        reader.expect("=")
        if reader.token.text not in _INDEX_FUNCTIONS:
            reader.refuse(f"unsupported statement: a call of {reader.found()}")
        self._define(names, _INDEX_FUNCTIONS[reader.take().text][1])

    def _assign(self, name: str, line: int) -> None:
        reader, space = self._reader, self.workspace
        if not space.final and reader.accept("struct"):
            if reader.accept("("):
                reader.expect(")")
            return reader.finish()
        value = reader.expression()
        reader.finish()
        reader.spend(sum(map(len, value)))
        lines = reader.row_lines if len(reader.row_lines) == len(value) else [line] * len(value)
        places = [f"line {number}" for number in lines]
        self._note_as_written(name, Written(value, places), line)
        self._require_certainty()
        if any(f"{name}.{key}" in space.final for key in ("bus", "branch")):
            reader.refuse("unsupported statement: it replaces a struct")
        reader.values[name] = [row.copy() for row in value]
        space.final[name] = Written(reader.values[name], places)

    def _note_as_written(self, name: str, written: Written, line: int) -> None:
        space = self.workspace
        is_written_out = self._reader.is_literal and bool(written.matrix)
        if name in space.first:
            space.changed.setdefault(name, line)
            if (
                is_written_out
                and (self._reader.unscaled or written.matrix) != space.first[name].matrix
            ):
                space.uncertain.setdefault(name, line)
        elif is_written_out:
            space.first[name] = written
            if self._reader.unscaled is not None:
                space.first[name] = written._replace(matrix=self._reader.unscaled)
                space.changed[name] = line
            if self._reader.is_multiplied:
                space.multiplied.add(name)
            if self._reader.has_computed_cells:
                space.computed[name] = line
            self._first_lines[name] = line
            if self._blocks:
                space.uncertain[name] = line

    def _assign_cells(self, name: str, line: int) -> None:
        reader = self._reader
        if (matrix := reader.values.get(name)) is None:
            reader.refuse(f"unsupported statement starting with {quoted(name)}")
        rows, columns = reader.subscripts(matrix)
        reader.expect("=")
        value = reader.expression()
        reader.finish()
        if 1 in (len(rows), len(columns)) and len(value) == len(columns):
            value = [list(column) for column in zip(*value)] if len(rows) != len(columns) else value
        value = [row.copy() for row in reader.broadcast(value, len(rows), len(columns))]
        self._require_certainty()
        self.workspace.changed.setdefault(name, line)
        for row, cells in zip(rows, value):
            for column, cell in zip(columns, cells):
                matrix[row][column] = cell

    def _require_certainty(self) -> None:
        if self.is_conditional:
            self._reader.refuse(
                "unsupported statement: it lies in a loop, a condition or a function"
            )


def _keywords_in(statement: list[Token]) -> Iterator[str]:
    """Yield the first word, and each later keyword that needs no comma, as in `else if`."""
    yield statement[0].text
    depth = 0
    for before, token in pairwise(statement):
        depth += (before.text in ("(", "[", "{")) - (before.text in (")", "]", "}"))
        is_keyword = token.text in (*_MATLAB_OPENERS, "return") or token.text in _CLOSERS - {
            "until"
        }
        if is_keyword and token.kind == "name" and depth <= 0 and before.text != ".":
            yield token.text


def _could_change(statement: list[Token], has_data: bool) -> list[str]:
    """Return the variables that a statement could change. An empty name means all of them."""
    words = [token.text for token in statement]
    called = {word for before, word in zip(["", *words], words) if before != "."}
    is_script = len(words) == 1 and words[0] not in _KEYWORDS | _CHANGE_NOTHING
    is_unclosed = words.count("[") + words.count("{") > words.count("]") + words.count("}")
    if is_unclosed or (has_data and (is_script or called & _CHANGE_ANYTHING)):
        return [""]
    if words[0] in ("clear", "clearvars"):
        return [""] if has_data else []
    names: list[str] = []
    depth = 0
    pending: list[str] = []
    for before, token, after in zip(["", *words], statement, [*words[1:], ""]):
        depth += (token.text in ("(", "{")) - (token.text in (")", "}"))
        if token.kind == "name" and not depth and (before == "." or token.text not in _KEYWORDS):
            pending.append(
                f"{pending.pop()}.{token.text}" if before == "." and pending else token.text
            )
        is_assignment = (
            token.text == "=" and after != "=" and before not in ("=", "<", ">", "~", "!")
        )
        if is_assignment or (token.text == after and after in ("+", "-")):
            names = [*names, *pending]
            pending = []
    return names
