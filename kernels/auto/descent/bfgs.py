"""BFGS within bounds alone. Its direction solves a quadratic program, so that it can slide along them."""

import math

from ...compiler import kernel
from ...engine import Setup
from ...operators.linear_algebra import solve_transposed, solve_triangular
from ...operators.vectors import assign, inner, max_norm, scale
from ..local.finite_differences import differentiate
from ..local.line_search import FIRST_MOVE, best_length, next_length
from ..stages.incumbent import Incumbent
from .base import Descent, bound_step, judge_progress, learn_from_gradient, reset_line
from .hessian import SelfScaling, reset
from .quadratic_program import solve

_SCALING = SelfScaling(first=1e-6, least=0.8, flat=1.0)
_MOST_SPACING = 1e-4
_FREE_STEP, _STEP_GROWTH = 0.3, 4.0
"""A step may be _FREE_STEP units long, or _STEP_GROWTH times the last move."""
_GAIN_GROWTH = 10.0
"""A round's first try aims at no more than this multiple of the last round's gain."""
_PATIENCE, _SLOW_SHRINK = 5, 0.15
"""After _PATIENCE tries without a gain, backtracking ends unless it shrinks the step to _SLOW_SHRINK."""


@kernel
def _choose_direction(s: Descent) -> None:
    d, p, line = s.differences, s.program, s.line
    differentiate(d, s.x, s.values)
    learn_from_gradient(s)
    if s.hessian.pairs < 0:
        reset(s.hessian, max_norm(d.gradient) / FIRST_MOVE)
    # A long step is shortened before it meets the bounds, or distant ones would bend it.
    bound_step(s, math.inf)
    for k in range(len(d.units)):
        is_blocked = (p.lower[k] if d.gradient[k] > 0.0 else p.upper[k]) == 0.0
        s.direction[k] = 0.0 if is_blocked else d.gradient[k]
    solve_transposed(p.factor, s.direction)
    solve_triangular(p.factor, s.direction)
    longest = max(_FREE_STEP, _STEP_GROWTH * max_norm(s.move))
    scale(p.gradient, min(1.0, longest / max_norm(s.direction)), d.gradient)
    solve(p)
    assign(s.direction, p.step)
    line.slope = inner(d.gradient, s.direction)
    line.length = min(1.0, _GAIN_GROWTH * s.gain / -line.slope) if s.gain > 0.0 else 1.0
    reset_line(s)


@kernel
def interpolate_length(s: Descent) -> float:
    """The line search's next step length, or NaN if it has ended or backtracks too slowly."""
    line = s.line
    length = next_length(line, s.noise, len(s.direction))
    is_futile = line.tries > _PATIENCE and line.count > 2 and best_length(line) == 0.0
    return math.nan if is_futile and length > _SLOW_SHRINK * line.lengths[1] else length


@kernel
def _review(s: Descent) -> None:
    if s.iteration:
        judge_progress(s)


def bfgs(setup: Setup, best: Incumbent, parallel_line_search: bool) -> Descent:
    rules = {"choose_direction": _choose_direction, "choose_length": interpolate_length, "review": _review}
    return Descent(setup, parallel_line_search, _SCALING, best=best, largest_spacing=_MOST_SPACING, **rules)
