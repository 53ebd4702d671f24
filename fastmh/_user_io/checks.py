"""Argument checks whose errors name the argument, its value and what is allowed."""

import difflib
import math
import numbers
import os
import reprlib
from collections.abc import Iterable
from typing import Any

LARGEST_WHOLE = 2**62

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80


def brief(value: Any) -> str:
    """Return a value's repr, cut short enough for a message."""
    return _brief.repr(value)


def refusal(name: str, value: Any, allowed: str, error: type[Exception] = ValueError) -> Exception:
    """Return the error which says that an argument's value is not allowed, and what it must be."""
    return error(f"{name}={brief(value)} is not allowed: it must be {allowed}")


def whole_number(name: str, value: Any, low: int, high: int = LARGEST_WHOLE) -> int:
    """Check that an argument is a whole number in a range. Whole floats such as 1e5 pass too."""
    allowed = f"a whole number from {low:,} to {'2**62' if high == LARGEST_WHOLE else format(high, ',')}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise refusal(name, value, allowed, TypeError)
    number: Any = value
    if not low <= number <= high or number != int(number):
        raise refusal(name, value, allowed)
    return int(number)


def real_number(name: str, value: Any, above: float | None = None) -> float:
    allowed = "a number" if above is None else f"a number above {above:g}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise refusal(name, value, allowed, TypeError)
    if math.isnan(value) or (above is not None and value <= above):
        raise refusal(name, value, allowed)
    return float(value)


def flag(name: str, value: Any) -> bool:
    """Check that an argument is a bool, Python's or NumPy's."""
    if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
        raise refusal(name, value, "True or False", TypeError)
    return bool(value)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_count(value: Any) -> int:
    """Check the `workers` argument. None and -1 mean one worker per core."""
    if value is None or (isinstance(value, numbers.Integral) and value == -1):
        return available_cores()
    return whole_number("workers", value, 1, 1024)


def unknown_name(kind: str, name: str, known: Iterable[str], hint: str = "") -> ValueError:
    """Return the error for a name that is not among `known`. Without a hint, it lists the known names."""
    names = list(known)
    nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    suggestion = f"; did you mean {nearest[0]!r}?" if nearest else "."
    return ValueError(
        f"unknown {kind} {brief(name)}{suggestion} {hint or 'Known: ' + (', '.join(names) or 'none')}"
    )
