"""The base functions that the CEC suites lack, or define otherwise.

As there, loops run on into padding, where z and the weights are 0, and 1 - cos(2πz) is written 2 sin²(πz).
"""

import math

from ...compiler import (
    WIDTH,
    Indices,
    Lanes,
    Matrix,
    Vector,
    exp,
    inlined,
    item,
    items,
    lane_max,
    lane_sum,
    log,
    maximum,
    sinpi,
    sinpi_squared,
    span,
    splat,
    sqrt,
    square,
    strips,
    where,
)
from ..cec.bases import sawtooth_sum, valley

SCHWEFEL_OPTIMUM = 4.2096874637
"""The constant of COCO's code. The suite's report ends it in 33."""


@inlined
def bueche_rastrigin(z: Vector, positive_scales: Vector) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        scaled = z[j] * where(z[j] > 0.0, positive_scales[j], 1.0)
        total += square(scaled) + 20.0 * sinpi_squared(scaled)
    return lane_sum(total)


@inlined
def slope(z: Vector, weights: Vector) -> float:
    """The linear slope, which is flat beyond the optimum's corner."""
    total = splat(0.0)
    for j in strips(len(z)):
        total += maximum(0.0, weights[j] * z[j])
    return lane_sum(total)


@inlined
def sector(z: Vector, optimum: Vector) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        total += where(z[j] * optimum[j] > 0.0, 1e4, 1.0) * square(z[j])
    return lane_sum(total)


@inlined
def _four_waves(z: Lanes) -> Lanes:
    """The sum of 4 sin²(3^k πz) / 2^k for k < 4, by the triple-angle rule."""
    total = wave = 4.0 * sinpi_squared(z)
    for amplitude in (0.5, 0.25, 0.125):
        wave *= square(3.0 - wave)
        total += amplitude * wave
    return total


@inlined
def weierstrass(z: Vector) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        total += _four_waves(z[j]) + 0.5**4 * _four_waves(3.0**4 * z[j]) + 0.5**8 * _four_waves(3.0**8 * z[j])
    mean = 0.5 * lane_sum(total) / len(z)
    return 10.0 * mean * square(mean)


@inlined
def griewank_rosenbrock(z: Vector, weights: Vector, successors: Indices) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        r = valley(z[j], items(z, successors, j))
        total += weights[j] * (r * (1 / 4000) + 2.0 * sinpi_squared(r * (0.5 / math.pi)))
    return lane_sum(total)


@inlined
def schwefel(z: Vector, shares: Vector) -> float:
    """Schwefel's function with its optimum at the origin. Each coordinate's share is 1 / D."""
    waves = penalty = splat(0.0)
    for j in strips(len(z)):
        t = z[j] + 100.0 * SCHWEFEL_OPTIMUM
        waves += shares[j] * (418.9828872724339 - t * sinpi(sqrt(abs(t) * math.pi**-2)))
        penalty += square(maximum(0.0, abs(t) - 500.0))
    return 0.01 * lane_sum(waves + penalty)


@inlined
def log_highest_peak(z: Vector, log_heights: Vector, peaks: Matrix) -> float:
    """The logarithm of the highest of Gallagher's Gaussians at z. The lanes run over the peaks.

    A row of `peaks` holds WIDTH of them: for each coordinate their scales, and then their scaled centres.
    """
    highest = splat(-math.inf)
    for strip in range(len(peaks)):
        row, heights = peaks[strip], log_heights[span(WIDTH * strip, WIDTH)]
        for k in range(len(z)):
            at = 2 * WIDTH * k
            heights -= square(row[span(at, WIDTH)] * item(z, k) - row[span(at + WIDTH, WIDTH)])
        highest = maximum(highest, heights)
    return lane_max(highest)


@inlined
def katsuura(z: Vector, index: Vector, exponent: float) -> float:
    """Katsuura's function. It adds logarithms, because the product overflows in a few hundred variables."""
    total = splat(0.0)
    for j in strips(len(z)):
        total += log(1.0 + index[j] * sawtooth_sum(z[j]))
    return (exp(exponent * lane_sum(total)) - 1.0) * (10.0 / square(len(z)))


@inlined
def ripples(z: Vector) -> float:
    """The cosine term of Rastrigin's function."""
    total = splat(0.0)
    for j in strips(len(z)):
        total += sinpi_squared(z[j])
    return 20.0 * lane_sum(total)
