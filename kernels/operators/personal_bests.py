"""The state of methods whose members always move, and remember the best point that each has seen."""

from collections.abc import Callable
from typing import Any

from ..compiler import Matrix, Vector, copy, copy_rows, kernel, matrix
from ..engine import Setup
from .leader import LeaderSearch, begin_with_leader, lead_if_better


class PersonalBestSearch(LeaderSearch):
    """`population` holds each member's best point."""

    positions: Matrix

    def __init__(
        self, setup: Setup, begin: Callable[..., int], propose: Callable[..., bool], **fields: Any
    ) -> None:
        positions = matrix(setup.pop_size, setup.dim)
        super().__init__(
            setup, begin=begin, propose=propose, accept=move_and_remember, positions=positions, **fields
        )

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
