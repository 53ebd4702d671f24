"""A resource-constrained project as a problem."""

from functools import partial

import numpy as np

from ...kernels.compiler import Vector
from ...kernels.scheduling.project import make_project
from ...kernels.scheduling.serial import makespan, makespan_function
from ...kernels.scheduling.timeline import finish_times
from ...scheduling.network import Network
from ...scheduling.schedules import ProjectSchedule, ScheduleLink, in_units
from .base import SchedulingProblem


class ProjectProblem(SchedulingProblem):
    """Keys are priorities for serial schedule generation, the smallest first and ties by file order."""

    def __init__(
        self,
        name: str,
        network: Network,
        justify: bool = False,
        f_opt: float | None = None,
        account: dict[str, str] | None = None,
    ) -> None:
        activities, real = network.activities, network.real
        self._network = network
        self._durations = np.array([activity.duration for activity in activities], np.int64)
        self._demands = np.array([activity.demands for activity in activities], np.int64)
        self._capacities = np.array(list(network.capacities.values()), np.int64)
        gaps = [{i - real.start: gap for i, gap in network.gaps[j].items() if i in real} for j in real]
        project = make_project(self._durations[real], gaps, self._demands[real], self._capacities)
        self._new_function = partial(makespan_function, project, justify, network.ticks)
        self.lower_bound = in_units(network.lower_bound(), network.ticks)
        self.account = account or network.facts
        recipe = ProjectProblem, (name, network, justify, f_opt, account)
        super().__init__(name, len(real), project, self._new_function, f_opt, recipe)

    def _schedule(self, keys: Vector) -> ProjectSchedule:
        function, network = self._new_function(), self._network
        makespan(keys, function)
        finishes, ticks = np.zeros_like(self._durations), network.ticks
        finishes[network.real] = finish_times(function.timeline)
        finishes[network.real.stop :] = finishes.max()
        return ProjectSchedule(
            name=self.name,
            makespan=in_units(int(finishes.max()), ticks),
            starts=in_units(finishes - self._durations, ticks),
            finishes=in_units(finishes, ticks),
            unit=network.unit,
            activities=tuple(activity.name for activity in network.activities),
            resources=tuple(network.capacities),
            capacities=in_units(self._capacities.copy(), network.shares),
            demands=in_units(self._demands.copy(), network.shares),
            links=tuple(
                ScheduleLink(i, j, kind, in_units(lag, ticks))
                for j, activity in enumerate(network.activities)
                for i, kind, lag in activity.links
            ),
            ids=network.ids,
            summaries=network.summaries,
            _stated_links=network.stated_links,
        )
