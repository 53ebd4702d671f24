"""Design problems: a fixed box, a cost kernel, and one kernel for all the constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..kernels.compiler import Function, aligned
from ..problems.constraints import KernelConstraint
from ..problems.objectives import KernelObjective
from ..problems.problem import Problem
from ..problems.space import Space, read_bounds
from .entry import Entry, Request


@dataclass(frozen=True)
class DesignVariable:
    low: float
    high: float
    is_whole: bool = False
    choices: Sequence[float] = ()


@dataclass(frozen=True)
class Design:
    description: str
    cost: Any
    violation: Any
    variables: Sequence[DesignVariable]
    f_opt: float
    x_opt: Sequence[float]
    """The optimum, moved just inside the active constraints, to be feasible on any processor."""
    has_equality: bool = False


def design_entry(design: Design, milestones: tuple[int, ...] = (), error_floor: float = 0.0) -> Entry:
    dim, build = len(design.variables), partial(_build, design, milestones, error_floor)
    return Entry(design.description, build, (dim,), dim, no_shift="its variables are physical sizes")


def _build(design: Design, milestones: tuple[int, ...], error_floor: float, request: Request) -> Problem:
    variables = design.variables
    constraint = KernelConstraint(request.name, design.violation, design.has_equality)
    space = Space(
        bounds=read_bounds([(each.low, each.high) for each in variables]),
        integers=tuple(k for k, each in enumerate(variables) if each.is_whole),
        constraints=(constraint,) if design.violation else (),
        choices={k: aligned(each.choices) for k, each in enumerate(variables) if each.choices},
        milestones=milestones,
    )
    objective = KernelObjective(lambda seed: Function(code=design.cost))
    return request.problem(objective, space, design.f_opt, design.x_opt, error_floor=error_floor)
