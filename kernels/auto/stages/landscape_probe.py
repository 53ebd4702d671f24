"""A stage of four evaluations that tell whether the objective is noisy, and whether it is additive.

They are the best point again, a random point, and the two ways to mix those by alternate variables.
"""

from ...compiler import Vector, kernel, vector
from ...engine import Setup, draw_point
from ..local.base import LocalSearch
from .incumbent import DETERMINISTIC, SEPARABLE, Incumbent

_LEAST_NOISE, _LEAST_INTERACTION = 1e-9, 1e-4


class LandscapeProbe(LocalSearch):
    best: Incumbent
    other: Vector
    corners: Vector


@kernel
def _prepare(s: LandscapeProbe, x: Vector, afresh: bool) -> None:
    draw_point(s.box, s.rng, s.other)


@kernel
def begin(s: LandscapeProbe) -> int:
    s.stalled, s.iteration = s.iteration > 0, 1
    return 0 if s.stalled else len(s.corners)


@kernel
def propose(s: LandscapeProbe, i: int, trial: Vector) -> bool:
    for j in range(len(trial)):
        trial[j] = s.other[j] if i & (1 + j % 2) else s.population[0, j]
    return True


@kernel
def accept(s: LandscapeProbe, i: int, trial: Vector, score: float) -> None:
    corners = s.corners
    corners[i] = score
    if i == 0 and abs(score - s.scores[0]) > _LEAST_NOISE * abs(score):
        s.best.traits &= ~DETERMINISTIC
    first, second = corners[1] - corners[0], corners[2] - corners[0]
    if i == 3 and abs(score - corners[0] - first - second) <= _LEAST_INTERACTION * min(
        abs(first), abs(second)
    ):
        s.best.traits |= SEPARABLE


def landscape_probe(setup: Setup, best: Incumbent, tests_additivity: bool) -> LandscapeProbe:
    return LandscapeProbe(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        best=best,
        other=vector(setup.dim),
        corners=vector(4 if tests_additivity else 1),
    )
