"""Kernels for elementary functions of contiguous arrays, given by address.

They use vector polynomials. If an item lies where those are inaccurate, the C library does the whole array.
"""

import math

from ...jit import kernel
from ...masks import any_lane, no_lanes
from ...simd import lanes, live
from ...vecmath import cos, exp, log, log_of_normal, rint, sin
from .addresses import reals_at

EXP, LOG, SIN, COS, TAN = range(5)
_LARGEST_ANGLE = 1e9
_LARGEST_LOG_OF_POWER = 64.0
"""The error of a vectorised power grows with its logarithm. Up to here it is under 2e-14."""
_NEARLY_WHOLE = 1e-13
_LEAST_NORMAL = 2.0**-1022


@kernel
def apply_function(function: int, source: int, length: int, target: int) -> int:
    x, out, doubted = reals_at(source, (length,)), reals_at(target, (length,)), no_lanes()
    if function == EXP:
        for j in lanes(length):
            out[j] = exp(x[j])
    elif function == LOG:
        for j in lanes(length):
            out[j] = log(x[j])
    elif function == COS:
        for j in lanes(length):
            out[j], doubted = cos(x[j]), doubted | (abs(x[j]) > _LARGEST_ANGLE)
    else:
        for j in lanes(length):
            out[j], doubted = sin(x[j]), doubted | (abs(x[j]) > _LARGEST_ANGLE)
    if function == TAN:
        for j in lanes(length):
            out[j] /= cos(x[j])
    for k in range(length if any_lane(doubted) else 0):
        out[k] = math.sin(x[k]) if function == SIN else math.cos(x[k]) if function == COS else math.tan(x[k])
    return 0


@kernel
def raise_to(bases: int, exponents: int, is_shared: int, length: int, target: int) -> int:
    """Compute powers, of one shared exponent or of one each. One that may be exact is the C library's."""
    x, out, doubted = reals_at(bases, (length,)), reals_at(target, (length,)), no_lanes()
    y = reals_at(exponents, (1 if is_shared else length,))
    if not (is_shared and y[0] == rint(y[0])):
        for j in lanes(length):
            out[j] = log_of_normal(x[j])
            doubted |= live(j) & ~((x[j] > _LEAST_NORMAL) & (x[j] < math.inf))
        if is_shared:
            for j in lanes(length):
                out[j] *= y[0]
        else:
            for j in lanes(length):
                out[j] *= y[j]
                doubted |= live(j) & (y[j] == rint(y[j]))
        for j in lanes(length):
            found = exp(out[j])
            is_sure = (abs(out[j]) < _LARGEST_LOG_OF_POWER) & (
                abs(found - rint(found)) > found * _NEARLY_WHOLE
            )
            out[j], doubted = found, doubted | (live(j) & ~is_sure)
        if not any_lane(doubted):
            return 0
    for k in range(length):
        out[k] = math.pow(x[k], y[0 if is_shared else k])
    return 0
