"""Helpers for messages that quote a user's text or name a file."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from reconfref.errors import InputError


def one_line(text: object) -> str:
    """Return text that cannot break out of a line, a comment or a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def quoted(value: object) -> str:
    """Return a value as an error message shows it: on one line, and short."""
    shown = repr(value)
    return shown if len(shown) <= 60 else shown[:57] + "..."


def id_list(ids: Iterable[object], separator: str = ", ") -> str:
    """Return all these ids as one text. An id that holds a comma is quoted, as in CSV."""
    texts = [str(name) for name in ids]
    cells = ['"' + text.replace('"', '""') + '"' if "," in text else text for text in texts]
    return separator.join(cells)


def suggestion(word: str, known: Iterable[str], closeness: float = 0.6) -> str:
    """Return "; did you mean …?" if a known word is close to this one, else nothing."""
    close = difflib.get_close_matches(word[:60].lower(), list(known), n=1, cutoff=closeness)
    return f"; did you mean {close[0]}?" if close else ""


def without_controls(text: str) -> str:
    """Blank what a terminal would obey, but keep lines and tabs."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)


@contextmanager
def naming(file: object) -> Iterator[None]:
    """Put a file's name before each line of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if file is not None:
            error.args = ("\n".join(f"{one_line(file)}: {x}" for x in str(error).split("\n")),)
        raise
