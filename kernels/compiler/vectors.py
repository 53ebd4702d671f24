"""Whole-vector arithmetic."""

from .arrays import Matrix, Vector
from .jit import inlined, kernel
from .masks import any_lane
from .simd import WIDTH, lane_sum, lanes, span, splat, where
from .vecmath import square


@inlined
def copy(source: Vector, target: Vector) -> None:
    for j in lanes(len(source)):
        target[j] = source[j]


@inlined
def copy_but_one(source: Vector, index: int, value: float, target: Vector) -> None:
    """Copy a vector with `value` in place of coordinate `index`.

    That coordinate's span is stored again whole, since a load that straddles two stores must wait for both.
    """
    copy(source, target)
    j = span(index & -WIDTH, len(source) - (index & -WIDTH))
    target[j] = where(j == index, value, source[j])


@kernel
def copy_rows(source: Matrix, target: Matrix) -> None:
    for row in range(len(source)):
        copy(source[row], target[row])


@inlined
def fill(target: Vector, value: float) -> None:
    for j in lanes(len(target)):
        target[j] = value


@inlined
def add_scaled(target: Vector, factor: float, x: Vector) -> None:
    for j in lanes(len(x)):
        target[j] += factor * x[j]


@inlined
def dot(x: Vector, y: Vector) -> float:
    total = splat(0.0)
    for j in lanes(len(x)):
        total += x[j] * y[j]
    return lane_sum(total)


@inlined
def squared_distance(x: Vector, y: Vector) -> float:
    total = splat(0.0)
    for j in lanes(len(x)):
        total += square(x[j] - y[j])
    return lane_sum(total)


@inlined
def differ(x: Vector, y: Vector) -> bool:
    for j in lanes(len(x)):  # noqa: SIM110 (kernels have no generators)
        if any_lane(x[j] != y[j]):
            return True
    return False
