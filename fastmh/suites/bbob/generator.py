"""COCO's random numbers, from which every instance follows. Each call starts afresh from its seed.

This is NumPy without BLAS, so building a problem compiles nothing and does not depend on a thread count.
"""

import functools

import numpy as np

from ...kernels.compiler import Indices, Matrix, Vector

_MODULUS, _MULTIPLIER = 2**31 - 1, 16807
_SKIPPED, _TABLE_SIZE = 8, 32
_STATES_PER_SLOT = 67108865


@functools.cache
def _multipliers(doublings: int) -> Indices:
    """The factors that take Park and Miller's generator 1, 2, ..., 2**doublings steps ahead."""
    if doublings == 0:
        return np.array([_MULTIPLIER], np.int64)
    half = _multipliers(doublings - 1)
    return np.concatenate([half, half * half[-1] % _MODULUS])


def uniform(count: int, seed: int) -> Vector:
    """Numbers strictly between 0 and 1, which pass through Bays and Durham's shuffling table."""
    start = _SKIPPED + _TABLE_SIZE
    states = (_multipliers((start + count).bit_length())[: start + count] * seed % _MODULUS).tolist()
    table, drawn = states[_SKIPPED:start][::-1], []
    last = table[0]
    for state in states[start:]:
        slot = last // _STATES_PER_SLOT
        last, table[slot] = table[slot], state
        drawn.append(last)
    return np.array(drawn, np.float64) / _MODULUS


def gauss(count: int, seed: int) -> Vector:
    u, v = uniform(2 * count, seed).reshape(2, count)
    return np.sqrt(-2.0 * np.log(u)) * np.cos(2.0 * np.pi * v)


def rotation(dim: int, seed: int) -> Matrix:
    """Gaussian columns, made orthonormal by the modified Gram-Schmidt process.

    Its sums run from first to last, as COCO's do, because f19 magnifies the rounding in this matrix.
    """
    columns = gauss(dim * dim, seed).reshape(dim, dim)
    for k, column in enumerate(columns):
        column /= np.sqrt(np.cumsum(column * column)[-1])
        later = columns[k + 1 :]
        later -= np.cumsum(later * column, axis=1)[:, -1:] * column
    return columns.T


def shift(dim: int, seed: int) -> Vector:
    """A point of a grid in [-4, 4], with no coordinate at 0."""
    point = 8 * np.floor(1e4 * uniform(dim, seed)) / 1e4 - 4
    return np.where(point == 0, -1e-5, point)


def optimal_value(seed: int) -> float:
    """A Cauchy variate, rounded to two decimals and clipped to ±1000."""
    hundredths = np.floor(1e4 * gauss(1, seed)[0] / gauss(1, seed + 1)[0] + 0.5)
    return min(max(float(hundredths) / 100, -1000.0), 1000.0)
