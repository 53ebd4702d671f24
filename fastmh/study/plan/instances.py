"""A function's instances: reading a list of them, writing one, and naming each in a store.

A store has a problem of its own for each instance, named like `bbob/f1+instance3`. Reading pools them.
"""

import itertools
import re
from collections.abc import Iterable
from typing import Any

from ..._user_io.checks import refusal, whole_number
from ..._user_io.text import number_in
from .arguments import listed

MARK = "+instance"
MOST_INSTANCES = 1000

_RANGE = re.compile(r"\s*(\d{1,9})\s*[-–]\s*(\d{1,9})\s*")


def marked(name: str, instance: int | None) -> str:
    """The name or label of a function's instance."""
    return name if instance is None else f"{name}{MARK}{instance}"


def unmarked(name: str, instance: int | None) -> str:
    return name.removesuffix(marked("", instance))


def instance_named(name: str, built_in: str | None) -> int | None:
    """The instance in a stored problem's name. A user's problem has none, whatever it is called."""
    function, _, number = name.rpartition(MARK)
    return int(number) if function == built_in else None


def _numbers(item: Any) -> Iterable[Any]:
    if not isinstance(item, str):
        return item if isinstance(item, range) else [item]
    if (ends := _RANGE.fullmatch(item)) and int(ends[1]) <= int(ends[2]):
        return range(int(ends[1]), int(ends[2]) + 1)
    if isinstance(number_in(item), str):
        raise refusal("instances", item, "whole numbers or rising ranges, such as 1-15 or 1-5,71-80")
    return [number_in(item)]


def read_instance_numbers(given: Any) -> list[int] | None:
    """Read numbers and ranges such as "1-5,71-80", or a list of either."""
    if given is None:
        return None
    items = [given] if isinstance(given, range) and given else listed("instances", given)
    found: set[int] = set()
    for number in itertools.chain.from_iterable(map(_numbers, items)):
        found.add(whole_number("instances", number, 1))
        if len(found) > MOST_INSTANCES:
            raise refusal("instances", given, f"a list of at most {MOST_INSTANCES:,}")
    return sorted(found)


def ranges_text(numbers: Iterable[int]) -> str:
    """Write rising numbers as `read_instance_numbers` reads them."""
    groups = itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    spans = ([number for _, number in group] for _, group in groups)
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
