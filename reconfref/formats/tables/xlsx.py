"""An .xlsx workbook as sheets of cells. A formula gives its stored result and is never computed."""

import io
import lzma
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from reconfref.errors import InputError
from reconfref.formats.tables.cells import Cell, Line
from reconfref.formats.text import MAX_NESTING, one_line, quoted

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_COLUMNS = 256

_PERCENT_FORMATS = {"9", "10"}
_DATE_FORMATS = {str(number) for number in (*range(14, 23), 45, 46, 47)}
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, expat.ExpatError),
    *(EOFError, OSError, RuntimeError, LookupError, ValueError),
)


class _Element(NamedTuple):
    path: tuple[str, ...]  # tag names from the root, without namespaces
    attributes: dict[str, str]
    text: list[str]


def read(data: bytes) -> list[list[Line]]:
    """Return the rows of every visible sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            if "xl/workbook.xml" not in book.namelist():
                raise InputError("a zip archive, but no .xlsx workbook; save it as .xlsx or .csv")
            if sum(part.file_size for part in book.infolist()) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES >> 20
                raise InputError(f"the workbook unpacks to more than the limit of {limit} MiB")
            strings, styles = _shared_strings(book), _styles(book)
            return [list(_rows(book, *sheet, strings, styles)) for sheet in _sheets(book).items()]
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the workbook is damaged: {one_line(error)[:200]}") from None


def _elements(book: zipfile.ZipFile, part: str) -> Iterator[_Element]:
    """Yield each element of an XML part as it ends, without building the tree."""
    stack, ended = [_Element((), {}, [])], []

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


def _sheets(book: zipfile.ZipFile) -> dict[str, str]:
    """Return the name of each visible sheet by its part."""
    targets = {
        element.attributes["Id"]: posixpath.join("/xl", element.attributes["Target"])
        for element in _elements(book, "xl/_rels/workbook.xml.rels")
        if element.path[-1] == "Relationship"
    }
    return {
        posixpath.normpath(targets[value]).lstrip("/"): attributes["name"]
        for path, attributes, _ in _elements(book, "xl/workbook.xml")
        if path[-1] == "sheet" and attributes.get("state", "visible") == "visible"
        for key, value in attributes.items()
        if key.endswith(":id")
    }


def _shared_strings(book: zipfile.ZipFile) -> list[str]:
    strings, pieces = [], []
    if "xl/sharedStrings.xml" in book.namelist():
        for path, _, text in _elements(book, "xl/sharedStrings.xml"):
            if path[-1] == "t" and "rPh" not in path:
                pieces += text
            elif path[-1] == "si":
                strings.append("".join(pieces).strip())
                pieces.clear()
    return strings


def _styles(book: zipfile.ZipFile) -> list[str]:
    """Return, for each style, how it disguises a number: as "a date", "a percentage" or not."""
    formats = dict.fromkeys(_DATE_FORMATS, "a date") | dict.fromkeys(
        _PERCENT_FORMATS, "a percentage"
    )
    styles = []
    if "xl/styles.xml" in book.namelist():
        for path, attributes, _ in _elements(book, "xl/styles.xml"):
            if path[-2:] == ("numFmts", "numFmt"):
                code = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", attributes["formatCode"][:255])
                kind = "a date" if re.search("(?i)[dmyh]", code) else ""
                formats[attributes["numFmtId"]] = "a percentage" if "%" in code else kind
            elif path[-2:] == ("cellXfs", "xf"):
                styles.append(formats.get(attributes.get("numFmtId", ""), ""))
    return styles


def _rows(
    book: zipfile.ZipFile, part: str, name: str, strings: list[str], styles: list[str]
) -> Iterator[Line]:
    cells: list[Cell] = []
    number, column, content, has_formula = 0, -1, "", False
    for path, attributes, text in _elements(book, part):
        if path[-1] in ("v", "t") and "rPh" not in path:
            content += "".join(text)
        elif path[-1] == "f":
            has_formula = True
        elif path[-1] == "c":
            column = _column(attributes["r"]) if "r" in attributes else column + 1
            if content or (has_formula and attributes.get("t") != "str"):
                if not len(cells) <= column < MAX_COLUMNS:
                    place = f"sheet {quoted(name)}, cell {quoted(attributes.get('r', column + 1))}"
                    raise InputError(f"{place}: out of order, or beyond column {MAX_COLUMNS}")
                cells += [""] * (column - len(cells))
                cells.append(_cell(content, attributes, strings, styles))
            content, has_formula = "", False
        elif path[-1] == "row":
            number = int(attributes.get("r", number + 1))
            if cells:
                yield Line(f"sheet {quoted(name)}, row {number}", cells)
            cells, column = [], -1


def _column(reference: str) -> int:
    index = 0
    for letter in reference[:10].rstrip("0123456789"):
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def _cell(content: str, attributes: dict[str, str], strings: list[str], styles: list[str]) -> Cell:
    """Return a cell's value. What only seems a number becomes text, to be refused as one."""
    kind, style = attributes.get("t", "n"), int(attributes.get("s", 0))
    if not content:
        return "a formula with no stored result"
    if kind == "s":
        return strings[int(content)]
    if kind == "b":
        return "true" if content == "1" else "false"
    if kind != "n":
        return content.strip()
    disguise = styles[style] if style < len(styles) else ""
    return f"{content} formatted as {disguise}" if disguise else float(content)
