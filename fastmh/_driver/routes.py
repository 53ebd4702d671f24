"""The routes by which a run's points get their values: inside the compiled loop, or in batches outside."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from .._user_io.returns import one_value
from ..kernels.compiler import Matrix, Vector, evaluate_rows, prepare
from ..kernels.compiler.user_njit import may_start_threads, threads_are_exclusive
from ..kernels.engine import loop as engine
from ..problems.objectives import KernelObjective, Objective, UserObjective
from ..problems.problem import Problem
from ..problems.space import Space
from .run_state import RunState
from .workers import PortableObjective, process_pool

Advance = Callable[[int], bool]
"""Spends about that many evaluations, and says whether the run paused between two iterations."""
Workers = int | Callable[..., Iterable[Any]]
_Evaluate = Callable[[Matrix], Iterable[Vector]]
"""Gives the values of a batch in order, in one piece or in several."""
A = TypeVar("A")
B = TypeVar("B")
numba_threads = threading.RLock()
"""Held while users' code runs that may enter Numba's parallel loops, where those bear one thread only."""


def is_compiled(objective: Objective, space: Space) -> bool:
    return objective.compiled and all(constraint.compiled for constraint in space.constraints)


def _inside(run_state: RunState, objective: Objective, space: Space) -> Advance:
    run, function = run_state.engine, objective.function(space.dim, run_state.seed)
    constraints = run_state.gauge.total or function
    advance = engine.advance_without_gil if is_compiled(objective, space) else engine.advance
    prepare(advance)
    return lambda evaluations: (
        advance(run, function, constraints, evaluations) and not run_state.settle_limits()
    )


def _outside(run_state: RunState, evaluate: _Evaluate) -> Advance:
    prepare(engine.fill_batch, engine.measure_rows, engine.report_values)

    def advance_one_batch(evaluations: int) -> bool:
        if not run_state.propose_batch():
            return True
        points, done = run_state.batch(), 0
        # Piece by piece, so that Ctrl-C loses no finished value.
        for values in evaluate(points) if len(points) else ():
            done += len(values)
            if done > len(points):
                break
            run_state.report(values)
        if done != len(points):
            raise ValueError(f"workers was given {len(points)} points, and must return one value for each")
        return False

    return advance_one_batch


def _taking_turns(call: Callable[[A], B], functions: list[Any], lock: Any) -> Callable[[A], B]:
    """Numba's workqueue layer aborts the process when two threads enter parallel code at once."""

    def in_turn(argument: A) -> B:
        if not (threads_are_exclusive() and any(map(may_start_threads, functions))):
            return call(argument)
        with lock:
            return call(argument)

    return in_turn if functions else call


def _portable(problem: Problem) -> PortableObjective:
    objective = problem._objective
    if isinstance(objective, UserObjective):
        return PortableObjective(objective.fun, objective.args)
    return PortableObjective(problem, ())


def _one_by_one(values: Iterable[Any]) -> Iterator[Vector]:
    return (np.array([one_value(value)]) for value in values)


@contextlib.contextmanager
def _in_threads(problem: Problem, seed: int, workers: int) -> Iterator[_Evaluate]:
    own = threading.local()

    def value_of(row: Matrix) -> Vector:
        if not hasattr(own, "function"):
            own.function = problem._objective.function(problem.dim, seed)
        value = np.empty(1)
        evaluate_rows(own.function, row, value)
        return value

    pool, in_turn = (
        ThreadPoolExecutor(workers),
        _taking_turns(value_of, problem._user_functions(), threading.Lock()),
    )
    try:
        yield lambda points: pool.map(in_turn, points[:, None, :])
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextlib.contextmanager
def _route(run_state: RunState, problem: Problem, space: Space, workers: Workers) -> Iterator[Advance]:
    objective = problem._objective
    if isinstance(objective, UserObjective) and objective.vectorized:
        yield _outside(run_state, lambda points: [objective.values(points)])
    elif workers == 1 or objective.noisy:
        yield _inside(run_state, objective, space)
    elif callable(workers):
        portable = _portable(problem)
        yield _outside(run_state, lambda points: _one_by_one(workers(portable, list(points))))
    elif isinstance(objective, KernelObjective) or objective.compiled:
        with _in_threads(problem, run_state.seed, workers) as evaluate:
            yield _outside(run_state, evaluate)
    else:
        with process_pool(_portable(problem), workers) as values_of:
            yield _outside(run_state, lambda points: _one_by_one(values_of(points)))


def in_turns(call: Callable[[A], B], problem: Problem, space: Space) -> Callable[[A], B]:
    return _taking_turns(call, problem._user_functions(space), numba_threads)


@contextlib.contextmanager
def open_route(run_state: RunState, problem: Problem, space: Space, workers: Workers) -> Iterator[Advance]:
    with _route(run_state, problem, space, workers) as advance:
        yield in_turns(advance, problem, space)
