"""The multimodal functions that take any dimension. Indices i count from 1, and d is x - optimum.

1 - cos 2t is computed as 2·sin² t, which has no cancellation near the optimum.
"""

import math

import numpy as np

from ...compiler import (
    Function,
    Lanes,
    Vector,
    aligned,
    inlined,
    kernel,
    lane_product,
    lane_sum,
    lanes,
    maximum,
    pinned_lanes,
    position,
    predecessors,
    sin,
    sinpi_squared,
    splat,
    sqrt,
    square,
)
from ..shift import Displaced, displacement


@kernel
def rastrigin(x: Vector, f: Displaced) -> float:
    """Σ d² + 10 - 10·cos 2πd"""
    squares = ripples = splat(0.0)
    for j in lanes(len(x)):
        d = displacement(x, f, j)
        squares += d * d
        ripples += sinpi_squared(d)
    return lane_sum(squares + 20.0 * ripples)


@kernel
def ackley(x: Vector, f: Displaced) -> float:
    """20 - 20·exp(-0.2·sqrt(mean d²)) + e - exp(mean cos 2πd)"""
    squares = ripples = splat(0.0)
    for j in lanes(len(x)):
        d = displacement(x, f, j)
        squares += d * d
        ripples += sinpi_squared(d)
    funnel = math.expm1(-0.2 * sqrt(lane_sum(squares) / len(x)))
    return -20.0 * funnel - math.e * math.expm1(-2.0 * lane_sum(ripples) / len(x))


class Griewank(Displaced):
    frequencies: Vector


@kernel
def _griewank(x: Vector, f: Griewank) -> float:
    """Σ d²/4000 + 1 - Π cos(d/√i)"""
    squares, product = splat(0.0), splat(1.0)
    for j in pinned_lanes(len(x)):
        d = displacement(x, f, j)
        squares += d * d
        product *= 1.0 - 2.0 * sinpi_squared(d * f.frequencies[j])
    return lane_sum(squares) / 4000.0 + maximum(0.0, 1.0 - lane_product(product))


def griewank(optimum: Vector) -> Function:
    frequencies = aligned(0.5 / (np.pi * np.sqrt(np.arange(1, len(optimum) + 1))))
    return Griewank(code=_griewank, optimum=optimum, frequencies=frequencies)


@kernel
def schwefel_2_26(x: Vector, _: Function) -> float:
    """-Σ x·sin √|x|"""
    total = splat(0.0)
    for j in lanes(len(x)):
        total -= x[j] * sin(sqrt(abs(x[j])))
    return lane_sum(total)


@kernel
def michalewicz(x: Vector, _: Function) -> float:
    """-Σ sin x · sin²⁰(i·x²/π)"""
    total = splat(0.0)
    for j in lanes(len(x)):
        fourth_power = square(sinpi_squared(position(j + 1) * square(x[j] * (1 / math.pi))))
        total -= sin(x[j]) * fourth_power * square(square(fourth_power))
    return lane_sum(total)


@inlined
def _penalty(z: Lanes, limit: float) -> Lanes:
    """A hundredth of the penalty u(z, limit, 100, 4)."""
    return square(square(maximum(0.0, abs(z) - limit)))


@kernel
def penalized1(x: Vector, f: Displaced) -> float:
    """(π/D)[Σ y² + 10·sin² πy_1 + Σ 10·y_{i-1}²·sin² πy_i] + Σ u(d - 1, 10, 100, 4), where y = d/4"""
    total = penalties = splat(0.0)
    earlier = splat(1.0)  # the weight of the first sine
    for j in lanes(len(x)):
        d = displacement(x, f, j)
        squares = square(0.25 * d)
        total += squares + 10.0 * predecessors(earlier, squares) * sinpi_squared(0.25 * d)
        penalties += _penalty(d - 1.0, 10.0)
        earlier = squares
    return math.pi / len(x) * lane_sum(total) + 100.0 * lane_sum(penalties)


class Penalized2(Displaced):
    first_frequency: float


@kernel
def _penalized2(x: Vector, f: Penalized2) -> float:
    """0.1[Σ d² + sin² kπd_1 + Σ d_{i-1}²·sin² 3πd_i + d_D²·sin² 2πd_D] + Σ u(d + 1, 5, 100, 4)"""
    total = penalties = earlier = splat(0.0)
    for j in lanes(len(x)):
        d = displacement(x, f, j)
        squares = d * d
        total += squares + predecessors(earlier, squares) * sinpi_squared(3.0 * d)
        penalties += _penalty(d + 1.0, 5.0)
        earlier = squares
    first, last = displacement(x, f, 0), displacement(x, f, len(x) - 1)
    ends = sinpi_squared(f.first_frequency * first) + last * last * sinpi_squared(2.0 * last)
    return 0.1 * (lane_sum(total) + ends) + 100.0 * lane_sum(penalties)


def penalized2(optimum: Vector, first_frequency: float) -> Function:
    """Karaboga and Akay have k = 1 in the first sine; Yao, Liu and Lin have k = 3."""
    return Penalized2(code=_penalized2, optimum=optimum, first_frequency=first_frequency)
