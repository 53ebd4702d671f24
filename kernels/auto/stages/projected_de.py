"""`ProjectedDe`: differential evolution on a thin feasible region, such as that of an equality.

A trial almost never lands in such a region, so each is projected onto it first, as in Takahama and
Sakai's (2006) gradient-based mutation. The objective need not be smooth.
"""

from ...compiler import Matrix, Vector, call, kernel, vector
from ...engine import WORST, Setup
from ..descent.sqp import sqp
from ..local.base import start
from .composite import Composite
from .de_stage import DeStage
from .incumbent import Incumbent


class ProjectedDe(Composite):
    """The one search in its list is the projection, which makes all the evaluations."""

    de: DeStage
    projecting: bool
    trials: int
    trial: int
    """The generation has `trials` trials, and this one is being projected."""
    point: Vector

    def members(self) -> Matrix:
        return self.de.members() if self.de.iteration > 1 else self.population


@kernel
def _prepare(s: ProjectedDe, x: Vector, afresh: bool) -> None:
    s.de.budget = s.budget
    start(s.de, x, s.scores[0])
    s.projecting, s.trial, s.trials = False, 0, 0


@kernel
def begin(s: ProjectedDe) -> int:
    de, projection = s.de, s.searches.first
    if s.projecting:
        count = call(projection.begin, projection)
        if count == 0 and projection.stalled:
            call(de.accept, de, s.trial, projection.population[0], projection.scores[0])
            s.projecting, s.trial = False, s.trial + 1
        return count
    if s.trial == s.trials:
        de.spent = s.spent
        s.trial, s.trials, s.stalled = 0, call(de.begin, de), de.stalled
    else:
        call(de.propose, de, s.trial, s.point)
        start(projection, s.point, WORST)
        s.projecting = True
    return 0


def projected_de(setup: Setup, best: Incumbent, de: DeStage) -> ProjectedDe:
    projection = sqp(setup, best, parallel_line_search=False, projects=True)
    return ProjectedDe(setup, [projection], begin=begin, prepare=_prepare, de=de, point=vector(setup.dim))
