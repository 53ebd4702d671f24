"""`Epochs`: the root of `auto`. It keeps the incumbent, and starts the plan again whenever that has ended.

An epoch is one pass through the plan. A vast budget is cut into epochs of growing length, so that a run
which ends early has still finished some.
"""

from ...compiler import Matrix, Vector, call, kernel
from ...engine import Search, Setup
from ...operators.ranking import best_index
from .. import tuning
from ..local.base import LocalSearch, start
from .incumbent import Incumbent, set_point


class Epochs(Search):
    """`population` holds the first sample, and `iteration` counts the plan's rounds."""

    plan: LocalSearch
    best: Incumbent
    epoch_start: int
    in_round: bool

    def members(self) -> Matrix:
        return self.plan.members() if self.iteration else self.population


@kernel
def begin(s: Epochs) -> int:
    plan, best = s.plan, s.best
    best.left = s.budget - s.spent
    if s.epoch_start == 0:
        best.start_row = best_index(s.scores)
        set_point(best, s.population[best.start_row], s.scores[best.start_row])
    if s.epoch_start == 0 or plan.stalled:
        grown = tuning.EPOCH_GROWTH * min(s.spent, best.left // tuning.EPOCH_GROWTH)
        length = max(tuning.EPOCH_LENGTH * len(best.x), grown)
        is_last = best.left // tuning.LAST_EPOCH_STRETCH < length
        s.epoch_start, plan.budget = s.spent, best.left if is_last else length
        start(plan, best.x, best.score)
    plan.spent = s.spent - s.epoch_start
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
        set_point(s.best, trial, score)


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
