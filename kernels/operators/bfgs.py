"""The gradient search of EBOwithCMAR: a short BFGS search on forward differences, inside the box.

It stands in for MATLAB's SQP routine. Like that, it starts from a unit Hessian and shortens a step by a
fixed factor until the objective falls. Lengths are shares of each variable's range, and the unit is that of
[-100, 100]. It ends at its allowance, at a negligible step, or where no direction leads down. A published
method keeps its path from a seed, so it cannot use `auto`'s searches, which may improve.

Call `start_descent` first. Then `next_points`, `write_point` and `record_point` serve as a method's begin,
propose and accept.
"""

import math

from ..compiler import Matrix, State, Vector, add_scaled, copy, dot, fill, kernel, matrix, vector
from ..engine import INFEASIBLE, Box
from .bounded_steps import hold_at_bounds, probe_step, projected_step
from .linear_algebra import set_diagonal
from .vectors import scale

PROBING, SEARCHING = range(2)
_SPACING = 2.0**-28
_UNIT = 1 / 200
_SHORTEST_STEP = 1e-6 * _UNIT
_BACKTRACK = 0.7
_SUFFICIENT_DECREASE = 1e-4
_LEAST_COSINE = 1e-10
"""A move curves upward if the cosine of its angle to the change of gradient is above this."""


class ProjectedBfgs(State):
    box: Box
    point: Vector
    score: float
    left: int
    """The evaluations that are left of its allowance."""
    stage: int
    probed: int
    batch: int
    gradient: Vector
    change: Vector
    """The gradient before the last move, and then its change over that move."""
    move: Vector
    inverse: Matrix
    """The estimate of the inverse Hessian."""
    direction: Vector
    scratch: Vector
    slope: float
    length: float
    """The length of `direction`."""
    stride: float
    """The multiple of `direction` that is tried next."""

    def __init__(self, box: Box) -> None:
        dim = len(box.lower)
        names = ("point", "gradient", "change", "move", "direction", "scratch")
        super().__init__(box=box, inverse=matrix(dim, dim), **{name: vector(dim) for name in names})


@kernel
def start_descent(d: ProjectedBfgs, x: Vector, score: float, allowance: int) -> None:
    copy(x, d.point)
    fill(d.move, 0.0)
    set_diagonal(d.inverse, _UNIT * _UNIT)
    d.score, d.left, d.stage, d.probed, d.batch = score, allowance, PROBING, 0, 0


@kernel
def _update_inverse(d: ProjectedBfgs) -> None:
    """The BFGS update. A move that does not curve upward is skipped."""
    move, change, inverse, image = d.move, d.change, d.inverse, d.scratch
    for k in range(len(move)):
        change[k] = d.gradient[k] - change[k] if move[k] else 0.0  # a bound hides its variable
    curvature = dot(move, change)
    if not curvature > _LEAST_COSINE * math.sqrt(dot(move, move) * dot(change, change)):
        return
    for k in range(len(move)):
        image[k] = dot(inverse[k], change) / curvature
    along = (1.0 + dot(change, image)) / curvature
    for k in range(len(move)):
        add_scaled(inverse[k], along * move[k] - image[k], move)
        add_scaled(inverse[k], -move[k], image)


@kernel
def _choose_direction(d: ProjectedBfgs) -> None:
    downhill, direction = d.scratch, d.direction
    scale(downhill, -1.0, d.gradient)
    hold_at_bounds(d.box, d.point, downhill)
    for k in range(len(downhill)):
        direction[k] = dot(d.inverse[k], downhill) if downhill[k] else 0.0
    hold_at_bounds(d.box, d.point, direction)
    d.slope, d.length = dot(d.gradient, direction), math.sqrt(dot(direction, direction))
    d.stride = min(1.0, 1.0 / d.length)


@kernel
def next_points(d: ProjectedBfgs, most: int) -> int:
    """How many points to evaluate next, or 0 once `d.point` is the outcome."""
    d.left -= d.batch
    if d.stage == PROBING:
        unprobed = len(d.point) - d.probed
        if unprobed:
            d.batch = min(unprobed, most) if unprobed < d.left else 0
            d.probed += d.batch
            return d.batch
        _update_inverse(d)
        _choose_direction(d)
        d.stage = SEARCHING
    d.batch = int(d.left > 0 and d.slope < 0.0 and d.stride * d.length > _SHORTEST_STEP)
    return d.batch


@kernel
def write_point(d: ProjectedBfgs, i: int, target: Vector) -> None:
    if d.stage == SEARCHING:
        projected_step(d.box, d.point, d.stride, d.direction, target)
        return
    k = d.probed - d.batch + i
    x, low, high = d.point[k], d.box.lower[k], d.box.upper[k]
    copy(d.point, target)
    target[k] = max(x + probe_step(x, _SPACING * (high - low), high), low)


@kernel
def _offset(d: ProjectedBfgs, k: int, trial: Vector) -> float:
    """How far the trial is from `point` in variable k, as a share of the range."""
    moved = trial[k] - d.point[k]
    return moved / (d.box.upper[k] - d.box.lower[k]) if moved else 0.0


@kernel
def record_point(d: ProjectedBfgs, i: int, trial: Vector, score: float) -> None:
    if d.stage == PROBING:
        k = d.probed - d.batch + i
        offset = _offset(d, k, trial)
        d.change[k] = d.gradient[k]
        d.gradient[k] = (score - d.score) / offset if offset and max(score, d.score) < INFEASIBLE else 0.0
    elif score - d.score < _SUFFICIENT_DECREASE * d.stride * d.slope:
        for k in range(len(trial)):
            d.move[k] = _offset(d, k, trial)
        copy(trial, d.point)
        d.score, d.stage, d.probed = score, PROBING, 0
    else:
        d.stride *= _BACKTRACK
