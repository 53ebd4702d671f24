"""`LandscapeProbe`: four evaluations that tell whether the objective is noisy, and whether it is separable.

They are the corners of a rectangle: the best point again, the two ways to mix it with a random point by
alternate variables, and that random point. On a small budget only the first is evaluated.
"""

from ...compiler import Vector, kernel, vector
from ...engine import Setup, draw_point
from .. import tuning
from ..local.base import LocalSearch
from .incumbent import DETERMINISTIC, SEPARABLE, Incumbent


class LandscapeProbe(LocalSearch):
    best: Incumbent
    random_point: Vector
    corner_scores: Vector


@kernel
def _prepare(s: LandscapeProbe, x: Vector, afresh: bool) -> None:
    draw_point(s.box, s.rng, s.random_point)


@kernel
def begin(s: LandscapeProbe) -> int:
    s.stalled, s.iteration = s.iteration > 0, 1
    return 0 if s.stalled else len(s.corner_scores)


@kernel
def propose(s: LandscapeProbe, i: int, trial: Vector) -> bool:
    for j in range(len(trial)):
        trial[j] = s.random_point[j] if i & (1 + j % 2) else s.population[0, j]
    return True


@kernel
def accept(s: LandscapeProbe, i: int, trial: Vector, score: float) -> None:
    corners = s.corner_scores
    corners[i] = score
    if i == 0 and abs(score - s.scores[0]) > tuning.LEAST_NOISE * abs(score):
        s.best.traits &= ~DETERMINISTIC
    first, second = corners[1] - corners[0], corners[2] - corners[0]
    interaction = score - corners[0] - first - second
    if i == 3 and abs(interaction) <= tuning.LEAST_INTERACTION * min(abs(first), abs(second)):
        s.best.traits |= SEPARABLE


def landscape_probe(setup: Setup, best: Incumbent) -> LandscapeProbe:
    return LandscapeProbe(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        best=best,
        random_point=vector(setup.dim),
        corner_scores=vector(4 if setup.budget > tuning.SEPARABILITY_TEST_BUDGET * setup.dim else 1),
    )
