"""The state and selection of methods whose members only improve, and which steer by the best of them."""

from ..compiler import Vector, inlined, kernel
from ..engine import Search, next_step
from .ranking import best_index
from .selection import keep_if_better, keep_unless_worse


class LeaderSearch(Search):
    leader: int
    """The best member, kept up to date after every trial."""


@kernel
def begin_with_leader(s: LeaderSearch) -> int:
    next_step(s)
    s.leader = best_index(s.scores)
    return s.largest_step


@inlined
def _challenge_leader(s: LeaderSearch, i: int) -> None:
    if s.scores[i] < s.scores[s.leader]:
        s.leader = i


@kernel
def lead_if_better(s: LeaderSearch, i: int, trial: Vector, score: float) -> None:
    keep_if_better(s, i, trial, score)
    _challenge_leader(s, i)


@kernel
def lead_unless_worse(s: LeaderSearch, i: int, trial: Vector, score: float) -> None:
    keep_unless_worse(s, i, trial, score)
    _challenge_leader(s, i)
