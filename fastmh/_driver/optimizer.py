"""`Optimizer`: the same engine, with the evaluations left to the caller."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._user_io.checks import flag
from .._user_io.keywords import explains_keywords
from .._user_io.returns import values_per_point
from ..problems.problem import Problem
from ..problems.space import read_space
from . import checkpoint
from .result import Result
from .run_state import RunState
from .seeds import Seed, read_seed
from .settings import read_settings, refuse_own


class Optimizer:
    """Ask for points, evaluate them anywhere, and tell their values. Picklable between any two calls.

    The arguments are those of `minimize`; `bounds` may also be a `Problem`, whose search space is
    used. Updating is deferred by default; "immediate" asks for one point at a time.
    """

    __module__ = "fastmh"  # so that a pickle names nothing private

    @explains_keywords
    def __init__(
        self,
        bounds: Any,
        method: str = "auto",
        *,
        max_evals: int | None = None,
        seed: Seed = None,
        pop_size: int | None = None,
        options: Mapping[str, Any] | None = None,
        x0: ArrayLike | None = None,
        constraints: Any = None,
        integrality: Any = None,
        target: float | None = None,
        updating: str | None = None,
        maximize: bool = False,
        equality_tol: float | None = None,
        noisy: bool = False,
    ) -> None:
        if isinstance(bounds, Problem):
            space = bounds._space_with(None, constraints, integrality, equality_tol)
        else:
            space = read_space(bounds, integrality, constraints, equality_tol)
        refuse_own(method, "ask and tell")
        settings = read_settings(
            space,
            method,
            max_evals=max_evals,
            pop_size=pop_size,
            options=options,
            updating="deferred" if updating is None else updating,
            target=target,
            x0=x0,
            noisy=noisy,
        )
        self._trajectory = RunState(space, settings, read_seed(seed), flag("maximize", maximize))
        self._seconds = 0.0
        self._asked_at: float | None = None

    @property
    def done(self) -> bool:
        if self._trajectory.engine.guarded:  # all that is left of the budget may go on barred points
            self._propose()
        return self._trajectory.own_stop is not None

    def _propose(self) -> None:
        run_state = self._trajectory
        while run_state.own_stop is None:
            run_state.propose_batch()
            if run_state.engine.filled:
                return

    @property
    def result(self) -> Result:
        """The best so far. Its `seconds` adds up the time from each `ask` to the end of its `tell`."""
        if self._trajectory.engine.nfev == 0:
            raise RuntimeError("there is no result yet: call ask() and tell() first")
        return self._trajectory.result(self._trajectory.own_stop, self._seconds)

    def ask(self) -> NDArray[np.float64]:
        """The next (n, D) batch to evaluate. Asking again before `tell` gives the same batch."""
        if self.done:
            raise RuntimeError(f"ask() after the run is done ({self._trajectory.own_stop}): read .result")
        if self._asked_at is None:
            self._asked_at = time.time()
        self._propose()
        return self._trajectory.batch()

    def tell(self, values: ArrayLike) -> None:
        """Give the objective's values for the last batch, in its order."""
        points = self._trajectory.batch()
        if self._asked_at is None or len(points) == 0:
            raise RuntimeError("tell() without a batch that awaits its values: call ask() first")
        self._trajectory.report(values_per_point(values, len(points), "the values given to tell()"))
        self._seconds += max(time.time() - self._asked_at, 0.0)
        self._asked_at = None
        if self._trajectory.own_stop:
            self._trajectory.warn_of_loose_equalities()

    def __getstate__(self) -> dict[str, Any]:
        return {
            **checkpoint.store_run(self._trajectory),
            "seconds": self._seconds,
            "asked_at": self._asked_at,
        }

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if stored["format"] > checkpoint.FORMAT:
            raise ValueError(
                f"this Optimizer was pickled in format {stored['format']} by a newer fastmh: upgrade"
            )
        stored = checkpoint.from_format1(stored) if stored["format"] == 1 else stored
        self._trajectory = checkpoint.restore_run(stored)
        self._seconds, self._asked_at = stored["seconds"], stored["asked_at"]

    def __repr__(self) -> str:
        run = self._trajectory.engine
        return f"<Optimizer {self._trajectory.method}, {run.nfev} of {run.search.budget} evaluations>"
