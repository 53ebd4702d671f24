"""What `decode` returns. Time counts from 0, and a finish is the start plus the duration."""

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
"""Integers, or floats if the file has fractions."""


class ScheduleLink(NamedTuple):
    """Between two activities, by their places in `activities`."""

    predecessor: int
    successor: int
    kind: str
    lag: float


def in_units(steps: Any, ticks: int) -> Any:
    """Whole numbers stay whole."""
    return steps if ticks == 1 else steps / ticks


def _int_if_whole(number: float) -> float:
    return int(number) if number == int(number) else number


@dataclass(frozen=True, eq=False)
class Schedule(ABC):
    name: str
    makespan: float
    starts: Numbers = field(repr=False)
    finishes: Numbers = field(repr=False)
    unit: str = field(default="", repr=False, kw_only=True)
    """Such as "day"; empty if the file names none."""

    @abstractmethod
    def _table(self) -> list[OutputRow]:
        """The column titles, then one row for each activity or job."""

    @abstractmethod
    def _record(self) -> dict[str, Any]:
        """The schedule in the types of JSON."""

    @abstractmethod
    def _chart(self) -> "Figure":
        """Imports matplotlib."""

    def _title(self) -> tuple[str, float, str]:
        return self.name, self.makespan, self.unit

    def to_csv(self) -> str:
        """The schedule as a table. A name that a spreadsheet would run as a formula gets an apostrophe."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [escape_formula(cell) if isinstance(cell, str) else _int_if_whole(cell) for cell in row]
            for row in self._table()
        )
        return text.getvalue()

    def gantt(self) -> "Figure":
        """A Gantt chart as a matplotlib figure, with a project's resource profiles below it."""
        require_extra("schedule", "a Gantt chart", "matplotlib")
        return self._chart()


@dataclass(frozen=True, eq=False)
class ProjectSchedule(Schedule):
    """`starts` and `finishes` follow `activities`, which are in the file's order."""

    activities: tuple[str, ...] = field(repr=False)
    resources: tuple[str, ...] = field(repr=False)
    capacities: Numbers = field(repr=False)
    demands: Numbers = field(repr=False)
    links: tuple[ScheduleLink, ...] = field(default=(), repr=False)
    ids: tuple[str, ...] = field(default=(), repr=False)
    """If the file's links use them."""
    summaries: tuple[tuple[str, tuple[int, ...]], ...] = field(default=(), repr=False)
    """The name of each summary row, and the places of its activities."""
    _stated_links: tuple[tuple[int, int, str, float], ...] = field(default=(), repr=False)

    def usage(self) -> tuple[Numbers, Numbers]:
        """The times at which something starts or ends, and the use of each resource from one to the next."""
        times = np.unique([0, *self.starts, *self.finishes])
        changes = np.zeros((len(times), len(self.resources)), self.demands.dtype)
        np.add.at(changes, np.searchsorted(times, self.starts), self.demands)
        np.subtract.at(changes, np.searchsorted(times, self.finishes), self.demands)
        return times, changes.cumsum(axis=0)[:-1].round(9)

    def _spans(self) -> list[tuple[str, tuple[int, ...], float, float]]:
        """The summaries, each with its start and finish."""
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
    """`starts` and `finishes` have a row for each job, in the file's order, and a column for each machine."""

    order: Indices
    """The jobs, numbered from 1."""
    jobs: tuple[str, ...] = field(default=(), repr=False)
    machines: tuple[str, ...] = field(default=(), repr=False)
    """Their names, if the file has them."""

    def _labels(self) -> list[Any]:
        """Of the jobs, in their order."""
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
