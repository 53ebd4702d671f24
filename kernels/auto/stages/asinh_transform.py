"""`AsinhTransform`: a search in logarithmic coordinates, for ranges that span many decades.

A variable is knee·sinh(u): logarithmic on either side of zero, and linear within the knee.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from ...compiler import Matrix, Vector, aligned, call, kernel, matrix, vector
from ...engine import Setup, make_box
from ..local.base import LocalSearch, discrete_mask, start

_MILD_KNEE, _DEEP_KNEE = 1e-2, 1e-4
"""As shares of the farther bound."""
_LARGEST_DEEP_KNEE = 1e-2


class AsinhTransform(LocalSearch):
    inner: LocalSearch
    knees: Vector
    """0 for a variable that is left as it is."""
    handed: Vector
    trials: Matrix


def _extents(setup: Setup) -> tuple[Vector, Vector]:
    """How near to zero and how far from it each range reaches. A discrete variable counts as fixed at 0."""
    low, high = np.where(discrete_mask(setup), 0.0, [setup.box.lower, setup.box.upper])
    return np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)


def is_vast(setup: Setup) -> bool:
    """Whether some range spans three decades by its own word: by its two ends, or by its size alone."""
    near, far = _extents(setup)
    return bool((far > 1e3 * np.where(near > 0, near, 1.0)).any())


def is_uneven(setup: Setup) -> bool:
    """Whether the bounds differ so much that each must have been chosen for its variable."""
    far = _extents(setup)[1]
    return bool(far.max() > 30 * far[far > 0].min(initial=math.inf))


def is_loose(setup: Setup) -> bool:
    """Whether the answer may be far smaller than a bound. A modest cube around zero never is."""
    near, far = _extents(setup)
    reaches_zero, has_one_sign = 100 * near < far, (setup.box.lower >= 0) | (setup.box.upper <= 0)
    return is_vast(setup) or bool((reaches_zero & (has_one_sign | is_uneven(setup))).any())


@kernel
def _prepare(s: AsinhTransform, x: Vector, afresh: bool) -> None:
    box = s.inner.box
    for j in range(len(x)):
        warped = math.asinh(x[j] / s.knees[j]) if s.knees[j] else x[j]
        s.handed[j] = min(max(warped, box.lower[j]), box.upper[j])
    start(s.inner, s.handed, s.scores[0])


@kernel
def begin(s: AsinhTransform) -> int:
    s.inner.spent, s.inner.budget = s.spent, s.budget
    count = call(s.inner.begin, s.inner)
    s.stalled = s.inner.stalled
    return count


@kernel
def propose(s: AsinhTransform, i: int, trial: Vector) -> bool:
    warped = s.trials[i]
    call(s.inner.propose, s.inner, i, warped)
    for j in range(len(trial)):
        plain = s.knees[j] * math.sinh(warped[j]) if s.knees[j] else warped[j]
        trial[j] = min(max(plain, s.box.lower[j]), s.box.upper[j])
    return True


@kernel
def accept(s: AsinhTransform, i: int, trial: Vector, score: float) -> None:
    call(s.inner.accept, s.inner, i, s.trials[i], score)


def asinh_transform(
    setup: Setup, create: Callable[[Setup], LocalSearch], mild: bool = False
) -> AsinhTransform:
    """A range that holds zero is logarithmic for two decades if `mild`, and otherwise for four or more."""
    near, far = _extents(setup)
    knee = _MILD_KNEE * far if mild else np.minimum(_DEEP_KNEE * far, _LARGEST_DEEP_KNEE)
    knees = np.maximum(np.where(near > 0, near, knee), 1e-300 * far)
    knees = np.where(far > 3 * near, knees, 0.0)
    ends = np.array([setup.box.lower, setup.box.upper])
    low, high = np.where(knees > 0, np.arcsinh(ends / np.where(knees > 0, knees, 1.0)), ends)
    inner = create(dataclasses.replace(setup, box=make_box(low, high)))
    return AsinhTransform(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=inner.largest_step,
        inner=inner,
        knees=aligned(knees),
        handed=vector(setup.dim),
        trials=matrix(inner.largest_step, setup.dim),
    )
