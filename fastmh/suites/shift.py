"""Where a shift puts an optimum. Users' published results depend on it, so it must never change."""

import hashlib

import numpy as np

from ..kernels.compiler import Matrix, Vector

REACH = 0.8
"""How far from the box's centre the optimum can land, as a share of the half-range."""


def shifted_optimum(name: str, seed: int, bounds: Matrix) -> Vector:
    """A uniform point of the middle of the box, from the problem's name, its dimension and the seed."""
    dim, (low, high) = len(bounds), bounds.T
    words = np.frombuffer(hashlib.shake_256(f"{name}:{dim}:{seed}".encode()).digest(8 * dim), "<u8")
    signed_fractions = (words >> np.uint64(11)) * 2.0**-52 - 1.0
    return (low + high) / 2 + REACH * signed_fractions * ((high - low) / 2)
