"""The rounds of a descent: slopes, a direction, a line search. Subclasses aim and revise the step.

Differences are forward, at the spacing that balances rounding against curvature, and central once their
error matters. After each round that fails they are wider, which gets past large offsets and kinks.
With a `fan`, a line search tries several strides at once, together with the probes around the likeliest.
"""

import math
from collections.abc import Callable
from typing import Any

from ...compiler import State, Vector, aligned, call, fill, floor, kernel, vector
from ...engine import ConstraintLimits, Setup, below, score_of, total_only
from ...operators.selection import keep_if_better
from ..local.base import LocalSearch
from ..local.line import insert
from ..stages.incumbent import Incumbent
from .hessian import Hessian, Scaling, diagonal_entry, learn
from .program import Program
from .slopes import EPSILON, Slopes, choose_units, plan_probes
from .triangles import add, longest, scale

UNREAD, READING, RESTING, PROBING, SEARCHING = range(5)
_FAN, _SHORT_FAN = (1.0, 0.3, 3.0, 0.03), (1.0, 0.4, 0.1)
_LONGEST_LINE = 30
_WIDTHS, _WIDENING = 4, 100.0
_BLIND_SPACING = 1e-8
_LEAST_STRIDE, _LEAST_MOVE = 1e-4, 1e-7
"""A round that falls short of both has failed."""
_SLOW_WINDOW, _SLOW_ROUND, _HOPELESS = 0.5, 1e-2, 1e-6
"""Gains, as shares of the gap."""
_NO_OBJECTIVE = 1e103
"""The score of an infinite value lies above this, and that of every finite value below."""


class Descent(LocalSearch):
    aim: Callable[[State], None]
    """Given fresh slopes, sets `direction`, `slope` and `stride`, and calls `open_line`."""
    revise: Callable[[State], float]
    """Gives the next stride, or NaN to end the line search."""
    review: Callable[[State], None]
    """Sees the point after each round, and the first."""
    best: Incumbent
    limits: ConstraintLimits
    slopes: Slopes
    hessian: Hessian
    program: Program

    x: Vector
    readings: Vector
    weights: Vector
    """Of each reading in the merit: the objective, and how far each constraint is outside these."""
    floors: Vector
    ceilings: Vector
    noise: float
    """The rounding error of a merit, that of x included."""
    largest_spacing: float
    width: int
    probed: bool
    """Whether the probes around x have been evaluated already."""
    move: Vector
    change: Vector
    """Between two rounds, the last move and the gradient before it, negated."""
    paired: bool
    multipliers: Vector

    # The line search, along x + stride·direction + stride²·bend.
    direction: Vector
    bend: Vector
    slope: float
    stride: float
    strides: Vector
    heights: Vector
    samples: int
    tries: int
    lowest: float
    found: Vector
    found_readings: Vector
    fan: Vector
    trials: int
    trusted: bool
    """Whether the last round's first stride was good."""
    looks_ahead: bool
    ahead: Vector
    ahead_readings: Vector
    scratch: Vector

    # Progress.
    gain: float
    gap: float
    """How far the merit is from mattering."""
    failures: int
    slow_rounds: int
    window_readings: Vector

    def __init__(self, setup: Setup, best: Incumbent, fanned: bool, scaling: Scaling, **fields: Any) -> None:
        limits = setup.limits or total_only(0)
        count = len(limits.values) if setup.limits else 0
        slopes = Slopes(setup, count)
        size, fan = len(slopes.units), (_SHORT_FAN if count else _FAN) if fanned else (1.0,)
        hessian = Hessian(size, scaling)
        per_point = ("readings", "found_readings", "ahead_readings", "window_readings", "scratch", "weights")
        super().__init__(
            setup,
            **{"begin": begin, "propose": propose, "accept": accept, "prepare": prepare, **fields},
            largest_step=2 * size + len(fan),
            best=best,
            limits=limits,
            slopes=slopes,
            hessian=hessian,
            program=Program(hessian.factor, slopes.jacobian),
            fan=aligned(fan),
            **{name: vector(setup.dim) for name in ("x", "found", "ahead")},
            **{name: vector(size) for name in ("move", "change", "direction", "bend")},
            **{name: vector(count + 1) for name in per_point},
            **{name: vector(count) for name in ("floors", "ceilings", "multipliers")},
            **{name: vector(_LONGEST_LINE + len(fan)) for name in ("strides", "heights")},
        )
        self.weights[-1], self.scores[0] = 1.0, math.inf


@kernel
def merit(s: Descent, readings: Vector) -> float:
    total = readings[-1] if s.weights[-1] else 0.0
    for i in range(len(s.floors)):
        if not s.floors[i] <= readings[i] <= s.ceilings[i]:
            total += s.weights[i] * abs(readings[i] - min(max(readings[i], s.floors[i]), s.ceilings[i]))
    return total if total < math.inf else math.inf


@kernel
def _read(s: Descent, score: float, readings: Vector) -> None:
    if len(s.floors):
        scale(readings, 1.0, s.limits.values)
        score = score_of(s.limits.objective, 0.0)
    readings[-1] = score if score < _NO_OBJECTIVE else math.nan


@kernel
def _place(s: Descent, stride: float, point: Vector) -> None:
    d = s.slopes
    scale(point, 1.0, s.x)
    for k in range(len(d.units)):
        j, move = d.free[k], stride * (s.direction[k] + stride * s.bend[k]) * d.units[k]
        move = floor(move + 0.5) if d.discrete[j] and abs(move) < 1e18 else move
        low, high = s.box.lower[j] + 0.5 * d.discrete[j], s.box.upper[j] - 0.5 * d.discrete[j]
        if move == move:
            point[j] = min(max(point[j] + move, low), high)


@kernel
def _space_probes(s: Descent, x: Vector) -> int:
    d = s.slopes
    for k in range(len(d.units)):
        balanced = math.sqrt(4.0 * s.noise / diagonal_entry(s.hessian, k)) if s.hessian.pairs > 0 else 0.0
        spacing = min(balanced, s.largest_spacing) if balanced > 0.0 else _BLIND_SPACING
        d.spacing[k] = spacing * math.pow(_WIDENING, float(s.width))
    d.central = s.width > 0
    return plan_probes(d, x)


@kernel
def _add_gradient(s: Descent, sign: float) -> None:
    """Add the gradient of the Lagrangian to `change`."""
    add(s.change, sign, s.slopes.gradient)
    for i in range(len(s.multipliers)):
        if s.multipliers[i]:
            add(s.change, sign * s.multipliers[i], s.slopes.jacobian[i])


@kernel
def learn_from_slopes(s: Descent) -> None:
    d, size = s.slopes, abs(s.readings[-1])
    for k in range(len(d.units)):
        size += abs(d.gradient[k] * (s.x[d.free[k]] / d.units[k]))
    s.noise = EPSILON * size if size < math.inf else 0.0
    if s.paired and s.hessian.pairs >= 0:
        _add_gradient(s, 1.0)
        learn(s.hessian, s.move, s.change)


@kernel
def open_line(s: Descent) -> None:
    s.strides[0], s.heights[0], s.samples = 0.0, merit(s, s.readings), 1
    s.lowest = s.heights[0]


@kernel
def keep_if_lowest(s: Descent, point: Vector, readings: Vector) -> float:
    height = merit(s, readings)
    if height < s.lowest:
        s.lowest = height
        scale(s.found, 1.0, point)
        scale(s.found_readings, 1.0, readings)
    return height


@kernel
def start_afresh(s: Descent) -> None:
    """Forget the curvature, and take the units from the point."""
    d = s.slopes
    if len(d.units) < len(d.free):
        for k in range(len(d.units)):
            drawn = k + below(s.rng, len(d.free) - k)
            d.free[k], d.free[drawn] = d.free[drawn], d.free[k]
    choose_units(d, s.x)
    fill(s.move, 0.0)
    s.hessian.pairs, s.paired, s.probed, s.gain = -1, False, False, 0.0


@kernel
def _move_on(s: Descent) -> None:
    """Go to the lowest point, or to one nearly as low whose probes are in hand."""
    d = s.slopes
    is_good = s.tries > 0 and s.heights[0] - merit(s, s.ahead_readings) >= 0.7 * s.gain
    s.probed, s.trusted = is_good and s.looks_ahead, is_good and s.tries == 1
    x = s.ahead if s.probed else s.found
    for k in range(len(d.units)):
        s.move[k] = (x[d.free[k]] - s.x[d.free[k]]) / d.units[k]
    scale(s.x, 1.0, x)
    scale(s.readings, 1.0, s.ahead_readings if s.probed else s.found_readings)
    fill(s.change, 0.0)
    _add_gradient(s, -1.0)
    s.paired = True


@kernel
def _forward_error(s: Descent) -> float:
    """About what the bias of forward differences adds to the slope along the direction."""
    total = 0.0
    for k in range(len(s.direction)):
        total += abs(s.direction[k]) * 2.0 * s.noise / s.slopes.spacing[k]
    return total


@kernel
def _close_round(s: Descent) -> None:
    s.gain, s.probed, s.step = s.heights[0] - s.lowest, False, RESTING
    if s.gain > 0.0:
        _move_on(s)
    has_moved = s.gain > 0.0 and longest(s.move) > min(_LEAST_STRIDE * longest(s.direction), _LEAST_MOVE)
    if not has_moved:
        s.failures, s.width, s.paired, s.probed = s.failures + 1, (s.width + 1) % _WIDTHS, False, False
        if s.failures > 1:
            start_afresh(s)
    else:
        s.failures = 0
        if s.width == 0 and _forward_error(s) > -0.1 * s.slope:
            s.width, s.paired, s.probed = 1, False, False
    s.iteration += 1
    s.gap = max(s.lowest - s.best.score, 0.0)
    call(s.review, s)


@kernel
def judge_progress(s: Descent) -> None:
    """Stall after a few rounds, or a long window of them, that gain little beside what is missing."""
    height = merit(s, s.readings)
    is_slow = s.failures > 0 or not s.gain > _SLOW_ROUND * s.gap + 1e-14 * abs(height)
    s.slow_rounds = s.slow_rounds + 1 if is_slow else 0
    s.stalled = s.slow_rounds >= (3 if s.gap > 1e-9 * abs(height) else _WIDTHS)
    s.stalled |= s.iteration > 2 and max(-s.slope, s.gain) < _HOPELESS * s.gap
    if s.iteration % (20 + 2 * len(s.move)) == 0:
        s.stalled |= merit(s, s.window_readings) - height <= _SLOW_WINDOW * s.gap + 1e-11 * abs(height)
        scale(s.window_readings, 1.0, s.readings)


@kernel
def begin(s: Descent) -> int:
    if len(s.move) == 0:
        s.stalled = True
        return 0
    if s.step == UNREAD:
        s.step = READING
        return 1
    if s.step == READING:
        s.step = RESTING
        scale(s.window_readings, 1.0, s.readings)
        call(s.review, s)
        return 0
    if s.step == RESTING:
        s.step = PROBING
        if not s.probed:
            return _space_probes(s, s.x)
    if s.step == PROBING:
        s.looks_ahead, s.step, s.tries = False, SEARCHING, 0
        fill(s.bend, 0.0)
        call(s.aim, s)
    else:
        s.stride = call(s.revise, s)
    if not (-math.inf < s.slope < 0.0 < s.stride < math.inf and s.samples < _LONGEST_LINE):
        _close_round(s)
        return 0
    s.trials, s.tries = len(s.fan) if s.samples == 1 else 1, s.tries + 1
    s.looks_ahead = len(s.fan) > 1 and (s.trusted or s.tries > 1)
    _place(s, s.stride, s.ahead)
    return s.trials + (_space_probes(s, s.ahead) if s.looks_ahead else 0)


@kernel
def propose(s: Descent, i: int, trial: Vector) -> bool:
    probe = i - s.trials if s.step == SEARCHING else i
    if probe < 0:
        _place(s, s.stride * s.fan[i], trial)
        return True
    scale(trial, 1.0, s.ahead if s.step == SEARCHING else s.x)
    if s.step != READING:
        trial[s.slopes.owners[probe]] = s.slopes.places[probe]
    return True


@kernel
def accept(s: Descent, i: int, trial: Vector, score: float) -> None:
    probe = i - s.trials if s.step == SEARCHING else i
    keep_if_better(s, 0, trial, score)
    if probe >= 0:
        _read(s, score, s.readings if s.step == READING else s.slopes.readings[probe])
        return
    readings = s.scratch if i else s.ahead_readings
    _read(s, score, readings)
    s.samples += 1
    height = keep_if_lowest(s, trial, readings)
    insert(s.strides[: s.samples], s.heights[: s.samples], s.stride * s.fan[i], height)


@kernel
def prepare(s: Descent, x: Vector, afresh: bool) -> None:
    for j in range(len(x)):
        whole = min(max(floor(x[j] + 0.5), s.box.lower[j] + 0.5), s.box.upper[j] - 0.5)
        s.x[j] = whole if s.slopes.discrete[j] else x[j]
    s.step = UNREAD if len(s.floors) else READING
    _read(s, s.scores[0], s.readings)
    s.iteration = s.width = s.failures = s.slow_rounds = 0
    s.trusted = False
    start_afresh(s)
