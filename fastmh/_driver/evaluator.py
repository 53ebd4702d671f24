"""`Evaluator`: how the points of a run get their values and their constraint values."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .._user_io.returns import one_value
from ..kernels.compiler import Function, Matrix, Vector, evaluate_rows
from ..kernels.compiler.user_njit import may_start_threads, threads_are_exclusive
from ..problems.objectives import UserObjective
from ..problems.problem import Problem
from ..problems.spec import ProblemSpec
from .workers import PortableObjective, process_pool

Workers = int | Callable[..., Iterable[Any]]
_Backend = Callable[[Matrix], Iterable[Vector]]
"""A function that gives the values of a batch in order, in one array or in several."""

MOST_CONSTRAINT_VALUES = 10_000
"""With more constraint values than this, a method sees only the sum of their violations."""
numba_parallel_lock = threading.RLock()
"""The lock that is held while users' code may enter Numba's parallel loops, if only one thread may."""


class Evaluator(contextlib.ExitStack):
    """Evaluates one run's points, for `minimize`, ask and tell, users' methods and studies alike.

    Compiled code calls `objective` and `constraint_function` for one point at a time. If `takes_batches`
    is true, the driver calls `values` for a whole batch in place of `objective`. Under ask and tell the
    caller computes the values, and only the constraints are evaluated here.

    Workers start with the first batch, and end with the `with` block.
    """

    def __init__(self, spec: ProblemSpec, seed: int, workers: Workers, keeps_each_constraint: bool) -> None:
        super().__init__()
        self.spec, self._seed = spec, seed
        self._workers = 1 if spec.objective.noisy else workers  # Built-in noise depends on the calls' order.
        self.takes_batches = spec.objective.vectorized or self._workers != 1
        capacity = MOST_CONSTRAINT_VALUES if keeps_each_constraint else 0
        self.constraints = spec.space.constraint_evaluator(capacity)

    @functools.cached_property
    def objective(self) -> Function:
        return self._new_objective()

    @property
    def constraint_function(self) -> Function:
        """The total violation. Without constraints the engine never calls it, so any Function will do."""
        return self.constraints.total or self.objective

    def values(self, points: Matrix) -> Iterator[Vector]:
        """Yield the values of a batch in order and as they come, so that Ctrl-C loses no finished value."""
        count = 0
        for values in self._backend(points) if len(points) else ():
            count += len(values)
            if count > len(points):
                break
            yield values
        if count != len(points):
            raise ValueError(f"workers was given {len(points)} points, and must return one value for each")

    def parallel_lock(self, lock: Any = numba_parallel_lock) -> contextlib.AbstractContextManager[Any]:
        """Hold this while evaluating: Numba's workqueue layer aborts if two threads enter parallel code."""
        functions = self.spec.user_functions
        must_wait = functions and threads_are_exclusive() and any(map(may_start_threads, functions))
        return lock if must_wait else contextlib.nullcontext()

    def _new_objective(self) -> Function:
        return self.spec.objective.function(self.spec.space.dim, self._seed)

    @functools.cached_property
    def _backend(self) -> _Backend:
        objective, workers = self.spec.objective, self._workers
        if not isinstance(objective, UserObjective):
            if not callable(workers):
                return self._thread_pool(workers)
            portable = PortableObjective(Problem(self.spec, None), ())
        elif objective.vectorized:
            return lambda points: [objective.values(points)]
        elif objective.compiled and not callable(workers):
            return self._thread_pool(workers)
        else:
            portable = PortableObjective(objective.fun, objective.args)
        if callable(workers):
            return lambda points: _one_by_one(workers(portable, list(points)))
        in_processes = self.enter_context(process_pool(portable, workers))
        return lambda points: _one_by_one(in_processes(points))

    def _thread_pool(self, size: int) -> _Backend:
        pool, local, lock = ThreadPoolExecutor(size), threading.local(), threading.Lock()
        self.callback(pool.shutdown, wait=False, cancel_futures=True)

        def value_of(row: Matrix) -> Vector:
            value = np.empty(1)
            with self.parallel_lock(lock):
                if not hasattr(local, "objective"):  # A Function has scratch space, so threads share none.
                    local.objective = self._new_objective()
                evaluate_rows(local.objective, row, value)
            return value

        return lambda points: pool.map(value_of, points[:, None, :])


def _one_by_one(values: Iterable[Any]) -> Iterator[Vector]:
    return (np.array([one_value(value)]) for value in values)
