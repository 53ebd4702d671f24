"""`Draws`: the random parts of one instance of a function, each made when it is first needed."""

from functools import cached_property

import numpy as np

from ...kernels.compiler import Matrix, Vector
from . import generator

_TWINS = {4: 3, 18: 17}
"""The functions that take another's seed."""
_SEEDS_PER_INSTANCE = 10_000
_SECOND_SEED = 1_000_000


class Draws:
    """The rotations are `a` and `b`, because the suite's report calls each of them R in some functions."""

    def __init__(self, number: int, dim: int, instance: int) -> None:
        self.dim = dim
        self.seed = _TWINS.get(number, number) + _SEEDS_PER_INSTANCE * instance
        self.second_seed = self.seed + _SECOND_SEED
        self.index = np.arange(dim)
        self.ramp = self.index / (dim - 1)
        """Each coordinate's place, from 0 for the first to 1 for the last."""

    @cached_property
    def a(self) -> Matrix:
        return generator.rotation(self.dim, self.second_seed)

    @cached_property
    def b(self) -> Matrix:
        return generator.rotation(self.dim, self.seed)

    @cached_property
    def shift(self) -> Vector:
        return generator.shift(self.dim, self.seed)

    def stretch(self, condition: float) -> Vector:
        """The diagonal of the report's matrix Λ, which gives a sphere this condition number."""
        return np.sqrt(condition) ** self.ramp

    def stretched_b(self, condition: float) -> Matrix:
        return self.stretch(condition)[:, None] * self.b

    def conditioned(self, condition: float) -> Matrix:
        """The product of a, Λ and b."""
        return np.einsum("ij,jk->ik", self.a, self.stretched_b(condition))
