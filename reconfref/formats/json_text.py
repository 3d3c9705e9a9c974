"""JSON text, parsed within our limits."""

import json
import re
from collections.abc import Callable
from typing import Any

from reconfref.errors import InputError
from reconfref.formats.text import MAX_NESTING, check_cell_count
from reconfref.helpers.messages import quoted

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def whole_if_possible(text: str) -> float:
    """Read 14.0 as the integer 14. Some programs write every JSON number with a decimal point."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def parse_json(
    text: str, fraction: Callable[[str], Any] = whole_if_possible, first_line: int = 1
) -> Any:
    """Parse JSON, refusing deep nesting and a key given twice."""
    check_cell_count(text.count('":'))
    bare = _STRING.sub("", text)
    check_cell_count(max(bare.count(mark) for mark in ",[]{}"))
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            raise InputError(f"nested deeper than the limit of {MAX_NESTING} levels")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys, parse_float=fraction)
    except json.JSONDecodeError as error:
        place = f"line {first_line + error.lineno - 1}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("an integer has thousands of digits") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            owner = f" with id {quoted(values['id'])}" if "id" in values else ""
            raise InputError(f"the key {quoted(key)} stands twice in one object{owner}")
        values[key] = value
    return values
