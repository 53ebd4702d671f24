"""The best few points seen so far, in order, for methods that steer by them."""

from typing import Any

from ..compiler import Indices, Matrix, State, Vector, copy, indices, kernel, matrix, vector
from ..engine import Search, Setup, next_step, replace


class Elite(State):
    points: Matrix
    scores: Vector
    order: Indices
    """The rows, best first. Of equals, the older comes first."""
    count: int


class EliteSearch(Search):
    """A search that steers by the best points that it has seen.

    By default the elite is one point, `begin` is `begin_with_elite`, and `accept` is `move_and_admit`.
    """

    elite: Elite

    def __init__(self, setup: Setup, elite: Elite | None = None, **fields: Any) -> None:
        fields.setdefault("begin", begin_with_elite)
        fields.setdefault("accept", move_and_admit)
        super().__init__(setup, elite=elite or make_elite(1, setup.dim), **fields)


class PlusSelection(EliteSearch):
    """(μ + λ) selection: the population is itself the elite, the best N of the old and the new points."""

    def __init__(self, setup: Setup, **fields: Any) -> None:
        elite = make_elite(setup.pop_size, setup.dim)
        super().__init__(
            setup, elite=elite, population=elite.points, scores=elite.scores, accept=_admit_trial, **fields
        )


def make_elite(size: int, dim: int) -> Elite:
    return Elite(points=matrix(size, dim), scores=vector(size), order=indices(size))


@kernel
def admit(elite: Elite, point: Vector, score: float) -> None:
    """Take the point if there is room, or in place of the worst if it is better."""
    order, scores = elite.order, elite.scores
    if elite.count < len(order):
        row = elite.count
        elite.count += 1
    else:
        row = order[len(order) - 1]
        if score >= scores[row]:
            return
    copy(point, elite.points[row])
    scores[row] = score
    rank = elite.count - 1
    while rank > 0 and scores[order[rank - 1]] > score:
        order[rank] = order[rank - 1]
        rank -= 1
    order[rank] = row


@kernel
def begin_with_elite(s: EliteSearch) -> int:
    if s.iteration == 0:
        for i in range(len(s.scores)):
            admit(s.elite, s.population[i], s.scores[i])
    next_step(s)
    return len(s.scores)


@kernel
def move_and_admit(s: EliteSearch, i: int, trial: Vector, score: float) -> None:
    """Move the member to its trial, for better or worse, and offer the trial to the elite."""
    replace(s, i, trial, score)
    admit(s.elite, trial, score)


@kernel
def _admit_trial(s: PlusSelection, i: int, trial: Vector, score: float) -> None:
    admit(s.elite, trial, score)
