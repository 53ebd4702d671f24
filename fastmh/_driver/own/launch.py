"""One run of a user's method, compiled or plain."""

import contextlib
import functools
import math
import threading
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._user_io.fingerprint import CodeWalk
from ...kernels.compiler import Function, aligned, indices, matrix, prepare
from ...kernels.compiler.foreign import from_python
from ...kernels.compiler.user_method.facade import publish_symbols
from ...kernels.compiler.user_method.global_streams import seeded_for_numba, seeded_for_python
from ...kernels.compiler.user_method.program import CompiledMethod
from ...kernels.compiler.user_method.watched import SPARE_PILES
from ...kernels.own.harness import Harness, attend
from ...kernels.own.run import Run
from ...problems.problem import Problem
from ..result import Stop
from ..routes import in_turns
from ..run_state import Observer, RunState, Warn
from .method import UserMethod
from .supervisor import RunOver, Supervisor
from .watchdog import watching


class PlainRun(Run):
    """For a library, which may evaluate from several threads and swallow errors."""

    __slots__ = ("_supervisor", "_turns")

    def __init__(self, supervisor: Supervisor) -> None:
        super().__init__(supervisor.harness)
        self._supervisor, self._turns = supervisor, threading.RLock()

    def evaluate(self, x: Any) -> float:
        with self._turns:
            refusals = self._supervisor.refusals
            try:
                return np.float64(super().evaluate(x))  # which divides by zero as compiled code does
            except BaseException as error:
                is_ours = isinstance(error, RunOver) and not self._state.busy
                if self._supervisor.refusals == refusals and not is_ours:
                    self._state.busy = False
                    self._supervisor.fail(error)
                raise

    def __deepcopy__(self, memo: Any) -> "PlainRun":
        return self

    def __reduce__(self) -> Any:
        raise TypeError(
            "a run cannot go to another process, since it counts every evaluation; use one worker"
        )


def _harness(run_state: RunState, objective: Function, supervisor: Supervisor, is_watched: bool) -> Harness:
    run, space, settings = run_state.engine, run_state.space, run_state.settings
    run.best_x[:] = math.nan
    population = run.search.population
    return Harness(
        attend=attend,
        spares=indices(SPARE_PILES),
        engine=run,
        objective=objective,
        constraints=run_state.gauge.total or objective,
        box=space.box,
        rng=run.search.rng,
        guesses=aligned(population[: run.guesses]),
        dim=space.dim,
        max_evals=settings.max_evals,
        seed=run_state.seed % 2**63,
        lower=aligned(space.box.lower),
        upper=aligned(space.box.upper),
        best=aligned(run.best_x) if space.discrete else run.best_x,
        supervisor=from_python(supervisor, 0),
        period=len(population),
        recent=population if is_watched else matrix(0, space.dim),
    )


class Launch:
    """Making one compiles or loads all that the run needs. A method that cannot compile raises TypeError."""

    def __init__(self, own: UserMethod, run_state: RunState, problem: Problem) -> None:
        self._own, self._trajectory, self._problem = own, run_state, problem
        settings, self._survey = run_state.settings, CodeWalk(own.function, logs=None if own.compiled else ())
        options = dict(settings.options)
        if own.takes_pop_size:
            options["pop_size"] = settings.pop_size or None
        prepare(attend)
        self._call: Callable[[Run], object]
        if own.compiled:
            self._call = CompiledMethod(own.name, self._survey, Run._Kind("Run"), options)
        else:
            publish_symbols()  # for @njit helpers that take the run
            lists = {k: list(v) for k, v in options.items() if v and isinstance(own.defaults[k], list)}
            self._call = functools.partial(own.function, **(options | lists))
        self._objective = problem._objective.function(problem.dim, run_state.seed)

    def perform(
        self, max_time: float, after_iteration: Observer | None, after_chunk: Observer | None, warn: Warn
    ) -> tuple[Stop, float]:
        """Why the run ended, and the seconds that it took."""
        run_state, is_plain = self._trajectory, not self._own.compiled
        if self._survey.holds_generator:
            warn(f"{self._own.name} draws from a generator of its own, which no seed decides: use run.rng")
        plain_code = self._own.function.__code__ if is_plain else None
        supervisor = Supervisor(run_state, max_time, after_iteration, after_chunk, warn, plain_code)
        supervisor.harness = _harness(run_state, self._objective, supervisor, after_iteration is not None)
        try:
            with contextlib.ExitStack() as stack:
                if self._survey.may_draw_globally:
                    stack.enter_context(seeded_for_numba(run_state.seed))
                    if is_plain:
                        stack.enter_context(seeded_for_python(run_state.seed))
                in_turns(self._supervised, self._problem, run_state.space)(supervisor)
            supervisor.look()
        except KeyboardInterrupt:
            if run_state.engine.nfev == 0:
                raise
            supervisor.stop = "interrupted"
        finally:
            if not is_plain:  # a cycle would hold the arrays until a collection; a plain run may be kept
                supervisor.harness.supervisor = self._objective
        return supervisor.stop or "returned", supervisor.seconds

    def _supervised(self, supervisor: Supervisor) -> None:
        harness = supervisor.harness
        run = Run(harness) if self._own.compiled else PlainRun(supervisor)
        supervisor.start_clock()
        with watching(supervisor):
            try:
                try:
                    self._call(run)
                finally:
                    supervisor.has_ended = harness.done = True
            except RunOver as over:
                if harness.busy:  # it is that of an outer run, whose `evaluate` is our objective
                    supervisor.fail(over)
            except Exception as error:
                if not supervisor.refusals:  # else a library has dressed up the end of the run
                    supervisor.fail(self._placed(error, harness))
        if supervisor.error:
            raise supervisor.error

    def _placed(self, error: Exception, harness: Harness) -> Exception:
        """Compiled code leaves no traceback. The errors of the problem and of callbacks stay as they are."""
        place = self._call.place_of_fault(harness) if isinstance(self._call, CompiledMethod) else None
        frames = [frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)]
        if place and not (harness.busy or Supervisor.look.__code__ in frames):
            if type(error) in (IndexError, ValueError, TypeError, RuntimeError):
                error.args = (f"{error} ({place})".strip(),)
            else:
                error.add_note(place)
        return error
