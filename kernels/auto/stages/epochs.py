"""The root of a plan. It keeps the best point, and starts the plan again whenever that has ended.

A vast budget is cut into laps of growing length, so that a run which ends early has still finished some.
"""

from ...compiler import Matrix, Vector, call, copy, kernel
from ...engine import Search, Setup
from ...operators.ranking import best_index
from ..local.base import LocalSearch, start
from .incumbent import Incumbent

USUAL_LAP = 10_000
"""In evaluations per variable."""
_LAP_GROWTH = 4


class Epochs(Search):
    """`population` holds the first sample."""

    plan: LocalSearch
    best: Incumbent
    lap_start: int
    in_round: bool

    def members(self) -> Matrix:
        return self.plan.members() if self.iteration else self.population


@kernel
def begin(s: Epochs) -> int:
    plan, best = s.plan, s.best
    best.left = s.budget - s.spent
    if s.lap_start == 0:
        best.origin = best_index(s.scores)
        copy(s.population[best.origin], best.x)
        best.score = s.scores[best.origin]
    if s.lap_start == 0 or plan.stalled:
        length = max(USUAL_LAP * len(best.x), _LAP_GROWTH * min(s.spent, best.left // _LAP_GROWTH))
        s.lap_start, plan.budget = s.spent, best.left if best.left // 3 < length else length
        start(plan, best.x, best.score)
    plan.spent = s.spent - s.lap_start
    count = call(plan.begin, plan)
    s.iteration += count > 0 and not s.in_round
    s.in_round = count > 0
    return count


@kernel
def propose(s: Epochs, i: int, trial: Vector) -> bool:
    return call(s.plan.propose, s.plan, i, trial)


@kernel
def accept(s: Epochs, i: int, trial: Vector, score: float) -> None:
    call(s.plan.accept, s.plan, i, trial, score)
    if score < s.best.score:
        copy(trial, s.best.x)
        s.best.score = score


def epochs(setup: Setup, plan: LocalSearch, best: Incumbent, first_sample: Matrix) -> Epochs:
    return Epochs(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        population=first_sample,
        largest_step=plan.largest_step,
        plan=plan,
        best=best,
    )
