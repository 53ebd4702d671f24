"""The schedules that `decode` returns. Time counts from 0, and a finish is the start plus the duration.

Pickled schedules name these classes and this module.
"""

import csv
import io
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._user_io.cells import escape_formula
from .._user_io.extras import require_extra
from ..kernels.compiler import Indices

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OutputRow = list[str | float]
Numbers = NDArray[Any]
"""An array of integers, or of floats if the file has fractions."""


class ScheduleLink(NamedTuple):
    """A precedence link between two activities, which are given by their indices in `activities`.

    `kind` is "FS", "SS", "FF" or "SF", and `lag` is in the schedule's unit.
    """

    predecessor: int
    successor: int
    kind: str
    lag: float


def in_units(steps: Any, ticks: int) -> Any:
    """Convert steps, of which `ticks` make one unit, to units. Integers stay integers if `ticks` is 1."""
    return steps if ticks == 1 else steps / ticks


def _int_if_whole(number: float) -> float:
    return int(number) if number == int(number) else number


@dataclass(frozen=True, eq=False)
class Schedule(ABC):
    """What the schedules of projects and of flow shops share.

    Attributes:
        name: The problem's name.
        makespan: The time at which the last work finishes.
        starts: The start times, as integers, or as floats if the file has fractions.
        finishes: The finish times, in the shape of `starts`.
        unit: The unit of time, such as "day". It is empty if the file names none.
    """

    name: str
    makespan: float
    starts: Numbers = field(repr=False)
    finishes: Numbers = field(repr=False)
    unit: str = field(default="", repr=False, kw_only=True)

    @abstractmethod
    def _table(self) -> list[OutputRow]:
        """Return the column titles, then one row for each activity or job."""

    @abstractmethod
    def _record(self) -> dict[str, Any]:
        """Return the schedule in the types of JSON."""

    @abstractmethod
    def _chart(self) -> "Figure":
        """Draw the Gantt chart. Only this imports matplotlib."""

    def _title(self) -> tuple[str, float, str]:
        return self.name, self.makespan, self.unit

    def to_csv(self) -> str:
        """Write the schedule as a table. A name that a spreadsheet would run as a formula gets an apostrophe.

        Returns:
            CSV text with a header and a row for each activity, in the file's order, or for each job, in
            the order of processing.

        Example:
            >>> shop = fastmh.load_problem("nowait/ta001")
            >>> shop.decode([0.5] * shop.dim).to_csv().splitlines()[:2]
            ['job,start,finish', '1,0,273']
        """
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [escape_formula(cell) if isinstance(cell, str) else _int_if_whole(cell) for cell in row]
            for row in self._table()
        )
        return text.getvalue()

    def gantt(self) -> "Figure":
        """Draw a Gantt chart, with a project's resource profiles below it. It needs the `schedule` extra.

        Returns:
            A matplotlib figure that pyplot does not track.

        Example:
            >>> project = fastmh.load_problem("example")
            >>> project.decode([0.5] * project.dim).gantt().savefig("example.png")
        """
        require_extra("schedule", "a Gantt chart", "matplotlib")
        return self._chart()


@dataclass(frozen=True, eq=False)
class ProjectSchedule(Schedule):
    """A project's schedule, as `decode` returns it. `starts` and `finishes` have an entry for each activity.

    Attributes:
        activities: The activities' names, in the file's order.
        resources: The resources' names.
        capacities: The capacity of each resource.
        demands: An (activities, resources) array of what each activity uses while it runs.
        links: The precedence links between activities. A summary's are passed on to its activities.
        ids: The activities' IDs if the file's links use them, and otherwise empty.
        summaries: The name of each summary row, with the indices of its activities.

    Example:
        >>> project = fastmh.load_problem("example")
        >>> schedule = project.decode([0.5] * project.dim)
        >>> schedule.makespan == max(schedule.finishes.tolist()) >= project.lower_bound
        True
    """

    activities: tuple[str, ...] = field(repr=False)
    resources: tuple[str, ...] = field(repr=False)
    capacities: Numbers = field(repr=False)
    demands: Numbers = field(repr=False)
    links: tuple[ScheduleLink, ...] = field(default=(), repr=False)
    ids: tuple[str, ...] = field(default=(), repr=False)
    summaries: tuple[tuple[str, tuple[int, ...]], ...] = field(default=(), repr=False)
    _stated_links: tuple[tuple[int, int, str, float], ...] = field(default=(), repr=False)

    def usage(self) -> tuple[Numbers, Numbers]:
        """Compute the use of each resource over time.

        Returns:
            The times at which an activity starts or finishes, in rising order from 0, and an array whose
            row k holds the use of each resource from `times[k]` to `times[k + 1]`.

        Example:
            >>> project = fastmh.load_problem("example")
            >>> schedule = project.decode([0.5] * project.dim)
            >>> times, use = schedule.usage()
            >>> bool((use <= schedule.capacities).all())
            True
        """
        times = np.unique([0, *self.starts, *self.finishes])
        changes = np.zeros((len(times), len(self.resources)), self.demands.dtype)
        np.add.at(changes, np.searchsorted(times, self.starts), self.demands)
        np.subtract.at(changes, np.searchsorted(times, self.finishes), self.demands)
        return times, changes.cumsum(axis=0)[:-1].round(9)

    def _spans(self) -> list[tuple[str, tuple[int, ...], float, float]]:
        """Return each summary's name, activities, start and finish."""
        return [
            (name, held, self.starts[list(held)].min().item(), self.finishes[list(held)].max().item())
            for name, held in self.summaries
        ]

    def _chart(self) -> "Figure":
        from .gantt import Arrow, Bar, Profile, project_chart

        bars = list(map(Bar, self.activities, self.starts.tolist(), self.finishes.tolist()))
        spans = [Bar(name, start, finish, held) for name, held, start, finish in self._spans()]
        arrows = [Arrow(*link) for link in self._stated_links or self.links]
        times, usage = self.usage()
        profiles = list(map(Profile, self.resources, self.capacities.tolist(), repeat(times), usage.T))
        return project_chart(self._title(), bars, spans, arrows, profiles)

    def _table(self) -> list[OutputRow]:
        times, demands = np.column_stack([self.starts, self.finishes]).tolist(), self.demands.tolist()
        rows = [
            [name, *span, *needs] for name, span, needs in zip(self.activities, times, demands, strict=True)
        ]
        table: list[OutputRow] = [["activity", "start", "finish", *self.resources], *rows]
        return [[id_, *row] for id_, row in zip(["id", *self.ids], table, strict=True)] if self.ids else table

    def _record(self) -> dict[str, Any]:
        summaries = [{"name": name, "start": start, "finish": end} for name, _, start, end in self._spans()]
        return {
            "activities": list(self.activities),
            "starts": self.starts.tolist(),
            "finishes": self.finishes.tolist(),
            **({"ids": list(self.ids)} if self.ids else {}),
            **({"summaries": summaries} if summaries else {}),
        }


@dataclass(frozen=True, eq=False)
class FlowShopSchedule(Schedule):
    """A no-wait flow shop's schedule, as `decode` returns it.

    `starts` and `finishes` have a row for each job, in the file's order, and a column for each machine.

    Attributes:
        order: The jobs in the order of processing, numbered from 1.
        jobs: The jobs' names, in the file's order. It is empty if the file gives none.
        machines: The machines' names. It is empty if the file gives none.

    Example:
        >>> shop = fastmh.load_problem("nowait/ta001")
        >>> schedule = shop.decode([1 - job / 20 for job in range(20)])
        >>> schedule.order[:3].tolist(), schedule.starts.shape
        ([20, 19, 18], (20, 5))
    """

    order: Indices
    jobs: tuple[str, ...] = field(default=(), repr=False)
    machines: tuple[str, ...] = field(default=(), repr=False)

    def _labels(self) -> list[Any]:
        """Return the jobs' names, or else their numbers, in the order of processing."""
        return [self.jobs[job - 1] if self.jobs else job for job in self.order.tolist()]

    def _chart(self) -> "Figure":
        from .gantt import flow_shop_chart

        jobs, labels = self.order - 1, list(map(str, self._labels()))
        machines = self.machines or [f"machine {k + 1}" for k in range(self.starts.shape[1])]
        return flow_shop_chart(self._title(), labels, list(machines), self.starts[jobs], self.finishes[jobs])

    def _table(self) -> list[OutputRow]:
        jobs = self.order - 1
        times = np.column_stack([self.starts[jobs, 0], self.finishes[jobs, -1]]).tolist()
        return [
            ["job", "start", "finish"],
            *([job, *span] for job, span in zip(self._labels(), times, strict=True)),
        ]

    def _record(self) -> dict[str, Any]:
        return {
            **({"jobs": list(self.jobs)} if self.jobs else {}),
            "order": self.order.tolist(),
            "starts": self.starts[:, 0].tolist(),
            "finishes": self.finishes[:, -1].tolist(),
        }
