"""A built-in problem's entry in its suite, and how a suite makes the `Problem` that was asked for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..kernels.compiler import Matrix
from ..problems.objectives import KernelObjective
from ..problems.problem import Problem, spec_of
from ..problems.space import Space
from ..problems.spec import ProblemSpec
from ..problems.suites import rebuild


@dataclass(frozen=True)
class Request:
    """What `get_problem` was asked for, already checked against the entry."""

    name: str
    dim: int
    shift: int | None = None
    bounds: Matrix | None = None
    instance: int | None = None
    takes_bounds: bool = False
    """Whether the entry takes another box. The recipe leaves it out, since the name decides it."""

    @property
    def recipe(self) -> tuple[Callable[..., Problem], tuple[Any, ...]]:
        arguments = (self.name, self.dim, self.shift, self.bounds)
        return rebuild, arguments if self.instance is None else (*arguments, self.instance)

    def problem(
        self,
        objective: KernelObjective,
        space: Space,
        f_opt: float | None = None,
        x_opt: Any = None,
        **traits: Any,
    ) -> Problem:
        """Make the problem in one piece. `traits` are further fields of its `ProblemSpec`."""
        traits = {"takes_other_bounds": self.takes_bounds, "instance": self.instance, **traits}
        spec = ProblemSpec(objective, space, self.recipe, **traits)
        return Problem(spec, None, self.name, f_opt=f_opt, x_opt=x_opt)


def built_in_request(problem: Problem) -> Request | None:
    """What `get_problem` was asked for, if it made this problem."""
    spec = spec_of(problem)
    if not spec.recipe or spec.recipe[0] is not rebuild:
        return None
    return replace(Request(*spec.recipe[1]), takes_bounds=spec.takes_other_bounds)


@dataclass(frozen=True)
class Entry:
    """What is known of a built-in problem before it is built. Making an entry reads and compiles nothing."""

    description: str
    build: Callable[[Request], Problem]
    dims: tuple[int, ...] | range
    default_dim: int
    no_shift: str = ""
    """Why the problem cannot be shifted, or empty if it can."""
    takes_bounds: bool = False
    in_suite: bool = True
    """Whether a study that names only the suite includes this problem."""
    always_shifted: bool = False
    """Whether the optimum is away from the origin even without a shift, which then picks an instance."""
    caveat: str = ""
    """What a reader must know before trusting results on the problem. Reports and commands print it."""
    instances: int = 0
    """How many numbered instances the problem has, each with an optimum of its own."""

    @property
    def is_fixed(self) -> bool:
        return len(self.dims) == 1

    @property
    def dims_text(self) -> str:
        if isinstance(self.dims, tuple):
            return ", ".join(map(str, self.dims))
        steps = "" if self.dims.step == 1 else f" in steps of {self.dims.step}"
        return f"{self.dims[0]} to {self.dims[-1]:,}{steps}"
