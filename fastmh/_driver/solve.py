"""Drives one run in chunks. Between them it sees Ctrl-C, the clock and its observers."""

import contextlib
import itertools
import math
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from ..kernels.compiler import compile_together
from ..kernels.compiler.codecache.loading import working_seconds
from ..kernels.compiler.codecache.numba_versions import explaining_changes
from ..problems.problem import Problem
from ..problems.space import Space
from .own.method import UserMethod
from .result import Result, Stop
from .routes import Workers, is_compiled, open_route
from .run_state import Observer, RunState, Warn
from .settings import Settings

if TYPE_CHECKING:
    from .own.launch import Launch

CHUNK_SECONDS = 0.05
_FASTEST_GROWTH = 32
_TIMED_PYTHON_CHUNK = 8  # a Python objective's cost can jump, so under max_time the clock is read often


def prepare_route(problem: Problem, settings: Settings) -> None:
    """Compile or load all that a run needs, without evaluating anything."""
    run_state = RunState(problem._space, settings, 0)
    if settings.own:
        _launch(settings.own, run_state, problem)
    else:
        with open_route(run_state, problem, problem._space, 1):
            pass


def _launch(own: UserMethod, run_state: RunState, problem: Problem) -> "Launch":
    with explaining_changes(ours=False):
        from .own.launch import Launch

    return Launch(own, run_state, problem)


def prepare_routes(runs: Iterable[tuple[Problem, Settings]], should_stop: Callable[[], bool]) -> None:
    """Likewise for many, side by side. What is wrong with one of them is left for its run to meet."""
    try:
        with compile_together(should_stop):
            for problem, settings in itertools.takewhile(lambda _: not should_stop(), runs):
                with contextlib.suppress(Exception):
                    prepare_route(problem, settings)
    except KeyboardInterrupt:
        if not should_stop():
            raise


def solve(
    problem: Problem,
    settings: Settings,
    seed: int,
    *,
    space: Space | None = None,
    maximize: bool = False,
    max_time: float = math.inf,
    workers: Workers = 1,
    after_iteration: Observer | None = None,
    after_chunk: Observer | None = None,
    warn: Warn = warnings.warn,
) -> Result:
    """One run with checked arguments. `after_chunk` stops it as "interrupted", from any thread."""
    run_state = RunState(space or problem._space, settings, seed, maximize)
    if settings.own:
        launch = _launch(settings.own, run_state, problem)
        ending = launch.perform(max_time, after_iteration, after_chunk, warn)
    else:
        ending = _in_chunks(run_state, problem, max_time, workers, after_iteration, after_chunk)
    run_state.warn_of_loose_equalities(warn)
    return run_state.result(*ending)


def _in_chunks(
    run_state: RunState,
    problem: Problem,
    max_time: float,
    workers: Workers,
    after_iteration: Observer | None,
    after_chunk: Observer | None,
) -> tuple[Stop, float]:
    run, space, settings = run_state.engine, run_state.space, run_state.settings
    run.pause_between_iterations = after_iteration is not None
    timed_python = max_time < math.inf and not is_compiled(problem._objective, space)
    largest_chunk = _TIMED_PYTHON_CHUNK if timed_python else settings.max_evals
    stop: Stop | None = None
    chunk, observed, start = 1, 0, working_seconds()
    try:
        with open_route(run_state, problem, space, workers) as advance:
            start = working_seconds()
            while stop is None:
                before, spent = working_seconds(), run.nfev
                paused = advance(chunk)
                now = working_seconds()
                if not paused:
                    allowed = min(CHUNK_SECONDS, max_time - (now - start))
                    affordable = int(allowed * (run.nfev - spent) / max(now - before, 1e-9))
                    chunk = max(1, min(affordable, _FASTEST_GROWTH * chunk, largest_chunk))
                stop = run_state.own_stop or ("max_time" if now - start >= max_time else None)
                if after_iteration and (paused or stop) and run.nit > observed:
                    observed = run.nit
                    if after_iteration(run_state, now - start):
                        stop = stop or "callback"
                if after_chunk and after_chunk(run_state, now - start):
                    stop = stop or "interrupted"
    except KeyboardInterrupt:
        if run.nfev == 0:
            raise
        stop = "interrupted"
    return stop, working_seconds() - start
