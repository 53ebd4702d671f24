"""`Run`: all that a user's method is given."""

from typing import Any

import numpy as np

from ..compiler import Matrix, Vector
from ..compiler.user_method.bindings import StateProxy, extern
from ..compiler.user_method.points import as_batch, as_point, write_back, write_back_rows
from . import harness
from .generator import Generator
from .harness import NUMBER_RECORDED, POPULATION_RECORDED, Harness

_score = extern(harness.score, fatal=True)
_score_all = extern(harness.score_all, fatal=True)
_record = extern(harness.record, fatal=True)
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

    def evaluate_all(self, points: Any) -> Vector:
        """Evaluate each row as `evaluate` does, and give the scores. With workers the rows are one batch."""
        rows = as_batch(points, self._state.dim)
        scores = np.empty(len(rows))
        _score_all(self._state, rows, scores)
        write_back_rows(rows, points)
        return scores

    def measure(self, x: Any) -> tuple[Vector, float]:
        """Evaluate x as `evaluate` does, and give an array of the values to minimise, and the violation."""
        self.evaluate(x)
        values = np.empty(1)
        values[0] = self._state.value
        return values, np.float64(self._state.violation)

    def record(self, population: Any = None) -> None:
        """Show the population to a replay. Each further keyword becomes a call of `_record_number`."""
        if population is not None and self._state.is_recording:
            rows = as_batch(population, self._state.dim)
            if rows.shape[1] != self._state.dim:
                raise ValueError("run.record was given a population whose rows' length is not run.dim")
            _record(self._state, POPULATION_RECORDED, rows.reshape(rows.size))

    def _record_number(self, name: Any, value: Any) -> None:
        """Show one number to a replay. Its name comes as a tuple of code points, which compiles quickly."""
        if self._state.is_recording:
            message = np.empty(1 + len(name))
            message[0] = float(value)
            for k in range(len(name)):
                message[1 + k] = name[k]
            _record(self._state, NUMBER_RECORDED, message)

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
    def objectives(self) -> int:
        return 1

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
