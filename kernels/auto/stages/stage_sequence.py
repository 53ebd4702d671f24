"""`StageSequence`: searches that run one after another, each starting from the best point so far.

A stage ends when its search stalls or has spent its allowance. The sequence stalls after its last stage.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...compiler import Vector, aligned, call, kernel
from ...engine import Setup
from .. import tuning
from ..local.base import LocalSearch, start
from .composite import Composite, search_at
from .incumbent import Incumbent

_ROUNDING = 1e-13


class Stage(NamedTuple):
    search: LocalSearch
    allowance: tuning.Allowance = tuning.Allowance()
    needs: int = 0
    """The stage is skipped unless the objective has these traits.
    A stage that needs any is also skipped if its search has already stalled at the best point."""


class StageSequence(Composite):
    """`step` is the stage under way, or -1 before the first."""

    # For each stage: the fields of its `Allowance`, and the traits that it needs.
    share: Vector
    most: Vector
    least: Vector
    overtime: Vector
    needs: Vector

    best: Incumbent
    stage_start: int
    stage_end: int
    overtime_end: int
    patience: int
    """Each improvement lets the stage go on for this many more evaluations, up to `overtime_end`."""
    last_best: float
    """This was the best score when the stage began or last improved it."""


@kernel
def _open_next_stage(s: StageSequence) -> None:
    best, left = s.best, max(s.budget - s.spent, 0)
    per_variable = max(float(len(best.x)), s.budget / tuning.EPOCH_LENGTH)
    for k in range(s.step + 1, len(s.share)):
        search, needs = search_at(s.searches, k), int(s.needs[k])
        allowance = min(s.share[k] * left, s.most[k] * per_variable)
        has_stalled_here = search.stalled and search.scores[0] <= best.score
        if allowance < s.least[k] * len(best.x) or needs & ~best.traits or (needs and has_stalled_here):
            continue
        search.spent, search.budget = 0, 1 + int(allowance)
        s.step, s.stage_start, s.stage_end = k, s.spent, s.spent + search.budget
        s.overtime_end = s.spent + int(min(s.overtime[k] * allowance, left))
        s.patience, s.last_best = int(tuning.OVERTIME_PATIENCE * allowance), best.score
        start(search, best.x, best.score)
        return
    s.stalled = True


@kernel
def _prepare(s: StageSequence, x: Vector, afresh: bool) -> None:
    s.step = -1


@kernel
def begin(s: StageSequence) -> int:
    if s.step < 0:
        _open_next_stage(s)
        return 0
    search = search_at(s.searches, s.step)
    search.spent = s.spent - s.stage_start
    count = call(search.begin, search)
    if count == 0:
        if s.best.score < s.last_best - _ROUNDING * abs(s.last_best):
            s.last_best = s.best.score
            s.stage_end = max(s.stage_end, min(s.spent + s.patience, s.overtime_end))
        if search.stalled or s.spent >= s.stage_end:
            _open_next_stage(s)
    return count


def stage_sequence(setup: Setup, best: Incumbent, stages: Sequence[Stage]) -> StageSequence:
    allowances = [stage.allowance for stage in stages]
    return StageSequence(
        setup,
        [stage.search for stage in stages],
        begin=begin,
        prepare=_prepare,
        share=aligned([each.share for each in allowances]),
        most=aligned([each.most(setup.dim) if callable(each.most) else each.most for each in allowances]),
        least=aligned([each.least for each in allowances]),
        overtime=aligned([each.overtime for each in allowances]),
        needs=aligned([stage.needs for stage in stages]),
        best=best,
    )
