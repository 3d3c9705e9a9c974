"""An .xlsx workbook as sheets of cells. A formula gives its stored result and is never computed."""

import io
import lzma
import posixpath
import re
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple
from xml.parsers import expat

from reconfref.errors import InputError
from reconfref.formats.tables.cells import Cell, Formatted, Line, Unreadable, is_flag, is_number
from reconfref.formats.tables.relevance import note_on
from reconfref.formats.text import MAX_NESTING, MAX_UNPACKED_BYTES, check_cell_count
from reconfref.helpers.messages import one_line, quoted

MAX_COLUMNS = 256

_BUILT_IN_FORMATS = {  # ECMA-376, part 1, §18.8.30, with the East Asian and Thai ones
    **dict.fromkeys((2, 4, 39, 40, 60, 62), "0.00"),
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "d"),
    **dict.fromkeys((*range(71, 75), 77, 81), "d"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 46, 47, 75, 76, 78, 79, 80), "h"),
}
DAY_0 = datetime(1899, 12, 30)  # from which a workbook counts its days
_DAYS_TO_1904 = 1462  # between the first days of the two systems of dates
_BOOLEANS = {"1": "true", "true": "true", "0": "false", "false": "false"}
_NOT_COMPUTED = (
    "holds a formula that was never computed, or not when it was saved; recalculate and save, "
    "with automatic calculation"
)
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, expat.ExpatError),
    *(EOFError, OSError, RuntimeError, LookupError, ValueError),
)


class _Element(NamedTuple):
    path: tuple[str, ...]  # tag names from the root, without namespaces
    attributes: dict[str, str]
    text: list[str]


def read(data: bytes, notes: list[str]) -> dict[str, list[Line]]:
    """Return the rows of every visible sheet, by its name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES >> 20
                raise InputError(f"the workbook unpacks to more than the limit of {limit} MiB")
            check_cell_count(_count_cells(archive))
            book = _Book(archive)
            notes += [
                note_on(name, f"skipped the hidden sheet {quoted(name)}") for name in book.hidden
            ]
            return {name: book.rows(part, name) for part, name in book.sheets.items()}
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the workbook is damaged: {one_line(error)[:200]}") from None


def _count_cells(archive: zipfile.ZipFile) -> int:
    """Estimate the cells without parsing. A cell has up to six tags, so six tags count as one."""
    cells = 0
    tags = 0
    for name in archive.namelist():
        with archive.open(name) as file:
            while name.endswith(".xml") and (chunk := file.read(2**20)):
                cells += chunk.count(b"<c>") + chunk.count(b"<c ")
                tags += chunk.count(b"<")
    return max(cells, tags // 6)


def _elements(book: zipfile.ZipFile, part: str) -> Iterator[_Element]:
    """Yield each element of an XML part as it ends, without building the tree."""
    stack = [_Element((), {}, [])]
    ended = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_NESTING:
            raise InputError(f"{part}: nested deeper than the limit of {MAX_NESTING} levels")
        stack.append(_Element((*stack[-1].path, tag.rpartition(":")[2]), attributes, []))

    def refuse_doctype(*_: object) -> None:
        raise InputError(f"{part}: a workbook has no DOCTYPE")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: ended.append(stack.pop())
    parser.CharacterDataHandler = lambda text: stack[-1].text.append(text)
    parser.StartDoctypeDeclHandler = refuse_doctype
    with book.open(part) as file:
        while chunk := file.read(2**20):
            parser.Parse(chunk)
            yield from ended
            ended.clear()
    parser.Parse(b"", True)
    yield from ended


def _related(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """Return the parts that a part refers to, by the id and by the type of the relationship."""
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    parts = {}
    if listing not in archive.namelist():
        return {}
    for path, link, _ in _elements(archive, listing):
        if path[-1] == "Relationship":
            target = posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/")
            parts[link["Id"]] = parts[link.get("Type", "").rpartition("/")[2]] = target
    return parts


def _unescaped(text: str) -> str:
    text = re.sub(r"_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace").strip()


def _days_of(text: str) -> float | None:
    """Return a date or a time of day in ISO 8601 as a workbook counts it, from its day 0."""
    if re.match(r"T?\d\d:", text):
        text = f"{DAY_0.date()}T{text.removeprefix('T')}"
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return (moment.replace(tzinfo=None) - DAY_0) / timedelta(days=1)


class _Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._is_stale = False
        self._first_day = 0
        self.sheets: dict[str, str] = {}  # the name of each visible one, by its part
        self.hidden: list[str] = []
        main = _related(archive, "").get("officeDocument", "xl/workbook.xml")
        if main not in archive.namelist() or not main.endswith(".xml"):
            raise InputError("a zip archive, but no .xlsx workbook; save it as .xlsx or .csv")
        parts = _related(archive, main)
        for path, attributes, _ in _elements(archive, main):
            if path[-1] == "calcPr":
                self._is_stale = _results_may_be_stale(attributes)
            elif path[-1] == "workbookPr" and _is_on(attributes, "date1904"):
                self._first_day = _DAYS_TO_1904
            elif path[-1] == "sheet" and attributes.get("state", "visible") != "visible":
                self.hidden.append(attributes["name"])
            elif path[-1] == "sheet":
                (link,) = (value for key, value in attributes.items() if key.endswith(":id"))
                self.sheets[parts[link]] = attributes["name"]
        self._strings = self._shared_strings(parts.get("sharedStrings", "xl/sharedStrings.xml"))
        self._formats = self._number_formats(parts.get("styles", "xl/styles.xml"))

    def _optional(self, part: str) -> Iterator[_Element]:
        return _elements(self._archive, part) if part in self._archive.namelist() else iter(())

    def _shared_strings(self, part: str) -> list[str]:
        strings = []
        pieces = []
        for path, _, text in self._optional(part):
            if path[-1] == "t" and "rPh" not in path:
                pieces += text
            elif path[-1] == "si":
                strings.append(_unescaped("".join(pieces)))
                pieces.clear()
        return strings

    def _number_formats(self, part: str) -> list[str]:
        """Return each style's format, without its literal text and padding."""
        formats = dict(_BUILT_IN_FORMATS)
        styles = []
        for path, attributes, _ in self._optional(part):
            if path[-2:] == ("numFmts", "numFmt"):
                literal = r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].'
                formats[int(attributes["numFmtId"])] = re.sub(
                    literal, "", attributes["formatCode"][:255]
                )
            elif path[-2:] == ("cellXfs", "xf"):
                styles.append(formats.get(int(attributes.get("numFmtId", 0)), ""))
        return styles

    def rows(self, part: str, name: str) -> list[Line]:
        """Return the rows of a sheet that hold something, and an empty one for each gap."""
        sheet = _Sheet(name)
        number = 0
        column = -1
        content = ""
        has_formula = False
        cells: list[Cell] = []
        formulas: list[int] = []  # the columns that have one, in this row
        for path, attributes, text in _elements(self._archive, part):
            if path[-1] in ("v", "t") and "rPh" not in path:
                content += "".join(text)
            elif path[-1] == "f":
                has_formula = True
            elif path[-1] == "c":
                column = _column(attributes["r"]) if "r" in attributes else column + 1
                if (cell := self._cell(content, attributes, has_formula)) != "":
                    if not len(cells) <= column < MAX_COLUMNS:
                        place = f"sheet {quoted(name)}, cell {quoted(attributes.get('r', column))}"
                        raise InputError(f"{place}: out of order, or beyond column {MAX_COLUMNS}")
                    cells += [*[""] * (column - len(cells)), cell]
                    if has_formula:
                        formulas.append(column)
                content = ""
                has_formula = False
            elif path[-1] == "row":
                number = int(attributes.get("r", number + 1))
                sheet.add(number, cells, formulas)
                cells = []
                formulas = []
                column = -1
            elif path[-1] == "mergeCell":
                sheet.merge(attributes["ref"])
            elif path[-1] == "sheetCalcPr" and _is_on(attributes, "fullCalcOnLoad"):
                sheet.distrust_formulas()
        return sheet.lines()

    def _cell(self, content: str, attributes: dict[str, str], has_formula: bool) -> Cell:
        kind = attributes.get("t", "n")
        style = int(attributes.get("s", 0))

        def unreadable(what: str) -> Unreadable:
            return Unreadable(one_line(f"cell {attributes.get('r', '')[:12]} {what}"))

        if has_formula and (self._is_stale or (not content and kind != "str")):
            return unreadable(_NOT_COMPUTED)
        if not content:
            return ""
        if kind == "s":
            return self._strings[range(len(self._strings)).index(int(content))]
        if kind == "b" and content.strip() in _BOOLEANS:
            return _BOOLEANS[content.strip()]
        if kind in ("str", "inlineStr"):
            return _unescaped(content)
        if kind == "d" and (days := _days_of(content.strip())) is not None:
            cell = unreadable(f"holds the date {content[:40]}")
            cell.kind = "date"
            cell.value = days
            return cell
        if kind != "n":
            what = "the error" if kind == "e" else "the unknown value"
            return unreadable(f"holds {what} {content[:40]}")
        code = self._formats[style] if 0 <= style < len(self._formats) else ""
        if "%" in code or re.search("(?i)[dmyhs]", code):
            what = "a percentage" if "%" in code else "a date"
            cell = unreadable(f"is formatted as {what}; give it a number's format")
            cell.kind = "percent" if "%" in code else "date"
            cell.value = float(content)
            if cell.kind == "date" and re.search("(?i)[dy]", code):  # and not a time alone
                cell.value += self._first_day
            return cell
        if decimals := re.search(r"\.(0+)(?![0#Ee])", code):
            number = Formatted(content)
            number.decimals = len(decimals[1])
            return number
        return float(content)


class _Sheet:
    """The rows of a sheet while it is read.

    Merged cells come later in the file, and change them.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._numbers: list[int] = []
        self._rows: list[list[Cell]] = []
        self._formulas: list[tuple[list[Cell], int]] = []  # the row and the column of each
        self._covered = 0

    def add(self, number: int, cells: list[Cell], formulas: list[int]) -> None:
        if cells:
            self._numbers.append(number)
            self._rows.append(cells)
            self._formulas += [(cells, column) for column in formulas]

    def distrust_formulas(self) -> None:
        for cells, column in self._formulas:
            cells[column] = Unreadable(f"the cell {_NOT_COMPUTED}")

    def merge(self, reference: str) -> None:
        """Refuse a number or a state that is merged over rows.

        Such a number could be the value of each row, or the sum of those rows.
        """
        first, _, last = reference.partition(":")
        column = _column(first)
        start = bisect_left(self._numbers, _row(first))
        if self._numbers[start : start + 1] != [_row(first)]:
            return
        value = Line("", self._rows[start]).cell(column)
        if not is_number(value) and not is_flag(value):
            return
        covered = self._rows[start + 1 : bisect_right(self._numbers, _row(last or first))]
        self._covered += len(covered)
        check_cell_count(self._covered)
        cause = f"the cells {one_line(reference[:24])} are merged; give each row its own value"
        for cells in covered:
            cells += [""] * (column + 1 - len(cells))
            cells[column] = Unreadable(cause)

    def lines(self) -> list[Line]:
        lines = []
        for previous, number, cells in zip([0, *self._numbers], self._numbers, self._rows):
            if number > previous + 1:
                lines.append(Line("", []))
            lines.append(Line(f"sheet {quoted(self._name)}, row {number}", cells))
        return lines


def _is_on(attributes: dict[str, str], name: str, default: str = "0") -> bool:
    return attributes.get(name, default) in ("1", "true")


def _results_may_be_stale(calculation: dict[str, str]) -> bool:
    """Return whether a workbook says that its formulas were not computed when it was saved."""
    is_manual = calculation.get("calcMode") == "manual"
    if is_manual and not _is_on(calculation, "calcOnSave", default="1"):
        return True
    is_complete = _is_on(calculation, "calcCompleted", default="1")
    return _is_on(calculation, "fullCalcOnLoad") or not is_complete


def _row(reference: str) -> int:
    return int(reference[:20].lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ"))


def _column(reference: str) -> int:
    index = 0
    for letter in reference[:10].rstrip("0123456789"):
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def is_workbook(data: bytes) -> bool:
    """Return whether a file is a zip archive, as .xlsx is. Raise for the older .xls."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an .xls or password-protected workbook; save it as plain .xlsx or .csv")
    return data.startswith(b"PK\x03\x04")
