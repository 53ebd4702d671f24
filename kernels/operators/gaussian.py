"""The search distribution of CMA-ES and its adaptation.

Equation numbers are those of Hansen (2016), "The CMA evolution strategy: a tutorial", arXiv:1604.00772.
A sample is mean + sigma·scale·y, with y = z·factor and z standard normal.
"""

import math

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    dot,
    fill,
    inlined,
    kernel,
    lanes,
    matrix,
    pinned_lanes,
    sqrt,
    vector,
)
from ..engine import Rng, normals
from . import cma_parameters as cma
from .linear_algebra import add_rows, cholesky, times_triangle


class Gaussian(cma.CmaParameters):
    mean: Vector
    sigma: float
    scale: Vector
    diagonal: bool
    covariance: Matrix
    """Only its upper triangle is kept. The diagonal form has one row, of variances."""
    factor: Matrix
    """The Cholesky factor of `covariance` as it was `stale` generations ago."""
    stale: int
    sigma_path: Vector
    path: Vector
    generation: int

    # One row or entry for each sample.
    z: Matrix
    y: Matrix
    """It has a last row for the path, which enters the covariance like a sample."""
    shares: Vector
    """Each row's weight in the update under way."""
    scratch: Vector


def make_gaussian(dim: int, most_samples: int, diagonal: bool) -> Gaussian:
    rows = 1 if diagonal else dim
    return Gaussian(
        **{name: vector(dim) for name in ("mean", "scale", "sigma_path", "path")},
        diagonal=diagonal,
        covariance=matrix(rows, dim),
        factor=matrix(rows, dim),
        z=matrix(most_samples, dim),
        y=matrix(most_samples + 1, dim),
        weights=vector(most_samples),
        shares=vector(most_samples + 1),
        scratch=vector(max(dim, most_samples + 1)),
    )


@kernel
def reset_shape(g: Gaussian, size: int, sigma: float) -> None:
    """Start a run of `size` samples a generation. The caller sets `mean` and `scale`."""
    g.sigma, g.generation, g.stale = sigma, 0, 0
    cma.choose_parameters(g, len(g.mean), size, g.diagonal)
    fill(g.sigma_path, 0.0)
    fill(g.path, 0.0)
    for i in range(len(g.factor)):
        for j in lanes(len(g.mean)):
            g.covariance[i][j] = g.factor[i][j] = 1.0 if g.diagonal else 0.0
        g.covariance[i, i] = g.factor[i, i] = 1.0


@inlined
def draw_step(g: Gaussian, rng: Rng, i: int) -> None:
    """Eqs. 38-39: draw z and y of sample i."""
    z, y = g.z[i], g.y[i]
    drawn = normals(rng, len(z))
    for j in lanes(len(z)):
        z[j] = drawn[j]
    if g.diagonal:
        for j in lanes(len(z)):
            y[j] = z[j] * g.factor[0][j]
    else:
        times_triangle(z, g.factor, y)


@inlined
def deviation(g: Gaussian, variable: int) -> float:
    """The standard deviation of the samples in one variable."""
    return g.sigma * g.scale[variable] * math.sqrt(g.covariance[0 if g.diagonal else variable, variable])


@kernel
def recombine(g: Gaussian, order: Indices) -> None:
    """Eqs. 41-44: move the mean and adapt the step size. It leaves the mean's step in y's last row."""
    n, shares, step = len(g.mean), g.shares[: g.size], g.y[g.size]
    for rank in range(g.size):
        shares[order[rank]] = max(g.weights[rank], 0.0)
    add_rows(shares, g.y, 0.0, 0, step)
    for j in lanes(n):
        g.mean[j] += g.sigma * g.scale[j] * step[j]
    gain = cma.path_gain(g, g.c_sigma)
    for i in range(g.size):
        shares[i] *= gain
    add_rows(shares, g.z, 1.0 - g.c_sigma, 0, g.sigma_path)
    g.sigma *= math.exp(cma.log_sigma_change(g, cma.relative_length(g.sigma_path, n)))
    g.generation += 1


@kernel
def update_matrix(g: Gaussian, keep: float) -> None:
    """Eq. 47: covariance = keep·covariance + Σ share·yᵀ·y, over the samples and the path."""
    for row in range(len(g.mean)):
        for i in range(g.size + 1):
            g.scratch[i] = g.shares[i] * g.y[i, row]
        add_rows(g.scratch[: g.size + 1], g.y, keep, row, g.covariance[row])


@kernel
def adapt_covariance(g: Gaussian, order: Indices) -> bool:
    """Eqs. 45-47, after `recombine`. It returns False if rounding has made the matrix singular."""
    n, size, shares, step = len(g.mean), g.size, g.shares, g.y[g.size]
    warmed_up = math.sqrt(1.0 - math.pow(1.0 - g.c_sigma, 2.0 * g.generation))
    steady = cma.relative_length(g.sigma_path, n) < cma.longest_steady_length(n) * warmed_up
    inflow = g.c_path * (2.0 - g.c_path)
    gain = math.sqrt(inflow * g.mu_eff) if steady else 0.0
    for j in pinned_lanes(n):
        g.path[j] = step[j] = (1.0 - g.c_path) * g.path[j] + gain * step[j]
    for rank in range(size):
        i, weight = order[rank], g.c_mu * g.weights[rank]
        shares[i] = weight if weight >= 0.0 else weight * n / dot(g.z[i], g.z[i])
    shares[size] = g.c_one
    keep = 1.0 - g.c_one * (1.0 if steady else 1.0 - inflow) - g.c_mu * g.weight_sum
    if g.diagonal:
        return _adapt_variances(g, keep)
    update_matrix(g, keep)
    g.stale += 1
    if g.stale * n * (g.c_one + g.c_mu) < 0.5:  # the matrix has hardly changed
        return True
    g.stale = 0
    return cholesky(g.covariance, g.factor, g.scratch)


@inlined
def _adapt_variances(g: Gaussian, keep: float) -> bool:
    """`update_matrix` and the factorisation, for the diagonal form."""
    variances = g.covariance[0]
    for j in lanes(len(variances)):
        total = keep * variances[j]
        for i in range(g.size + 1):
            total += g.shares[i] * g.y[i][j] * g.y[i][j]
        variances[j] = total
        g.factor[0][j] = sqrt(total)
    return dot(g.factor[0], g.factor[0]) < math.inf
