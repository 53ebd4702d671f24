"""`RunState`: the state of one run, from its first evaluation to its result."""

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels.compiler import (
    Indices,
    Matrix,
    Vector,
    aligned,
    bytes_held,
    indices,
    matrix,
    require_memory,
    vector,
)
from ..kernels.engine import ConstraintLimits, Search, loop, snap, total_only
from ..kernels.engine.loop import Engine
from ..problems.space import Space
from .result import History, Result, Stop
from .settings import Settings, create_search

Observer = Callable[["RunState", float], object]
"""Called with the run and the seconds it has taken; a true result stops it."""
Warn = Callable[[str], object]

HISTORY_POINTS = 256
MOST_READINGS = 10_000
"""With more constraint values than this, a method sees only the sum of their violations."""
_FEWEST_TO_JUDGE = 10
_NO_LIMITS = total_only(0)
_REASONS = {
    None: "still running",
    "max_evals": "the budget of evaluations is spent",
    "target": "the target is reached",
    "max_time": "the time limit is reached",
    "callback": "the callback asked to stop",
    "interrupted": "interrupted",
    "returned": "the method returned before its budget was spent",
}


@functools.lru_cache(maxsize=64)
def _history_marks(budget: int, milestones: tuple[int, ...]) -> Indices:
    """Log-spaced evaluation counts, the problem's milestones, and a last count that is never reached."""
    passed = [count for count in milestones if count < budget]
    counts = np.rint(np.geomspace(1, budget, HISTORY_POINTS - len(passed))[:-1]).astype(np.int64)
    return aligned(sorted({*counts.tolist(), *passed, budget, budget + 1}), np.int64)


class RunState:
    def __init__(self, space: Space, settings: Settings, seed: int, maximize: bool = False) -> None:
        self.space, self.settings, self.method, self.seed = space, settings, settings.method, seed
        # These three are for a run that came out of an older checkpoint.
        self.options_known, self.earlier_iterations, self.restarting = True, 0, False
        models_constraints = bool(space.constraints) and settings.entry.models_constraints
        watched = MOST_READINGS if any(each.has_equality for each in space.constraints) else 0
        self.gauge = space.gauge(MOST_READINGS if models_constraints else watched)
        search, marks = (
            create_search(space, settings, seed),
            _history_marks(settings.max_evals, space.milestones),
        )
        sign = -1.0 if maximize else 1.0
        self.engine = Engine(
            **self._room_for(search),
            grid=space.grid,
            guesses=0 if settings.guesses is None else len(settings.guesses),
            sign=sign,
            target=math.nan if settings.target is None else sign * settings.target,
            constrained=bool(space.constraints),
            guarded=any(each.keep_feasible for each in space.constraints),
            deferred=settings.updating == "deferred",
            count=len(search.population),
            constraint_values=self.gauge.constraint_values,
            awaits_limits=models_constraints,
            lowest=aligned(np.full(watched, math.inf)),
            highest=aligned(np.full(watched, -math.inf)),
            best_x=vector(space.dim),
            best_value=math.nan,
            best_violation=math.inf,
            best_score=math.inf,
            marks=marks,
            history=vector(len(marks)),
        )
        self._require_memory()

    def _room_for(
        self, search: Search, limits: ConstraintLimits | None = None, least_rows: int = 1
    ) -> dict[str, Any]:
        """The fields of the run whose sizes follow from the method's."""
        rows, dim = least_rows, self.space.dim
        if self.settings.updating == "deferred":
            rows = max(rows, min(max(search.largest_step, len(search.population)), self.settings.max_evals))
        trials = matrix(rows, dim)
        return {
            "search": search,
            "trials": trials,
            "points": matrix(rows, dim) if self.space.discrete else trials,
            "members": indices(rows),
            "scores": vector(rows),
            "violations": vector(rows),
            "barred": indices(rows),
            "limits": limits or _NO_LIMITS,
            "kept": matrix(rows, len(limits.values) + 1 if limits else 0),
        }

    def _require_memory(self) -> None:
        """Untouched zeros cost nothing yet, so the total can be checked after allocating."""
        require_memory(bytes_held(self.engine), f"{self.method} with pop_size={self.settings.pop_size}")

    def install(self, search: Search, limits: ConstraintLimits | None = None, least_rows: int = 1) -> None:
        """Go on with another state of the method, between two batches."""
        for name, value in self._room_for(search, limits, least_rows).items():
            setattr(self.engine, name, value)
        self._require_memory()

    def settle_limits(self) -> bool:
        """If the run has paused for it, create the method again for the constraints as they turned out."""
        run = self.engine
        if not (run.awaits_limits and run.cursor == run.count and run.filled == 0):
            return False
        limits, first = self.gauge.limits(run.most_readings), run.search
        search = create_search(self.space, self.settings, self.seed, limits)
        search.population[:], search.scores[:] = first.population, first.scores
        search.rng.counter, search.rng.key = first.rng.counter, first.rng.key
        self.install(search, limits)
        run.awaits_limits = False
        return True

    def propose_batch(self) -> bool:
        """Fill the batch, and count its leading points that `keep_feasible` bars. False at a pause."""
        run = self.engine
        if self.restarting and run.filled == 0:
            run.search.population[0], self.restarting = self.space.read_x0(run.best_x), False
        self.settle_limits()
        loop.fill_batch(run)
        if run.filled == 0:
            return False
        if run.guarded:
            self.report(np.zeros(0))
        return True

    def batch(self) -> Matrix:
        """A copy of the proposed points that still await their values."""
        waiting = slice(self.engine.evaluated, self.engine.filled)
        return self.engine.points[waiting][self.engine.barred[waiting] == 0]

    def report(self, values: Vector) -> None:
        """Take the values of the batch's next points. If a constraint raises, they can be given again."""
        run = self.engine
        if self.gauge.total is not None:
            loop.measure_rows(
                run, self.gauge.total, run.filled if run.guarded else run.evaluated + len(values)
            )
        loop.report_values(run, values)

    def warn_of_loose_equalities(self, warn: Warn = warnings.warn) -> None:
        run, constraint_values, tolerance = self.engine, self.gauge.constraint_values, self.space.equality_tol
        count = min(run.most_readings, len(run.lowest)) if run.nfev >= _FEWEST_TO_JUDGE else 0
        lower, upper, lowest, highest = (
            each[:count].tolist()
            for each in (constraint_values.lower, constraint_values.upper, run.lowest, run.highest)
        )
        for low, high, least, most in zip(lower, upper, lowest, highest, strict=True):
            is_equality = math.isclose(high - low, 2 * tolerance, rel_tol=1e-3)
            if is_equality and 0 < most - least < 2 * (min(most, high) - max(least, low)):
                warn(
                    f"equality_tol={tolerance:g} covers most of the values that an equality took "
                    f"({least:.3g} to {most:.3g}), so it hardly binds: set a smaller equality_tol"
                )
                return

    @property
    def own_stop(self) -> Stop | None:
        """Why the engine will not go on, if it will not."""
        run = self.engine
        if run.reached and run.filled == 0:
            return "target"
        return "max_evals" if run.nfev == run.search.budget else None

    @property
    def best_value(self) -> float:
        return self.engine.sign * self.engine.best_value

    def history(self) -> History:
        run = self.engine
        counts, values = run.marks[: run.marked].copy(), run.history[: run.marked]
        if run.nfev and run.nfev != counts[-1]:
            last = run.best_value if run.best_violation == 0.0 else math.inf
            counts, values = np.append(counts, run.nfev), np.append(values, last)
        return History(counts, run.sign * np.fmin(values, math.inf))  # NaN reads as nothing found yet

    def result(self, stop: Stop | None, seconds: float) -> Result:
        run = self.engine
        message, found = _REASONS[stop], False
        if run.nfev == 0 and self.settings.own:
            message += "; it evaluated no point"
        elif math.isnan(run.best_value):
            message += "; every value was NaN"
        elif run.best_violation > 0.0:
            message += "; no feasible point was found"
        elif run.best_value == math.inf:
            message += "; no finite value was found"
        else:
            found = True
            message += (
                "; the target is not reached" if stop and not (run.reached or math.isnan(run.target)) else ""
            )
        x, fun, stderr = run.best_x.copy(), self.best_value, math.nan if self.settings.noisy else None
        if found and (estimate := run.search.estimate()):
            snap(run.grid, estimate.trial, x)
            fun, stderr = run.sign * estimate.mean, estimate.standard_error
        return Result(
            x=x,
            fun=fun,
            stderr=stderr,
            nfev=run.nfev,
            nit=self.earlier_iterations + run.nit,
            success=found and stop != "interrupted",
            message=message,
            stop=stop,
            feasible=run.best_violation == 0.0,
            violation=run.best_violation,
            seed=self.seed,
            method=self.method,
            seconds=seconds,
            history=self.history(),
        )
