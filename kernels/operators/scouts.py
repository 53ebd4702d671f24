"""The small CMA-ES of EBOwithCMAR's retreat phase, whose samples the paper calls scouts.

It differs from `cmaes` in its constants, in giving the better half equal weights and the rest none, and
in clipping its mean to the box. The caller draws the samples' z.
"""

import math

from ..compiler import Indices, Matrix, dot, kernel, lanes, where
from ..engine import Box
from .averages import find_centroid
from .cma_parameters import longest_steady_length, path_gain, set_learning_rates
from .gaussian import Gaussian, recombine, reset_shape, update_matrix
from .linear_algebra import cholesky
from .repair import clipped

_RIDGE = 1e-14
"""The share of its trace that is added to the diagonal of a singular covariance matrix."""


@kernel
def _reset_distribution(g: Gaussian, sigma: float) -> None:
    """Reset the shape, with the program's weights and constants where they depart from the default."""
    n, size = len(g.mean), len(g.z)
    reset_shape(g, size, sigma)
    parents, total, squares = (size + 1) // 2, 0.0, 0.0
    for rank in range(size):
        g.weights[rank] = (rank < parents) / parents
    for rank in range(parents):
        weight = math.log((max(parents, n / 2) + 0.5) / (rank + 1))
        total, squares = total + weight, squares + weight * weight
    mu_eff = total * total / squares
    set_learning_rates(g, n, mu_eff, False)
    g.c_sigma = (mu_eff + 2.0) / (n + mu_eff + 3.0)
    g.c_mu = 2.0 * (mu_eff - 2.0 + 1.0 / mu_eff) / ((n + 2.0) ** 2 + mu_eff)
    g.damping = 0.5 + 0.5 * min(1.0, (0.27 * size / mu_eff - 1.0) ** 2) + g.c_sigma
    g.damping += 2.0 * max(0.0, math.sqrt((mu_eff - 1.0) / (n + 1.0)) - 1.0)


@kernel
def restart_scouts(g: Gaussian, box: Box, scouts: Matrix, sigma: float) -> None:
    """Make the distribution isotropic, about the scouts' centroid."""
    find_centroid(scouts, g.mean)
    for j in lanes(len(g.mean)):
        g.mean[j] = clipped(box, j, g.mean[j])
    _reset_distribution(g, sigma)


@kernel
def _factorise(g: Gaussian) -> None:
    """A matrix that rounding has made singular gets a ridge, and starts afresh if that does not help."""
    if cholesky(g.covariance, g.factor, g.scratch):
        return
    trace = 0.0
    for k in range(len(g.mean)):
        trace += g.covariance[k, k]
    for k in range(len(g.mean)):
        g.covariance[k, k] += _RIDGE * trace
    if not cholesky(g.covariance, g.factor, g.scratch):
        _reset_distribution(g, g.sigma)


@kernel
def adapt_scouts(g: Gaussian, box: Box, order: Indices, generation: int) -> None:
    """Update the distribution. `generation` counts from the start of the run, not from the last restart."""
    n, size, sigma, step = len(g.mean), g.size, g.sigma, g.y[g.size]
    recombine(g, order)
    expected = math.sqrt(n) * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n))
    warmed_up = 1.0 - math.pow(1.0 - g.c_sigma, 2.0 * generation)
    steady = math.sqrt(dot(g.sigma_path, g.sigma_path) / warmed_up) < longest_steady_length(n) * expected
    gain = steady * path_gain(g, g.c_path)
    for j in lanes(n):
        free = g.mean[j]
        g.mean[j] = held = clipped(box, j, free)
        moved = where(held == free, step[j], step[j] + (held - free) / (sigma * g.scale[j]))
        g.path[j] = step[j] = (1.0 - g.c_path) * g.path[j] + gain * moved
    for rank in range(size):
        g.shares[order[rank]] = g.c_mu * g.weights[rank]
    g.shares[size] = g.c_one
    update_matrix(g, 1.0 - g.c_one - g.c_mu)
    if generation % (0.1 / (n * (g.c_one + g.c_mu))) < 1.0:
        _factorise(g)
