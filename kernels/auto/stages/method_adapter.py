"""A whole method as a stage. It starts once, from a uniform sample and the best point, and then resumes."""

from ...compiler import Matrix, Vector, call, kernel
from ...engine import Search, Setup, draw_point, replace
from ..local.base import LocalSearch


class MethodAdapter(LocalSearch):
    method: Search
    used: int
    in_round: bool

    def members(self) -> Matrix:
        return self.method.members()


@kernel
def _prepare(s: MethodAdapter, x: Vector, afresh: bool) -> None:
    if s.iteration < 2:
        replace(s.method, 0, x, s.scores[0])
        s.iteration, s.method.budget = 0, s.budget
    s.in_round = False


@kernel
def begin(s: MethodAdapter) -> int:
    s.in_round = not s.in_round
    if not s.in_round:
        return 0
    s.iteration += 1
    if s.iteration == 1:
        return len(s.method.scores) - 1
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
        replace(s.method, i + 1, trial, score)


def method_adapter(setup: Setup, method: Search) -> MethodAdapter:
    largest = max(method.largest_step, len(method.scores))
    return MethodAdapter(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=largest,
        method=method,
    )
