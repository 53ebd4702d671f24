"""The functions that sum over the rows k of a table. The lanes hold rows, so tables are transposed."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...compiler import (
    Function,
    Lanes,
    Matrix,
    Span,
    Vector,
    aligned,
    cos,
    cospi,
    exp,
    inlined,
    kernel,
    lane_sum,
    lanes,
    only,
    sin,
    splat,
    square,
    vector,
)
from . import tables


def _by_variable(rows: ArrayLike) -> Matrix:
    return aligned(np.transpose(rows))


class Wells(Function):
    """A sum of one term for each of several centres, each with its constant c."""

    centres: Matrix
    c: Vector


@inlined
def _squared_distances(x: Vector, wells: Wells, k: Span) -> Lanes:
    total = splat(0.0)
    for j in range(len(x)):
        total += square(x[j] - wells.centres[j][k])
    return total


@kernel
def _foxholes(x: Vector, wells: Wells) -> float:
    total = splat(0.0)
    for k in lanes(len(wells.c)):
        first, second = square(x[0] - wells.centres[0][k]), square(x[1] - wells.centres[1][k])
        total += only(k, 1.0 / (wells.c[k] + first * first * first + second * second * second))
    return 1.0 / (1.0 / 500.0 + lane_sum(total))


def foxholes() -> Function:
    holes = tables.FOXHOLES
    return Wells(code=_foxholes, centres=_by_variable(holes), c=aligned(range(1, len(holes) + 1)))


@kernel
def _shekel(x: Vector, wells: Wells) -> float:
    total = splat(0.0)
    for k in lanes(len(wells.c)):
        total -= only(k, 1.0 / (wells.c[k] + _squared_distances(x, wells, k)))
    return lane_sum(total)


def shekel(count: int) -> Function:
    centres, c = tables.SHEKEL_A[:count], tables.SHEKEL_C[:count]
    return Wells(code=_shekel, centres=_by_variable(centres), c=aligned(c))


@kernel
def _langerman(x: Vector, wells: Wells) -> float:
    total = splat(0.0)
    for k in lanes(len(wells.c)):
        r = _squared_distances(x, wells, k)
        total -= wells.c[k] * exp(r * (-1 / math.pi)) * cospi(r)
    return lane_sum(total)


def langerman(dim: int) -> Function:
    centres = _by_variable(np.array(tables.LANGERMAN_A)[:dim, :dim])
    return Wells(code=_langerman, centres=centres, c=aligned(tables.LANGERMAN_C[:dim]))


class Hartman(Wells):
    steepness: Matrix


@kernel
def _hartman(x: Vector, wells: Hartman) -> float:
    total = splat(0.0)
    for k in lanes(len(wells.c)):
        exponent = splat(0.0)
        for j in range(len(x)):
            exponent -= wells.steepness[j][k] * square(x[j] - wells.centres[j][k])
        total -= wells.c[k] * exp(exponent)
    return lane_sum(total)


def hartman(dim: int, p: ArrayLike | None = None) -> Function:
    """`p` replaces the usual table of centres."""
    steepness = _by_variable(tables.HARTMAN_A[dim])
    centres = _by_variable(tables.HARTMAN_P[dim] if p is None else p)
    return Hartman(code=_hartman, centres=centres, steepness=steepness, c=aligned(tables.HARTMAN_C))


class Kowalik(Function):
    a: Vector
    b: Vector


@kernel
def _kowalik(x: Vector, data: Kowalik) -> float:
    """A denominator of 0 gives infinity, or NaN over a numerator of 0: both rank last."""
    total = splat(0.0)
    for k in lanes(len(data.a)):
        b = data.b[k]
        total += only(k, square(data.a[k] - x[0] * (b * b + b * x[1]) / (b * b + b * x[2] + x[3])))
    return lane_sum(total)


def kowalik() -> Function:
    return Kowalik(
        code=_kowalik, a=aligned(tables.KOWALIK_A), b=aligned(np.divide(1, tables.KOWALIK_1_OVER_B))
    )


class FletcherPowell(Function):
    a: Matrix
    b: Matrix
    wanted: Vector
    sines: Vector
    cosines: Vector


@kernel
def _fletcher_powell(x: Vector, system: FletcherPowell) -> float:
    for span in lanes(len(x)):
        system.sines[span] = sin(x[span])
        system.cosines[span] = cos(x[span])
    total = splat(0.0)
    for k in lanes(len(x)):
        residual = system.wanted[k]
        for j in range(len(x)):
            residual -= system.a[j][k] * system.sines[j] + system.b[j][k] * system.cosines[j]
        total += residual * residual
    return lane_sum(total)


def fletcher_powell(dim: int) -> Function:
    a, b = (np.array(table)[:dim, :dim] for table in (tables.FLETCHER_POWELL_A, tables.FLETCHER_POWELL_B))
    alpha = tables.FLETCHER_POWELL_ALPHA[:dim]
    return FletcherPowell(
        code=_fletcher_powell,
        a=_by_variable(a),
        b=_by_variable(b),
        wanted=aligned((a * np.sin(alpha) + b * np.cos(alpha)).sum(axis=1)),
        sines=vector(dim),
        cosines=vector(dim),
    )
