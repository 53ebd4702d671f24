"""The descent within bounds alone. A gradient costs D evaluations, so its line search is nearly exact."""

import math

from ...compiler import kernel
from ...engine import Setup
from ...operators.ranking import best_index
from ..local.line import vertex
from ..stages.incumbent import Incumbent
from .hessian import Scaling, reset
from .program import solve
from .rounds import Descent, judge_progress, learn_from_slopes, open_line
from .slopes import differentiate
from .triangles import divide, divide_by_transpose, inner, longest, scale

_FIRST_MOVE, _REACH = 0.1, 0.3
_MOST_GROWTH = 10.0
"""Of the gain that a round's first stride aims at, over the last round's."""
_SCALING = Scaling(first=1e-6, least=0.8, flat=1.0)


@kernel
def bound_step(s: Descent, reach: float) -> None:
    d, p = s.slopes, s.program
    for k in range(len(d.units)):
        j, row = d.free[k], len(p.rows) + k
        half_cell, most = 0.5 * d.discrete[j], math.inf if d.discrete[j] else reach
        p.lower[row] = max((s.box.lower[j] + half_cell - s.x[j]) / d.units[k], -most)
        p.upper[row] = min((s.box.upper[j] - half_cell - s.x[j]) / d.units[k], most)


@kernel
def _aim(s: Descent) -> None:
    d, p = s.slopes, s.program
    differentiate(d, s.x, s.readings)
    learn_from_slopes(s)
    if s.hessian.pairs < 0:
        reset(s.hessian, longest(d.gradient) / _FIRST_MOVE)
    # A long step is shortened before it meets the bounds, or distant ones would bend it.
    bound_step(s, math.inf)
    for k in range(len(d.units)):
        is_blocked = (p.lower[k] if d.gradient[k] > 0.0 else p.upper[k]) == 0.0
        s.direction[k] = 0.0 if is_blocked else d.gradient[k]
    divide_by_transpose(p.factor, s.direction)
    divide(p.factor, s.direction)
    scale(p.gradient, min(1.0, max(_REACH, 4.0 * longest(s.move)) / longest(s.direction)), d.gradient)
    solve(p)
    scale(s.direction, 1.0, p.step)
    s.slope = inner(d.gradient, s.direction)
    s.stride = min(1.0, _MOST_GROWTH * s.gain / -s.slope) if s.gain > 0.0 else 1.0
    open_line(s)


@kernel
def next_stride(s: Descent) -> float:
    """NaN once another evaluation promises less than its share of the round's gain."""
    strides, heights = s.strides[: s.samples], s.heights[: s.samples]
    best = best_index(heights)
    if best == 0 or s.samples == 2:
        fall = -s.slope * strides[1]
        excess = heights[1] - heights[0] + fall
        stride = 0.5 * strides[1] * fall / excess if excess > 0.0 else math.nan
        if best == 0:
            is_hopeless = fall <= s.noise or (s.samples > 2 and stride > 0.15 * strides[1] and s.tries > 5)
            return math.nan if is_hopeless else max(stride, 0.05 * strides[1])
        promised = heights[0] + 0.5 * s.slope * stride
    else:
        stride, promised = vertex(strides, heights, best)
    if best == s.samples - 1 and not stride < 10.0 * strides[best]:
        is_blocked = best > 1 and heights[best] == heights[best - 1]
        return math.nan if is_blocked else (10.0 if stride == stride else 3.0) * strides[best]
    size = len(s.direction)
    worth = 4.0 if len(s.fan) > 1 else float(size * size)
    worth_it = (heights[best] - promised) * worth > heights[0] - heights[best]
    return stride if worth_it and s.tries < 3 + math.log2(size) else math.nan


@kernel
def _review(s: Descent) -> None:
    if s.iteration:
        judge_progress(s)


def bfgs(setup: Setup, best: Incumbent, fanned: bool) -> Descent:
    return Descent(
        setup, best, fanned, _SCALING, aim=_aim, revise=next_stride, review=_review, largest_spacing=1e-4
    )
