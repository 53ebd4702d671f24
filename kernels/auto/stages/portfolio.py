"""`Portfolio`: searches that take turns within a stage. The one that found the best point gets most of it.

This is stride scheduling. Each member has a clock that advances as it spends, more slowly for the leader,
and the member whose clock is furthest behind has the next round. A clock stands still during a head start.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...compiler import Indices, Vector, aligned, call, indices, kernel, vector
from ...engine import Setup
from ...operators.ranking import best_index
from .. import tuning
from ..local.base import LocalSearch, start
from .composite import Composite, search_at

_TIE = 1e-8
"""Scores that differ by less than this, relatively, are level, and the earlier member then leads."""


class Member(NamedTuple):
    search: LocalSearch
    head_start: float = 0.0
    """The member spends this many evaluations per variable before its clock starts."""


class Portfolio(Composite):
    """Each array has one entry for each member."""

    head_starts: Vector
    clocks: Vector
    """The clock of a member that has stalled is infinite."""
    best_scores: Vector
    used: Indices
    shares: Vector
    in_round: bool

    def __init__(self, setup: Setup, members: Sequence[Member], **fields: Any) -> None:
        super().__init__(
            setup,
            [member.search for member in members],
            head_starts=aligned([member.head_start * setup.dim for member in members]),
            **{name: vector(len(members)) for name in ("clocks", "best_scores", "shares")},
            used=indices(len(members)),
            **fields,
        )


@kernel
def start_members(s: Portfolio, x: Vector, afresh: bool) -> None:
    """Start every member at x. The first leads until another finds a better point."""
    for k in range(len(s.clocks)):
        search = search_at(s.searches, k)
        s.clocks[k], s.best_scores[k], s.used[k] = 0.0, math.inf if k else s.scores[0], 0
        search.budget, search.spent = s.budget, 0
        start(search, x, s.scores[0])
    s.in_round = False


@kernel
def update_shares(s: Portfolio) -> None:
    """Give the leader its share, and divide the rest evenly among the other members that have not stalled."""
    leader, running = -1, 0
    for k in range(len(s.clocks)):
        if s.clocks[k] < math.inf:
            running += 1
            if leader < 0 or s.best_scores[k] < s.best_scores[leader] - _TIE * abs(s.best_scores[k]):
                leader = k
    for k in range(len(s.clocks)):
        s.shares[k] = (1.0 - tuning.LEADER_SHARE) / max(running - 1, 1)
    s.shares[leader] = tuning.LEADER_SHARE if running > 1 else 1.0


@kernel
def begin_member(s: Portfolio, k: int) -> int:
    """Begin member k's next step. Its budget is what it can expect if its share stays as it is."""
    search, share = search_at(s.searches, k), 1.0 if s.used[k] < s.head_starts[k] else s.shares[k]
    search.spent, search.budget = s.used[k], s.used[k] + 1 + int(share * max(s.budget - s.spent, 0))
    count = call(search.begin, search)
    if count == 0 and search.stalled:
        s.clocks[k] = math.inf
    return count


@kernel
def accept_for_member(s: Portfolio, k: int, i: int, trial: Vector, score: float) -> None:
    search = search_at(s.searches, k)
    call(search.accept, search, i, trial, score)
    s.best_scores[k] = min(s.best_scores[k], score)
    s.used[k] += 1
    if s.used[k] > s.head_starts[k]:
        s.clocks[k] += 1.0 / s.shares[k]


@kernel
def begin(s: Portfolio) -> int:
    if not s.in_round:
        update_shares(s)
        s.step = best_index(s.clocks)
    count = begin_member(s, s.step)
    s.in_round = count > 0
    return count


@kernel
def accept(s: Portfolio, i: int, trial: Vector, score: float) -> None:
    accept_for_member(s, s.step, i, trial, score)


def portfolio(setup: Setup, members: Sequence[Member]) -> Portfolio:
    """At least one of the members must never stall."""
    return Portfolio(setup, members, begin=begin, accept=accept, prepare=start_members)
