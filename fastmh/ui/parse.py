"""Parses the text of the form's fields into the values of a study's request. Nothing is evaluated."""

import re
from collections.abc import Callable
from typing import Any

from .._user_io.checks import refusal, whole_number
from .._user_io.text import number_in
from ..problems.space import LARGEST_BOUND
from ..study.plan.arguments import read_dims, read_shifts, read_size
from ..study.plan.instances import MOST_INSTANCES, ranges_text, read_instance_numbers
from ..suites.entry import Entry


def number(text: str) -> int | float | str:
    """Parse a number. Text that spells none is returned as it is, for a later check to refuse."""
    return number_in(text.strip().replace("−", "-"))


def size(text: str, least: int = 1) -> int | str | None:
    """Parse a count, or a multiple of D such as "100*D". An empty field gives None."""
    found = read_size("it", text.strip() or None)
    if found is None:
        return None
    if found.per_variable:
        return f"{found.count}*D"
    if found.count < least:
        raise refusal("it", text, f"at least {least}")
    return found.count


def whole(low: int, high: int) -> Callable[[str], int]:
    """Return a parser of whole numbers from `low` to `high`."""
    return lambda text: whole_number("it", size(text) if "," in text else number(text), low, high)


def _items(text: str) -> list[str]:
    return [item for item in re.split(r"[\s,;]+", text) if item]


def dimensions(text: str, entries: list[Entry]) -> list[int]:
    """Parse a list of dimensions, each of which must suit at least one of the problems."""
    widest = max(entries, key=lambda entry: len(entry.dims))
    error = refusal("it", text, ("among " if isinstance(widest.dims, tuple) else "") + widest.dims_text)
    try:
        dims = read_dims([number(item) for item in _items(text)]) or []
    except (ValueError, TypeError):
        raise error from None
    if not all(any(dim in entry.dims for entry in entries) for dim in dims):
        raise error
    return dims


def shifts(text: str) -> list[Any]:
    """Parse a list of shift seeds and "none". The list is empty if the function is not to be shifted."""
    try:
        found = read_shifts(_items(text) or None)
    except (ValueError, TypeError):
        raise refusal("it", text, "none, a whole number, or several of those") from None
    return [] if found == [None] else ["none" if shift is None else shift for shift in found]


def instances(text: str, last: int) -> str:
    """Parse a list of instances and ranges, and return it as a request has it."""
    error = refusal("it", text, f"up to {MOST_INSTANCES:,} of 1 to {last:,}, such as 1-15")
    try:
        found = read_instance_numbers(_items(re.sub(r"\s*[-–]\s*", "-", text))) or []
    except (ValueError, TypeError):
        raise error from None
    if found[-1] > last:
        raise error
    return ranges_text(found)


def bounds(text: str) -> list[float]:
    """Parse the lower or the upper bounds: one number for all variables, or one for each."""
    if re.search(r"\d,\d", text):
        raise ValueError("Write decimals with a point, and put a space between numbers")
    values = [number(item) for item in _items(text)]
    if not values or not all(not isinstance(each, str) and abs(each) <= LARGEST_BOUND for each in values):
        raise refusal("it", text, "a finite number, or one for each variable")
    return [float(value) for value in values]


def box(lower: list[float], upper: list[float], dims: list[int]) -> list[list[float]]:
    """Combine the bounds into (low, high) pairs: one for all variables, or one for each."""
    count = max(len(lower), len(upper))
    if {len(lower), len(upper)} - {1, count} or (count > 1 and dims != [count]):
        raise ValueError("Give each bound as one number, or as one for each variable")
    pairs = [[lower[k % len(lower)], upper[k % len(upper)]] for k in range(count)]
    if any(low > high for low, high in pairs):
        raise refusal("it", upper, "at least the lower bound")
    return pairs
