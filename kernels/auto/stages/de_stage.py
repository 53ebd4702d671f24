"""`DeStage`: a differential evolution with a shrinking population, as a stage.

Each time it runs, it starts from a uniform sample that suits its allowance. It is not given the best
point, which would draw it into the valley that the earlier stages have searched already.
"""

import dataclasses

from ...compiler import Vector, call, inlined, kernel
from ...engine import Method, Setup
from ...operators.reduction import Shrinking
from .. import tuning
from .method_adapter import MethodAdapter, opens_round

_ROUNDING = 1e-14


class DeStage(MethodAdapter):
    de: Shrinking
    """This is `method` again, under the type that has its sizes."""
    evaluations_per_member: int
    least_size: int


@kernel
def _prepare(s: DeStage, x: Vector, afresh: bool) -> None:
    de = s.de
    de.first_size = de.size = min(max(s.budget // s.evaluations_per_member, s.least_size), len(de.scores))
    de.iteration, de.budget = 0, s.budget
    s.iteration, s.in_round = 0, False


@inlined
def _has_converged(s: DeStage) -> bool:
    """Whether most scores agree: to rounding, or far too closely to overtake the best point."""
    de = s.de
    best, typical = de.scores[de.order[0]], de.scores[de.order[3 * de.size // 4]]
    return typical - best <= max(_ROUNDING * abs(best), tuning.DE_HOPELESS_SPREAD * (best - s.scores[0]))


@kernel
def begin(s: DeStage) -> int:
    if not opens_round(s):
        return 0
    if s.iteration == 1:
        return s.de.size
    s.de.spent = s.spent
    count = call(s.de.begin, s.de)
    s.stalled = _has_converged(s)
    return count


def de_stage(setup: Setup, method: Method, evaluations_per_member: int) -> DeStage:
    """`method` must create a `Shrinking` search that starts afresh at iteration 0."""
    most = min(tuning.DE_MEMBERS_PER_VARIABLE * setup.dim, setup.budget // evaluations_per_member)
    defaults = {name: option.default for name, option in method.options.items()}
    de = method.create(dataclasses.replace(setup, pop_size=max(setup.pop_size, most)), **defaults)
    return DeStage(
        setup,
        de,
        begin=begin,
        prepare=_prepare,
        de=de,
        evaluations_per_member=evaluations_per_member,
        least_size=setup.pop_size,
    )
