"""Differential evolution on a thin feasible region, such as that of an equality.

A trial almost never lands in such a region, so each is projected onto it first, as in Takahama and
Sakai's (2006) gradient-based mutation. The objective need not be smooth.
"""

from ...compiler import Matrix, Vector, call, kernel, vector
from ...engine import WORST, Setup
from ..descent.sqp import sqp
from ..local.base import LocalSearch, start
from .de_stage import DeStage
from .incumbent import Incumbent


class ProjectedDe(LocalSearch):
    evolution: DeStage
    projection: LocalSearch
    projecting: bool
    trials: int
    trial: int
    """The one of the generation's trials that is being projected."""
    point: Vector

    def members(self) -> Matrix:
        return self.evolution.members() if self.evolution.seeded else self.population


@kernel
def _prepare(s: ProjectedDe, x: Vector, afresh: bool) -> None:
    s.evolution.budget = s.budget
    start(s.evolution, x, s.scores[0])
    s.projecting, s.trial, s.trials = False, 0, 0


@kernel
def begin(s: ProjectedDe) -> int:
    evolution, projection = s.evolution, s.projection
    if s.projecting:
        count = call(projection.begin, projection)
        if count == 0 and projection.stalled:
            call(evolution.accept, evolution, s.trial, projection.population[0], projection.scores[0])
            s.projecting, s.trial = False, s.trial + 1
        return count
    if s.trial == s.trials:
        evolution.spent = s.spent
        s.trial, s.trials, s.stalled = 0, call(evolution.begin, evolution), evolution.stalled
    else:
        call(evolution.propose, evolution, s.trial, s.point)
        start(projection, s.point, WORST)
        s.projecting = True
    return 0


@kernel
def propose(s: ProjectedDe, i: int, trial: Vector) -> bool:
    return call(s.projection.propose, s.projection, i, trial)


@kernel
def accept(s: ProjectedDe, i: int, trial: Vector, score: float) -> None:
    call(s.projection.accept, s.projection, i, trial, score)


def repair(setup: Setup, best: Incumbent, evolution: DeStage) -> ProjectedDe:
    projection = sqp(setup, best, fanned=False, projects=True)
    return ProjectedDe(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=projection.largest_step,
        evolution=evolution,
        projection=projection,
        point=vector(setup.dim),
    )
