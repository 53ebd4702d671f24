"""`StageSequence`: searches that run one after another, each handed the best point so far.

A stage ends when its search stalls or has spent its allowance. The relay stalls after its last stage.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...compiler import Matrix, Vector, aligned, call, kernel
from ...engine import Setup
from ..local.base import LocalSearch, start
from .composite import SearchList, as_list, search_at, search_list
from .epochs import USUAL_LAP
from .incumbent import Incumbent

_PATIENCE = 0.2
"""The share of its allowance that a stage in overtime may spend without bettering the best point."""


class Stage(NamedTuple):
    """`most` and `least` are evaluations per variable."""

    search: LocalSearch
    share: float
    """Of what is left."""
    most: float = math.inf
    """In a lap of up to the usual length; in a longer lap, more in proportion."""
    least: float = 0.0
    """With a smaller allowance the stage is left out."""
    needs: int = 0
    """The traits without which it is left out. With any, it is also left out where it has stalled already."""
    overtime: float = 1.0
    """How many allowances it may spend while it keeps bettering the best point."""


class StageSequence(LocalSearch):
    """`step` is the stage under way, or -1."""

    stages: SearchList
    limits: Matrix
    best: Incumbent
    stage_start: int
    stage_end: int
    latest_end: int
    patience: int
    mark: float
    """The best score at the end of the last round."""

    def members(self) -> Matrix:
        return as_list(self.stages)[max(self.step, 0)].members()


@kernel
def _open_stage(s: StageSequence) -> None:
    best, left = s.best, max(s.budget - s.spent, 0)
    per_variable = max(float(len(best.x)), s.budget / USUAL_LAP)
    for stage in range(s.step + 1, len(s.limits)):
        runner, limits = search_at(s.stages, stage), s.limits[stage]
        allowance = min(limits[0] * left, limits[1] * per_variable)
        needs, has_stalled_here = int(limits[3]), runner.stalled and runner.scores[0] <= best.score
        if allowance >= limits[2] * len(best.x) and not (
            needs & ~best.traits or (needs and has_stalled_here)
        ):
            s.step, s.stage_start, s.mark, runner.budget = stage, s.spent, best.score, 1 + int(allowance)
            s.stage_end, s.latest_end = (
                s.spent + runner.budget,
                s.spent + int(min(limits[4] * allowance, left)),
            )
            s.patience, runner.spent = int(_PATIENCE * allowance), 0
            start(runner, best.x, best.score)
            return
    s.stalled = True


@kernel
def _prepare(s: StageSequence, x: Vector, afresh: bool) -> None:
    s.step = -1


@kernel
def begin(s: StageSequence) -> int:
    if s.step < 0:
        _open_stage(s)
        return 0
    runner = search_at(s.stages, s.step)
    runner.spent = s.spent - s.stage_start
    count = call(runner.begin, runner)
    if count == 0:
        if s.best.score < s.mark - 1e-13 * abs(s.mark):
            s.mark, s.stage_end = s.best.score, max(s.stage_end, min(s.spent + s.patience, s.latest_end))
        if runner.stalled or s.spent >= s.stage_end:
            _open_stage(s)
    return count


@kernel
def propose(s: StageSequence, i: int, trial: Vector) -> bool:
    runner = search_at(s.stages, s.step)
    return call(runner.propose, runner, i, trial)


@kernel
def accept(s: StageSequence, i: int, trial: Vector, score: float) -> None:
    runner = search_at(s.stages, s.step)
    call(runner.accept, runner, i, trial, score)


def stage_sequence(setup: Setup, best: Incumbent, stages: Sequence[Stage]) -> StageSequence:
    return StageSequence(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=max(stage.search.largest_step for stage in stages),
        stages=search_list([stage.search for stage in stages]),
        limits=aligned([stage[1:] for stage in stages]),
        best=best,
    )
