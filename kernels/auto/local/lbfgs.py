"""Limited-memory BFGS on finite differences, along paths projected into the box.

It works in shares of each variable's range, and leaves discrete variables alone. Each round that fails
widens the differences, and the search has stalled when every width has failed in turn. Rounds 4, 8, 16, ...
also measure the second derivatives, which reveal badly scaled variables.
"""

import math

from ...compiler import Vector, copy, fill, inlined, kernel, vector
from ...engine import INFEASIBLE, WORST, Setup
from ...operators.bounded_steps import hold_at_bounds, is_blocked, projected_step
from ...operators.selection import keep_if_better
from ...operators.vectors import max_norm
from .base import LocalSearch, continuous_variables
from .finite_differences import WIDENING, WIDTHS, FiniteDifferences, differentiate, noise_level, plan_probes
from .inverse_hessian import InverseHessian, rescale, two_loop_recursion, weighted_dot
from .line_search import FIRST_MOVE, LineSearch, begin_try, best_length, next_length, open_line, record

RESTING, PROBING, SEARCHING = range(3)
_LARGEST_SPACING = 1e-4
_FIRST_RESCALING, _RESCALING_WIDENING = 4, 1e3
"""The first round that measures second derivatives, and how much such a round widens the differences."""
_SHORTEST_USEFUL_STEP = 1e-4
"""A round has failed if its best step is a smaller share of the quasi-Newton step."""


class Lbfgs(LocalSearch):
    differences: FiniteDifferences
    inverse: InverseHessian
    line: LineSearch
    factor: float
    """The inverse of the typical second derivative; 0 until one is known."""
    noise: float
    """The rounding error of `value`."""
    widenings: int
    failures: int
    rounds: int
    next_rescaling: int
    rescaling: bool
    """Whether this round measures second derivatives."""
    curvatures: Vector
    value: Vector
    """Its one entry is the value of the point that is being probed."""
    probed: int
    batch: int

    # The anchor is the point of the last gradient, where the line search starts.
    anchor: Vector
    anchor_score: float
    gradient: Vector
    anchored: bool
    """Whether the last gradient may be paired with the next."""

    free: Vector
    """1 for each variable that may move in this round, and 0 for the others."""
    direction: Vector
    has_length: bool
    """Whether the direction is a quasi-Newton step, whose natural length is 1."""


@inlined
def _value(score: float, base: float) -> float:
    """A score on a scale that is safe to square. It is the violation as long as `base` is infeasible."""
    if base < INFEASIBLE:
        return score
    return score * 1e-200 if score >= INFEASIBLE else 0.0


@kernel
def _plan_gradient(s: Lbfgs) -> None:
    d, x, score = s.differences, s.population[0], s.scores[0]
    if (score < INFEASIBLE) != (s.anchor_score < INFEASIBLE):
        _forget(s)
    s.value[0] = _value(score, score)
    s.noise = noise_level(d, x, s.value[0])
    s.rounds += 1
    s.rescaling = s.rounds >= s.next_rescaling and s.widenings == 0
    if s.rescaling:
        s.next_rescaling = 2 * s.rounds
    for k, j in enumerate(d.variables):
        d.spacing[k] = math.sqrt(4.0 * s.noise * s.factor * s.inverse.diagonal[j])
    plan_probes(d, x, _LARGEST_SPACING, _RESCALING_WIDENING if s.rescaling else WIDENING**s.widenings)
    s.probed = s.batch = 0


@kernel
def _learn_from_gradient(s: Lbfgs) -> None:
    """Update the inverse Hessian from the evaluated probes, and move the anchor to their base point."""
    d, h, x = s.differences, s.inverse, s.population[0]
    differentiate(d, x, s.value)
    if s.rescaling:
        for k, j in enumerate(d.variables):  # one that is lost in rounding counts as the most that could be
            s.curvatures[j] = max(abs(d.curvatures[k]), 32.0 * s.noise / d.squared_spacing[k])
        rescale(h, s.curvatures)
    is_paired, row = s.anchored and s.scores[0] < s.anchor_score, h.pairs % len(h.moves)
    for k, j in enumerate(d.variables):
        if is_paired:
            h.moves[row, j] = (x[j] - s.anchor[j]) / d.units[k]
            h.changes[row, j] = d.gradient[k] - s.gradient[j]
        s.gradient[j] = d.gradient[k]
    h.pairs += is_paired
    copy(x, s.anchor)
    s.anchor_score, s.anchored = s.scores[0], True


@kernel
def _choose_direction(s: Lbfgs) -> None:
    for j in s.differences.variables:
        s.free[j] = not is_blocked(s.box, s.anchor, j, -s.gradient[j])
    factor = two_loop_recursion(s.inverse, s.gradient, s.free, s.direction)
    hold_at_bounds(s.box, s.anchor, s.direction)
    s.has_length, longest = factor > 0.0, max_norm(s.direction)
    s.factor = factor if s.has_length else s.factor
    length = min(1.0, 1.0 / longest) if s.has_length else FIRST_MOVE / longest
    open_line(s.line, s.value[0], weighted_dot(s.gradient, s.direction, s.free), length)


@kernel
def _close_round(s: Lbfgs) -> None:
    if best_length(s.line) > (_SHORTEST_USEFUL_STEP if s.has_length else 0.0):
        s.failures = 0
    else:
        s.failures += 1
        s.widenings = (s.widenings + 1) % WIDTHS
        s.anchored = False
        if s.failures > 1:
            s.inverse.pairs = 0
    s.stalled = s.failures >= WIDTHS
    s.step = RESTING


@kernel
def begin(s: Lbfgs) -> int:
    if s.step == RESTING:
        s.iteration += 1
        s.step = PROBING
        _plan_gradient(s)
    if s.step == PROBING:
        s.probed += s.batch
        s.batch = min(s.differences.count - s.probed, s.largest_step)
        if s.batch:
            return s.batch
        _learn_from_gradient(s)
        _choose_direction(s)
        s.step = SEARCHING
    else:
        s.line.length = next_length(s.line, s.noise, len(s.differences.variables))
    if begin_try(s.line):
        return 1
    _close_round(s)
    return 0


@kernel
def propose(s: Lbfgs, i: int, trial: Vector) -> bool:
    if s.step == PROBING:
        copy(s.population[0], trial)
        trial[s.differences.probed[s.probed + i]] = s.differences.coordinates[s.probed + i]
    else:
        projected_step(s.box, s.anchor, s.line.length, s.direction, trial)
    return True


@kernel
def accept(s: Lbfgs, i: int, trial: Vector, score: float) -> None:
    if s.step == PROBING:
        is_missing = score == WORST or s.scores[0] < INFEASIBLE <= score
        s.differences.values[s.probed + i, 0] = math.nan if is_missing else _value(score, s.scores[0])
    else:
        record(s.line, i, _value(score, s.anchor_score))
        keep_if_better(s, 0, trial, score)


@kernel
def _forget(s: Lbfgs) -> None:
    s.inverse.pairs = s.widenings = s.rounds = 0
    s.factor, s.next_rescaling, s.anchored = 0.0, _FIRST_RESCALING, False
    fill(s.inverse.diagonal, 1.0)
    fill(s.differences.gradient, 0.0)


@kernel
def _prepare(s: Lbfgs, x: Vector, afresh: bool) -> None:
    s.step, s.failures = RESTING, 0
    if afresh:
        _forget(s)


def lbfgs(setup: Setup, memory: int = 100) -> Lbfgs:
    """`memory` is the most pairs of a move and its change of gradient to keep."""
    dim, variables = setup.dim, continuous_variables(setup)
    return Lbfgs(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        differences=FiniteDifferences(setup, variables, len(variables), constraints=0),
        inverse=InverseHessian(min(memory, 4 * dim, 1 + setup.budget // dim), dim),
        line=LineSearch(),
        value=vector(1),
        **{name: vector(dim) for name in ("curvatures", "anchor", "gradient", "free", "direction")},
    )
