"""Dense linear algebra on upper triangular matrices and sums of rows, for CMA-ES, BFGS and SQP."""

import math

from ..compiler import (
    WIDTH,
    Lanes,
    Matrix,
    Span,
    Vector,
    fill,
    inlined,
    kernel,
    lanes,
    position,
    span,
    splat,
    where,
)
from .vectors import add_multiple, inner


@kernel
def set_diagonal(square: Matrix, value: float) -> None:
    """Make a matrix this multiple of the identity."""
    for i in range(len(square)):
        fill(square[i], 0.0)
        square[i, i] = value


@kernel
def givens_rotation(rows: Matrix, i: int, kept: float, cleared: float) -> float:
    """Rotate rows i and i + 1 by the angle that zeroes `cleared`, and return what `kept` becomes."""
    length = math.sqrt(kept * kept + cleared * cleared)
    if length > 0.0:
        x, y, cosine, sine = rows[i], rows[i + 1], kept / length, cleared / length
        for j in lanes(len(x)):
            x[j], y[j] = cosine * x[j] + sine * y[j], cosine * y[j] - sine * x[j]
    return length


@kernel
def solve_triangular(upper: Matrix, x: Vector) -> None:
    """Replace x by upper⁻¹·x."""
    for i in range(len(x) - 1, -1, -1):
        given, x[i] = x[i], 0.0
        x[i] = (given - inner(upper[i], x)) / upper[i, i]


@kernel
def solve_transposed(upper: Matrix, x: Vector) -> None:
    """Replace x by upper⁻ᵀ·x."""
    for i in range(len(x)):
        if x[i] != 0.0:
            solved = x[i] / upper[i, i]
            add_multiple(x, -solved, upper[i])
            x[i] = solved


@inlined
def _sum_of_rows(weights: Vector, rows: Matrix, count: int, j: Span) -> Lanes:
    """Two partial sums halve the chain of dependent additions."""
    even, odd = splat(0.0), splat(0.0)
    for pair in range(count >> 1):
        k = 2 * pair
        even += weights[k] * rows[k][j]
        odd += weights[k + 1] * rows[k + 1][j]
    if count & 1:
        even += weights[count - 1] * rows[count - 1][j]
    return even + odd


@kernel
def add_rows(weights: Vector, rows: Matrix, keep: float, first: int, total: Vector) -> None:
    """total = keep·total + Σ weights[k]·rows[k], in the columns from `first` (and up to 7 before)."""
    for start in range(first & -WIDTH, len(total), WIDTH):
        j = span(start, len(total) - start)
        total[j] = keep * total[j] + _sum_of_rows(weights, rows, len(weights), j)


@kernel
def times_triangle(x: Vector, upper: Matrix, product: Vector) -> None:
    """product = x·upper, for an upper triangular matrix."""
    count = 0
    for j in lanes(len(x)):
        count = min(count + WIDTH, len(x))
        product[j] = _sum_of_rows(x, upper, count, j)


@kernel
def cholesky(symmetric: Matrix, upper: Matrix, scratch: Vector) -> bool:
    """Factor a matrix, read from its upper triangle, as upperᵀ·upper. Return whether it is definite."""
    dim = len(symmetric)
    for i in range(dim):
        row = upper[i]
        for k in range(i):
            scratch[k] = -upper[k, i]
        for j in lanes(dim):
            row[j] = symmetric[i][j]
        add_rows(scratch[:i], upper, 1.0, i, row)
        if not row[i] > 1e-15 * symmetric[i, i]:  # a smaller pivot is rounding error
            return False
        factor = 1.0 / math.sqrt(row[i])
        for j in lanes(dim):
            row[j] = where(position(j) >= i, factor * row[j], 0.0)
    return True
