"""`Run`: all that a user's method is given."""

from typing import Any

import numpy as np

from ..compiler import Matrix, Vector
from ..compiler.user_method.arguments import as_point, write_back
from ..compiler.user_method.bindings import StateProxy, extern
from . import harness
from .generator import Generator
from .harness import Harness

_score = extern(harness.score, fatal=True)
_is_done = extern(harness.is_done, fatal=True)
_fill_sample = extern(harness.fill_sample)


class Run(StateProxy, state=Harness):
    __slots__ = ()

    def evaluate(self, x: Any) -> float:
        """Clip x into the box, in place, and give its score. Once the run is over it does not return."""
        point = as_point(x)
        found = _score(self._state, point)
        write_back(point, x)
        return found

    def sample(self, n: int) -> Matrix:
        """Draw n points uniformly from the box. The first that are asked for are the rows of x0."""
        points = np.empty((n, self._state.dim))
        _fill_sample(self._state, points)
        return points

    @property
    def rng(self) -> Generator:
        return Generator(self._state.rng)

    @property
    def dim(self) -> int:
        return self._state.dim

    @property
    def lower(self) -> Vector:
        return self._state.lower

    @property
    def upper(self) -> Vector:
        return self._state.upper

    @property
    def max_evals(self) -> int:
        return self._state.max_evals

    @property
    def seed(self) -> int:
        return self._state.seed

    @property
    def nfev(self) -> int:
        return self._state.engine.nfev

    @property
    def done(self) -> bool:
        return _is_done(self._state)

    @property
    def best_score(self) -> float:
        return self._state.engine.best_score

    @property
    def best_x(self) -> Vector:
        """A copy of the best point so far. It is all NaN before the first evaluation."""
        return self._state.best.copy()

    @property
    def _best_x(self) -> Vector:
        """The best point itself, which compiled code reads for `run.best_x[j]` to save the copy."""
        return self._state.best
