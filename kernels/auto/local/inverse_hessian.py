"""The limited-memory BFGS estimate of an inverse Hessian.

Nocedal (1980), "Updating quasi-Newton matrices with limited storage", Mathematics of Computation
35, 773-782. Products run over the free variables only, so a variable on a bound does not bend the
direction of the others.
"""

import math

from ...compiler import Matrix, State, Vector, kernel, lane_sum, lanes, matrix, splat, vector

_LEAST_COSINE_SQUARED = 1e-20
"""A pair is skipped if its move and its change of gradient are more nearly at right angles than this."""
_TOLERATED_MISFIT = 2.0
"""The diagonal is kept while the logarithms of its errors have a smaller standard deviation than this."""


class InverseHessian(State):
    moves: Matrix
    changes: Matrix
    """The change of the gradient over each move. Both are ring buffers, and `pairs` counts the writes."""
    pairs: int
    diagonal: Vector
    """The diagonal that the estimate starts from, up to a factor."""
    products: Vector
    weights: Vector

    def __init__(self, memory: int, dim: int) -> None:
        rings = {"moves": matrix(memory, dim), "changes": matrix(memory, dim)}
        super().__init__(**rings, diagonal=vector(dim), products=vector(memory), weights=vector(memory))


@kernel
def weighted_dot(x: Vector, y: Vector, weights: Vector) -> float:
    total = splat(0.0)
    for j in lanes(len(x)):
        total += x[j] * y[j] * weights[j]
    return lane_sum(total)


@kernel
def _add_where_free(target: Vector, factor: float, x: Vector, free: Vector) -> None:
    for j in lanes(len(x)):
        target[j] += factor * x[j] * free[j]


@kernel
def rescale(h: InverseHessian, curvatures: Vector) -> None:
    """Take the diagonal from the known (positive) second derivatives, if it is far from their inverses.

    Mild rescaling is not worth it: on coupled variables it can spread clustered eigenvalues.
    """
    count, total, squares = 0, 0.0, 0.0
    for j in range(len(curvatures)):
        if curvatures[j] > 0.0:
            misfit = math.log(curvatures[j] * h.diagonal[j])
            count, total, squares = count + 1, total + misfit, squares + misfit * misfit
    mean = total / count
    if squares / count - mean * mean > _TOLERATED_MISFIT**2:
        for j in range(len(curvatures)):
            if curvatures[j] > 0.0:
                h.diagonal[j] = math.exp(mean) / curvatures[j]


@kernel
def two_loop_recursion(h: InverseHessian, gradient: Vector, free: Vector, direction: Vector) -> float:
    """Write the quasi-Newton direction. `free` is 1 or 0 for each variable.

    It returns the diagonal's factor, or 0 if no pair curves upward. `direction` then has no natural length.
    """
    memory, factor = len(h.moves), 0.0
    oldest = max(h.pairs - memory, 0)
    for j in lanes(len(free)):
        direction[j] = -gradient[j] * free[j]
    for pair in range(h.pairs - 1, oldest - 1, -1):
        k = pair % memory
        move, change = h.moves[k], h.changes[k]
        product, steepness = weighted_dot(move, change, free), weighted_dot(change, change, free)
        least = _LEAST_COSINE_SQUARED * weighted_dot(move, move, free) * steepness
        h.products[k] = product if product > 0.0 and product * product > least else 0.0
        if h.products[k]:
            h.weights[k] = weighted_dot(move, direction, free) / product
            _add_where_free(direction, -h.weights[k], change, free)
            if factor == 0.0:
                total = splat(0.0)
                for j in lanes(len(free)):
                    total += change[j] * change[j] * h.diagonal[j] * free[j]
                factor = product / lane_sum(total)
    for j in lanes(len(free)):
        direction[j] *= h.diagonal[j] * (factor if factor else 1.0)
    for pair in range(oldest, h.pairs):
        k = pair % memory
        if h.products[k]:
            correction = h.weights[k] - weighted_dot(h.changes[k], direction, free) / h.products[k]
            _add_where_free(direction, correction, h.moves[k], free)
    return factor
