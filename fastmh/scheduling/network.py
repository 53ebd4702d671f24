"""A project's activity network in whole numbers, checked to have a feasible schedule.

Pickled problems name these classes and this module.
"""

import graphlib
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .._user_io.checks import brief
from .._user_io.lines import Line
from ..kernels.scheduling.project import Gaps, earliest_starts, reversed_gaps
from .account import counted, listing
from .amounts import format_number

MOST_ACTIVITIES = 5000
MOST_RESOURCES = 64
MOST_NAMED_RESOURCES = 500
MOST_LINKS = 500_000
LINK_TYPES = ("FS", "SS", "FF", "SF")
"""A type names the predecessor's start or finish, then the successor's, which is at least the lag later."""


class Link(NamedTuple):
    predecessor: int
    kind: str = "FS"
    lag: int = 0


class Activity(NamedTuple):
    name: str
    duration: int
    demands: tuple[int, ...]
    links: tuple[Link, ...]
    links_line: Line
    demands_line: Line
    """Like `links_line`, the line of the file that an error should name."""

    @property
    def predecessors(self) -> list[int]:
        return [link.predecessor for link in self.links]


class Summary(NamedTuple):
    name: str
    activities: tuple[int, ...]


def require_links(count: int) -> None:
    """Refuse a number of links that is over the limit."""
    if count > MOST_LINKS:
        raise ValueError(f"the project has more than the limit of {MOST_LINKS:,} precedence links")


def describe_links(links: list[tuple[str, object]]) -> str:
    """Summarise (type, lag) pairs in a text such as "12 FS, 3 SS (2 with a lag)"."""
    kinds, lagged = Counter(kind for kind, _ in links), sum(bool(lag) for _, lag in links)
    counts = ", ".join(f"{kinds[kind]:,} {kind}" for kind in LINK_TYPES if kinds[kind])
    return (counts or "none") + f" ({lagged:,} with a lag)" * bool(lagged)


@dataclass(frozen=True)
class Network:
    activities: tuple[Activity, ...]
    capacities: dict[str, int]
    has_dummies: bool = False
    """Whether the file's layout customarily opens with a dummy source and closes with a dummy sink."""
    ticks: int = 1
    """Durations and lags count steps, of which this many make one `unit`."""
    unit: str = ""
    shares: int = 1
    """Demands and capacities count steps too, of which this many make one unit of a resource."""
    ids: tuple[str, ...] = ()
    """The activities' IDs if the file's links use them, and otherwise empty."""
    summaries: tuple[Summary, ...] = ()
    stated_links: tuple[tuple[int, int, str, float], ...] = ()
    """The file's own links if it has summaries, which are numbered after the activities."""

    def __post_init__(self) -> None:
        if not self.real:
            raise ValueError("the project has no activities")
        require_links(sum(len(activity.links) for activity in self.activities))
        for activity in self.activities:
            for demand, (resource, capacity) in zip(activity.demands, self.capacities.items(), strict=True):
                if demand > capacity:
                    raise activity.demands_line.fault(
                        f"activity {brief(activity.name)} needs {format_number(demand / self.shares)} of "
                        f"{brief(resource)}, over its capacity of {format_number(capacity / self.shares)}"
                    )
        self._refuse_cycles()

    def _refuse_cycles(self) -> None:
        try:
            graphlib.TopologicalSorter(dict(enumerate(self.gaps))).prepare()
        except graphlib.CycleError as error:
            cycle = error.args[1]
            path = " -> ".join(self.activities[j].name for j in cycle)
            has_lead = any(self.gaps[j][i] < 0 for i, j in zip(cycle, cycle[1:], strict=False))  # noqa: RUF007
            raise self.activities[cycle[0]].links_line.fault(
                f"the precedence relations form a cycle: {path}"
                + "; a cycle that sets a maximal lag is not supported either" * has_lead
            ) from None

    @cached_property
    def gaps(self) -> Gaps:
        """For each activity, the least time from each predecessor's finish to its start."""
        found: list[dict[int, int]] = [{} for _ in self.activities]
        for activity, gaps in zip(self.activities, found, strict=True):
            for i, kind, lag in activity.links:
                gap = lag - self.activities[i].duration * (kind[0] == "S")
                gap -= activity.duration * (kind[1] == "F")
                gaps[i] = max(gap, gaps.get(i, gap))
        return found

    @cached_property
    def real(self) -> range:
        """The activities that take a random key, which are all but a dummy source and sink."""
        activities, last = self.activities, len(self.activities) - 1
        if not self.has_dummies:
            return range(len(activities))
        has_source = not (activities[0].duration or activities[0].links)
        has_sink = not (activities[last].duration or any(last in each.predecessors for each in activities))
        return range(has_source, len(activities) - has_sink)

    @property
    def description(self) -> str:
        return f"project, {len(self.real)} × {len(self.capacities)} (activities × resources)"

    @property
    def facts(self) -> dict[str, str]:
        """The project's main facts by topic, for an `Account`."""
        dummies, tasks = len(self.activities) - len(self.real), f"{len(self.real):,}"
        milestones = sum(not self.activities[j].duration for j in self.real)
        sizes = (f"{name} ({format_number(size / self.shares)})" for name, size in self.capacities.items())
        return {
            "tasks": tasks
            + f", with {counted(milestones, 'milestone')}" * bool(milestones)
            + f", and {dummies} for the start and the end" * bool(dummies),
            "links": describe_links([link[1:] for each in self.activities for link in each.links]),
            "resources": listing(sizes, 12) or "none",
            "unit": f"{self.unit}s" if self.unit else "not stated",
        }

    def lower_bound(self) -> int:
        """Return the longer of the critical path and the busiest resource's bound.

        A resource's bound is its work at full capacity, plus the least time before its first use and after
        its last.
        """
        durations = [activity.duration for activity in self.activities]
        heads, tails = (earliest_starts(durations, gaps) for gaps in (self.gaps, reversed_gaps(self.gaps)))
        bound = max(head + duration for head, duration in zip(heads, durations, strict=True))
        for k, capacity in enumerate(self.capacities.values()):
            work = [each.duration * each.demands[k] for each in self.activities]
            if users := [j for j, amount in enumerate(work) if amount]:
                busy = -(-sum(work) // capacity)
                bound = max(bound, min(heads[j] for j in users) + busy + min(tails[j] for j in users))
        return bound
