"""Spider monkey optimization.

Bansal, Sharma, Jadon and Clerc (2014), "Spider monkey optimization algorithm for numerical
optimization", Memetic Computing 6, 31-47.

This follows an unsigned C program that appears to be the authors', without its slips: there a group's
last member is never a partner and has no global trial, and leaders go stale when the groups change. It
compares fitnesses, and this compares values. It takes each problem's target accuracy for `tolerance`.
"""

import math

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    copy,
    copy_but_one,
    indices,
    inlined,
    kernel,
    lanes,
    matrix,
    vector,
    where,
)
from ..engine import (
    IntegerOption,
    Method,
    RealOption,
    Search,
    Setup,
    below,
    bounds_at,
    next_step,
    replace,
    uniform,
    uniform_pairs,
    uniforms,
)
from ..operators.fitness import fitness
from ..operators.picks import pick_other
from ..operators.ranking import best_index
from ..operators.repair import clipped

LOCAL, GLOBAL, SCATTER = range(3)
_OVERALL = -1


class Smo(Search):
    first_pr: float
    final_pr: float
    pr: float
    local_limit: int
    global_limit: int
    tolerance: float
    groups: int
    # One row or entry for each group that there can be, and a last for the global leader.
    leaders: Matrix
    leader_scores: Vector
    stalls: Indices
    # One entry for each member or trial.
    group_of: Indices
    visited: Indices


@inlined
def _extent(s: Smo, group: int) -> tuple[int, int]:
    return group * len(s.scores) // s.groups, (group + 1) * len(s.scores) // s.groups


@kernel
def _partner(s: Smo, i: int) -> int:
    first, stop = _extent(s, s.group_of[i])
    return first + pick_other(s.rng, stop - first, (i - first,))


@kernel
def follow_local_leader(s: Smo, i: int, trial: Vector) -> None:
    x, partner, leader, pr = s.population[i], s.population[_partner(s, i)], s.leaders[s.group_of[i]], s.pr
    coin = uniforms(s.rng, len(x))
    u, w = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        v = x[j] + u[j] * (leader[j] - x[j]) + (2.0 * w[j] - 1.0) * (partner[j] - x[j])
        trial[j] = where(coin[j] < pr, x[j], clipped(s.box, j, v))


@kernel
def follow_global_leader(s: Smo, i: int, trial: Vector) -> None:
    x, partner, d = s.population[i], s.population[_partner(s, i)], below(s.rng, len(trial))
    v = x[d] + uniform(s.rng) * (s.leaders[_OVERALL, d] - x[d])
    v += (2.0 * uniform(s.rng) - 1.0) * (partner[d] - x[d])
    copy_but_one(x, d, min(max(v, s.box.lower[d]), s.box.upper[d]), trial)


@kernel
def scatter(s: Smo, i: int, trial: Vector) -> None:
    x, leader, best, pr = s.population[i], s.leaders[s.group_of[i]], s.leaders[_OVERALL], s.pr
    coin = uniforms(s.rng, len(x))
    u, w = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        low, high = bounds_at(s.box, j)
        guided = x[j] + u[j] * (best[j] - x[j]) + w[j] * (x[j] - leader[j])
        trial[j] = clipped(s.box, j, where(coin[j] < pr, guided, low + u[j] * (high - low)))


@kernel
def _update_leader(s: Smo, seat: int, first: int, stop: int) -> float:
    """Replace a leader with the best of the members `first` to `stop` if it is better. Return the gain."""
    best = first + best_index(s.scores[first:stop])
    gain = s.leader_scores[seat] - s.scores[best]
    if gain > 0.0:
        copy(s.population[best], s.leaders[seat])
        s.leader_scores[seat] = s.scores[best]
    return gain


@kernel
def _regroup(s: Smo) -> None:
    s.groups = s.groups % (len(s.leaders) - 1) + 1
    for group in range(s.groups):
        first, stop = _extent(s, group)
        for i in range(first, stop):
            s.group_of[i] = group
        s.leader_scores[group] = math.inf
        _update_leader(s, group, first, stop)


@kernel
def _plan_visits(s: Smo) -> None:
    """Go round each group, stopping at a member by its fitness, until it has had a trial per member."""
    highest = fitness(s.scores[best_index(s.scores)])
    for group in range(s.groups):
        first, stop = _extent(s, group)
        i = planned = first
        while planned < stop:
            if uniform(s.rng) < 0.1 + 0.9 * fitness(s.scores[i]) / highest:
                s.visited[planned] = i
                planned += 1
            i = i + 1 if i + 1 < stop else first


@kernel
def _review_leaders(s: Smo) -> int:
    """Refresh every leader, and list the members of the groups that have stalled for too long."""
    count = 0
    for seat in range(_OVERALL, s.groups):
        first, stop = (0, len(s.scores)) if seat == _OVERALL else _extent(s, seat)
        gain = _update_leader(s, seat, first, stop)
        s.stalls[seat] = 0 if gain > 0.0 and gain >= s.tolerance else s.stalls[seat] + 1
        if seat != _OVERALL and s.stalls[seat] > s.local_limit:
            s.stalls[seat] = 0
            for i in range(first, stop):
                s.visited[count] = i
                count += 1
    return count


@kernel
def begin(s: Smo) -> int:
    if s.iteration == 0:
        s.leader_scores[_OVERALL] = math.inf
        _update_leader(s, _OVERALL, 0, len(s.scores))
        _regroup(s)
    if next_step(s) == SCATTER:
        return _review_leaders(s)
    if s.step == GLOBAL:
        _plan_visits(s)
        return len(s.scores)
    if s.stalls[_OVERALL] > s.global_limit:
        s.stalls[_OVERALL] = 0
        _regroup(s)
    s.pr = s.first_pr + (s.final_pr - s.first_pr) * s.spent / s.budget
    return len(s.scores)


@kernel
def propose(s: Smo, i: int, trial: Vector) -> bool:
    if s.step == LOCAL:
        follow_local_leader(s, i, trial)
    elif s.step == GLOBAL:
        follow_global_leader(s, s.visited[i], trial)
    else:
        scatter(s, s.visited[i], trial)
    return True


@kernel
def accept(s: Smo, i: int, trial: Vector, score: float) -> None:
    member = i if s.step == LOCAL else s.visited[i]
    if score < s.scores[member] or s.step == SCATTER:
        replace(s, member, trial, score)


def create(
    setup: Setup,
    groups: int,
    local_limit: int | None,
    global_limit: int | None,
    pr: float,
    final_pr: float,
    tolerance: float,
) -> Smo:
    size = setup.pop_size
    seats = min(groups, size // 2) + 1
    return Smo(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        cycle=(LOCAL, GLOBAL, SCATTER),
        first_pr=pr,
        final_pr=final_pr,
        local_limit=local_limit or size * setup.dim,
        global_limit=global_limit or size,
        tolerance=tolerance,
        leaders=matrix(seats, setup.dim),
        leader_scores=vector(seats),
        stalls=indices(seats),
        group_of=indices(size),
        visited=indices(size),
    )


METHOD = Method(
    title="Spider monkey optimization",
    citation="Bansal, Sharma, Jadon & Clerc (2014), Memetic Computing 6, 31-47",
    create=create,
    pop_size=50,
    updating="immediate",
    options={
        "groups": IntegerOption(5, 1, math.inf, "the most groups; each keeps at least two members"),
        "local_limit": IntegerOption(None, 1, math.inf, "stalls before a group scatters; N·D if not given"),
        "global_limit": IntegerOption(None, 1, math.inf, "stalls before the groups change; N if not given"),
        "pr": RealOption(0.1, 0, 1, "perturbation rate at the start: the chance that a coordinate stays"),
        "final_pr": RealOption(0.5, 0, 1, "that rate at the end of the budget"),
        "tolerance": RealOption(1e-5, 0, math.inf, "a leader that gains less in an iteration has stalled"),
    },
    note="follows an unsigned program, without its off-by-one slips",
)
