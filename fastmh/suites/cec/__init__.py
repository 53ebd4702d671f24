"""CEC2014, CEC2017, CEC2020, CEC2022 and the rotated functions of CEC2019, as the official code has them."""

from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path

import numpy as np

from ...kernels.compiler import Vector
from ...kernels.functions.cec.evaluation import Landscape, cec_function
from ...problems.objectives import KernelObjective
from ...problems.problem import Problem
from ...problems.space import read_space
from ..entry import Entry, Request
from .data import data_folder, read_data
from .layout import landscape_of
from .recipes import LEVY_2017
from .tables import DEFINITIONS

_RANGE = (-100.0, 100.0)
_WITHDRAWN = ("cec2017", 2)


def entries(suite: str) -> Mapping[str, Entry]:
    return {
        f"f{number}": Entry(
            description=definition.recipe.name + " (withdrawn)" * ((suite, number) == _WITHDRAWN),
            build=partial(_build, suite, number),
            dims=definition.dims,
            default_dim=10,
            no_shift="the official data already moves its optimum",
            in_suite=(suite, number) != _WITHDRAWN,
        )
        for number, definition in DEFINITIONS[suite].items()
    }


def error_floor(suite: str) -> float:
    """The error below which a competition counts a function as solved. CEC2019 asks for ten digits."""
    return 1e-9 if suite == "cec2019" else 1e-8


@cache
def _load(folder: Path, suite: str, number: int, dim: int) -> tuple[Landscape, Vector]:
    """A function's landscape and the place of its optimum."""
    definition = DEFINITIONS[suite][number]
    data = read_data(folder, suite, definition, dim)
    x_opt = data.shifts[0]
    if definition.recipe is LEVY_2017:  # Its minimum is where the rotated vector is all ones.
        x_opt = x_opt + np.linalg.solve(data.matrices[0], np.ones(dim))
    return landscape_of(definition, data), x_opt


def _build(suite: str, number: int, request: Request) -> Problem:
    landscape, x_opt = _load(data_folder(suite), suite, number, request.dim)
    objective, space = (
        KernelObjective(lambda seed: cec_function(landscape)),
        read_space([_RANGE] * request.dim),
    )
    return request.problem(objective, space, landscape.f_opt, x_opt, error_floor=error_floor(suite))
