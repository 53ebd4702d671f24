"""Finds out whether the size of infeasible scores upsets a method's arithmetic."""

import warnings

import numpy as np

from .._driver.own.method import UserMethod
from ..kernels.compiler import Matrix, Vector
from .method_under_test import MethodUnderTest

_BOX = [(-4.0, 6.0)] * 5
_BUDGET, _SECONDS = 1_000, 1.0
_SMALL_SCALES = (2.0**-280, 2.0**-270)
"""Violations of these sizes score about 1e118, whose square is finite. A power of 2 changes no digit."""
_CAUTION = (
    "infeasible points score about 1e200, and this method's arithmetic overflows on such scores, as "
    "f / norm(f), f ** 2 and np.std(f) do. On problems with constraints it is not doing what you wrote. Use "
    "ranks there, or take the value and the violation from run.measure(x) and apply your paper's penalty."
)


def _path(tested: MethodUnderTest, scale: float) -> Matrix | None:
    """The points that a run evaluates where nothing is feasible, or None if the run raises."""
    points: list[Vector] = []

    def violation(x: Vector) -> float:
        points.append(x)
        return scale * (1.0 + float((x - 1.0) @ (x - 1.0)))

    try:
        with warnings.catch_warnings(action="ignore"):
            tested.run(sum, _BOX, constraints=violation, max_evals=_BUDGET, max_time=_SECONDS, seed=1)
    except Exception:
        return None
    return np.reshape(points, (-1, len(_BOX)))


def overflow_caution(tested: MethodUnderTest) -> str:
    """Caution a user whose method ignores the scale of large scores, until they are too large to square."""
    if not isinstance(tested.method, UserMethod) or tested.method.mentions("measure"):
        return ""
    small, other, usual = (_path(tested, scale) for scale in (*_SMALL_SCALES, 1.0))

    def agree(first: Matrix | None, second: Matrix | None) -> bool:
        if first is None or second is None:
            return False
        return np.allclose(first[: len(second)], second[: len(first)], rtol=0, atol=1e-6)

    return _CAUTION if agree(small, other) and not agree(small, usual) else ""
