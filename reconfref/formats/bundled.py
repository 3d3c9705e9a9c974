"""The cases that come with the package, the names that people give them, and their variants."""

import json
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

SYSTEMS = ("14bus", "33bus", "84bus", "136bus")  # the dissertation's
LITERATURE = ("16bus", "69bus", "70bus", "118bus", "119bus")
BUNDLED = (*SYSTEMS, *LITERATURE)
FIG_21_KEYS: tuple[float, ...] = (0.64, 0.85, 0.36, 0.45, 0.46, 0.66, 0.82, 0.98)  # on 14bus
FIG_21_KEYS += (0.52, 0.37, 0.78, 0.45, 0.65, 0.96, 0.16, 0.82)

_PACKAGE = Path(__file__).parent.parent
CASES = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"
"""The folder of the bundled cases. It is inside an installed package, and beside a cloned one."""

_BY_SIZE = re.compile(r"(?i)(?:ieee)?[-_ ]?(?:bus)?[-_ ]?(\d+)[-_ ]?(?:bus|node|barras)?")
_TRANSMISSION = re.compile(r"(?i)ieee\D*14\D*")  # which papers on feeders never mean by 14bus


def bundled_name(source: str | os.PathLike[str]) -> str | None:
    """Return the bundled case or variant that a name such as `ieee33` stands for.

    Return None if a file has that name. Only the names of the dissertation's four systems always
    mean the bundled case.
    """
    if source in SYSTEMS:
        return str(source)
    if not isinstance(source, str) or os.path.isfile(source):
        return None
    if source in variants():
        return source
    size = _BY_SIZE.fullmatch(source)
    if size and f"{size[1]}bus" in BUNDLED and not _TRANSMISSION.fullmatch(source):
        return f"{size[1]}bus"
    return None


def names_a_size(source: str) -> bool:
    """Return whether a name has the form of `71bus`. For such a name we suggest no other case."""
    return bool(_BY_SIZE.fullmatch(source))


def bundled_file(name: str) -> Path:
    """Return the file of a bundled case or variant."""
    if name in SYSTEMS:
        return CASES / f"{name}.json"
    folder = "literature" if name in LITERATURE else "literature/variants"
    return CASES / folder / f"{name}.json"


def bundled_document(name: str) -> dict[str, Any]:
    """Return a bundled case as its JSON object. A variant's file holds only what differs."""
    data: dict[str, Any] = json.loads(bundled_file(name).read_bytes())
    if name in BUNDLED:
        return data
    case = bundled_document(data["of"])
    for table in ("buses", "branches"):
        for row in case[table]:
            row.update(data.get(table, {}).get(str(row["id"]), {}))
    settings: dict[str, Any] = data.get("settings", {})
    return case | settings | {"name": name, "source": f"{data['source']}: {data['differs']}"}


def variants() -> dict[str, dict[str, Any]]:
    """Return the known variants of the bundled data, by name."""
    return _folder("variants")


def numberings() -> dict[str, dict[str, Any]]:
    """Return the other ways in which papers number the branches, by name."""
    return _folder("numberings")


@cache
def _folder(name: str) -> dict[str, dict[str, Any]]:
    paths = sorted((CASES / "literature" / name).glob("*.json"))
    return {path.stem: json.loads(path.read_bytes()) for path in paths}
