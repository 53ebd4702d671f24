"""BFGS on one group, in product form: the basis is the factor of the inverse Hessian.

Derivatives are measured along the basis, where one spacing suits them all, and an update is of rank one.
A round is a gradient and its line search, and costs O(n) for each of its evaluations. The basis grows
whenever a step finds less curvature than expected, since BFGS mends steps that are too long much
sooner than steps that are too short.
"""

import math
from typing import Any

from ...compiler import (
    Indices,
    Vector,
    add_scaled,
    dot,
    fill,
    indices,
    kernel,
    lane_max,
    lanes,
    maximum,
    only,
    splat,
    strips,
    vector,
    window,
)
from ...engine import INFEASIBLE, Search, Setup
from ...operators.selection import keep_if_better
from ...operators.vectors import EPSILON
from ..local.line_search import FIRST_MOVE, LineSearch, begin_try, best_length, next_length, open_line, record
from .table import BASIS, FIRST_MEMO, POSITION, GroupTable, advance, basis, combine, row, write_trial

RESTING, PROBING, SEARCHING = range(3)
SPACING, LEAST_ULPS = 1e-4, 200.0
"""A probe moves by this share of the last move, and by this many rounding errors of some variable."""
FAILURE_SHRINK = 0.01
"""The length that spaces the probes starts at this share of FIRST_MOVE, and shrinks so after a failure."""
LEAST_GROWTH, MOST_GROWTH = 1.02, 4.0
"""The limits of the factor by which an update scales the inverse Hessian."""
LEAST_CURVATURE = 0.2
"""A step counts as having removed at least this share of the slope (Powell's damping)."""


class GroupBfgs(Search):
    groups: GroupTable
    # One entry for each group. A group's first memo is its last gradient, in the coordinates of its basis.
    move_norms: Vector
    """The norm of the last move in those coordinates; 0 before the first."""
    last_lengths: Vector
    """The step length that the last line search chose."""
    paired: Indices
    """Whether the last step led from the last gradient to the present point."""
    failures: Indices

    probed: int
    batch: int
    base: float
    """The score at the start of the round."""
    spacings: Vector
    gradient: Vector
    change: Vector
    direction: Vector
    line: LineSearch


@kernel
def _plan_gradient(s: GroupBfgs) -> None:
    """Choose spacings that rounding loses neither in the score nor in the variables."""
    g, k = s.groups, s.groups.current
    s.base, s.probed, s.batch = s.scores[0], 0, 0
    wanted = SPACING * (s.move_norms[k] if s.move_norms[k] else FAILURE_SHRINK * FIRST_MOVE)
    wanted = max(wanted, 2.0 * math.sqrt(EPSILON * abs(s.base) * s.last_lengths[k]))
    position, fineness = window(*row(g, POSITION)), s.change
    for j in lanes(g.size):
        fineness[j] = g.ranges[j] / (abs(position[j]) + 1e-100 * g.ranges[j])
    for i in range(g.size):
        direction, largest = window(*row(g, BASIS + i)), splat(0.0)
        for j in lanes(g.size):
            largest = maximum(only(j, abs(direction[j]) * fineness[j]), largest)
        s.spacings[i] = max(wanted, LEAST_ULPS * EPSILON / lane_max(largest))


@kernel
def _transform(s: GroupBfgs, factor: float, left: Vector, right: Vector) -> None:
    """basis = factor·(I + left·rightᵀ)·basis, and the gradient with it."""
    g, gradient, direction = s.groups, window(s.gradient, 0, s.groups.size), s.direction
    combine(right, window(*basis(g)), window(direction, 0, g.width))
    along = dot(right, gradient)
    for i in range(g.size):
        entries = window(*row(g, BASIS + i))
        for j in strips(g.width):
            entries[j] = factor * (entries[j] + left[i] * direction[j])
        gradient[i] = factor * (gradient[i] + left[i] * along)


@kernel
def _update_basis(s: GroupBfgs) -> None:
    """The damped, self-scaling BFGS update. The last move was -length·before, in the basis's coordinates."""
    g, k = s.groups, s.groups.current
    before, change = window(window(*row(g, FIRST_MEMO)), 0, g.size), window(s.change, 0, g.size)
    for j in lanes(g.size):
        change[j] = s.gradient[j] - before[j]
    steepness, length, removed = dot(before, before), s.last_lengths[k], -dot(before, change)
    if removed < LEAST_CURVATURE * steepness:
        add_scaled(change, removed / steepness - LEAST_CURVATURE, before)
        removed = LEAST_CURVATURE * steepness
    flatness = length * steepness / removed
    growth = min(max(flatness, LEAST_GROWTH), MOST_GROWTH)
    for j in lanes(g.size):
        change[j] = change[j] / removed + before[j] * (math.sqrt(flatness / growth) / steepness)
    if dot(change, change) < math.inf:
        _transform(s, math.sqrt(growth), change, before)


@kernel
def _choose_direction(s: GroupBfgs) -> None:
    g, k = s.groups, s.groups.current
    gradient, direction = window(s.gradient, 0, g.size), window(s.direction, 0, g.width)
    steepness = dot(gradient, gradient)
    if s.paired[k]:
        _update_basis(s)
    elif s.move_norms[k] == 0.0 and 0.0 < steepness < math.inf:
        fill(s.change, 0.0)
        _transform(s, math.sqrt(FIRST_MOVE / math.sqrt(steepness)), s.change, gradient)
        s.last_lengths[k] = 1.0
    for j in lanes(g.size):
        window(*row(g, FIRST_MEMO))[j] = gradient[j]
    combine(gradient, window(*basis(g)), direction)
    length = min(1.0, 2.0 * s.last_lengths[k], 1.0 / math.sqrt(dot(direction, direction)))
    open_line(s.line, s.base, -dot(gradient, gradient), length)


@kernel
def _close_round(s: GroupBfgs) -> None:
    g, k = s.groups, s.groups.current
    length = best_length(s.line)
    s.paired[k], s.step = length > 0.0, RESTING
    if length > 0.0:
        advance(g, -length, s.direction)
        s.move_norms[k], s.last_lengths[k] = length * math.sqrt(-s.line.slope), length
    else:
        s.move_norms[k] *= FAILURE_SHRINK
    s.failures[k] = 0 if s.base - s.scores[0] > 4.0 * EPSILON * abs(s.base) else s.failures[k] + 1


@kernel
def begin(s: GroupBfgs) -> int:
    size = s.groups.size
    if s.step == RESTING:
        s.step = PROBING
        _plan_gradient(s)
    if s.step == PROBING:
        s.probed += s.batch
        s.batch = min(size - s.probed, s.largest_step)
        if s.batch:
            return s.batch
        _choose_direction(s)
        s.step = SEARCHING
    else:
        s.line.length = next_length(s.line, EPSILON * abs(s.base), size)
    if begin_try(s.line):
        return 1
    _close_round(s)
    return 0


@kernel
def propose(s: GroupBfgs, i: int, trial: Vector) -> bool:
    g, probe = s.groups, s.probed + i
    if s.step == PROBING:
        write_trial(g, s.population[0], s.spacings[probe], window(*row(g, BASIS + probe)), trial)
    else:
        write_trial(g, s.population[0], -s.line.length, s.direction, trial)
    return True


@kernel
def accept(s: GroupBfgs, i: int, trial: Vector, score: float) -> None:
    if s.step == PROBING:
        s.gradient[s.probed + i] = (score - s.base) / s.spacings[s.probed + i] if score < INFEASIBLE else 0.0
    else:
        record(s.line, i, score)
        keep_if_better(s, 0, trial, score)


def group_bfgs(setup: Setup, groups: GroupTable, **shared: Any) -> GroupBfgs:
    most = len(groups.sizes)
    return GroupBfgs(
        setup,
        **shared,
        begin=begin,
        propose=propose,
        accept=accept,
        groups=groups,
        move_norms=vector(most),
        last_lengths=vector(most),
        paired=indices(most),
        failures=indices(most),
        **{name: vector(len(groups.scratch)) for name in ("spacings", "gradient", "change", "direction")},
        line=LineSearch(),
    )
