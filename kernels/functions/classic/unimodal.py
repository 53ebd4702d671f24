"""The unimodal functions that take any dimension. Indices i count from 1, and d is x - optimum.

`total, other = other, total + term` alternates between two sums, so that one addition need not wait for the
one before.
"""

import math

from ...compiler import (
    WIDTH,
    Function,
    Vector,
    any_lane,
    floor,
    kernel,
    lane_max,
    lane_product,
    lane_sum,
    lanes,
    last_lane,
    live,
    maximum,
    no_lanes,
    only,
    position,
    predecessors,
    running_sums,
    span,
    splat,
    square,
    where,
)
from ...compiler.formula import elementwise
from ...engine import Rng, uniform
from ..shift import Displaced, displacement

_SMALLEST_NORMAL = 2.0**-1022
_LARGEST_PLAIN_POWER = 300
_LARGEST_PLAIN_PRODUCT = 10.0**_LARGEST_PLAIN_POWER

# A positive number is its significand, from 1 to 2, times 2 to its exponent.
_significand = elementwise(lambda x: ((x.bits() & (2**52 - 1)) | (1023 << 52)).real())
_exponent = elementwise(lambda x: ((x.bits() >> 52) | (1075 << 52)).real() - (2.0**52 + 1023))


class Noisy(Displaced):
    noise: Rng


@kernel
def sphere(x: Vector, f: Displaced) -> float:
    """Σ d²"""
    total = other = splat(0.0)
    for j in lanes(len(x)):
        total, other = other, total + square(displacement(x, f, j))
    return lane_sum(total + other)


@kernel
def step(x: Vector, f: Displaced) -> float:
    """Σ floor(d + 1/2)²"""
    total = other = splat(0.0)
    for j in lanes(len(x)):
        total, other = other, total + square(floor(displacement(x, f, j) + 0.5))
    return lane_sum(total + other)


@kernel
def sum_squares(x: Vector, f: Displaced) -> float:
    """Σ i·d²"""
    total = other = splat(0.0)
    for j in lanes(len(x)):
        total, other = other, total + position(j + 1) * square(displacement(x, f, j))
    return lane_sum(total + other)


@kernel
def quartic(x: Vector, f: Noisy) -> float:
    """Σ i·d⁴ plus one uniform draw"""
    total = other = splat(0.0)
    for j in lanes(len(x)):
        total, other = other, total + position(j + 1) * square(square(displacement(x, f, j)))
    return lane_sum(total + other) + uniform(f.noise)


@kernel
def zakharov(x: Vector, f: Displaced) -> float:
    """Σ d² + s² + s⁴, where s = Σ i·d/2"""
    squares = moment = splat(0.0)
    for j in lanes(len(x)):
        d = displacement(x, f, j)
        squares += d * d
        moment += position(j + 1) * d
    s_squared = square(0.5 * lane_sum(moment))
    return lane_sum(squares) + s_squared + square(s_squared)


@kernel
def powell(x: Vector, f: Displaced) -> float:
    """Σ (a + 10b)² + 5(c - d)² + (b - 2c)⁴ + 10(a - d)⁴ over blocks (a, b, c, d)"""
    total = splat(0.0)
    for j in lanes(len(x)):
        d = displacement(x, f, j)
        c = predecessors(d, d)  # no block straddles two spans
        b = predecessors(c, c)
        a = predecessors(b, b)
        quartics = square(square(b - 2.0 * c)) + 10.0 * square(square(a - d))
        total += square(a + 10.0 * b) + 5.0 * square(c - d) + quartics
    block = (position(span(0, WIDTH)) + 1.0) * 0.25
    return lane_sum(where(block == floor(block), total, 0.0))  # the lanes in which a block ends


@kernel
def schwefel_1_2(x: Vector, f: Displaced) -> float:
    """Σ (d_1 + ... + d_i)²"""
    total = other = carried = splat(0.0)
    for j in lanes(len(x)):
        sums = running_sums(displacement(x, f, j))
        total, other = other, total + square(only(j, carried + sums))
        carried += last_lane(sums)
    return lane_sum(total + other)


@kernel
def schwefel_2_21(x: Vector, f: Displaced) -> float:
    """max |d|"""
    largest = other = splat(0.0)
    is_nan = no_lanes()
    for j in lanes(len(x)):
        d = displacement(x, f, j)
        largest, other = other, maximum(abs(d), largest)
        is_nan |= d != d
    return math.nan if any_lane(is_nan) else lane_max(maximum(largest, other))


@kernel
def schwefel_2_22(x: Vector, f: Displaced) -> float:
    """Σ |d| + Π |d|. A product of 10^q with q > 300 counts as 1e300·(q - 299), which keeps the order.

    The product's exponent is summed apart, so that it neither overflows nor underflows on the way.
    """
    total, significand, exponent, vanishes = splat(0.0), splat(1.0), splat(0.0), no_lanes()
    for j in lanes(len(x)):
        size = abs(displacement(x, f, j))
        total += size
        factor = where(live(j), size, 1.0)
        vanishes |= factor < _SMALLEST_NORMAL
        exponent += _exponent(significand * factor)
        significand = _significand(significand * factor)
    leading, twos = lane_product(significand), lane_sum(exponent)
    if any_lane(vanishes) or twos < -1100:
        return lane_sum(total)
    if twos > 3 * _LARGEST_PLAIN_POWER:
        excess = math.log10(leading) + twos * math.log10(2.0) - _LARGEST_PLAIN_POWER
        if excess > 0.0:
            return lane_sum(total) + _LARGEST_PLAIN_PRODUCT * (1.0 + excess)
    return lane_sum(total) + math.ldexp(leading, int(twos))


@kernel
def rosenbrock(x: Vector, f: Displaced) -> float:
    """Σ 100(z_i - z_{i-1}²)² + (z_{i-1} - 1)² from i = 2, where z = d + 1"""
    valley = slope = earlier = splat(0.0)
    is_first = span(0, WIDTH) == 0  # carried along, which is cheaper than comparing each span
    for j in lanes(len(x)):
        d = displacement(x, f, j)
        before = only(j, predecessors(earlier, d))
        valley += square(where(is_first, 0.0, d) - before * (before + 2.0))
        slope += before * before
        earlier, is_first = d, no_lanes()
    return lane_sum(100.0 * valley + slope)


@kernel
def dixon_price(x: Vector, _: Function) -> float:
    """(x_1 - 1)² + Σ i(2x_i² - x_{i-1})² from i = 2"""
    total = earlier = splat(0.0)
    is_first = span(0, WIDTH) == 0
    for j in lanes(len(x)):
        here = x[j]
        gap = only(j, 2.0 * here * here - predecessors(earlier, here))
        total += position(j + 1) * square(where(is_first, here - 1.0, gap))
        earlier, is_first = here, no_lanes()
    return lane_sum(total)
