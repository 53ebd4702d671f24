"""What the two kinds of scheduling problem share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._user_io.checks import refusal
from ...kernels.compiler import Function, State, Vector
from ...scheduling.schedules import Schedule
from ..objectives import KernelObjective
from ..problem import Problem
from ..space import Space, read_bounds
from ..spec import ProblemSpec


class SchedulingProblem(Problem, ABC):
    """A makespan to minimise over random keys, one in [0, 1] for each activity or job."""

    lower_bound: float
    """A makespan that no schedule can beat."""
    account: dict[str, str]
    """What the reader understood of the problem's file, by topic."""

    def __init__(
        self,
        name: str,
        dim: int,
        structure: State,
        build: Callable[[], Function],
        f_opt: float | None,
        recipe: tuple[Callable[..., Any], tuple[Any, ...]],
    ) -> None:
        space = Space(read_bounds([(0, 1)] * dim), structure=structure)
        spec = ProblemSpec(KernelObjective(lambda seed: build()), space, recipe, takes_other_bounds=False)
        super().__init__(spec, None, name, f_opt=f_opt)
        if self.f_opt is not None and not self.lower_bound <= self.f_opt < np.inf:
            raise refusal("f_opt", f_opt, f"finite and at least {self.lower_bound}, a lower bound of {name}")

    def decode(self, x: ArrayLike) -> Schedule:
        """Turn random keys, such as a result's `x`, into the schedule that they stand for.

        Returns:
            The schedule, whose makespan is `problem(x)`.

        Example:
            >>> shop = fastmh.get_problem("nowait/ta001")
            >>> keys = [job / 20 for job in range(20)]
            >>> shop.decode(keys).makespan == shop(keys)
            True
        """
        keys = self._points(x, "x", batch=False)
        if np.isnan(keys).any():
            raise refusal("x", x, "free of NaN")
        return self._schedule(keys)

    @abstractmethod
    def _schedule(self, keys: Vector) -> Schedule: ...
