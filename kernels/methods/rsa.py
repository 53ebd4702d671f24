"""Reptile search algorithm.

Abualigah, Abd Elaziz, Sumari, Geem and Gandomi (2022), Expert Systems with Applications 191, 116158.

This follows the author's program, but also moves the first member, which the program never does. Each
quarter of the run has one rule, and each rule scales the best point, which is the pull toward the origin.
A coordinate that comes out as NaN keeps its value.
"""

from ..compiler import Lanes, Span, Vector, floor, gather, inlined, kernel, lanes, live
from ..engine import Method, RealOption, Setup, below, bounds_at, uniform_pairs, uniforms
from ..operators.averages import mean_of
from ..operators.leader import LeaderSearch, begin_with_leader, lead_if_better
from ..operators.progress import progress
from ..operators.repair import clipped_or_kept

_EPSILON = 2.0**-52


class Rsa(LeaderSearch):
    alpha: float
    beta: float
    elapsed: float
    sense: float
    """The evolutionary sense ES."""


@inlined
def _percentage(s: Rsa, j: Span, deviation: Lanes, best: Lanes) -> Lanes:
    low, high = bounds_at(s.box, j)
    return s.alpha + deviation / (best * (high - low) + _EPSILON)


@kernel
def _close_in(s: Rsa, x: Vector, weight: float, trial: Vector) -> None:
    members, best, level = s.population, s.population[s.leader], mean_of(x)
    r, u = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        trial[j] = gather(members, floor(r[j] * len(members)), j, live(j))
    for j in lanes(len(x)):
        b = best[j]
        v = b - weight * b * _percentage(s, j, x[j] - level, b) - u[j] * (b - trial[j] / (b + _EPSILON))
        trial[j] = clipped_or_kept(s.box, j, v, x[j])


@kernel
def high_walk(s: Rsa, i: int, trial: Vector) -> None:
    _close_in(s, s.population[i], s.beta, trial)


@kernel
def belly_walk(s: Rsa, i: int, trial: Vector) -> None:
    """A sense of 0, in one iteration of three, proposes the origin itself."""
    members, x, best, sense = s.population, s.population[i], s.population[s.leader], s.sense
    r, u = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        other = gather(members, floor(r[j] * len(members)), j, live(j))
        trial[j] = clipped_or_kept(s.box, j, sense * u[j] * best[j] * other, x[j])


@kernel
def coordinate_hunt(s: Rsa, i: int, trial: Vector) -> None:
    x, best, level = s.population[i], s.population[s.leader], mean_of(s.population[i])
    u = uniforms(s.rng, len(x))
    for j in lanes(len(x)):
        trial[j] = clipped_or_kept(s.box, j, u[j] * best[j] * _percentage(s, j, x[j] - level, best[j]), x[j])


@kernel
def cooperate_in_hunt(s: Rsa, i: int, trial: Vector) -> None:
    _close_in(s, s.population[i], _EPSILON, trial)


@kernel
def begin(s: Rsa) -> int:
    count = begin_with_leader(s)
    s.elapsed = progress(s)
    s.sense = 2.0 * (1.0 - s.elapsed) * (below(s.rng, 3) - 1)
    return count


@kernel
def propose(s: Rsa, i: int, trial: Vector) -> bool:
    if s.elapsed < 0.25:
        high_walk(s, i, trial)
    elif s.elapsed < 0.5:
        belly_walk(s, i, trial)
    elif s.elapsed < 0.75:
        coordinate_hunt(s, i, trial)
    else:
        cooperate_in_hunt(s, i, trial)
    return True


def create(setup: Setup, alpha: float, beta: float) -> Rsa:
    return Rsa(setup, begin=begin, propose=propose, accept=lead_if_better, alpha=alpha, beta=beta)


METHOD = Method(
    title="Reptile search algorithm",
    citation="Abualigah et al. (2022), Expert Systems with Applications 191, 116158",
    create=create,
    pop_size=100,
    updating="immediate",
    options={
        "alpha": RealOption(0.1, 0, 10, "constant in the percentage difference from the best point"),
        "beta": RealOption(0.005, 0, 10, "weight of that difference in the first quarter"),
    },
    pulled_to_origin=True,
    note="proposes the origin itself; unlike its program it also moves the first member",
)
