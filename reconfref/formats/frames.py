"""Reading data frames and series with their index. We recognise them without importing pandas."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from reconfref.errors import InputError, listing
from reconfref.formats.tables.cells import figure

UNNAMED = "unnamed index"  # the heading of an index of numbers, which may be ids or old positions
NUMBERED_BY_ROW = "the branches have no ids, and are numbered by row: the first is 1, not 0"


class Frame(NamedTuple):
    """The labels and the cells of a frame, as its library holds them."""

    header: list[Any] | None  # None if the columns are only numbered
    rows: list[Sequence[Any]]
    levels: list[str]  # the headings of the index; none if it only numbers the rows
    labels: list[Sequence[Any]]  # for each row, one for each level


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "itertuples")


def is_series(value: Any) -> bool:
    return hasattr(value, "to_frame") and hasattr(value, "index")


def frame_of(name: str, frame: Any) -> Frame:
    """Return a frame, or a series as a frame of one column."""
    if is_series(frame):
        frame = frame.to_frame()
    header = list(frame.columns)
    _check_headings(name, header)
    rows = list(frame.itertuples(index=False, name=None))
    is_numbered = header == list(range(len(header)))
    return _labelled(None if is_numbered else header, rows, frame.index.tolist(), frame.index.names)


def aligned(name: str, columns: Mapping[Any, Any]) -> Frame:
    """Return columns as a frame. Each is a series, or a dictionary of cells by their labels."""
    labels = {heading: list(column.keys()) for heading, column in columns.items()}
    first, *others = labels.values()
    if all(own == first for own in others):
        rows = list(zip(*([cell for _, cell in column.items()] for column in columns.values())))
    else:
        if doubled := [key for key, own in labels.items() if len(set(own)) < len(own)]:
            cause = f"the index of {listing(doubled)} has a label twice"
            raise InputError(f"{name}: its columns cannot be aligned, since {cause}")
        first = list(dict.fromkeys(label for own in labels.values() for label in own))
        rows = [tuple(column.get(label) for column in columns.values()) for label in first]
    names = next((each.index.names for each in columns.values() if is_series(each)), [None])
    return _labelled(list(columns), list(rows), first, names)


def _labelled(
    header: list[Any] | None, rows: list[Any], index: list[Any], names: Sequence[Any]
) -> Frame:
    """Return a frame with its index. If the index shows that the rows were sorted, undo that."""
    is_of_numbers = list(names) == [None] and all(type(label) is int for label in index)
    if is_of_numbers and sorted(index) == list(range(len(rows))):
        return Frame(header, in_order_of(index, rows), [], [])
    if is_of_numbers and _is_concatenated(index):
        return Frame(header, rows, [], [])
    labels = [label if isinstance(label, tuple) else (label,) for label in index]
    if is_of_numbers:
        return Frame(header, rows, [UNNAMED], list(labels))
    names = names if len(names) == len(labels[0]) else [None] * len(labels[0])
    levels = [str(name or ("index" if len(names) == 1 else UNNAMED)) for name in names]
    return Frame(header, rows, levels, list(labels))


def in_order_of(labels: Sequence[Any], rows: Sequence[Any]) -> list[Any]:
    """Return rows in the ascending order of their labels."""
    return [row for _, row in sorted(zip(labels, rows), key=lambda pair: pair[0])]


def _is_concatenated(index: list[int]) -> bool:
    """Return whether an index starts at 0 several times, as it does after `concat`."""
    return index[0] == 0 and all(later in (0, earlier + 1) for earlier, later in pairwise(index))


def _check_headings(name: str, header: list[Any]) -> None:
    """Raise if the headings look like data. `read_csv` does that to a file without a header."""
    figures = [figure(heading) for heading in header if isinstance(heading, str)]
    numbers = [number for number in figures if number is not None]
    are_counted = all(later == earlier + 1 for earlier, later in pairwise(numbers))
    if 2 * len(numbers) > len(header) and not are_counted:
        cause = f"its headings {listing(header, 6)} look like a row of data"
        raise InputError(f"{name}: {cause}. Read it with header=None, or rename its columns")
