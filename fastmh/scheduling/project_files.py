"""The layouts of the project benchmarks: PSPLIB (.sm) and Patterson (.rcp).

The psplib package reads both, but only from a path, without line numbers and without checking the
counts that a file declares. The tests hold these readers against it.
"""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from .._user_io.lines import Line
from .network import MOST_ACTIVITIES, MOST_RESOURCES, Activity, Link, Network

_MOST_WITH_DUMMIES = MOST_ACTIVITIES + 2
_PSPLIB_MARK = re.compile(r"\s*(precedence\s+relations\s*:|jobs\s*\(incl|file\s+with\s+basedata)", re.I)
_JOB_COUNT = re.compile(r"\s*jobs\s*\(incl.*:\s*(\S+)", re.I)


class _IntegerReader:
    """Reads words as whole numbers, one after another. Errors call their source `holder`: a file or a row."""

    def __init__(self, words: Sequence[Line], holder: str) -> None:
        self._words, self._holder, self._taken = words, holder, 0

    @property
    def line(self) -> Line:
        """The line of the number that was taken last."""
        return Line(self._words[self._taken - 1].number, "")

    def take(self, what: str, *limits: int) -> int:
        if self._taken == len(self._words):
            raise self.line.fault(f"the {self._holder} is truncated: it ends before {what}")
        self._taken += 1
        return self._words[self._taken - 1].whole(what, *limits)

    def close(self, after: str) -> None:
        """Refuse any numbers that are left over."""
        if self._taken < len(self._words):
            raise self._words[self._taken].fault(f"there are more numbers after {after}")


class _ResourceRequest(NamedTuple):
    """An activity's duration and demands, which PSPLIB calls its requests."""

    duration: int
    demands: tuple[int, ...]
    line: Line


class _Successors(NamedTuple):
    numbers: set[int]
    line: Line


def _take_request(stream: _IntegerReader, number: int, resources: int) -> _ResourceRequest:
    duration, line = stream.take(f"the duration of activity {number}"), stream.line
    demands = [stream.take(f"the demand of activity {number} for R{k + 1}") for k in range(resources)]
    return _ResourceRequest(duration, tuple(demands), line)


def _take_successors(stream: _IntegerReader, number: int, size: int) -> _Successors:
    count, line = stream.take(f"the number of successors of activity {number}", 0, size), stream.line
    return _Successors(
        {stream.take(f"a successor of activity {number}", 1, size) for _ in range(count)}, line
    )


def _take_capacities(stream: _IntegerReader, resources: int) -> dict[str, int]:
    return {f"R{k + 1}": stream.take(f"the capacity of R{k + 1}") for k in range(resources)}


def _network(works: list[_ResourceRequest], links: list[_Successors], capacities: dict[str, int]) -> Network:
    predecessors: list[list[Link]] = [[] for _ in works]
    for j, successors in enumerate(links):
        for number in successors.numbers:
            predecessors[number - 1].append(Link(j))
    activities = (
        Activity(str(j + 1), work.duration, work.demands, tuple(predecessors[j]), links[j].line, work.line)
        for j, work in enumerate(works)
    )
    return Network(tuple(activities), capacities, has_dummies=True)


def is_patterson(block: list[Line]) -> bool:
    """Tell Patterson's layout from a flow shop's, which also opens with two counts.

    It has a dummy source or a line of capacities.
    """
    words = [word for line in block for word in line.text.split()]
    if len(words) < 3 or not all(word.isdecimal() and len(word) < 20 for word in words[:2]):
        return False
    size, resources = map(int, words[:2])
    widths = [len(line.text.split()) for line in block[1:]]
    if (len(widths), set(widths)) in ((resources, {size}), (size, {2 * resources})):
        return False
    has_source = set(words[2 + resources : 3 + 2 * resources]) == {"0"}
    has_capacities = widths[:1] == [resources] and len(set(widths)) > 1 and sum(widths) > size * resources
    return has_source or has_capacities or resources == 0


def read_patterson(block: list[Line]) -> Network:
    stream = _IntegerReader([word for line in block for word in line.words()], "file")
    size = stream.take("the number of activities", 1, _MOST_WITH_DUMMIES)
    resources = stream.take("the number of resources", 0, MOST_RESOURCES)
    capacities = _take_capacities(stream, resources)
    works, links = [], []
    for number in range(1, size + 1):
        works.append(_take_request(stream, number, resources))
        links.append(_take_successors(stream, number, size))
    stream.close(f"the {size} activities that the file declares")
    return _network(works, links, capacities)


def is_psplib(lines: list[Line]) -> bool:
    return any(_PSPLIB_MARK.match(line.text) for line in lines)


def _section(lines: list[Line], title: str) -> list[Line]:
    """Return the lines of a PSPLIB section: its column titles, then its rows."""
    filled = [line for line in lines if line.text.strip()]
    starts = [k for k, line in enumerate(filled) if _squeezed(line.text).startswith(_squeezed(title))]
    if len(starts) > 1:
        raise filled[starts[1]].fault(f"a second {title} section: a PSPLIB file holds one project")
    rest = filled[starts[0] + 1 :] if starts else []
    body = list(itertools.takewhile(lambda line: "*" not in line.text, rest))
    if len(body) == len(rest) and (len(body) < 2 or lines[-1].text):
        raise filled[-1].fault(f"the file is truncated: it ends before the {title} section is complete")
    if not body:
        raise rest[0].fault(f"the {title} section is empty")
    return [body[0], *(line for line in body[1:] if line.text.strip().strip("-"))]


def _squeezed(text: str) -> str:
    return "".join(text.upper().split())


def _rows(lines: list[Line], title: str, size: int) -> list[_IntegerReader]:
    """Return a reader for each row of a section, placed after the activity's number and mode."""
    titles, *rows = _section(lines, title)
    streams = [_IntegerReader(row.words(), "row") for row in rows]
    for number, stream in enumerate(streams, start=1):
        if stream.take("the activity's number") != number:
            raise stream.line.fault(f"activity {number} should come next in {title}")
        if stream.take(f"the mode of activity {number}", 1) > 1:
            raise stream.line.fault(
                f"activity {number} has several modes: multi-mode projects are not supported"
            )
    if len(rows) != size:
        raise [titles, *rows][-1].fault(
            f"the file declares {size} activities and {title} has {len(rows)}"
            + ": it is truncated" * (len(rows) < size)
        )
    return streams


def _psplib_capacities(lines: list[Line]) -> dict[str, int]:
    titles, *rows = _section(lines, "RESOURCE AVAILABILITIES")
    kinds = re.findall("[A-Z]", titles.text.upper())
    if set(kinds) - {"R"}:
        raise titles.fault("only renewable resources (R) are supported, not those of multi-mode projects")
    if not rows or not 0 < len(kinds) <= MOST_RESOURCES:
        raise titles.fault(f"there must be 1 to {MOST_RESOURCES} resources, with a row of capacities below")
    stream = _IntegerReader([word for row in rows for word in row.words()], "row")
    capacities = _take_capacities(stream, len(kinds))
    stream.close(f"the {len(kinds)} capacities")
    return capacities


def read_psplib(lines: list[Line]) -> Network:
    counts = [Line(line.number, found[1]) for line in lines if (found := _JOB_COUNT.match(line.text))]
    if not counts:
        raise ValueError(
            "the file is truncated or damaged: it has no count of 'jobs (incl. supersource/sink )'"
        )
    size = counts[0].whole("the number of activities", 1, _MOST_WITH_DUMMIES)
    works, links = [], []
    for number, row in enumerate(_rows(lines, "PRECEDENCE RELATIONS", size), start=1):
        links.append(_take_successors(row, number, size))
        row.close(f"the successors that activity {number} declares")
    requests = _rows(lines, "REQUESTS/DURATIONS", size)
    capacities = _psplib_capacities(lines)
    for number, row in enumerate(requests, start=1):
        works.append(_take_request(row, number, len(capacities)))
        row.close(f"the {len(capacities)} demands of activity {number}")
    return _network(works, links, capacities)
