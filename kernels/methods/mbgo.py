"""Multiplayer battle game-inspired optimizer.

Xu, Zhong, Zhang and Yu (2024), "Multiplayer battle game-inspired optimizer for complex optimization
problems", Cluster Computing 27, 8307-8331.

Where the paper and the authors' Python program differ, this follows the program: the step of Eq. 5
is halved, the safe zone is set once per iteration, the factors of Eqs. 3 and 6 are drawn once per
candidate, and stray coordinates are reflected. Unlike the program, it stops exactly on its budget.
"""

import math

from ..compiler import (
    Vector,
    copy,
    cospi,
    inlined,
    kernel,
    lanes,
    sinpi,
    squared_distance,
    vector,
    where,
)
from ..engine import Method, RealOption, Search, Setup, next_step, uniform, uniform_pairs
from ..operators.bulk_normals import fill_normals, normals_buffer
from ..operators.picks import pick_other
from ..operators.ranking import best_index, worst_index
from ..operators.repair import reflect, straying
from ..operators.selection import keep_if_better

MOVEMENT, BATTLE = range(2)
_SMALLEST_ZONE = 2.2e-16


class Mbgo(Search):
    battle_step: float
    centre: Vector
    radius: float
    noise: Vector


@kernel
def move_inside_zone(s: Mbgo, i: int, trial: Vector) -> None:
    """Near the best, a factor near -1 lands near the origin."""
    x, centre, factor = s.population[i], s.centre, sinpi(2.0 * uniform(s.rng))
    strays = 0
    for j in lanes(len(x)):
        v = x[j] + factor * centre[j]  # Eq. 3
        trial[j] = v
        strays |= straying(s.box, j, v)
    if strays:
        reflect(s.box, trial)


@kernel
def move_toward_zone(s: Mbgo, i: int, trial: Vector) -> None:
    x, centre, g = s.population[i], s.centre, s.noise
    fill_normals(s.rng, g)
    coin, u = uniform_pairs(s.rng, len(x))
    strays = 0
    for j in lanes(len(x)):
        v = x[j] + where(coin[j] < 0.5, g[j], u[j] * (centre[j] - x[j]))
        trial[j] = v
        strays |= straying(s.box, j, v)
    if strays:
        reflect(s.box, trial)


@inlined
def _face_stronger(s: Mbgo, x: Vector, opponent: Vector, trial: Vector) -> bool:
    coin, u = uniform_pairs(s.rng, len(x))
    step, strays = s.battle_step, 0
    for j in lanes(len(x)):
        v = where(coin[j] < 0.5, x[j], opponent[j]) + step * u[j] * (opponent[j] - x[j])  # Eq. 5
        trial[j] = v
        strays |= straying(s.box, j, v)
    return strays != 0


@inlined
def _face_weaker(s: Mbgo, x: Vector, opponent: Vector, trial: Vector) -> bool:
    factor, strays = cospi(2.0 * uniform(s.rng)), 0
    for j in lanes(len(x)):
        v = x[j] + factor * (x[j] - opponent[j])  # Eq. 6
        trial[j] = v
        strays |= straying(s.box, j, v)
    return strays != 0


@kernel
def battle(s: Mbgo, i: int, trial: Vector) -> None:
    k = pick_other(s.rng, len(s.scores), (i,))
    if s.scores[k] < s.scores[i]:
        strayed = _face_stronger(s, s.population[i], s.population[k], trial)
    else:
        strayed = _face_weaker(s, s.population[i], s.population[k], trial)
    if strayed:
        reflect(s.box, trial)


@kernel
def begin(s: Mbgo) -> int:
    if next_step(s) == MOVEMENT:
        copy(s.population[best_index(s.scores)], s.centre)
        spread = math.sqrt(squared_distance(s.centre, s.population[worst_index(s.scores)]))
        s.radius = (spread + _SMALLEST_ZONE) * (0.8 + 0.4 * uniform(s.rng))
    return len(s.scores)


@kernel
def propose(s: Mbgo, i: int, trial: Vector) -> bool:
    if s.step == BATTLE:
        battle(s, i, trial)
    elif squared_distance(s.population[i], s.centre) < s.radius * s.radius:
        move_inside_zone(s, i, trial)
    else:
        move_toward_zone(s, i, trial)
    return True


def create(setup: Setup, battle_step: float) -> Mbgo:
    return Mbgo(
        setup,
        begin=begin,
        propose=propose,
        accept=keep_if_better,
        cycle=(MOVEMENT, BATTLE),
        battle_step=battle_step,
        centre=vector(setup.dim),
        noise=normals_buffer(setup.dim),
    )


METHOD = Method(
    title="Multiplayer battle game-inspired optimizer",
    citation="Xu, Zhong, Zhang & Yu (2024), Cluster Computing 27, 8307-8331",
    create=create,
    pop_size=100,
    updating="immediate",
    options={
        "battle_step": RealOption(0.5, 0, 2, "step against a stronger opponent; the printed Eq. 5 has 1")
    },
    pulled_to_origin=True,
)
