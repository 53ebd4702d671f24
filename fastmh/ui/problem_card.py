"""A built-in problem, or a whole suite, in the form."""

import statistics
import textwrap
from functools import partial
from typing import Any

from nicegui import ui

from .._user_io.extras import REFUSALS
from ..suites.entry import Entry
from ..suites.registry import SUITES, find_entry, get_problem, list_problems, problem_caveats, suite_entries
from . import parse
from .cards import Card
from .widgets import ValidatedInput, box, text_field

_BOTH_VERSIONS = "none, 1"
_LONGEST_BOUNDS = 200
_FLOW_SHOPS = "nowait/"  # their bounds say nothing, and building one compiles, which the server must not


def _entries(name: str) -> list[Entry]:
    """Return the registry's entry for a problem, or those of all the problems in a suite."""
    if name in SUITES:
        return [entry for entry in suite_entries(name).values() if entry.in_suite]
    return [find_entry(name)[1]]


def _description(name: str) -> str:
    entries = _entries(name)
    return f"the whole suite, {len(entries)} problems" if name in SUITES else entries[0].description


def problem_choices() -> dict[str, str]:
    names = [name for suite in SUITES for name in (suite, *list_problems(suite))]
    return {name: f"{name} · {_description(name)}" for name in names}


def _numbers_text(values: list[float]) -> str:
    return ", ".join(repr(value).removesuffix(".0") for value in values)


class ProblemCard(Card):
    """A card with fields for the dimension, shift, instances and bounds. What is fixed is shown as text."""

    def __init__(self, name: str) -> None:
        super().__init__(name, _description(name))
        entries = _entries(name)
        self._editable: dict[str, ValidatedInput] = {}
        self._default_box: list[list[float]] = []
        with self.element:
            for caveat in problem_caveats(list_problems(name) if name in SUITES else [name]):
                ui.label(caveat).classes("fine remark")
        with self.element, box("fields"):
            self._add_dimension(entries)
            if not all(entry.no_shift for entry in entries):
                hint = "a seed moves the optimum"
                self._editable["shift"] = text_field("Shift", _BOTH_VERSIONS, parse.shifts, hint, "none")
            if last := entries[0].instances:
                read, hint = partial(parse.instances, last=last), "such as 1-15, each with all runs"
                self._editable["instances"] = text_field("Instances", 1, read, hint)
            if name not in SUITES and not name.startswith(_FLOW_SHOPS):
                self._add_bounds(entries[0])
        self.fields = list(self._editable.values())

    def _add_dimension(self, entries: list[Entry]) -> None:
        if scalable := [entry for entry in entries if not entry.is_fixed]:
            usual = statistics.mode(entry.default_dim for entry in scalable)
            read = partial(parse.dimensions, entries=scalable)
            hint = scalable[0].dims_text if len(scalable) == 1 else "of those that have a choice"
            self._editable["dims"] = text_field("Dimension", usual, read, hint)
        elif len(entries) == 1:
            ui.label(f"Dimension: {entries[0].default_dim}").classes("fine wide")

    def _add_bounds(self, entry: Entry) -> None:
        try:
            bounds = get_problem(self.name).bounds
        except REFUSALS as error:
            self.message.show(error)
            return
        self._default_box = (bounds[:1] if (bounds == bounds[0]).all() else bounds).tolist()
        lows, highs = (_numbers_text(list(end)) for end in zip(*self._default_box, strict=True))
        if not entry.takes_bounds:
            ranges = "; ".join(f"{low:.6g} to {high:.6g}" for low, high in self._default_box)
            ui.label(f"Bounds: {textwrap.shorten(ranges, _LONGEST_BOUNDS)}").classes("fine wide")
            return
        self._lower = text_field("Lower bound", lows, parse.bounds)
        self._lower.element.classes("opens-row")
        upper = text_field("Upper bound", highs, self._read_box)
        for field in (self._lower, *self._editable.values()):
            field.element.on_value_change(upper.check)
        self._editable |= {"lower": self._lower, "bounds": upper}

    def _read_box(self, text: str) -> list[Any]:
        """Parse the upper bound, and return the entry's `bounds`.

        The list is empty if they are the problem's defaults, or while the lower bound or the dimension shows
        an error of its own.
        """
        upper, dims = parse.bounds(text), self._editable.get("dims")
        if not self._lower.check() or (dims and not dims.check()):
            return []
        chosen_dims = dims.value if dims else [find_entry(self.name)[1].default_dim]
        pairs = parse.box(self._lower.value, upper, chosen_dims)
        return [] if pairs == self._default_box else pairs[0] if len(pairs) == 1 else pairs

    def entry(self) -> dict[str, Any]:
        values = {key: field.value for key, field in self._editable.items() if key != "lower"}
        return super().entry() | {key: value for key, value in values.items() if value}
