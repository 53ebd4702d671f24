"""The strategy parameters of CMA-ES and its step-size rule, for every variant of it.

Equation numbers are those of Hansen (2016), "The CMA evolution strategy: a tutorial", arXiv:1604.00772.
There are n variables.
"""

import math

from ..compiler import State, Vector, dot, inlined, kernel


class CmaParameters(State):
    size: int
    """The number of samples in a generation."""
    weights: Vector
    """The weight of each rank. Those of the better half add up to 1, and the others are negative."""
    weight_sum: float
    mu_eff: float
    """The effective number of parents."""
    c_sigma: float
    damping: float
    c_path: float
    c_one: float
    c_mu: float


def default_size(dim: int) -> int:
    """The default number of samples in a generation (Eq. 48)."""
    return 4 + int(3 * math.log(dim))


@kernel
def set_learning_rates(p: CmaParameters, n: int, mu_eff: float, diagonal: bool) -> None:
    """Eqs. 55-58. A diagonal covariance matrix learns faster (Ros and Hansen 2008)."""
    p.mu_eff, speedup = mu_eff, (n + 2.0) / 3.0 if diagonal else 1.0
    p.c_sigma = (mu_eff + 2.0) / (n + mu_eff + 5.0)
    p.damping = 1.0 + 2.0 * max(0.0, math.sqrt((mu_eff - 1.0) / (n + 1.0)) - 1.0) + p.c_sigma
    p.c_path = (4.0 + mu_eff / n) / (n + 4.0 + 2.0 * mu_eff / n)
    p.c_one = speedup * 2.0 / ((n + 1.3) ** 2 + mu_eff)
    p.c_mu = min(1.0 - p.c_one, speedup * 2.0 * (mu_eff - 1.75 + 1.0 / mu_eff) / ((n + 2.0) ** 2 + mu_eff))


@kernel
def choose_parameters(p: CmaParameters, n: int, size: int, diagonal: bool) -> None:
    """Set the default weights (Eqs. 49-53) and learning rates for `size` samples."""
    p.size, weights = size, p.weights
    good = good_squares = bad = bad_squares = 0.0
    for rank in range(size):
        weights[rank] = w = math.log((size + 1) / (2 * rank + 2))
        if w > 0.0:
            good, good_squares = good + w, good_squares + w * w
        else:
            bad, bad_squares = bad - w, bad_squares + w * w
    set_learning_rates(p, n, good * good / good_squares, diagonal)
    keeps_definite = (1.0 - p.c_one - p.c_mu) / (n * p.c_mu)
    negative = min(1.0 + p.c_one / p.c_mu, 1.0 + 2.0 * bad * bad / bad_squares / (p.mu_eff + 2.0))
    negative = min(negative, keeps_definite)
    p.weight_sum = 1.0 - negative
    for rank in range(size):
        weights[rank] *= 1.0 / good if weights[rank] > 0.0 else negative / bad


@inlined
def path_gain(p: CmaParameters, rate: float) -> float:
    """The factor by which the mean's step enters an evolution path that fades at `rate` (Eqs. 43, 45)."""
    return math.sqrt(rate * (2.0 - rate) * p.mu_eff)


@inlined
def relative_length(path: Vector, n: int) -> float:
    """The length of the step-size path, over the length that it would have without selection."""
    return math.sqrt(dot(path, path) / n) / (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n))


@inlined
def longest_steady_length(n: int) -> float:
    """Beyond this relative length the step size is still growing, and the covariance path takes no step."""
    return 1.4 + 2.0 / (n + 1.0)


@inlined
def log_sigma_change(p: CmaParameters, length: float) -> float:
    """Cumulative step-size adaptation (Eq. 44), given the path's relative length."""
    return min(1.0, p.c_sigma / p.damping * (length - 1.0))
