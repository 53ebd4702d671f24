"""Orca predation algorithm.

Jiang, Wu, Zhu and Zhang (2022), Expert Systems with Applications 188, 116026.

This is a port of a port: it follows OriginalOrcaPA in mealpy's repository, and nothing was found to
confirm that. The cost of an iteration varies, so time is the share of the budget that is spent.
"""

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    add_scaled,
    copy,
    fill,
    indices,
    kernel,
    lanes,
    matrix,
    vector,
    where,
)
from ..engine import Method, RealOption, Setup, bounds_at, replace, uniform, uniforms
from ..operators.averages import find_centroid
from ..operators.elite import EliteSearch, admit, begin_with_elite
from ..operators.picks import pick_three_others
from ..operators.ranking import argsort
from ..operators.repair import clipped

CHASE, ATTACK, ADJUST = range(3)
_ATTACKERS = 4


class Opa(EliteSearch):
    p1: float
    p2: float
    q: float
    centroid: Vector
    attackers: Vector
    """The mean of the best four members."""
    chased: Matrix
    chased_scores: Vector
    """The better of each member and its chase."""
    missed: Indices
    order: Indices
    scratch: Indices


@kernel
def encircle(s: Opa, i: int, trial: Vector) -> None:
    a, b, c = pick_three_others(s.rng, len(s.scores), i)
    base, plus, minus = s.population[a], s.population[b], s.population[c]
    weight = (2.0 * uniform(s.rng) - 1.0) * (1.0 - s.spent / s.budget)
    for j in lanes(len(trial)):
        trial[j] = clipped(s.box, j, base[j] + weight * (plus[j] - minus[j]))


@kernel
def drive(s: Opa, i: int, trial: Vector) -> None:
    """Both moves scale positions, which is the pull toward the origin."""
    x, best = s.population[i], s.elite.points[0]
    if uniform(s.rng) < s.q:
        of_x, of_best, of_centroid = 0.0, 2.0 * uniform(s.rng), 0.0
    else:
        a, c, d = uniform(s.rng), uniform(s.rng), uniform(s.rng)
        of_x, of_best, of_centroid = 1.0 - 2.0 * a * (1.0 - c), a * d, -2.0 * a * c
    for j in lanes(len(x)):
        trial[j] = clipped(s.box, j, of_x * x[j] + of_best * best[j] + of_centroid * s.centroid[j])


@kernel
def attack(s: Opa, i: int, trial: Vector) -> None:
    a, b, c = pick_three_others(s.rng, len(s.scores), i)
    x, y, ya, yb, yc = s.population[i], s.chased[i], s.chased[a], s.chased[b], s.chased[c]
    g1, g2 = 2.0 * uniform(s.rng), 5.0 * uniform(s.rng) - 2.5
    for j in lanes(len(x)):
        v = y[j] + g1 * (s.attackers[j] - y[j]) + g2 * ((ya[j] + yb[j] + yc[j]) * (1.0 / 3.0) - x[j])
        trial[j] = clipped(s.box, j, v)


@kernel
def drop_to_lower_bound(s: Opa, i: int, trial: Vector) -> None:
    x, coin, p2 = s.population[i], uniforms(s.rng, len(trial)), s.p2
    for j in lanes(len(x)):
        trial[j] = where(coin[j] < p2, bounds_at(s.box, j)[0], x[j])


@kernel
def begin(s: Opa) -> int:
    count = begin_with_elite(s)
    if s.step == CHASE:
        find_centroid(s.population, s.centroid)
        argsort(s.scores, s.order, s.scratch)
        fill(s.attackers, 0.0)
        for i in s.order[:_ATTACKERS]:
            add_scaled(s.attackers, 1.0 / _ATTACKERS, s.population[i])
    return count


@kernel
def propose(s: Opa, i: int, trial: Vector) -> bool:
    if s.step == ATTACK:
        attack(s, i, trial)
    elif s.step == ADJUST:
        if not s.missed[i] or uniform(s.rng) >= s.p2:
            return False
        drop_to_lower_bound(s, i, trial)
    elif uniform(s.rng) < s.p1:
        encircle(s, i, trial)
    else:
        drive(s, i, trial)
    return True


@kernel
def accept(s: Opa, i: int, trial: Vector, score: float) -> None:
    admit(s.elite, trial, score)
    is_better = score < s.scores[i]
    if s.step == CHASE:
        copy(trial if is_better else s.population[i], s.chased[i])
        s.chased_scores[i] = min(score, s.scores[i])
    elif s.step == ADJUST or is_better:
        replace(s, i, trial, score)
    else:
        replace(s, i, s.chased[i], s.chased_scores[i])
    s.missed[i] = not is_better


def create(setup: Setup, p1: float, p2: float, q: float) -> Opa:
    return Opa(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        cycle=(CHASE, ATTACK, ADJUST),
        p1=p1,
        p2=p2,
        q=q,
        centroid=vector(setup.dim),
        attackers=vector(setup.dim),
        chased=matrix(setup.pop_size, setup.dim),
        chased_scores=vector(setup.pop_size),
        missed=indices(setup.pop_size),
        order=indices(setup.pop_size),
        scratch=indices(setup.pop_size),
    )


METHOD = Method(
    title="Orca predation algorithm",
    citation="Jiang, Wu, Zhu & Zhang (2022), Expert Systems with Applications 188, 116026",
    create=create,
    pop_size=100,
    min_pop_size=_ATTACKERS,
    updating="deferred",
    options={
        "p1": RealOption(0.5, 0, 1, "chance to encircle the prey and not drive it"),
        "p2": RealOption(
            0.1, 0, 1, "chance that a failed attacker, and then each coordinate, drops to the bound"
        ),
        "q": RealOption(0.9, 0, 1, "chance that a drive scales the best point and does not move the member"),
    },
    pulled_to_origin=True,
    note="follows one port, which nothing was found to confirm",
)
