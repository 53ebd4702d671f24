"""Chameleon swarm algorithm.

Braik (2021), Expert Systems with Applications 174, 114685.

This follows the author's program, which never calls the paper's rotation of the eyes. In the first
iteration the program divides by an acceleration of 0, which throws every member to the upper corner;
here the tongue does not move it then. A coordinate that comes out as NaN keeps its value.
"""

import math

from ..compiler import Matrix, Vector, add_scaled, exp, kernel, lanes, matrix, where
from ..engine import Method, RealOption, Setup, below, bounds_at, uniform, uniform_pairs
from ..operators.personal_bests import PersonalBestSearch, begin_with_personal_bests
from ..operators.progress import planned_iterations, progress
from ..operators.repair import clipped_or_kept


class Chameleon(PersonalBestSearch):
    perception: float
    velocities: Matrix
    p1: float
    p2: float
    mu: float
    inertia: float
    tongue: float
    """The factor on the tongue's move, which is 1 over twice the acceleration."""


@kernel
def track_prey(s: Chameleon, i: int, trial: Vector) -> None:
    x, other, best = s.positions[i], s.population[below(s.rng, len(s.scores))], s.population[s.leader]
    to_other, to_best = s.p1 * uniform(s.rng), s.p2 * uniform(s.rng)
    for j in lanes(len(x)):
        trial[j] = x[j] + to_other * (other[j] - x[j]) + to_best * (best[j] - x[j])


@kernel
def roam(s: Chameleon, i: int, trial: Vector) -> None:
    """The step is a multiple of a point of the box, so it depends on the origin."""
    best, mu = s.population[s.leader], s.mu
    u, coin = uniform_pairs(s.rng, len(best))
    for j in lanes(len(best)):
        low, high = bounds_at(s.box, j)
        trial[j] = best[j] + where(coin[j] < 0.5, mu, -mu) * (low + u[j] * (high - low))


@kernel
def shoot_tongue(s: Chameleon, i: int, trial: Vector) -> None:
    """Update the velocity, and move the point that is already in `trial` by the tongue's projection."""
    x, velocity, own_best, best = s.positions[i], s.velocities[i], s.population[i], s.population[s.leader]
    to_own, to_best, inertia, tongue = s.p1 * uniform(s.rng), s.p2 * uniform(s.rng), s.inertia, s.tongue
    for j in lanes(len(x)):
        y, old = trial[j], velocity[j]
        velocity[j] = new = inertia * old + to_own * (own_best[j] - y) + to_best * (best[j] - y)
        trial[j] = clipped_or_kept(s.box, j, y + tongue * (new - old) * (new + old), x[j])


@kernel
def begin(s: Chameleon) -> int:
    count = begin_with_personal_bests(s)
    t, elapsed = s.iteration, progress(s)
    if t == 1:
        for i in range(count):
            add_scaled(s.velocities[i], 0.1, s.positions[i])
    s.p1 = 2.0 * exp(-2.0 * elapsed * elapsed)
    s.p2 = 2.0 / (1.0 + exp((planned_iterations(s) / 2 - t) / 100.0))
    s.mu = 2.0 * exp(-((4.0 * elapsed) ** 3))
    s.inertia = math.pow(1.0 - elapsed, math.sqrt(elapsed))
    s.tongue = 0.5 / (2590.0 * (1.0 - 1.0 / t)) if t > 1 else 0.0
    return count


@kernel
def propose(s: Chameleon, i: int, trial: Vector) -> bool:
    if uniform(s.rng) < s.perception:
        roam(s, i, trial)
    else:
        track_prey(s, i, trial)
    shoot_tongue(s, i, trial)
    return True


def create(setup: Setup, perception: float) -> Chameleon:
    velocities = matrix(setup.pop_size, setup.dim)
    return Chameleon(setup, begin=begin, propose=propose, perception=perception, velocities=velocities)


METHOD = Method(
    title="Chameleon swarm algorithm",
    citation="Braik (2021), Expert Systems with Applications 174, 114685",
    create=create,
    pop_size=100,
    updating="deferred",
    options={
        "perception": RealOption(0.1, 0, 1, "chance Pp to roam about the best point and not track prey")
    },
    note="follows its program, which lacks the paper's rotation; its first step does not divide by 0",
)
