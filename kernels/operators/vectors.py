"""Arithmetic on whole vectors, for BFGS and SQP.

`inner`, `add_multiple` and `assign` are the compiler's `dot`, `add_scaled` and `copy` as kernels, which are
compiled once instead of in each of their many callers.
"""

from ..compiler import Vector, add_scaled, copy, dot, kernel, lanes

EPSILON = 2.0**-52


@kernel
def inner(x: Vector, y: Vector) -> float:
    return dot(x, y)


@kernel
def add_multiple(target: Vector, factor: float, x: Vector) -> None:
    add_scaled(target, factor, x)


@kernel
def assign(target: Vector, x: Vector) -> None:
    copy(x, target)


@kernel
def scale(target: Vector, factor: float, x: Vector) -> None:
    """target = factor·x."""
    for j in lanes(len(x)):
        target[j] = factor * x[j]


@kernel
def max_norm(x: Vector) -> float:
    length = 0.0
    for j in range(len(x)):
        length = max(length, abs(x[j]))
    return length
