"""A user's method as the catalogue would list it."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._user_io.checks import refusal, whole_number
from ..._user_io.text import number_in
from ...kernels.compiler import matrix
from ...kernels.engine import Method, Search, Setup
from ...kernels.own.harness import on_poll

USUAL_ITERATION = 50
"""The evaluations that count as an iteration of a method that states no pop_size."""


def _plain(value: Any) -> Any:
    """Convert an option to what a store can hold and Numba can type, or else raise TypeError."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = tuple(map(_plain, value))
        is_real = {type(each) for each in items} == {int, float}
        return tuple(map(float, items)) if is_real else items
    if value is None or type(value) in (bool, float, str) or (type(value) is int and abs(value) < 2**63):
        return value
    raise TypeError


def _is_option(default: Any) -> bool:
    """Whether a parameter with this default is an option. A function or an array keeps its default."""
    try:
        _plain(default)
    except TypeError:
        return False
    return not isinstance(default, np.ndarray) and not hasattr(default, "_fields")


@dataclass(frozen=True)
class _ParameterOption:
    """An option whose kind is that of its default."""

    default: Any
    help = "a parameter of the function"

    @property
    def allowed(self) -> str:
        kinds = {bool: "true or false", int: "a number", float: "a number", str: "a string", tuple: "a list"}
        return kinds.get(type(self.default), "a number, a string, true, false or a list")

    def check(self, name: str, given: Any) -> Any:
        wrong, kind = refusal(f"option {name}", given, self.allowed, TypeError), type(self.default)
        if kind is tuple and isinstance(given, str | numbers.Real):
            given = [number_in(each.strip()) for each in str(given).split(",")]
        try:
            value = _plain(given)
        except TypeError:
            raise wrong from None
        if kind in (int, float) and type(value) in (int, float):
            is_whole = kind is int and abs(value) < 2**63 and value == int(value)
            return int(value) if is_whole else float(value)
        if self.default is not None and value is not None and type(value) is not kind:
            raise wrong
        return value


def _create(setup: Setup, /, **options: Any) -> Search:
    """The engine's record of a search. Its kernels are never called, since the method has the loop."""
    rows = setup.pop_size or max(USUAL_ITERATION, setup.x0_count)
    return Search(setup, population=matrix(rows, setup.dim), begin=on_poll, propose=on_poll, accept=on_poll)


def make_entry(name: str, docstring: str, defaults: dict[str, Any]) -> Method:
    """Describe a user's method. Its pop_size is 0 if it has no such parameter, or chooses it itself."""
    size = defaults.get("pop_size")
    options = {key: each for key, each in defaults.items() if key != "pop_size" and _is_option(each)}
    parameters: dict[str, Any] = {key: _ParameterOption(_plain(each)) for key, each in options.items()}
    title, _, rest = docstring.partition("\n")
    return Method(
        title=title or name,
        citation="",
        create=_create,
        pop_size=0 if size is None else whole_number(f"{name}'s default pop_size", size, 1),
        min_pop_size=int(size is not None),
        updating="immediate",
        options=parameters,
        note=" ".join(rest.split()),
    )
