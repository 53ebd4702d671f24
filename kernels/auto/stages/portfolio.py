"""`Portfolio`: searches that share a stage by one rule. Whichever has found the best point gets most of it.

Each lane has a clock that runs as it spends, more slowly for the leader, and the lane that is furthest
behind has the next round. A lane's clock stands still during its head start.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...compiler import Indices, Matrix, Vector, aligned, call, indices, kernel, vector
from ...engine import Setup
from ...operators.ranking import best_index
from ..local.base import LocalSearch, start
from .composite import SearchList, as_list, search_at, search_list

_LEADERS_SHARE = 0.75
_TIE = 1e-8


class Member(NamedTuple):
    search: LocalSearch
    head_start: float = 0.0
    """In evaluations per variable."""


class Portfolio(LocalSearch):
    """`step` is the lane whose round it is."""

    lanes: SearchList
    head_starts: Vector
    clocks: Vector
    """Infinite for a lane that has stalled."""
    records: Vector
    used: Indices
    shares: Vector
    in_round: bool

    def __init__(self, setup: Setup, lanes: Sequence[Member], **fields: Any) -> None:
        super().__init__(
            setup,
            lanes=search_list([lane.search for lane in lanes]),
            head_starts=aligned([lane.head_start * setup.dim for lane in lanes]),
            **{name: vector(len(lanes)) for name in ("clocks", "records", "shares")},
            used=indices(len(lanes)),
            **fields,
        )

    def members(self) -> Matrix:
        return as_list(self.lanes)[self.step].members()


@kernel
def prepare(s: Portfolio, x: Vector, afresh: bool) -> None:
    """The first lane leads until another betters x."""
    for k in range(len(s.clocks)):
        lane = search_at(s.lanes, k)
        s.clocks[k], s.records[k], s.used[k] = 0.0, math.inf if k else s.scores[0], 0
        lane.budget, lane.spent = s.budget, 0
        start(lane, x, s.scores[0])
    s.in_round = False


@kernel
def share_out(s: Portfolio) -> None:
    leader, running = -1, 0
    for k in range(len(s.clocks)):
        if s.clocks[k] < math.inf:
            running += 1
            if leader < 0 or s.records[k] < s.records[leader] - _TIE * abs(s.records[k]):
                leader = k
    for k in range(len(s.clocks)):
        s.shares[k] = _LEADERS_SHARE if k == leader else (1.0 - _LEADERS_SHARE) / max(running - 1, 1)
    if running == 1:
        s.shares[leader] = 1.0


@kernel
def begin_lane(s: Portfolio, k: int) -> int:
    """The lane's budget is what it can expect if its share stays as it is."""
    lane, share = search_at(s.lanes, k), 1.0 if s.used[k] < s.head_starts[k] else s.shares[k]
    lane.spent, lane.budget = s.used[k], s.used[k] + 1 + int(share * max(s.budget - s.spent, 0))
    count = call(lane.begin, lane)
    if count == 0 and lane.stalled:
        s.clocks[k] = math.inf
    return count


@kernel
def accept_in_lane(s: Portfolio, k: int, i: int, trial: Vector, score: float) -> None:
    lane = search_at(s.lanes, k)
    call(lane.accept, lane, i, trial, score)
    s.records[k] = min(s.records[k], score)
    s.used[k] += 1
    if s.used[k] > s.head_starts[k]:
        s.clocks[k] += 1.0 / s.shares[k]


@kernel
def begin(s: Portfolio) -> int:
    if not s.in_round:
        share_out(s)
        s.step = best_index(s.clocks)
    count = begin_lane(s, s.step)
    s.in_round = count > 0
    return count


@kernel
def propose(s: Portfolio, i: int, trial: Vector) -> bool:
    lane = search_at(s.lanes, s.step)
    return call(lane.propose, lane, i, trial)


@kernel
def accept(s: Portfolio, i: int, trial: Vector, score: float) -> None:
    accept_in_lane(s, s.step, i, trial, score)


def portfolio(setup: Setup, lanes: Sequence[Member]) -> Portfolio:
    """One of the lanes must never stall."""
    largest = max(lane.search.largest_step for lane in lanes)
    return Portfolio(
        setup, lanes, begin=begin, propose=propose, accept=accept, prepare=prepare, largest_step=largest
    )
