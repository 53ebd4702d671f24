"""The no-wait flow shop as a problem."""

from functools import partial
from typing import Any

import numpy as np

from ...kernels.compiler import Vector
from ...kernels.scheduling.flowshop import make_flow_shop, makespan_function
from ...scheduling.flowshop_files import Shop
from ...scheduling.schedules import FlowShopSchedule, in_units
from .base import SchedulingProblem


class FlowShopProblem(SchedulingProblem):
    """Jobs run in the order of their keys, and those with equal keys in the order of their numbers."""

    def __init__(
        self,
        name: str,
        shop: Shop,
        f_opt: float | None = None,
        account: dict[str, str] | None = None,
        recipe: Any = None,
    ) -> None:
        tour = make_flow_shop(shop.times)
        self.lower_bound, self.account = in_units(tour.bound, shop.ticks), account or shop.facts
        self._shop, recipe = shop, recipe or (FlowShopProblem, (name, shop, f_opt, account))
        build = partial(makespan_function, tour, shop.ticks)
        super().__init__(name, len(shop.times), tour, build, f_opt, recipe)

    def _schedule(self, keys: Vector) -> FlowShopSchedule:
        shop, order = self._shop, np.argsort(keys, kind="stable")
        exits = shop.times.cumsum(axis=1)
        entries = exits - shop.times
        releases = np.zeros((self.dim, 1), np.int64)
        releases[order[1:], 0] = (exits[order[:-1]] - entries[order[1:]]).max(axis=1).cumsum()
        starts, finishes = (in_units(releases + times, shop.ticks) for times in (entries, exits))
        return FlowShopSchedule(
            self.name,
            finishes.max().item(),
            starts,
            finishes,
            order + 1,
            shop.jobs,
            shop.machines,
            unit=shop.unit,
        )
