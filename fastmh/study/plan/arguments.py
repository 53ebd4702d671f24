"""Reads a study's arguments, in each of the forms that Python, TOML and the command line allow."""

import numbers
import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._user_io.checks import refusal, unknown_name, whole_number
from ..._user_io.text import number_in

LONGEST_LABEL = 120
Folder = str | os.PathLike[str]

_MULTIPLE = re.compile(r"(.+?)\s*[*x×]?\s*d(?:im)?|d(?:im)?\s*[*x×]\s*(.+)", re.IGNORECASE)
_THOUSANDS = re.compile(r",(?=\d{3}\b)")


@dataclass(frozen=True)
class Size:
    """A budget or a population size: a number, or a multiple of the dimension."""

    count: int
    per_variable: bool = False

    def at(self, dim: int) -> int:
        return self.count * dim if self.per_variable else self.count


def read_folder(name: str, given: Any) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise refusal(name, given, "a folder's path", TypeError)
    return Path(given).expanduser()


def read_size(name: str, given: Any) -> Size | None:
    if given is None:
        return None
    multiple = _MULTIPLE.fullmatch(given.strip()) if isinstance(given, str) else None
    count = (multiple[1] or multiple[2]) if multiple else given
    count = number_in(_THOUSANDS.sub("", count)) if isinstance(count, str) else count
    if isinstance(count, bool) or not isinstance(count, numbers.Real):
        raise refusal(name, given, "a whole number, or a multiple of the dimension such as '10000*D'")
    return Size(whole_number(name, count, 1), multiple is not None)


def listed(name: str, given: Any) -> list[Any]:
    """Turn one item, several, or a comma-separated string into a list, which must not be empty."""
    if isinstance(given, str):
        items: list[Any] = [item.strip() for item in given.split(",") if item.strip()]
    elif isinstance(given, set | frozenset):
        items = sorted(given, key=str)
    elif isinstance(given, Iterable) and not isinstance(given, Mapping | bytes):
        items = list(given)
    else:
        items = [] if given is None else [given]
    if not items:
        raise refusal(name, given, "a list of at least one")
    return items


def read_dims(given: Any) -> list[int] | None:
    if given is None:
        return None
    dims = map(number_in, listed("dims", given))
    return list(dict.fromkeys(whole_number("dims", dim, 1) for dim in dims))


def read_shifts(given: Any) -> list[int | None]:
    """Read the seeds that move the optimum. None or "none" stands for the function as it is."""
    shifts: list[int | None] = []
    for item in [None] if given is None else listed("shift", given):
        shift = number_in(item.lower()) if isinstance(item, str) else item
        if isinstance(shift, str) and shift != "none":
            raise refusal("shift", item, "a whole number that seeds the shift, 'none', or a list of those")
        shifts.append(None if shift in (None, "none") else whole_number("shift", shift, 0))
    return list(dict.fromkeys(shifts))


def read_label(given: Any) -> str:
    if not isinstance(given, str):
        raise refusal("label", given, "a string", TypeError)
    label = " ".join(given.split())
    if not 0 < len(label) <= LONGEST_LABEL or not label.isprintable():
        raise refusal("label", given, f"1 to {LONGEST_LABEL} printable characters")
    return label


def read_keys(kind: str, given: Mapping[Any, Any], known: Collection[str]) -> dict[str, Any]:
    """Return a table's settings under their standard keys. Letter case is ignored, and "-" reads as "_"."""
    table = {}
    for key, value in given.items():
        proper = str(key).strip().lower().replace("-", "_")
        if proper not in known:
            raise unknown_name(f"{kind} setting", str(key), known)
        if proper in table:
            raise ValueError(f"the {kind} setting {proper} is given twice")
        table[proper] = value
    return {key: value for key, value in table.items() if value is not None}


def read_entry(kind: str, given: Any, known: Collection[str]) -> dict[str, Any]:
    """Return a method's or a problem's settings as a table with a `name`, even if only that was given."""
    entry = read_keys(kind, given, known) if isinstance(given, Mapping) else {"name": given}
    if "name" not in entry:
        raise refusal(kind, given, "a name, or a table with the key 'name'")
    if isinstance(entry["name"], os.PathLike):
        entry["name"] = os.fspath(entry["name"])
    return entry
