"""f4, the control of a stirred tank reactor.

The official value is not an integral but a plain sum over the points that MATLAB's ode45 returns
at a relative tolerance of 0.1, so that solver's step control is part of the problem. This is a
reconstruction of it, which has not been run against MATLAB. A state (y1, y2) is one complex number.
"""

import math

import numpy as np

from ...compiler import Function, Matrix, Vector, inlined, kernel, matrix, square

_END = 0.78
_LONGEST_STEP = 0.078
_TOLERANCE = 0.1
_SMALLEST_SIZE = 1e-5
_MOST_STEPS = 100_000
"""A limit that is reached only far outside the bounds, where the equations are stiff."""

# The Dormand-Prince 5(4) pair: rows 1 to 6 give the stages, the last of which is the new state.
_STAGES = np.array(
    [
        [0, 0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84, 0],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_INTERPOLANT = np.array(
    [
        [1, -183 / 64, 37 / 12, -145 / 128],
        [0, 0, 0, 0],
        [0, 1500 / 371, -1000 / 159, 1000 / 371],
        [0, -125 / 32, 125 / 12, -375 / 64],
        [0, 9477 / 3392, -729 / 106, 25515 / 6784],
        [0, -11 / 7, 11 / 3, -55 / 28],
        [0, 3 / 2, -4, 5 / 2],
    ]
)
_OUTPUTS = np.array([(_INTERPOLANT * s ** np.arange(1, 5)).sum(axis=1) for s in (0.25, 0.5, 0.75, 1.0)])


class Tank(Function):
    slopes: Matrix


@inlined
def _set_slope(slopes: Matrix, stage: int, y: complex, control: float) -> None:
    reaction = (y.imag + 0.5) * math.exp(25.0 * y.real / (y.real + 2.0))
    slopes[stage, 0] = reaction - (2.0 + control) * (y.real + 0.25)
    slopes[stage, 1] = 0.5 - y.imag - reaction


@inlined
def _change(slopes: Matrix, weights: Vector, count: int, step: float) -> complex:
    first = second = 0.0
    for stage in range(count):
        first += weights[stage] * slopes[stage, 0]
        second += weights[stage] * slopes[stage, 1]
    return complex(step * first, step * second)


@inlined
def _try_step(slopes: Matrix, y: complex, control: float, step: float) -> tuple[complex, float]:
    """Take one Dormand-Prince step, and return the new state and its relative error."""
    new = y
    for stage in range(1, 7):
        new = y + _change(slopes, _STAGES[stage], stage, step)
        _set_slope(slopes, stage, new, control)
    error = _change(slopes, _ERROR, 7, step)
    first = abs(error.real) / max(abs(y.real), abs(new.real), _SMALLEST_SIZE)
    second = abs(error.imag) / max(abs(y.imag), abs(new.imag), _SMALLEST_SIZE)
    return new, max(first, second)


@inlined
def _cost(y: complex, control: float) -> float:
    return square(y.real) + square(y.imag) + 0.1 * square(control)


@kernel
def _summed_cost(x: Vector, tank: Tank) -> float:
    control, slopes, y, time = x[0], tank.slopes, 0.09 + 0.09j, 0.0
    _set_slope(slopes, 0, y, control)
    step = 0.8 * _TOLERANCE**0.2 * 0.09 / max(abs(slopes[0, 0]), abs(slopes[0, 1]))
    total, was_rejected = _cost(y, control), False
    for _ in range(_MOST_STEPS):
        step = min(step, _LONGEST_STEP)
        is_last = not was_rejected and 1.1 * step >= _END - time
        if is_last:
            step = _END - time
        new, error = _try_step(slopes, y, control, step)
        if math.isnan(error):
            break
        growth = 0.8 * (_TOLERANCE / error) ** 0.2
        if error > _TOLERANCE:
            step *= 0.5 if was_rejected else max(0.1, growth)
            was_rejected = True
            continue
        for output in range(len(_OUTPUTS)):
            total += _cost(y + _change(slopes, _OUTPUTS[output], 7, step), control)
        if is_last:
            return total
        y, time = new, time + step
        slopes[0, 0], slopes[0, 1] = slopes[6, 0], slopes[6, 1]
        step *= 1.0 if was_rejected else min(5.0, growth)
        was_rejected = False
    return math.nan


def stirred_tank() -> Function:
    return Tank(code=_summed_cost, slopes=matrix(7, 2))
