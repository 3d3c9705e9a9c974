"""Reading files and decoding their text, within limits on their size."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from reconfref.errors import InputError

MAX_FILE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_NESTING = 32
MAX_CELLS = 5_000_000

_WINDOWS_1252 = {  # for each byte that is not UTF-8
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}
_MARKS = (  # the UTF-32 marks start with the UTF-16 ones, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    """Return a file's content. Errors give the cause; the caller adds the file's name."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def check_cell_count(cells: int) -> None:
    """Refuse a file with so many cells that reading it would take minutes."""
    if cells > MAX_CELLS:
        raise InputError(f"it holds more than the limit of {MAX_CELLS:,} cells")


def check_text_size(text: str) -> None:
    """Refuse a text with too many lines, cells or words. Counting is far quicker than reading."""
    for separator in "\n,;\t|":
        check_cell_count(text.count(separator))
    words = 0
    for start in range(0, len(text), 2**20):
        words += len(text[start : start + 2**20].split())
        check_cell_count(words)


def decode_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, and make every line end a newline."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"byte {error.start}: not valid {encoding.upper()} text") from None
        text = data.decode(errors="surrogateescape").translate(_WINDOWS_1252)
    if "\0" in text:
        raise InputError("not a text file: it contains NUL bytes")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # byte-order marks, and the DOS end mark
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def lines_of(text: str) -> Iterator[str]:
    """Yield each line with its end, without making a list of them."""
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
