"""`MultiStart`: descents from each x0, and then from random samples or hops away from its best point.

A hop is the basin hopping of Wales and Doye (1997), Journal of Physical Chemistry A 101, 5111-5116, without
the acceptance of worse points. Its length, and the share of the variables that it moves, are drawn anew each
time, evenly on a logarithmic scale. In a loose box, most hops multiply the variables instead.
"""

import math

from ...compiler import Matrix, Vector, call, copy, kernel, matrix, vector
from ...engine import Setup, draw_point, normal, uniform
from ...operators.repair import reflect
from ...operators.selection import keep_if_better
from .. import tuning
from ..descent.base import RESTING, Descent
from ..local.base import LocalSearch, start
from .asinh_transform import is_loose
from .incumbent import DETERMINISTIC, ScoredPoint, set_point

_CHOOSING, _READING_X0, _SAMPLING, _HOPPING, _DESCENDING = range(5)


class MultiStart(LocalSearch):
    """`step` is one of the phases above."""

    descent: Descent
    resumes: bool
    """Whether it first finishes a descent from the point at which it is started."""
    stalls_under_noise: bool
    x0: Matrix
    x0_left: int
    hop_share: float
    scaling_share: float
    most_samples: float
    next_start: ScoredPoint
    """The next descent starts from this point, the best of the step that chooses it."""


@kernel
def _prepare(s: MultiStart, x: Vector, afresh: bool) -> None:
    descent, s.step = s.descent, _CHOOSING
    if s.resumes and not (descent.stalled and descent.scores[0] <= s.scores[0]):
        s.step = _DESCENDING
        if descent.step != RESTING or descent.scores[0] > s.scores[0]:
            start(descent, x, s.scores[0])


@kernel
def begin(s: MultiStart) -> int:
    if s.stalls_under_noise and not s.descent.best.traits & DETERMINISTIC:
        s.stalled = True
        return 0
    if s.step == _CHOOSING:
        s.next_start.score = math.inf
        s.x0_left -= s.x0_left == s.descent.best.start_row + 1  # the first descent began at that row
        if s.x0_left:
            s.step, s.x0_left = _READING_X0, s.x0_left - 1
            return 1
        s.step = _HOPPING if uniform(s.rng) < s.hop_share else _SAMPLING
        return 1 if s.step == _HOPPING else int(math.pow(s.most_samples, uniform(s.rng)))
    if s.step != _DESCENDING:
        s.step = _DESCENDING
        start(s.descent, s.next_start.x, s.next_start.score)
    count = call(s.descent.begin, s.descent)
    if count == 0 and s.descent.stalled:
        s.step = _CHOOSING
    return count


@kernel
def _hop(s: MultiStart, trial: Vector) -> None:
    share = min(tuning.FEWEST_HOPPING_VARIABLES * math.pow(float(len(trial)), -uniform(s.rng)), 1.0)
    reach = tuning.LONGEST_HOP * math.pow(tuning.SHORTEST_HOP / tuning.LONGEST_HOP, share * uniform(s.rng))
    scales = uniform(s.rng) < s.scaling_share
    for j in range(len(trial)):
        x, is_discrete = s.population[0, j], s.descent.differences.discrete[j]
        z = normal(s.rng) if uniform(s.rng) < share else 0.0
        length = max(reach * (s.box.upper[j] - s.box.lower[j]), float(is_discrete))
        is_scaled = scales and x != 0.0 and not is_discrete
        trial[j] = x * math.exp(tuning.SCALING_HOP_SIGMA * z) if is_scaled else x + length * z
    reflect(s.box, trial)


@kernel
def propose(s: MultiStart, i: int, trial: Vector) -> bool:
    if s.step == _DESCENDING:
        return call(s.descent.propose, s.descent, i, trial)
    if s.step == _HOPPING:
        _hop(s, trial)
    elif s.step == _SAMPLING:
        draw_point(s.box, s.rng, trial)
    else:
        copy(s.x0[s.x0_left], trial)
    return True


@kernel
def accept(s: MultiStart, i: int, trial: Vector, score: float) -> None:
    if s.step == _DESCENDING:
        call(s.descent.accept, s.descent, i, trial, score)
    elif score < s.next_start.score:
        set_point(s.next_start, trial, score)
    keep_if_better(s, 0, trial, score)


def multistart(
    setup: Setup,
    descent: Descent,
    resumes: bool = True,
    hop_share: float = tuning.HOP_SHARE,
    x0: Matrix | None = None,
) -> MultiStart:
    """If `x0` is given, each of its first `setup.x0_count` rows gets a descent."""
    samples = tuning.LOOSE_SAMPLES_PER_VARIABLE if is_loose(setup) and not setup.constrained else 1
    most_samples = tuning.EXTRA_SAMPLES + samples * setup.dim
    return MultiStart(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=max(descent.largest_step, most_samples),
        descent=descent,
        resumes=resumes,
        stalls_under_noise=not setup.constrained,
        x0=matrix(0, setup.dim) if x0 is None else x0,
        x0_left=0 if x0 is None else setup.x0_count,
        hop_share=hop_share,
        scaling_share=tuning.SCALING_HOP_SHARE if is_loose(setup) else 0.0,
        most_samples=most_samples,
        next_start=ScoredPoint(x=vector(setup.dim)),
    )
