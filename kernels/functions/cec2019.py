"""The three functions of CEC2019 that need no data, as the organisers' code computes them."""

import numpy as np

from ..compiler import Function, Vector, aligned, kernel, lane_sum, lanes, maximum, only, splat, square

F_OPT = 1.0
"""The constant that the suite adds to every function."""

_SAMPLES = 289
_BEYOND = 1.2
_CHEBYSHEV_BEYOND = 72.66066688
"""The eighth Chebyshev polynomial at `_BEYOND`."""
_HILBERT_ORDER = 4
_BINDING_ENERGY = 12.7120622568
"""Minus the least energy of six atoms, rounded as in the official code."""
_LEAST_SIXTH_POWER = 1e-10
_COLLISION = 1e20


class Chebyshev(Function):
    samples: Vector


@kernel
def _chebyshev(x: Vector, fit: Chebyshev) -> float:
    """Penalise the polynomial with coefficients x for leaving [-1, 1], and for being too low at 1.2."""
    excess = splat(0.0)
    for j in lanes(len(fit.samples)):
        y, p = fit.samples[j], splat(0.0)
        for coefficient in x:
            p = p * y + coefficient
        excess += only(j, square(maximum(0.0, abs(p) - 1.0)))
    beyond = 0.0
    for coefficient in x:
        beyond = beyond * _BEYOND + coefficient
    # The code squares the value where the report squares its shortfall, which makes x = 0 optimal.
    return lane_sum(excess) + (2.0 * square(beyond) if beyond < _CHEBYSHEV_BEYOND else 0.0) + F_OPT


def chebyshev() -> Function:
    return Chebyshev(code=_chebyshev, samples=aligned(np.linspace(-1.0, 1.0, _SAMPLES)))


@kernel
def _inverse_hilbert(x: Vector, function: Function) -> float:
    """Sum the magnitudes in H·Z - I, where Z holds x row by row."""
    total = 0.0
    for row in range(_HILBERT_ORDER):
        for column in range(_HILBERT_ORDER):
            entry = 0.0
            for k in range(_HILBERT_ORDER):
                entry += x[_HILBERT_ORDER * k + column] * (1.0 / (row + k + 1))
            total += abs(entry - (row == column))
    return total + F_OPT


def inverse_hilbert() -> Function:
    return Function(code=_inverse_hilbert)


@kernel
def _lennard_jones(x: Vector, function: Function) -> float:
    total = 0.0
    for i in range(0, len(x), 3):
        for j in range(0, i, 3):
            u = (square(x[i] - x[j]) + square(x[i + 1] - x[j + 1]) + square(x[i + 2] - x[j + 2])) ** 3
            attraction = 1.0 / u
            total += _COLLISION if u <= _LEAST_SIXTH_POWER else attraction * (attraction - 2.0)
    return total + _BINDING_ENERGY + F_OPT


def lennard_jones() -> Function:
    return Function(code=_lennard_jones)
