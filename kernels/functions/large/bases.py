"""The base functions with their transformations, on vectors padded with zeros to whole spans.

Each has two halves: `transform` works on any stretch of the coordinates, and `combine` turns all of
them into the value. A transformation is cut into short loops, whose turns the processor can overlap.
"""

import enum
import math

from ...compiler import (
    Vector,
    exp,
    inlined,
    kernel,
    lane_sum,
    lanes,
    last_lane,
    only,
    running_sums,
    sinpi_squared,
    splat,
    sqrt,
    square,
    strips,
    where,
)
from ..oscillation import oscillate


class BaseFunction(enum.IntEnum):
    SPHERE = enum.auto()
    ELLIPTIC = enum.auto()
    SCHWEFEL_1_2 = enum.auto()
    RASTRIGIN = enum.auto()
    ACKLEY = enum.auto()


@inlined
def _skew(z: Vector, logs: Vector, skews: Vector) -> None:
    """T_asy in place, given the logarithms that `oscillate` leaves."""
    for j in strips(len(z)):
        logs[j] = where(z[j] > 0.0, skews[j] * sqrt(abs(z[j])) * logs[j], 0.0)
    for j in strips(len(z)):
        z[j] *= exp(logs[j])


@kernel
def transform(base: int, z: Vector, waves: Vector, skews: Vector, scales: Vector) -> None:
    """Turn z into y, times its scales. The multimodal bases also get sin²(πy) in `waves`."""
    if base == BaseFunction.SPHERE:
        return
    oscillate(z, waves)
    if base != BaseFunction.ELLIPTIC:
        _skew(z, waves, skews)
    for j in strips(len(z)):
        z[j] *= scales[j]
    if base >= BaseFunction.RASTRIGIN:
        for j in strips(len(z)):
            waves[j] = sinpi_squared(z[j])


@kernel
def combine(base: int, y: Vector, waves: Vector) -> float:
    """The value of the transformed coordinates, which are given without their padding."""
    squares = ripples = carried = splat(0.0)
    if base == BaseFunction.SCHWEFEL_1_2:
        for j in lanes(len(y)):
            sums = running_sums(y[j])
            squares += square(only(j, carried + sums))
            carried += last_lane(sums)
        return lane_sum(squares)
    if base < BaseFunction.RASTRIGIN:
        for j in strips(len(y)):
            squares += square(y[j])
        return lane_sum(squares)
    for j in strips(len(y)):
        squares += square(y[j])
        ripples += waves[j]
    if base == BaseFunction.RASTRIGIN:
        return lane_sum(squares + 20.0 * ripples)
    funnel = math.expm1(-0.2 * math.sqrt(lane_sum(squares) / len(y)))
    return -20.0 * funnel - math.e * math.expm1(-2.0 * lane_sum(ripples) / len(y))
