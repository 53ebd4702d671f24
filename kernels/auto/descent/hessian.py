"""The BFGS estimate of a Hessian, kept as its Cholesky factor so that rounding cannot make it indefinite.

BFGS corrects too small an estimate quickly and too large a one slowly, so this one errs on the small
side. Powell's damping copes with negative curvature.
"""

import math
from typing import NamedTuple

from ...compiler import Matrix, State, Vector, fill, kernel, matrix, vector
from ...operators.linear_algebra import givens_rotation, set_diagonal
from ...operators.vectors import add_multiple, inner, scale

_DAMPING = 0.2
"""A move counts as having found at least this share of the expected curvature."""
_FLAT = 1e-6
"""A move that finds a smaller share has found none."""


class SelfScaling(NamedTuple):
    """The factors by which the whole estimate is scaled down before an update."""

    first: float
    """After the first move, the estimate is this share of the curvature that was found."""
    least: float
    """A later move that finds less curvature than expected scales it by this at least."""
    flat: float
    """A move that finds no curvature scales it by this."""


class Hessian(State):
    factor: Matrix
    """It is upper triangular, and the estimate is factorᵀ·factor."""
    pairs: int
    """How many moves it has learnt from; -1 until it has a first scale."""
    latest: float
    """The curvature that the last move found."""
    image: Vector
    expected: Vector
    """Scratch space for factor·move, and for the change of gradient that the estimate predicts."""
    first: float
    least: float
    flat: float

    def __init__(self, size: int, scaling: SelfScaling) -> None:
        super().__init__(
            factor=matrix(size, size), image=vector(size), expected=vector(size), **scaling._asdict()
        )


@kernel
def reset(h: Hessian, curvature: float) -> None:
    """Make the estimate this multiple of the identity."""
    set_diagonal(h.factor, math.sqrt(curvature))
    h.pairs, h.latest = 0 if curvature > 0.0 else -1, 0.0


@kernel
def curvature_along(h: Hessian, move: Vector) -> float:
    """moveᵀ·estimate·move. It leaves factor·move in `image`."""
    for i in range(len(move)):
        h.image[i] = inner(h.factor[i], move)
    return inner(h.image, h.image)


@kernel
def diagonal_entry(h: Hessian, k: int) -> float:
    """Entry (k, k). Unexplored directions are far too flat, so early on it is at least `latest`."""
    total = 0.0
    for i in range(k + 1):
        total += h.factor[i, k] * h.factor[i, k]
    return max(total, h.latest) if h.pairs <= len(h.factor) else total


@kernel
def bfgs_update(h: Hessian, move: Vector, change: Vector) -> None:
    """Scale the estimate and make the damped update. It overwrites `change`, the change of gradient."""
    factor, image, size = h.factor, h.image, len(move)
    found, expected = inner(move, change), curvature_along(h, move)
    ratio = found / expected
    if not abs(ratio) < math.inf:
        return
    h.latest = found / inner(move, move)
    shrink = ratio * h.first if h.pairs == 0 else min(max(ratio, h.least), 1.0)
    shrink = shrink if ratio > _FLAT else h.flat
    if shrink != 1.0:
        for i in range(size):
            scale(factor[i], math.sqrt(shrink), factor[i])
        expected = curvature_along(h, move)
    fill(h.expected, 0.0)
    for i in range(size):
        add_multiple(h.expected, image[i], factor[i])
    if found < _DAMPING * expected:
        trust = (1.0 - _DAMPING) * expected / (expected - found)
        scale(change, trust, change)
        add_multiple(change, 1.0 - trust, h.expected)
        found = _DAMPING * expected
    # The new factor is factor + image·changeᵀ, made triangular again.
    add_multiple(change, -math.sqrt(found / expected), h.expected)
    for i in range(size - 2, -1, -1):
        image[i] = givens_rotation(factor, i, image[i], image[i + 1])
    add_multiple(factor[0], image[0] / (math.sqrt(found) * math.sqrt(expected)), change)
    for i in range(size - 1):
        givens_rotation(factor, i, factor[i, i], factor[i + 1, i])
        factor[i + 1, i] = 0.0
    h.pairs += 1
