"""The base functions, as the organisers' code computes them.

The coordinates of z come scaled, and in whatever order made their rotation cheapest. So what
depends on a coordinate's place comes with it: `weights[j]` is a function of its index, and
`successors[j]` says where the next coordinate lies, the first following the last. Loops run
on into padding, where z and the weights are 0; a weight that is otherwise 1 is named `present`.
1 - cos(2πz) is written 2 sin²(πz) throughout.
"""

import math

from ...compiler import (
    Indices,
    Lanes,
    Vector,
    copysign,
    cospi,
    exp,
    floor,
    inlined,
    items,
    lane_product,
    lane_sum,
    minimum,
    power,
    rint,
    sinpi,
    sinpi_squared,
    splat,
    sqrt,
    square,
    strips,
    where,
)


@inlined
def quadratic(z: Vector, weights: Vector) -> float:
    """The elliptic, bent cigar and discus functions, which differ in their weights alone."""
    total = splat(0.0)
    for j in strips(len(z)):
        total += weights[j] * square(z[j])
    return lane_sum(total)


@inlined
def powers(z: Vector, exponents: Vector) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        total += where(exponents[j] > 0.0, power(abs(z[j]), exponents[j]), 0.0)
    return lane_sum(total)


@inlined
def zakharov(z: Vector, weights: Vector) -> float:
    squares = weighted = splat(0.0)
    for j in strips(len(z)):
        squares += square(z[j])
        weighted += weights[j] * z[j]
    q_squared = square(lane_sum(weighted))
    return lane_sum(squares) + q_squared + square(q_squared)


@inlined
def valley(here: Lanes, following: Lanes) -> Lanes:
    """Rosenbrock's term, with its minimum moved to the origin."""
    return 100.0 * square(here * (here + 2.0) - following) + square(here)


@inlined
def rosenbrock(z: Vector, weights: Vector, successors: Indices) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        total += weights[j] * valley(z[j], items(z, successors, j))
    return lane_sum(total)


@inlined
def griewank_rosenbrock(z: Vector, present: Vector, successors: Indices) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        t = present[j] * valley(z[j], items(z, successors, j))
        total += square(t) * (1 / 4000) + 2.0 * sinpi_squared(t * (0.5 / math.pi))
    return lane_sum(total)


@inlined
def ackley(z: Vector) -> float:
    squares = ripples = splat(0.0)
    for j in strips(len(z)):
        squares += square(z[j])
        ripples += sinpi_squared(z[j])
    share = 1.0 / len(z)
    funnel = 1.0 - exp(-0.2 * sqrt(lane_sum(squares) * share))
    return 20.0 * funnel + math.e * (1.0 - exp(lane_sum(ripples) * (-2.0 * share)))


@inlined
def _seven_waves(z: Lanes) -> Lanes:
    """The sum of 4 sin²(3^k πz) / 2^k for k < 7, by the triple-angle rule; more would lose digits."""
    total = wave = 4.0 * sinpi_squared(z)
    amplitude = 1.0
    for _ in range(6):
        wave *= square(3.0 - wave)
        amplitude *= 0.5
        total += amplitude * wave
    return total


@inlined
def weierstrass(z: Vector) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        total += _seven_waves(z[j]) + 0.5**7 * _seven_waves(3.0**7 * z[j])
        total += 0.5**14 * _seven_waves(3.0**14 * z[j])
    return 0.5 * lane_sum(total)


@inlined
def griewank(z: Vector, frequencies: Vector) -> float:
    squares, product = splat(0.0), splat(1.0)
    for j in strips(len(z)):
        squares += square(z[j])
        product *= cospi(frequencies[j] * z[j])
    return lane_sum(squares) * (1 / 4000) + (1.0 - lane_product(product))


@inlined
def rastrigin(z: Vector, weights: Vector) -> float:
    """Rastrigin's function. With weights of 0 it is the cosine term of Lunacek's."""
    total = splat(0.0)
    for j in strips(len(z)):
        total += weights[j] * square(z[j]) + 20.0 * sinpi_squared(z[j])
    return lane_sum(total)


@inlined
def schwefel(z: Vector, present: Vector) -> float:
    total = penalty = splat(0.0)
    for j in strips(len(z)):
        t = z[j] + 420.9687462275036
        size = abs(t)
        folded = where(size > 500.0, abs(500.0 * floor(size * 0.002 + 1.0) - size), size)
        total += present[j] * (418.9828872724338 - copysign(folded, t) * sinpi(sqrt(folded * math.pi**-2)))
        penalty += square(size - minimum(size, 500.0))
    return lane_sum(total + penalty * (1e-4 / len(z)))


@inlined
def sawtooth_sum(z: Lanes) -> Lanes:
    """The inner sum of Katsuura's function, over 32 scales."""
    # Two successive terms of the inner sum add up to a tent with its top cut off.
    total, scale = splat(0.0), 2.0
    for _ in range(16):
        scaled = scale * z
        total += minimum(abs(scaled - rint(scaled)), 0.25) * (2.0 / scale)
        scale *= 4.0
    return total


@inlined
def katsuura(z: Vector, weights: Vector, exponent: float) -> float:
    product = splat(1.0)
    for j in strips(len(z)):
        product *= 1.0 + weights[j] * sawtooth_sum(z[j])
    return (power(lane_product(product), exponent) - 1.0) * (10.0 / square(len(z)))


@inlined
def happy_cat_or_hgbat(z: Vector, present: Vector, is_hgbat: bool) -> float:
    squares = plain = splat(0.0)
    for j in strips(len(z)):
        w = z[j] - present[j]
        squares += square(w)
        plain += w
    r, q, n = lane_sum(squares), lane_sum(plain), len(z)
    ridge = (r - q) * (r + q) if is_hgbat else sqrt(abs(r - n))
    return sqrt(abs(ridge)) + (0.5 * r + q) / n + 0.5


@inlined
def schaffer_f6(z: Vector, present: Vector, successors: Indices) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        q = square(z[j]) + square(items(z, successors, j))
        total += present[j] * (0.5 + (sinpi_squared(sqrt(q * math.pi**-2)) - 0.5) / square(1.0 + 0.001 * q))
    return lane_sum(total)


@inlined
def schaffer_f7(z: Vector, weights: Vector, successors: Indices) -> float:
    total = splat(0.0)
    for j in strips(len(z)):
        tenth_root = power(square(z[j]) + square(items(z, successors, j)), 0.05)
        fifth_root = square(tenth_root)
        wave = sinpi_squared(fifth_root * (50.0 / math.pi))
        total += weights[j] * tenth_root * square(fifth_root) * (1.0 + wave)
    return square(lane_sum(total))


@inlined
def levy(z: Vector, index: Vector, optimum: float) -> float:
    """Levy's function, where z - optimum is the report's w - 1."""
    total = first = splat(0.0)
    for j in strips(len(z)):
        u = where(index[j] > 0.0, z[j] - optimum, 0.0)
        is_last = index[j] == len(z)
        wave = where(is_last, 1.0, 10.0) * sinpi_squared(u + where(is_last, u, 1.0 / math.pi))
        total += square(u) * (1.0 + wave)
        first = where(index[j] == 1.0, u, first)
    return lane_sum(total + sinpi_squared(first))


@inlined
def two_funnels(z: Vector, present: Vector, depth: float) -> float:
    """Lunacek's function without its cosine term."""
    offset = 2.5 + sqrt(5.25 / depth)
    near = far = splat(0.0)
    for j in strips(len(z)):
        near += square(z[j])
        far += square(z[j] + offset * present[j])
    return minimum(lane_sum(near), len(z) + depth * lane_sum(far))
