"""A shrinking differential evolution as a stage of a relay.

Each time it runs, it starts from a uniform sample that suits its allowance. It is not given the best
point, which would draw it into the valley that the earlier stages have searched already.
"""

import dataclasses

from ...compiler import Matrix, Vector, call, inlined, kernel
from ...engine import Method, Setup, draw_point, replace
from ...operators.reduction import Shrinking
from ..local.base import LocalSearch

_MOST_PER_VARIABLE = 20


class DeStage(LocalSearch):
    de: Shrinking
    per_member: int
    """The evaluations of the allowance for each member of the first sample."""
    fewest: int
    seeded: bool
    sampled: bool

    def members(self) -> Matrix:
        return self.de.members()


@kernel
def _prepare(s: DeStage, x: Vector, afresh: bool) -> None:
    de = s.de
    de.first_size = de.size = min(max(s.budget // s.per_member, s.fewest), len(de.scores))
    de.iteration, de.budget = 0, s.budget
    s.seeded = s.sampled = False


@inlined
def _has_converged(s: DeStage) -> bool:
    """Whether most scores agree: to rounding, or far too closely to overtake the best point."""
    de = s.de
    best, typical = de.scores[de.order[0]], de.scores[de.order[3 * de.size // 4]]
    return typical - best <= max(1e-14 * abs(best), 1e-6 * (best - s.scores[0]))


@kernel
def begin(s: DeStage) -> int:
    de = s.de
    s.sampled = not s.sampled
    if not s.sampled:
        s.seeded = True
        return 0
    if not s.seeded:
        return de.size
    de.spent = s.spent
    count = call(de.begin, de)
    s.stalled = _has_converged(s)
    return count


@kernel
def propose(s: DeStage, i: int, trial: Vector) -> bool:
    if s.seeded:
        return call(s.de.propose, s.de, i, trial)
    draw_point(s.box, s.rng, trial)
    return True


@kernel
def accept(s: DeStage, i: int, trial: Vector, score: float) -> None:
    if s.seeded:
        call(s.de.accept, s.de, i, trial, score)
    else:
        replace(s.de, i, trial, score)


def population(setup: Setup, method: Method, per_member: int) -> DeStage:
    """`method` creates a `Shrinking` search that starts afresh at iteration 0."""
    most = min(_MOST_PER_VARIABLE * setup.dim, setup.budget // per_member)
    size = max(setup.pop_size, most)
    defaults = {name: option.default for name, option in method.options.items()}
    de = method.create(dataclasses.replace(setup, pop_size=size), **defaults)
    return DeStage(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=de.largest_step,
        de=de,
        per_member=per_member,
        fewest=setup.pop_size,
    )
