"""`MethodAdapter`: runs a whole method as a stage, doing the engine's job of sampling its first population.

That population is the best point and a uniform sample. When its stage comes again, the method resumes.
"""

from typing import Any

from ...compiler import Matrix, Vector, call, inlined, kernel
from ...engine import Search, Setup, draw_point, replace
from ..local.base import LocalSearch


class MethodAdapter(LocalSearch):
    """`iteration` counts rounds. The first is the sample, and each later one is a step of the method."""

    method: Search
    given_rows: int
    """This many first rows of the population are not sampled."""
    used: int
    in_round: bool

    def __init__(self, setup: Setup, method: Search, **fields: Any) -> None:
        largest = max(method.largest_step, len(method.scores))
        super().__init__(setup, method=method, propose=propose, accept=accept, largest_step=largest, **fields)

    def members(self) -> Matrix:
        return self.method.members()


@inlined
def opens_round(s: MethodAdapter) -> bool:
    """Whether this call of `begin` opens a round. A round has one step, so every other call closes one."""
    s.in_round = not s.in_round
    s.iteration += s.in_round
    return s.in_round


@kernel
def _prepare(s: MethodAdapter, x: Vector, afresh: bool) -> None:
    if s.iteration < 2:
        replace(s.method, 0, x, s.scores[0])
        s.iteration, s.method.budget = 0, s.budget
    s.in_round = False


@kernel
def begin(s: MethodAdapter) -> int:
    if not opens_round(s):
        return 0
    if s.iteration == 1:
        return len(s.method.scores) - s.given_rows
    s.method.spent, s.method.budget = s.used, s.used + max(s.budget - s.spent, 1)
    return call(s.method.begin, s.method)


@kernel
def propose(s: MethodAdapter, i: int, trial: Vector) -> bool:
    if s.iteration > 1:
        return call(s.method.propose, s.method, i, trial)
    draw_point(s.box, s.rng, trial)
    return True


@kernel
def accept(s: MethodAdapter, i: int, trial: Vector, score: float) -> None:
    s.used += 1
    if s.iteration > 1:
        call(s.method.accept, s.method, i, trial, score)
    else:
        replace(s.method, s.given_rows + i, trial, score)


def method_adapter(setup: Setup, method: Search) -> MethodAdapter:
    return MethodAdapter(setup, method, begin=begin, prepare=_prepare, given_rows=1)
