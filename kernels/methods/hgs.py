"""Hunger games search.

Yang, Chen, Heidari and Gandomi (2021), Expert Systems with Applications 177, 114864.

This follows the authors' program, also in two things that look like slips: a member that forages alone
gives every coordinate one number, made from its last coordinate, and the first coordinate has no
weights. The program keeps every point that equals the best as a leader; this keeps the last N.
"""

import math

from ..compiler import Matrix, Vector, copy, kernel, lanes, matrix, vector, where
from ..engine import Method, RealOption, Search, Setup, below, next_step, normal, uniform, uniform_pairs
from ..operators.progress import progress
from ..operators.ranking import best_index, worst_index
from ..operators.repair import clipped_or_kept
from ..operators.selection import keep_always


class Hgs(Search):
    chance: float
    least_hunger: float
    widest_range: float
    best_score: float
    worst_score: float
    leaders: Matrix
    listed: int
    """How many points have joined `leaders`, which is a ring, since the best score fell."""
    hunger: Vector
    total_hunger: float
    shrink: float


@kernel
def forage_alone(s: Hgs, i: int, trial: Vector) -> None:
    x = s.population[i]
    level = x[len(x) - 1] * (1.0 + normal(s.rng))
    for j in lanes(len(x)):
        trial[j] = clipped_or_kept(s.box, j, level, x[j])


@kernel
def forage_with_leader(s: Hgs, i: int, trial: Vector) -> None:
    """Scaling the leader by the first weight is the pull toward the origin."""
    x, leader = s.population[i], s.leaders[below(s.rng, min(s.listed, len(s.leaders)))]
    hunger, total, chance, shrink = s.hunger[i], s.total_hunger, s.chance, s.shrink
    most_w1 = len(s.scores) * hunger / total if total else 0.0
    most_w2 = 2.0 * (1.0 - math.exp(-abs(hunger - total)))
    closeness = 1.0 / math.cosh(s.scores[i] - s.best_score)
    coin, r1 = uniform_pairs(s.rng, len(x))
    r2, u = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        w1 = where((coin[j] < chance) & ~(j == 0), most_w1 * r1[j], 1.0)
        step = shrink * (2.0 * u[j] - 1.0) * where(j == 0, 1.0, most_w2 * r2[j]) * abs(leader[j] - x[j])
        trial[j] = clipped_or_kept(s.box, j, w1 * leader[j] + where(u[j] > closeness, step, -step), x[j])


@kernel
def begin(s: Hgs) -> int:
    next_step(s)
    scores, s.shrink, s.total_hunger = s.scores, 2.0 * (1.0 - progress(s)), 0.0
    if scores[best_index(scores)] < s.best_score:
        s.best_score, s.listed = scores[best_index(scores)], 0
    s.worst_score = max(s.worst_score, scores[worst_index(scores)])
    for i in range(len(scores)):
        if scores[i] == s.best_score:
            copy(s.population[i], s.leaders[s.listed % len(scores)])
            s.listed, s.hunger[i] = s.listed + 1, 0.0
        else:
            u = uniform(s.rng)
            pang = 2.0 * u * s.widest_range * ((scores[i] - s.best_score) / (s.worst_score - s.best_score))
            s.hunger[i] += pang if pang >= s.least_hunger else s.least_hunger * (1.0 + u)
        s.total_hunger += s.hunger[i]
    return len(scores)


@kernel
def propose(s: Hgs, i: int, trial: Vector) -> bool:
    if uniform(s.rng) < s.chance:
        forage_alone(s, i, trial)
    else:
        forage_with_leader(s, i, trial)
    return True


def create(setup: Setup, p: float, least_hunger: float) -> Hgs:
    return Hgs(
        setup,
        begin=begin,
        propose=propose,
        accept=keep_always,
        chance=p,
        least_hunger=least_hunger,
        widest_range=(setup.box.upper - setup.box.lower).max(),
        best_score=math.inf,
        worst_score=-math.inf,
        leaders=matrix(setup.pop_size, setup.dim),
        hunger=vector(setup.pop_size),
    )


METHOD = Method(
    title="Hunger games search",
    citation="Yang, Chen, Heidari & Gandomi (2021), Expert Systems with Applications 177, 114864",
    create=create,
    pop_size=100,
    updating="deferred",
    options={
        "p": RealOption(0.03, 0, 1, "chance to forage alone, and that hunger scales a leader's coordinate"),
        "least_hunger": RealOption(100.0, 0, math.inf, "least rise LH of a member's hunger in an iteration"),
    },
    pulled_to_origin=True,
    note="keeps its program's slips, one of which favours optima whose coordinates are equal",
)
