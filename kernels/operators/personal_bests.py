"""The state of methods whose members always move, and remember the best point that each has seen."""

from typing import Any

from ..compiler import Matrix, Vector, copy, copy_rows, kernel, matrix
from ..engine import Setup
from .leader import LeaderSearch, begin_with_leader, lead_if_better


class PersonalBestSearch(LeaderSearch):
    """`population` holds each member's best point. By default `accept` is `move_and_remember`."""

    positions: Matrix

    def __init__(self, setup: Setup, **fields: Any) -> None:
        fields.setdefault("accept", move_and_remember)
        super().__init__(setup, positions=matrix(setup.pop_size, setup.dim), **fields)

    def members(self) -> Matrix:
        return self.positions if self.iteration else self.population


@kernel
def begin_with_personal_bests(s: PersonalBestSearch) -> int:
    if s.iteration == 0:
        copy_rows(s.population, s.positions)
    return begin_with_leader(s)


@kernel
def move_and_remember(s: PersonalBestSearch, i: int, trial: Vector, score: float) -> None:
    copy(trial, s.positions[i])
    lead_if_better(s, i, trial, score)
