"""A built-in problem's entry in its suite."""

from collections.abc import Callable
from dataclasses import dataclass

from ..kernels.compiler import Matrix
from ..problems.problem import Problem


@dataclass(frozen=True)
class Request:
    """What `get_problem` was asked for, already checked against the entry."""

    name: str
    dim: int
    shift: int | None = None
    bounds: Matrix | None = None


@dataclass(frozen=True)
class Entry:
    """Making one reads no data and compiles nothing."""

    description: str
    build: Callable[[Request], Problem]
    dims: tuple[int, ...] | range
    default_dim: int
    no_shift: str = ""
    """Why it cannot be shifted; empty if it can."""
    takes_bounds: bool = False
    in_suite: bool = True
    """Whether a study of the bare suite name includes it."""
    always_shifted: bool = False
    """Its optimum is away from the origin even without a shift, which chooses among instances."""

    @property
    def is_fixed(self) -> bool:
        return len(self.dims) == 1

    @property
    def dims_text(self) -> str:
        if isinstance(self.dims, tuple):
            return ", ".join(map(str, self.dims))
        steps = "" if self.dims.step == 1 else f" in steps of {self.dims.step}"
        return f"{self.dims[0]} to {self.dims[-1]:,}{steps}"
