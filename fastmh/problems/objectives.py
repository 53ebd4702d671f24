"""The kinds of objective, and how each reaches the compiled loop."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._user_io.returns import one_value, values_per_point
from ..kernels.compiler import Function
from ..kernels.compiler.foreign import from_python
from ..kernels.compiler.user_njit import from_njit, runs_compiled


@dataclass(frozen=True)
class KernelObjective:
    """A built-in objective. `build(seed)` gives each run a Function with scratch space of its own."""

    build: Callable[[int], Function]
    noisy: bool = False
    """Whether its values depend on the seed and on the order of calls."""
    compiled: bool = True
    """False if the Function calls back into Python."""
    vectorized = False

    def function(self, dim: int, seed: int) -> Function:
        return self.build(seed)


@dataclass(frozen=True)
class UserObjective:
    """A user's function: plain Python, vectorized, or compiled with @njit."""

    fun: Callable[..., Any]
    args: tuple[Any, ...] = ()
    vectorized: bool = False
    noisy = False

    @cached_property
    def compiled(self) -> bool:
        return not self.vectorized and runs_compiled(self.fun, self.args, is_constraint=False)

    def function(self, dim: int, seed: int) -> Function:
        if self.compiled:
            return from_njit(self.fun, dim, self.args)
        fun, args = self.fun, self.args
        if self.vectorized:
            return from_python(lambda x: self.values(x[None, :])[0], dim)
        return from_python((lambda x: fun(x, *args)) if args else fun, dim, one_value)

    def values(self, points: Any) -> Any:
        """Call a vectorized objective on a batch, and check what it returns."""
        returned = self.fun(points.copy(), *self.args)
        return values_per_point(returned, len(points), "the result of a vectorized objective")


Objective = KernelObjective | UserObjective
EXTERNAL_OBJECTIVE = UserObjective(NotImplemented)
"""Stands for the objective under ask and tell, which fastmh never calls."""
