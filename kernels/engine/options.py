"""The kinds of option that a method can declare. `check` gives the clean value or raises."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np


def _refusal(name: str, value: Any, option: "Option", error: type[Exception] = ValueError) -> Exception:
    return error(f"option {name}={value!r} is not allowed: it must be {option.allowed}")


@dataclass(frozen=True)
class RealOption:
    """A finite number. A default of None means that the method derives it."""

    default: float | None
    low: float
    high: float
    help: str

    @property
    def allowed(self) -> str:
        limit = (
            f"of at least {self.low:g}" if self.high == math.inf else f"from {self.low:g} to {self.high:g}"
        )
        return f"a number {limit}"

    def check(self, name: str, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise _refusal(name, value, self, TypeError)
        number: Any = value
        if not (self.low <= number <= self.high and abs(number) < 1e308):
            raise _refusal(name, value, self)
        return float(value)


@dataclass(frozen=True)
class IntegerOption(RealOption):
    @property
    def allowed(self) -> str:
        return super().allowed.replace("a number", "a whole number")

    def check(self, name: str, value: Any) -> Any:
        number = super().check(name, value)
        if number is not None and not (number.is_integer() and number < 2**62):
            raise _refusal(name, value, self)
        return None if number is None else int(number)


@dataclass(frozen=True)
class FlagOption:
    default: bool
    help: str
    allowed = "true or false"

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, bool | np.bool_):
            raise _refusal(name, value, self, TypeError)
        return bool(value)


@dataclass(frozen=True)
class ChoiceOption:
    default: str
    choices: tuple[str, ...]
    help: str

    @property
    def allowed(self) -> str:
        return f"one of {', '.join(self.choices)}"

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, str) or value.lower() not in self.choices:
            raise _refusal(name, value, self)
        return value.lower()


@dataclass(frozen=True)
class SubsetOption:
    """Some of the choices, as a list or as one comma-separated string."""

    choices: tuple[str, ...]
    help: str
    default: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        return f"a list of any of {', '.join(self.choices)}"

    def check(self, name: str, value: Any) -> Any:
        items = value.split(",") if isinstance(value, str) else value
        if not isinstance(items, list | tuple | set | frozenset):
            raise _refusal(name, value, self, TypeError)
        chosen = {str(item).strip().lower() for item in items} - {""}
        if not chosen <= set(self.choices):
            raise _refusal(name, value, self)
        return tuple(choice for choice in self.choices if choice in chosen)


Option = RealOption | FlagOption | ChoiceOption | SubsetOption

BATCH = IntegerOption(
    None,
    0,
    math.inf,
    "points in every batch, or 0 for as few as needed; by default a given pop_size, when deferred",
)
"""The option of a method whose steps vary in size. The driver fixes its default, so a replay repeats it."""
