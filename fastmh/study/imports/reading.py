"""A table as runs on known problems, checked in full before a store is touched."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from ..._user_io.checks import refusal, whole_number
from ..._user_io.lines import Line
from ..plan.entries import read_label
from ..store.results import StoredProblem
from .finals import Final, Finals, Group, read_finals
from .measure import MEASURES, read_measure
from .problems import Problems, refuse_other_numbering
from .source import read_table
from .titles import stated_dims, stated_suites

T = TypeVar("T")


@dataclass(frozen=True)
class Choices:
    """What the user says about a table."""

    method: str | None = None
    dim: int | None = None
    suite: str | None = None
    measure: str | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if name == "dim" and given is not None:
                object.__setattr__(self, name, whole_number(name, given, 1))
            elif not isinstance(given, str | None):
                raise refusal(name, given, "a string", TypeError)
        if self.measure not in (None, *MEASURES):
            raise refusal("measure", self.measure, " or ".join(MEASURES))


class Batch(NamedTuple):
    """The runs of one method on one problem."""

    method: str
    problem: StoredProblem
    finals: Sequence[Final]


def _settled(name: str, given: T | None, stated: set[T]) -> T | None:
    """A heading such as "CEC2017, D = 30" stands in for an option, and must not contradict one."""
    if given is not None and stated and given not in stated:
        raise ValueError(f"--{name} is {given}, but the table says {' and '.join(sorted(map(str, stated)))}")
    return next(iter(stated)) if given is None and len(stated) == 1 else given


def _labelling(finals: Finals, given: str | None) -> Callable[[Group], str]:
    """Names that differ only in letter case are one method."""
    names = {group.method.casefold(): group.method for group in reversed(list(finals)) if group.method}
    if given is None and not names:
        raise ValueError("the table does not name its method: give --method, or add a column titled method")
    if given is not None and len(names) > 1:
        raise refusal(
            "method", given, f"left out for a table of several methods ({', '.join(names.values())})"
        )
    return lambda group: read_label(names[(group.method or "").casefold()] if given is None else given)


def _require_distinct(batch: Batch) -> None:
    lines: dict[int | None, int] = {}
    for final in batch.finals:
        if final.run is not None and final.run in lines:
            raise Line(final.line, "").fault(
                f"run {final.run} of {batch.method} on {batch.problem.label} (D={batch.problem.dim}) "
                f"is also on line {lines[final.run]}: a table holds one final result for each run"
            )
        lines[final.run] = final.line


def read_batches(
    table: Any, choices: Choices, stored: Collection[StoredProblem], notes: list[str]
) -> tuple[list[Batch], str]:
    """The runs, and whether their numbers are values or errors. What was guessed is added to `notes`."""
    problems = Problems(stored)
    layout = read_table(table, choices.sheet, choices.encoding, problems.knows)
    finals = read_finals(layout, notes)
    label_of = _labelling(finals, choices.method)
    dims = {group.dim for group in finals if group.dim}
    if choices.dim is not None and dims - {choices.dim}:
        raise refusal("dim", choices.dim, "left out for a table with other dimensions")
    dim = None if dims else _settled("dim", choices.dim, stated_dims(layout.heading))
    suite = choices.suite or _settled("suite", None, stated_suites(layout.heading))
    merged: dict[tuple[str, StoredProblem], list[Final]] = {}
    titles: dict[StoredProblem, str] = {}
    for group, runs in finals.items():
        place = Line(layout.header.number if layout.across == "problem" else runs[0].line, "")
        try:
            problem = problems.find(group.problem, group.suite or suite, group.dim, dim, group.shift)
            merged.setdefault((label_of(group), problem), []).extend(runs)
        except ValueError as error:
            raise place.fault(str(error)) from None
        if titles.setdefault(problem, group.problem) != group.problem and layout.across == "problem":
            raise place.fault(f"{titles[problem]} and {group.problem} are both {problem.label}")
        if problem.shift is not None and group.shift is None and "+shift" not in group.problem:
            notes.append(
                f"the study has {problem.label} under shift {problem.shift}; these runs must be on that"
            )
    refuse_other_numbering([(title, problem) for problem, title in titles.items()])
    batches = [Batch(method, problem, runs) for (method, problem), runs in merged.items()]
    for batch in batches:
        _require_distinct(batch)
    samples = [(batch.problem, batch.finals) for batch in batches]
    return batches, read_measure(samples, layout.measure, choices.measure, notes)
