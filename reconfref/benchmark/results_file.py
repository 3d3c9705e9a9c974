"""Reading a file of results, by which a method in any language takes part."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from reconfref.benchmark.runs import STATUSES, Status
from reconfref.domain.branch_names import branches_named
from reconfref.domain.case import switched_to
from reconfref.errors import InputError, listing
from reconfref.formats.raw_case import MAX_FAULTS_SHOWN
from reconfref.formats.tables import cells
from reconfref.formats.tables.cells import Cell, Line, as_text, plain
from reconfref.formats.tables.sheets import read_sheets
from reconfref.formats.text import read_bytes
from reconfref.helpers.messages import naming, quoted
from reconfref.network import Configuration, Id, Network

_REQUIRED = ("instance", "open")
_KNOWN = (*_REQUIRED, "run", "evaluations", "seconds", "method", "status")
_FLOATS = re.compile(r"(?:[\s,;]*+-?\d++(?:\.0*+)?(?![\d.]))++[\s,;]*+")  # as in 7.0 9.0
_SELECTION = "give the same --cases, --instances and --seed as for --write-instances"


class ResultRow(NamedTuple):
    """One row of a file of results: the switches that a run has found so far."""

    instance: str
    run: str  # its name, or else the place of the row
    opened: Configuration
    evaluations: int | None
    seconds: float | None
    status: Status
    error: str  # for the status error


class ResultsFile(NamedTuple):
    methods: dict[str, list[ResultRow]]  # the name is "" if there is no column `method`
    notes: list[str]  # on what was skipped


def read_results(path: Path, networks: Mapping[str, Network], decimal: str | None) -> ResultsFile:
    """Read a table that has the columns `instance` and `open`, and perhaps the other known ones."""
    reader = _Reader(networks, decimal)
    with naming(path):
        sheets = read_sheets(read_bytes(path), _is_header, reader.notes)
        for lines in sheets.rows.values():
            reader.read(lines, sheets.usual_mark)
        if reader.is_unreadable:
            hidden = len(reader.faults) - MAX_FAULTS_SHOWN
            more = [f"and {hidden} more rows"] if hidden > 0 else []
            raise InputError("\n".join([*reader.faults[:MAX_FAULTS_SHOWN], *more]))
        if not reader.methods:
            raise InputError("found no results: expected the header 'instance, open', and rows")
    return ResultsFile(dict(reader.methods), reader.notes)


def _is_header(row: list[Cell]) -> bool:
    return set(_REQUIRED) <= {plain(as_text(cell)) for cell in row}


class _Reader:
    def __init__(self, networks: Mapping[str, Network], decimal: str | None) -> None:
        self.methods: dict[str, list[ResultRow]] = defaultdict(list)
        self.notes: list[str] = []
        self.faults: list[str] = []
        self.is_unreadable = False  # a wrong switch alone is only an error of its run
        self._networks = networks
        self._stated_mark = {"point": ".", "comma": ",", None: ""}[decimal]

    def read(self, lines: list[Line], mark: str) -> None:
        headings: list[str] = []
        for line in (line for line in lines if line.filled()):
            if _is_header(line.cells):
                headings = self._headings(line)
                continue
            try:
                if headings:
                    self._add(line, headings, mark)
                else:
                    self._skip(line)
            except InputError as error:
                self.faults.append(f"{line.place}: {error}")
                self.is_unreadable = True

    def _headings(self, line: Line) -> list[str]:
        headings = [plain(as_text(cell)) for cell in line.cells]
        if doubled := [name for name in _KNOWN if headings.count(name) > 1]:
            raise InputError(f"{line.place}: two columns have the heading {listing(doubled)}")
        if unknown := [name for name in headings if name and name not in _KNOWN]:
            note = f"skipped the column {listing(unknown, 8)}; we read {listing(_KNOWN)}"
            self.notes.append(note)
        return headings

    def _skip(self, line: Line) -> None:
        if any(_instance_name(cell) in self._networks for cell in line.cells):
            raise InputError("this result has no header 'instance, open' above it")
        self.notes.append(f"skipped {line.place}, which is above the header")

    def _add(self, line: Line, headings: list[str], mark: str) -> None:
        if any(cell != "" for cell in line.cells[len(headings) :]):
            raise InputError("a cell stands under no heading; put the switches in quotes")
        by_heading = {heading: line.cell(k) for k, heading in enumerate(headings)}
        method = as_text(cells.readable(by_heading.get("method", "")))
        if "method" in by_heading and not method:
            raise InputError("the cell under the heading method is blank")
        self.methods[method].append(self._row(line.place, by_heading, mark))

    def _row(self, place: str, by_heading: Mapping[str, Cell], mark: str) -> ResultRow:
        name = _instance_name(by_heading["instance"])
        if name not in self._networks:
            raise InputError(f"there is no instance {quoted(name)}; {_SELECTION}")
        evaluations = self._amount("evaluations", by_heading, mark)
        if evaluations is not None and not evaluations.is_integer():
            raise InputError(f"evaluations must be a whole number, not {evaluations:g}")
        count = None if evaluations is None else int(evaluations)
        seconds = self._amount("seconds", by_heading, mark)
        run = cells.as_name(by_heading.get("run", "")) or place
        status = self._status(by_heading.get("status", ""))
        error = f"{place}: the run has the status error" if status == "error" else ""
        row = ResultRow(name, run, (), count, seconds, status, error)
        ids = _switches(by_heading["open"])
        network = self._networks[name]
        try:
            return row._replace(opened=switched_to(network, branches_named(network, ids)))
        except InputError as cause:
            self.faults.append(f"{place}: {cause}")
            return row._replace(status="error", error=self.faults[-1])

    def _status(self, cell: Cell) -> Status:
        """Return the status that a cell names. Any other word is skipped, with a note."""
        word = as_text(cell).lower()
        for status in STATUSES:
            if word == status:
                return status
        note = f"skipped the status {quoted(word)}; we read {listing(STATUSES)}"
        if word and note not in self.notes:
            self.notes.append(note)
        return "done"

    def _amount(self, heading: str, by_heading: Mapping[str, Cell], mark: str) -> float | None:
        """Return the number in an optional column, if the row has one."""
        cell = by_heading.get(heading, "")
        if cells.is_blank(cell):
            return None
        mark = self._stated_mark or mark or cells.decimal_mark([cell]) or ""
        with naming(heading):
            amount = float(cells.digits(cell, mark, stated=bool(self._stated_mark)))
        if not 0 <= amount < 1e15:
            raise InputError(f"{heading} must be 0 or more, and finite, not {quoted(cell)}")
        return amount


def _instance_name(cell: Cell) -> str:
    return as_text(cell).removesuffix(".json")


def _switches(cell: Cell) -> list[Id]:
    text = as_text(cells.readable(cell)).strip("[]()")
    if _FLOATS.fullmatch(text):
        text = re.sub(r"\.0*", "", text)
    return cells.identifiers(text)
