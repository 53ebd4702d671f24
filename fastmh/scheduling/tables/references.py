"""Parsing of a cell of links, such as `3SS+2d, 5` or `Dig; Pour (FF)`, into references to tasks."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from ..._user_io.checks import brief
from ..._user_io.lines import tidy
from ..account import on_lines
from ..amounts import UNIT, fold, is_blank, plain_number, time_parts
from ..plan import PlanTask

_SEPARATORS = [
    re.compile(form, re.I)
    for form in (r"[;|\n]", r",(?![^(),]{0,30}\))", r"\sand\s|&|[+/](?=\s*[^\W\d])", r"\s+")
]
_NO_TASK = ("0", "0.0", "-1", "no", "start", "begin", "end", "finish", "nothing", "no predecessor")
_PREFIX = re.compile(r"^(#|(task|activity|id|no\.?) ?#?)\s*(?=\d|\w$)")
_TYPE = re.compile(r"(?=([sf][sf])|\b(start|finish|end)[- _]?(?:to[- _]?)?(start|finish|end))")
_DECIMAL_COMMA = re.compile(rf"([-+]\s*\d+),(?=\d+\s*(?:{UNIT}\b|%))", re.I)
_LONGEST_REFERENCE = 400


class TaskRef(NamedTuple):
    """A task that a cell names, with the link's type and lag as they are written there."""

    task: PlanTask
    kind: str = ""
    lag: str = ""


class UnresolvedError(Exception):
    """A text, which is the argument, names no task or several."""


def _loose(name: str) -> str:
    """Strip what exports and people put round a name, so that ['3.0'], #3 and Task 3 all become 3."""
    return plain_number(_PREFIX.sub("", name.strip("'\"[]{}(). ")))


def _lag_in(rest: str) -> str | None:
    """Return the lag in the text that follows a link's type, or None if that text is something else."""
    lag = re.sub(r"^[ ,:=>(]*(lag ?(of )?[:=]? ?)?|( lag)?[ )\]]*$", "", rest)
    lag = re.sub(r"^\+ ?(?=-)", "", lag)
    return lag if not lag or time_parts(re.sub(r" ?e?%\??$", "", lag)) else None


def _types_in(text: str) -> Iterable[tuple[int, str, str]]:
    """Yield (position, type, lag) wherever the rest of the text is a link's type with perhaps a lag."""
    for found in _TYPE.finditer(text):
        kind = found[1] or (found[2][0] + found[3][0]).replace("e", "f")
        if (lag := _lag_in(text[max(found.end(1), found.end(3)) :])) is not None:
            yield found.start(), kind.upper(), lag


def type_in(text: str) -> tuple[str, str] | None:
    """Return the type and the lag in a cell such as `SS`, `Start-to-Start`, `PR_FF` or `FS+2d`, or None."""
    text = re.sub(r"^pr_| ?\([sf][sf]\)$", "", fold(text[:_LONGEST_REFERENCE]))
    return next(((kind, lag) for start, kind, lag in _types_in(text) if start == 0), None)


class TaskKey:
    """An index of the tasks by one kind of label, such as name, ID or row number.

    `source` names the labels in messages, after "by". `doubts` collects the guesses made in parsing.
    """

    def __init__(
        self, source: str, labels: Iterable[tuple[str, PlanTask]], column: int | None = None
    ) -> None:
        self.source, self.column = source, column
        self.doubts: list[str] = []
        self._tasks: dict[str, list[PlanTask]] = {}
        for label, task in labels:
            if (name := fold(label)) and task not in self._tasks.setdefault(name, []):
                self._tasks[name].append(task)

    @property
    def has_whole_numbers(self) -> bool:
        return any(plain_number(name).isdecimal() for name in self._tasks)

    @cached_property
    def _by_loose_name(self) -> dict[str, list[PlanTask]]:
        """The tasks by the `_loose` form of their labels. Labels that share a form must be given exactly."""
        counts = Counter(map(_loose, self._tasks))
        return {
            loose: tasks
            for name, tasks in self._tasks.items()
            if counts[loose := _loose(name)] == 1 and loose
        }

    def find(self, text: str) -> PlanTask | None:
        name = fold(text)
        found = self._tasks.get(name) or self._by_loose_name.get(_loose(name))
        if found and len(found) > 1:
            raise UnresolvedError(text)
        return found[0] if found else None

    def _is_list_of_words(self, text: str) -> bool:
        return all(word in self._tasks for word in fold(text).split())

    def _single_reference(self, text: str) -> TaskRef | None:
        """Parse the text as one task with perhaps a type and a lag, or return None."""
        if fold(text) not in self._tasks and self._is_list_of_words(text):
            return None
        if task := self.find(text):
            return TaskRef(task)
        if len(text := fold(text)) > _LONGEST_REFERENCE:
            return None
        for start, kind, lag in _types_in(text):
            is_glued, rest = text[start - 1 : start].isalnum(), text[start + 2 :]
            is_list = (rest.lstrip().startswith(",") and not rest.endswith(")")) or (
                is_glued and rest.startswith(" ") and rest.strip() in self._tasks
            )
            if not is_list and "," not in lag and (task := self.find(text[:start].rstrip(" :-(["))):
                return TaskRef(task, kind, lag)
        text = re.sub(r"\blag (?=\d)", "+", text)
        if untyped := re.fullmatch(r"(.+?)[ (]*([-+] ?[\d.]+ ?([^\d,;]*?))\)?", text):
            name, lag, unit = untyped.groups()
            # Without a unit, 1+2 may be two tasks and A-2 one.
            is_clear = unit or (lag.startswith("+") and not self.has_whole_numbers)
            if is_clear and _lag_in(lag) and (task := self.find(name)):
                return TaskRef(task, "", lag)
        return None

    @cached_property
    def _names_by_word(self) -> dict[str, set[str]]:
        names: dict[str, set[str]] = {}
        for name in self._tasks:
            for word in re.findall(r"\w+", name) if " " in name else ():
                names.setdefault(word, set()).add(name)
        return names

    def _note_if_one_name(self, text: str, found: list[TaskRef]) -> None:
        """Note a doubt if words that were read as several tasks may be a slip for one longer name."""
        holders = [self._names_by_word.get(word, set()) for word in re.findall(r"\w+", fold(text))]
        near = [self._tasks[name][0] for name in sorted(set.intersection(*holders) if holders else ())]
        if len(found) > 1 and (
            others := [task for task in near if task not in [each.task for each in found]]
        ):
            self.doubts.append(
                f"{brief(tidy(text))} was read as {len(found)} tasks; did you mean {brief(others[0].name)}?"
            )

    def _letters(self, text: str) -> list[TaskRef]:
        """Read BC as the tasks B and C, as textbooks write it when every task is one letter."""
        tasks = [self.find(letter) for letter in text] if text.isupper() and text.isalpha() else [None]
        if None in tasks or len(set(tasks)) < len(tasks) or any(len(name) > 1 for name in self._tasks):
            raise UnresolvedError(text)
        self.doubts.append(f"{brief(text)} was read as {len(tasks)} tasks")
        return [TaskRef(task) for task in tasks if task]

    def references(self, text: str, level: int = 0) -> list[TaskRef]:
        """Return the tasks that a cell names, or raise UnresolvedError.

        A name may hold commas or spaces, so a text is split only if it is not a name, by each of
        _SEPARATORS in turn from `level`.
        """
        if not (text := text.strip()):
            return []
        if one := self._single_reference(text):
            return [one]
        if is_blank(text) or (fold(text) in _NO_TASK and level < len(_SEPARATORS)):
            return []
        if level == len(_SEPARATORS):
            return self._letters(text)
        if level == 2 and self._is_list_of_words(text):
            level += 1
        parts = _SEPARATORS[level].split(_DECIMAL_COMMA.sub(r"\1.", text) if level == 1 else text)
        try:
            found = [each for part in parts for each in self.references(part, level + 1)]
        except UnresolvedError as error:
            raise UnresolvedError(text if level >= 2 else error.args[0]) from None
        if level >= 2 and len(parts) > 1:
            self._note_if_one_name(text, found)
        return found

    def is_shared(self, text: str) -> bool:
        """Say whether several tasks have this label."""
        return len(self._tasks.get(fold(text), [])) > 1

    def explain(self, text: str, what: str) -> str:
        """Say why a text could not be resolved."""
        name = fold(text)
        shared = [tasks for label, tasks in self._tasks.items() if len(tasks) > 1 and name.startswith(label)]
        if shared:
            lines = on_lines(task.line.number for task in shared[0])
            return f"the {what} {brief(tidy(text))} could be any of {lines}; give each task an ID of its own"
        nearest = difflib.get_close_matches(name[:200], self._tasks, n=1)
        return f"unknown {what} {brief(tidy(text))}" + (
            f"; did you mean {brief(nearest[0])}?" if nearest else ""
        )
