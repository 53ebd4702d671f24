"""The CEC2013 large-scale suite: `cec2013lsgo` on the organisers' data, and `large` on generated data."""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache, partial
from pathlib import Path

import numpy as np

from ...kernels.compiler import Function, Vector, aligned
from ...kernels.functions.classic.unimodal import rosenbrock
from ...kernels.functions.large.evaluation import grouped_function
from ...kernels.functions.shift import Displaced
from ...problems.objectives import KernelObjective
from ...problems.problem import Problem
from ...problems.space import Space, read_bounds
from ..entry import Entry, Request
from .definitions import DEFINITIONS, Kind, LargeData
from .generated import generate
from .layout import groups_of, layout_of
from .official import SUITE, data_folder, official_dim, read_data

MILESTONES = (120_000, 600_000, 3_000_000)
DIMS = range(200, 100_001)

_Built = tuple[Callable[[int], Function], Vector | None]
"""A factory of each run's Function, and the optimum if it is known."""


def entries(suite: str) -> Mapping[str, Entry]:
    return {f"f{number}": _entry(number, suite == SUITE) for number in DEFINITIONS}


def _entry(number: int, is_official: bool) -> Entry:
    description, dim = DEFINITIONS[number].description, official_dim(number)
    if not is_official:
        return Entry(description, partial(_generated_problem, number), DIMS, 1000, always_shifted=True)
    no_shift = "the official data already moves its optimum"
    return Entry(description, partial(_official_problem, number), (dim,), dim, no_shift)


def _build(number: int, data: LargeData, dim: int) -> _Built:
    definition = DEFINITIONS[number]
    if definition.base is None:
        optimum = aligned(data.shift + 1.0)
        return lambda seed: Displaced(code=rosenbrock, optimum=optimum), optimum
    layout = layout_of(groups_of(definition, data), dim)
    return lambda seed: grouped_function(layout), None if definition.kind is Kind.CONFLICTING else data.shift


@cache
def _official(folder: Path, number: int) -> _Built:
    return _build(number, read_data(folder, number), official_dim(number))


@lru_cache(maxsize=len(DEFINITIONS))
def _generated(number: int, dim: int, seed: int) -> _Built:
    return _build(number, generate(number, DEFINITIONS[number], dim, seed), dim)


def _problem(number: int, request: Request, built: _Built, milestones: tuple[int, ...] = ()) -> Problem:
    (make, x_opt), bound = built, DEFINITIONS[number].bound
    space = Space(read_bounds(np.tile([-bound, bound], (request.dim, 1))), milestones=milestones)
    return request.problem(KernelObjective(make), space, None if x_opt is None else 0, x_opt)


def _official_problem(number: int, request: Request) -> Problem:
    return _problem(number, request, _official(data_folder(), number), MILESTONES)


def _generated_problem(number: int, request: Request) -> Problem:
    return _problem(number, request, _generated(number, request.dim, request.shift or 0))
