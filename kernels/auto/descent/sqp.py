"""Sequential quadratic programming: the descent with constraints, discrete variables or both.

Each step solves a quadratic program on the linearised constraints, and is judged by the objective plus
each violation at a weight above its multiplier. A step that fails is corrected for the constraints'
curvature, and then shortened. Steps aim a little inside the limits, since a point counts as feasible
only if it is so exactly. While `restoring`, the objective is left out and a step is a projection.
"""

import math
from collections.abc import Callable

from ...compiler import State, call, fill, kernel
from ...engine import Setup
from ..stages.incumbent import Incumbent
from .bfgs import bound_step, next_stride
from .branching import Branching, solve_whole
from .hessian import Scaling, curvature_along, diagonal_entry, reset
from .program import solve, value_of
from .rounds import Descent, judge_progress, keep_if_lowest, learn_from_slopes, merit, open_line, start_afresh
from .slopes import differentiate, moving_variables
from .triangles import add, inner, longest, scale

_SCALING = Scaling(first=1.0, least=0.5, flat=0.15)
_MARGIN = 1e-11
_WEIGHT_PER_MULTIPLIER, _PRICE_PER_FORCE = 1.5, 1e4
_WHOLE_TRIES = 3
_MOST_PROJECTIONS = 12
_ROUNDS_PER_BLOCK = 12


class Sqp(Descent):
    solve: Callable[[State], None]
    branching: Branching
    projects: bool
    """It only ever restores, and stalls at the first feasible point."""
    knows_rows: bool
    """Whether the rows of the linear constraints hold in its coordinates."""
    all_linear: bool
    restoring: bool
    finishing: bool
    """Whether it has stalled but for becoming feasible."""
    projections: int
    has_slopes: bool
    reuses_slopes: bool
    reach: float
    """The longest step, in units."""
    safety: float
    """The factor of the margins."""
    elastic: bool
    """Whether the linearised constraints contradict each other."""
    corrected: bool
    boldness: float
    """The share of the gradient that the program is given."""
    leaps: bool
    """Whether the step moves a discrete variable."""


@kernel
def _solve_continuous(s: Sqp) -> None:
    solve(s.program)


@kernel
def _solve_mixed(s: Sqp) -> None:
    d, p, cells = s.slopes, s.program, s.branching.cells
    for k in range(len(cells)):
        cells[k] = d.discrete[d.free[k]] / d.units[k]
        if cells[k] and s.tries >= _WHOLE_TRIES:
            p.lower[len(p.rows) + k] = p.upper[len(p.rows) + k] = 0.0
    solve_whole(s.branching, p)
    s.leaps = longest(s.branching.best) > 0.0


@kernel
def _violation(s: Sqp) -> float:
    total = 0.0
    for i in range(len(s.floors)):
        low, high, value = s.limits.lower[i], s.limits.upper[i], s.readings[i]
        total += 0.0 if low <= value <= high else low - value if value < low else value - high
    return total


@kernel
def _set_limits(s: Sqp, force: float) -> None:
    """Each row's margin and price. Where probes are barred, the margin keeps them feasible."""
    d, p, limits = s.slopes, s.program, s.limits
    for row in range(len(limits.linear) if s.knows_rows else 0):
        for k in range(len(d.units)):
            d.jacobian[limits.linear[row], k] = limits.coefficients[row, d.free[k]] * d.units[k]
    for i in range(len(p.rows)):
        size, probes = abs(s.readings[i]), 0.0
        for k in range(len(d.units)):
            if not d.discrete[d.free[k]]:
                size += abs(d.jacobian[i, k]) * (abs(s.x[d.free[k]] / d.units[k]) + 1e-6)
                probes = max(probes, abs(d.jacobian[i, k]) * min(d.spacing[k], 1e-6))
        margin = min(
            s.safety * _MARGIN * size + 2.0 * d.blind * probes, 0.25 * (limits.upper[i] - limits.lower[i])
        )
        margin = margin if margin < math.inf else 0.0
        s.floors[i], s.ceilings[i], p.slack[i] = (
            limits.lower[i] + margin,
            limits.upper[i] - margin,
            3.0 * margin,
        )
        p.norms[i] = math.sqrt(inner(p.rows[i], p.rows[i])) if abs(s.readings[i]) < math.inf else 0.0
        p.prices[i] = force / p.norms[i] if p.norms[i] > 0.0 else 0.0


@kernel
def _weigh(s: Sqp) -> None:
    """Set the weights, high enough for the step to lower the merit, and the slope of that merit."""
    p, was_elastic, mended, penalty = s.program, s.elastic, 0.0, 0.0
    s.elastic = False
    for i in range(len(p.rows)):
        s.elastic |= p.multipliers[i] != 0.0 and p.sides[i] == 0.0
    for i in range(len(p.rows)):
        needed, now, then = (
            _WEIGHT_PER_MULTIPLIER * abs(p.multipliers[i]),
            s.readings[i],
            s.readings[i] + value_of(p, i),
        )
        is_new = s.hessian.pairs == 0 or was_elastic
        s.weights[i] = needed if is_new else max(needed, 0.5 * (s.weights[i] + needed))
        s.weights[i] = p.prices[i] if s.elastic else s.weights[i]
        s.multipliers[i] = p.multipliers[i] / s.boldness
        if p.norms[i] > 0.0:
            mend = max(s.floors[i] - now, now - s.ceilings[i], 0.0)
            mend -= max(s.floors[i] - then, then - s.ceilings[i], 0.0)
            mended, penalty = mended + mend / p.norms[i], penalty + mend * s.weights[i]
    s.slope = s.weights[-1] * inner(s.slopes.gradient, p.step) - penalty
    shortfall = s.slope + 0.5 * curvature_along(s.hessian, p.step)
    if s.leaps and shortfall > 0.0 and mended > 1e-9:  # multipliers say little about whole steps
        for i in range(len(p.rows)):
            s.weights[i] += 2.0 * shortfall / (mended * p.norms[i]) if p.norms[i] > 0.0 else 0.0
        s.slope -= 2.0 * shortfall


@kernel
def _plan_step(s: Sqp) -> None:
    d, p = s.slopes, s.program
    for i in range(len(p.rows)):
        p.lower[i], p.upper[i] = s.floors[i] - s.readings[i], s.ceilings[i] - s.readings[i]
    bound_step(s, s.reach)
    scale(p.gradient, s.boldness * s.weights[-1], d.gradient)
    call(s.solve, s)
    scale(s.direction, 1.0, p.step)
    fill(s.bend, 0.0)
    _weigh(s)
    s.corrected = False


@kernel
def _first_curvature(s: Sqp) -> None:
    """A discrete variable has its own, since too much would keep it from ever moving."""
    d = s.slopes
    steepest = longest(d.gradient) if longest(d.gradient) > 0.0 and not s.restoring else 1.0
    reset(s.hessian, steepest)
    for k in range(len(d.units)):
        if d.discrete[d.free[k]] and not s.restoring:
            s.hessian.factor[k, k] = math.sqrt(max(d.bends[k], 1e-3 * steepest))
            s.hessian.pairs = 1


@kernel
def _open_line(s: Sqp) -> None:
    """A neighbour that was probed is a candidate too."""
    d = s.slopes
    open_line(s)
    for probe in range(0 if s.reuses_slopes or s.looks_ahead else d.count):
        if d.discrete[d.owners[probe]] and merit(s, d.readings[probe]) < s.lowest:
            scale(s.ahead, 1.0, s.x)
            s.ahead[d.owners[probe]] = d.places[probe]
            keep_if_lowest(s, s.ahead, d.readings[probe])


@kernel
def _aim(s: Sqp) -> None:
    d, force = s.slopes, 0.0
    if not s.reuses_slopes:
        differentiate(d, s.x, s.readings)
    s.has_slopes, s.weights[-1], s.boldness, s.stride = True, 0.0 if s.restoring else 1.0, 1.0, 1.0
    s.paired &= not (s.restoring or s.elastic)
    _set_limits(s, 1.0)
    learn_from_slopes(s)
    if s.hessian.pairs < 0 or s.restoring:
        _first_curvature(s)
    for k in range(len(d.units)):
        force = max(force, diagonal_entry(s.hessian, k), s.weights[-1] * abs(d.gradient[k]))
    for i in range(len(s.floors)):
        s.program.prices[i] *= _PRICE_PER_FORCE * force
    s.noise *= s.weights[-1]
    _plan_step(s)
    _open_line(s)


@kernel
def _correct(s: Sqp) -> bool:
    """Bend the line by what the constraints' curvature added at its end, if that is a small change."""
    p, errors = s.program, 0.0
    s.corrected = True
    for i in range(len(p.rows)):
        error = s.ahead_readings[i] - s.readings[i] - inner(p.rows[i], s.direction)
        error *= 1.5 if s.slopes.blind else 1.0
        p.lower[i], p.upper[i] = s.floors[i] - s.readings[i] - error, s.ceilings[i] - s.readings[i] - error
        errors += abs(error) * (not s.floors[i] <= s.ahead_readings[i] <= s.ceilings[i])
    if not 0.0 < errors < math.inf:
        return False
    solve(p)
    add(p.step, -1.0, s.direction)
    if not 1e-9 * longest(s.direction) < longest(p.step) < longest(s.direction):
        return False
    scale(s.bend, 1.0, p.step)
    s.samples = 1
    return True


@kernel
def _revise(s: Sqp) -> float:
    gain, shortest = s.heights[0] - s.lowest, s.strides[1]
    if not (len(s.floors) or s.leaps):
        return next_stride(s)
    if gain > -0.1 * s.slope * s.stride or s.reuses_slopes:
        return math.nan
    if not s.corrected and _correct(s):
        return 1.0
    if gain > 0.0 or -s.slope * shortest <= s.noise or s.tries > 12:
        return math.nan
    excess = s.heights[1] - s.heights[0] - s.slope * shortest
    if s.leaps:
        bolder = 0.5 * curvature_along(s.hessian, s.direction) / excess
        s.boldness = max(min(0.5 * s.boldness, bolder), 1e-4 * s.boldness)
        _plan_step(s)
        _open_line(s)
        return 1.0
    return max(-0.5 * s.slope * shortest / excess, 0.1) * shortest


@kernel
def _change_block(s: Sqp) -> None:
    """Go on with other variables, unless these have gained nothing."""
    height = merit(s, s.readings)
    s.stalled = not abs(merit(s, s.window_readings) - height) > 1e-11 * abs(height)
    scale(s.window_readings, 1.0, s.readings)
    s.slow_rounds = s.failures = s.width = 0
    start_afresh(s)


@kernel
def _review_descent(s: Sqp, violation: float) -> None:
    """Judge the progress, set the next step's reach, and decide whether only feasibility is left to win."""
    if s.elastic:
        s.gap = max(s.gap, merit(s, s.readings) - s.readings[-1])
    judge_progress(s)
    is_settled = len(s.floors) > 0 and max(-s.slope, s.gain) <= 1e3 * s.noise
    is_at_vertex = s.program.count == len(s.move)
    s.stalled |= is_settled and (s.slow_rounds > 1 or is_at_vertex)
    length = longest(s.move)
    if s.failures == 0 and length < 0.7 * longest(s.direction):
        s.reach = 3.0 * length
    else:
        s.reach = max(1.0 if s.failures else s.reach, 4.0 * length)
    if len(s.move) < len(s.slopes.free) and (s.stalled or s.iteration % _ROUNDS_PER_BLOCK == 0):
        _change_block(s)
    is_running_out = s.best.left < 4 * (len(s.move) + 2) and violation > 0.0
    s.finishing = (s.stalled or is_running_out) and not s.elastic and s.readings[-1] < s.best.score


@kernel
def _review(s: Sqp) -> None:
    violation, was_restoring = _violation(s), s.restoring
    if s.iteration == 0:
        s.reach, s.safety, s.projections = 1.0, 1.0, 0
        s.elastic, s.finishing, s.slopes.blind = False, s.projects, False
    elif s.restoring:
        s.projections += 1
    else:
        _review_descent(s, violation)
    if s.iteration and violation > 0.0 and not s.elastic and (s.restoring or s.failures):
        # Margins that keep failing may contradict each other, as on two inequalities that make an equality.
        has_no_room = s.projections > 1 and violation < 10.0 * longest(s.program.slack[: len(s.floors)])
        s.safety = 0.0 if has_no_room else min(10.0 * s.safety, 1e5)
    has_no_objective = s.readings[-1] != s.readings[-1]
    s.restoring = violation > 0.0 and (s.finishing or has_no_objective)
    if s.restoring:
        is_stuck = was_restoring and s.elastic and (s.all_linear or (s.failures > 1 and not s.reuses_slopes))
        s.stalled = is_stuck or s.projections >= _MOST_PROJECTIONS * (1 if s.finishing else 4)
    elif s.finishing or not violation < math.inf:
        s.stalled = True
    elif was_restoring:
        start_afresh(s)
    if s.projects:  # it takes no new slopes while the old ones work
        is_quick = s.iteration == 0 or (s.failures == 0 and s.lowest < 0.3 * s.heights[0])
        s.probed = s.reuses_slopes = s.all_linear or (s.has_slopes and is_quick)
        s.width = 0


def sqp(setup: Setup, best: Incumbent, fanned: bool, projects: bool = False, warped: bool = False) -> Sqp:
    limits = setup.limits
    return Sqp(
        setup,
        best,
        fanned,
        _SCALING,
        aim=_aim,
        revise=_revise,
        review=_review,
        solve=_solve_mixed if setup.discrete else _solve_continuous,
        branching=Branching(moving_variables(setup), thorough=not projects),
        projects=projects,
        knows_rows=not warped,
        all_linear=not warped and limits is not None and len(limits.linear) == len(limits.values),
        largest_spacing=1e-7,
    )
