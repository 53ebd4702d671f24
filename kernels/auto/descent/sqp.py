"""Sequential quadratic programming: the descent with constraints, discrete variables or both.

Each step solves a quadratic program on the linearised constraints, and is judged by an L1 merit function
whose weights lie above the multipliers. A step that fails gets a second-order correction, and is then
shortened. Steps aim a margin inside the limits, since a point counts as feasible only if it is so exactly.
In the restoration phase the objective is left out, and a step is a projection onto the constraints.
"""

import math
from collections.abc import Callable

from ...compiler import State, call, fill, kernel
from ...engine import Setup
from ...operators.vectors import add_multiple, assign, inner, max_norm, scale
from ..local.finite_differences import differentiate
from ..stages.incumbent import Incumbent
from . import base
from .base import Descent, merit
from .bfgs import interpolate_length
from .branch_and_bound import BranchAndBound, solve_mixed_integer
from .hessian import SelfScaling, curvature_along, diagonal_entry, reset
from .quadratic_program import solve, value_of

_MOST_SPACING = 1e-7
_SCALING = SelfScaling(first=1.0, least=0.5, flat=0.15)
_MARGIN, _MOST_MARGIN_FACTOR = 1e-11, 1e5
"""A margin starts as this share of the size of its constraint's terms, and may grow by this factor."""
_WEIGHT_PER_MULTIPLIER, _PENALTY_PER_FORCE = 1.5, 1e4
"""The force is the largest entry of the gradient or of the Hessian's diagonal."""
_SUFFICIENT_DECREASE, _LEAST_SHRINK = 0.1, 0.1
"""Armijo's constant, and the least share of a step that backtracking keeps."""
_DISCRETE_TRIES, _MOST_TRIES = 3, 12
"""After so many tries a line search holds the discrete variables fixed, and after so many it ends."""
_FULL_STEP, _RADIUS_AFTER_SHORT_STEP, _RADIUS_AFTER_FULL_STEP = 0.7, 3.0, 4.0
"""A move is full if it has this share of its direction. The trust radius is a multiple of the move."""
_QUICK_PROJECTION = 0.3
"""A projection that leaves less than this share of the merit keeps its derivatives for the next."""
_MOST_PROJECTIONS = 12
_ROUNDS_PER_BLOCK = 12


class Sqp(Descent):
    solve: Callable[[State], None]
    """It solves `program`, by branch and bound if there are discrete variables."""
    branching: BranchAndBound
    projects: bool
    """Whether it only restores feasibility, and stalls at the first feasible point."""
    knows_rows: bool
    """Whether the coefficients of the linear constraints hold in its coordinates."""
    all_linear: bool
    restoring: bool
    """Whether it is in the restoration phase."""
    finishing: bool
    """Whether it will stall as soon as it is feasible."""
    projections: int
    has_derivatives: bool
    reuses_derivatives: bool
    radius: float
    """The trust radius, in units."""
    margin_factor: float
    elastic: bool
    """Whether the linearised constraints contradict each other, so that the step breaks some."""
    corrected: bool
    gradient_share: float
    """The program is given this share of the gradient. A smaller one shortens a discrete step."""
    moves_discrete: bool
    """Whether the step moves a discrete variable."""


@kernel
def _solve_continuous(s: Sqp) -> None:
    solve(s.program)


@kernel
def _solve_mixed(s: Sqp) -> None:
    d, p, cells = s.differences, s.program, s.branching.cells
    for k in range(len(cells)):
        cells[k] = d.discrete[d.variables[k]] / d.units[k]
        if cells[k] and s.line.tries >= _DISCRETE_TRIES:
            p.lower[len(p.rows) + k] = p.upper[len(p.rows) + k] = 0.0
    solve_mixed_integer(s.branching, p)
    s.moves_discrete = max_norm(s.branching.best) > 0.0


@kernel
def _violation(s: Sqp) -> float:
    """The sum of the violations at x, without margins or weights."""
    total = 0.0
    for i in range(len(s.lower)):
        low, high, value = s.limits.lower[i], s.limits.upper[i], s.values[i]
        total += 0.0 if low <= value <= high else low - value if value < low else value - high
    return total


@kernel
def _set_margins(s: Sqp) -> None:
    """Set each constraint's margin and norm. If infeasible probes get no objective, it has room for them."""
    d, p, limits = s.differences, s.program, s.limits
    for row in range(len(limits.linear) if s.knows_rows else 0):
        for k in range(len(d.units)):
            d.jacobian[limits.linear[row], k] = limits.coefficients[row, d.variables[k]] * d.units[k]
    for i in range(len(p.rows)):
        size, probes, low, high = abs(s.values[i]), 0.0, limits.lower[i], limits.upper[i]
        for k in range(len(d.units)):
            if not d.discrete[d.variables[k]]:
                size += abs(d.jacobian[i, k]) * (abs(s.x[d.variables[k]] / d.units[k]) + 1e-6)
                probes = max(probes, abs(d.jacobian[i, k]) * min(d.spacing[k], 1e-6))
        margin = s.margin_factor * _MARGIN * size + 2.0 * d.missed_objective * probes
        margin = min(margin, 0.25 * (high - low))
        margin = margin if margin < math.inf else 0.0
        s.lower[i], s.upper[i], p.slack[i] = low + margin, high - margin, 3.0 * margin
        p.norms[i] = math.sqrt(inner(p.rows[i], p.rows[i])) if abs(s.values[i]) < math.inf else 0.0


@kernel
def _set_weights(s: Sqp) -> None:
    """Set the merit's weights, high enough for the step to lower it, and the merit's slope along the step."""
    p, was_elastic, mended, penalty = s.program, s.elastic, 0.0, 0.0
    s.elastic = False
    for i in range(len(p.rows)):
        s.elastic |= p.multipliers[i] != 0.0 and p.sides[i] == 0.0
    for i in range(len(p.rows)):
        needed, is_new = _WEIGHT_PER_MULTIPLIER * abs(p.multipliers[i]), s.hessian.pairs == 0 or was_elastic
        s.weights[i] = needed if is_new else max(needed, 0.5 * (s.weights[i] + needed))
        s.weights[i] = p.penalties[i] if s.elastic else s.weights[i]
        s.multipliers[i] = p.multipliers[i] / s.gradient_share
        if p.norms[i] > 0.0:
            now, then = s.values[i], s.values[i] + value_of(p, i)
            mend = max(s.lower[i] - now, now - s.upper[i], 0.0)
            mend -= max(s.lower[i] - then, then - s.upper[i], 0.0)
            mended, penalty = mended + mend / p.norms[i], penalty + mend * s.weights[i]
    s.line.slope = s.weights[-1] * inner(s.differences.gradient, p.step) - penalty
    shortfall = s.line.slope + 0.5 * curvature_along(s.hessian, p.step)
    if s.moves_discrete and shortfall > 0.0 and mended > 1e-9:  # multipliers say little about discrete steps
        for i in range(len(p.rows)):
            s.weights[i] += 2.0 * shortfall / (mended * p.norms[i]) if p.norms[i] > 0.0 else 0.0
        s.line.slope -= 2.0 * shortfall


@kernel
def _plan_step(s: Sqp) -> None:
    """Solve the program, and begin the line along its step."""
    d, p = s.differences, s.program
    for i in range(len(p.rows)):
        p.lower[i], p.upper[i] = s.lower[i] - s.values[i], s.upper[i] - s.values[i]
    base.bound_step(s, s.radius)
    scale(p.gradient, s.gradient_share * s.weights[-1], d.gradient)
    call(s.solve, s)
    assign(s.direction, p.step)
    fill(s.correction, 0.0)
    _set_weights(s)
    s.corrected = False
    base.reset_line(s)
    # The probes of a discrete variable are its neighbouring values, and so candidates too.
    for probe in range(0 if s.reuses_derivatives or s.looks_ahead else d.count):
        if d.discrete[d.probed[probe]] and merit(s, d.values[probe]) < s.lowest:
            assign(s.ahead, s.x)
            s.ahead[d.probed[probe]] = d.coordinates[probe]
            base.keep_if_lowest(s, s.ahead, d.values[probe])


@kernel
def _reset_hessian(s: Sqp) -> None:
    """A discrete variable starts from its measured curvature, since too much would keep it from moving."""
    d = s.differences
    steepest = max_norm(d.gradient) if max_norm(d.gradient) > 0.0 and not s.restoring else 1.0
    reset(s.hessian, steepest)
    for k in range(len(d.units)):
        if d.discrete[d.variables[k]] and not s.restoring:
            s.hessian.factor[k, k] = math.sqrt(max(d.curvatures[k], 1e-3 * steepest))
            s.hessian.pairs = 1


@kernel
def _choose_direction(s: Sqp) -> None:
    d, p, force = s.differences, s.program, 0.0
    if not s.reuses_derivatives:
        differentiate(d, s.x, s.values)
    s.has_derivatives, s.gradient_share, s.line.length = True, 1.0, 1.0
    s.weights[-1] = 0.0 if s.restoring else 1.0
    s.paired &= not (s.restoring or s.elastic)
    _set_margins(s)
    base.learn_from_gradient(s)
    if s.hessian.pairs < 0 or s.restoring:
        _reset_hessian(s)
    for k in range(len(d.units)):
        force = max(force, diagonal_entry(s.hessian, k), s.weights[-1] * abs(d.gradient[k]))
    for i in range(len(p.rows)):
        p.penalties[i] = (1.0 / p.norms[i] if p.norms[i] > 0.0 else 0.0) * (_PENALTY_PER_FORCE * force)
    s.noise *= s.weights[-1]
    _plan_step(s)


@kernel
def _second_order_correction(s: Sqp) -> bool:
    """Bend the line to undo what the constraints' curvature added at its end, if that is a small change."""
    p, errors = s.program, 0.0
    s.corrected = True
    for i in range(len(p.rows)):
        error = s.ahead_values[i] - s.values[i] - inner(p.rows[i], s.direction)
        error *= 1.5 if s.differences.missed_objective else 1.0  # the point must then land inside
        p.lower[i], p.upper[i] = s.lower[i] - s.values[i] - error, s.upper[i] - s.values[i] - error
        errors += abs(error) * (not s.lower[i] <= s.ahead_values[i] <= s.upper[i])
    if not 0.0 < errors < math.inf:
        return False
    solve(p)
    add_multiple(p.step, -1.0, s.direction)
    if not 1e-9 * max_norm(s.direction) < max_norm(p.step) < max_norm(s.direction):
        return False
    assign(s.correction, p.step)
    s.line.count = 1
    return True


@kernel
def _choose_length(s: Sqp) -> float:
    """Backtrack until the merit falls enough. A discrete step cannot be cut, so it is planned again."""
    if not (len(s.lower) or s.moves_discrete):
        return interpolate_length(s)
    line = s.line
    gain, shortest = line.values[0] - s.lowest, line.lengths[1]
    if gain > -_SUFFICIENT_DECREASE * line.slope * line.length or s.reuses_derivatives:
        return math.nan
    if not s.corrected and _second_order_correction(s):
        return 1.0
    if gain > 0.0 or -line.slope * shortest <= s.noise or line.tries > _MOST_TRIES:
        return math.nan
    excess = line.values[1] - line.values[0] - line.slope * shortest
    if s.moves_discrete:
        fitted = 0.5 * curvature_along(s.hessian, s.direction) / excess
        s.gradient_share = max(min(0.5 * s.gradient_share, fitted), 1e-4 * s.gradient_share)
        _plan_step(s)
        return 1.0
    return max(-0.5 * line.slope * shortest / excess, _LEAST_SHRINK) * shortest


@kernel
def _change_block(s: Sqp) -> None:
    """Go on with other variables, unless these have gained nothing."""
    now = merit(s, s.values)
    s.stalled = not abs(merit(s, s.window_values) - now) > base.NO_CHANGE * abs(now)
    assign(s.window_values, s.values)
    s.slow_rounds = s.failures = s.widenings = 0
    base.start_afresh(s)


@kernel
def _review_descent(s: Sqp, violation: float) -> None:
    """Judge the progress, set the trust radius, and decide whether only feasibility is left to win."""
    if s.elastic:
        s.gap = max(s.gap, merit(s, s.values) - s.values[-1])
    base.judge_progress(s)
    is_settled = len(s.lower) > 0 and max(-s.line.slope, s.gain) <= 1e3 * s.noise
    is_at_vertex = s.program.count == len(s.move)
    s.stalled |= is_settled and (s.slow_rounds > 1 or is_at_vertex)
    length = max_norm(s.move)
    if s.failures == 0 and length < _FULL_STEP * max_norm(s.direction):
        s.radius = _RADIUS_AFTER_SHORT_STEP * length
    else:
        s.radius = max(1.0 if s.failures else s.radius, _RADIUS_AFTER_FULL_STEP * length)
    if len(s.move) < len(s.differences.variables) and (s.stalled or s.iteration % _ROUNDS_PER_BLOCK == 0):
        _change_block(s)
    is_running_out = s.best.left < 4 * (len(s.move) + 2) and violation > 0.0  # about four rounds are left
    s.finishing = (s.stalled or is_running_out) and not s.elastic and s.values[-1] < s.best.score


@kernel
def _review(s: Sqp) -> None:
    """Adapt the margins, and enter or leave the restoration phase."""
    violation, was_restoring = _violation(s), s.restoring
    if s.iteration == 0:
        s.radius, s.margin_factor, s.projections = 1.0, 1.0, 0
        s.elastic, s.finishing, s.differences.missed_objective = False, s.projects, False
    elif s.restoring:
        s.projections += 1
    else:
        _review_descent(s, violation)
    if s.iteration and violation > 0.0 and not s.elastic and (s.restoring or s.failures):
        # Margins that keep failing may contradict each other, as on two inequalities that make an equality.
        has_no_room = s.projections > 1 and violation < 10.0 * max_norm(s.program.slack[: len(s.lower)])
        s.margin_factor = 0.0 if has_no_room else min(10.0 * s.margin_factor, _MOST_MARGIN_FACTOR)
    has_no_objective = s.values[-1] != s.values[-1]
    s.restoring = violation > 0.0 and (s.finishing or has_no_objective)
    if s.restoring:
        is_final = s.all_linear or (s.failures > 1 and not s.reuses_derivatives)
        is_stuck = was_restoring and s.elastic and is_final
        s.stalled = is_stuck or s.projections >= _MOST_PROJECTIONS * (1 if s.finishing else 4)
    elif s.finishing or not violation < math.inf:
        s.stalled = True
    elif was_restoring:
        base.start_afresh(s)
    if s.projects:
        is_quick = s.iteration == 0 or (s.failures == 0 and s.lowest < _QUICK_PROJECTION * s.line.values[0])
        s.probed = s.reuses_derivatives = s.all_linear or (s.has_derivatives and is_quick)
        s.widenings = 0


def sqp(
    setup: Setup,
    best: Incumbent,
    parallel_line_search: bool,
    projects: bool = False,
    is_transformed: bool = False,
) -> Sqp:
    """`is_transformed` says that the box's coordinates are a nonlinear transform of the constraints' own."""
    limits, (_, size) = setup.limits, base.moving_variables(setup)
    return Sqp(
        setup,
        parallel_line_search,
        _SCALING,
        best=best,
        largest_spacing=_MOST_SPACING,
        choose_direction=_choose_direction,
        choose_length=_choose_length,
        review=_review,
        solve=_solve_mixed if setup.discrete else _solve_continuous,
        branching=BranchAndBound(size, thorough=not projects),
        projects=projects,
        knows_rows=not is_transformed,
        all_linear=not is_transformed and limits is not None and len(limits.linear) == len(limits.values),
    )
