"""`AsinhTransform`: runs a search in nearly logarithmic coordinates, for ranges that span many decades.

A variable is knee·sinh(u): logarithmic on either side of zero, and linear within the knee.
`is_vast`, `is_uneven` and `is_loose` tell the plan which boxes call for it.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from ...compiler import Matrix, Vector, aligned, call, kernel, matrix, vector
from ...engine import Setup, make_box
from .. import tuning
from ..local.base import LocalSearch, discrete_mask, start


class AsinhTransform(LocalSearch):
    inner: LocalSearch
    knees: Vector
    """The knee is 0 for a variable that is left as it is."""
    # The starting point and the step's trials, in the inner search's coordinates.
    inner_start: Vector
    trials: Matrix


def _extents(setup: Setup) -> tuple[Vector, Vector]:
    """How near to zero and how far from it each range reaches. A discrete variable counts as fixed at 0."""
    low, high = np.where(discrete_mask(setup), 0.0, [setup.box.lower, setup.box.upper])
    return np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)


def is_vast(setup: Setup) -> bool:
    """Whether some range spans many decades: from its near end, or from 1 if it includes zero."""
    near, far = _extents(setup)
    return bool((far > tuning.VAST_RATIO * np.where(near > 0, near, 1.0)).any())


def is_uneven(setup: Setup) -> bool:
    """Whether the bounds differ so much that each must have been chosen for its variable."""
    far = _extents(setup)[1]
    return bool(far.max() > tuning.UNEVEN_RATIO * far[far > 0].min(initial=math.inf))


def is_loose(setup: Setup) -> bool:
    """Whether the answer may be far smaller than a bound. A modest cube around zero is not loose."""
    near, far = _extents(setup)
    reaches_zero = tuning.NEAR_ZERO_RATIO * near < far
    has_one_sign = (setup.box.lower >= 0) | (setup.box.upper <= 0)
    return is_vast(setup) or bool((reaches_zero & (has_one_sign | is_uneven(setup))).any())


@kernel
def _prepare(s: AsinhTransform, x: Vector, afresh: bool) -> None:
    box = s.inner.box
    for j in range(len(x)):
        u = math.asinh(x[j] / s.knees[j]) if s.knees[j] else x[j]
        s.inner_start[j] = min(max(u, box.lower[j]), box.upper[j])
    start(s.inner, s.inner_start, s.scores[0])


@kernel
def begin(s: AsinhTransform) -> int:
    s.inner.spent, s.inner.budget = s.spent, s.budget
    count = call(s.inner.begin, s.inner)
    s.stalled = s.inner.stalled
    return count


@kernel
def propose(s: AsinhTransform, i: int, trial: Vector) -> bool:
    u = s.trials[i]
    call(s.inner.propose, s.inner, i, u)
    for j in range(len(trial)):
        plain = s.knees[j] * math.sinh(u[j]) if s.knees[j] else u[j]
        trial[j] = min(max(plain, s.box.lower[j]), s.box.upper[j])
    return True


@kernel
def accept(s: AsinhTransform, i: int, trial: Vector, score: float) -> None:
    call(s.inner.accept, s.inner, i, s.trials[i], score)


def asinh_transform(setup: Setup, create: Callable[[Setup], LocalSearch], mild: bool = False) -> LocalSearch:
    """Wrap the search that `create` makes for the transformed box.

    A range that includes zero is logarithmic for two decades if `mild`, and otherwise for four or more.
    """
    near, far = _extents(setup)
    knee = tuning.MILD_KNEE * far if mild else np.minimum(tuning.DEEP_KNEE * far, tuning.LARGEST_DEEP_KNEE)
    knees = np.maximum(np.where(near > 0, near, knee), 1e-300 * far)  # so that x / knee is finite
    knees = np.where(far > tuning.LEAST_TRANSFORMED_RATIO * near, knees, 0.0)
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
        inner_start=vector(setup.dim),
        trials=matrix(inner.largest_step, setup.dim),
    )
