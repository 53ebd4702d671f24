"""The 24 noiseless functions of BBOB, as COCO computes them, at any instance and dimension."""

from collections.abc import Mapping
from functools import cache, partial

from ...kernels.functions.bbob.evaluation import BOUND, BbobPipeline, bbob_function
from ...problems.objectives import KernelObjective
from ...problems.problem import Problem
from ...problems.space import Space, read_space
from ..entry import Entry, Request
from .definitions import DEFINITIONS
from .draws import Draws
from .generator import optimal_value
from .stages import pipeline_of

DIMS = range(2, 1001)
"""The rotations are dense, so an instance takes memory like D² and time like D³."""
INSTANCES = 200_000
"""The seeds of later instances would soon pass the modulus of COCO's generator."""


def entries(suite: str) -> Mapping[str, Entry]:
    return {
        f"f{number}": Entry(
            description=definition.name,
            build=partial(_build, number),
            dims=DIMS,
            default_dim=10,
            no_shift="its instances already move its optimum",
            instances=INSTANCES,
        )
        for number, definition in DEFINITIONS.items()
    }


@cache
def _box(dim: int) -> Space:
    return read_space([(-BOUND, BOUND)] * dim)


def _build(number: int, request: Request) -> Problem:
    """The matrices wait for the first evaluation, since a study builds thousands of problems to plan."""
    definition, draws = DEFINITIONS[number], partial(Draws, number, request.dim, request.instance or 1)
    x_opt, f_opt = definition.x_opt(draws()), optimal_value(draws().seed)

    @cache
    def pipeline() -> BbobPipeline:
        return pipeline_of(definition.stages(draws()), x_opt, f_opt)

    objective = KernelObjective(lambda seed: bbob_function(pipeline(), request.dim))
    return request.problem(objective, _box(request.dim), f_opt, x_opt, error_floor=1e-8)
