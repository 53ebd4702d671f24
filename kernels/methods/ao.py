"""Aquila optimizer.

Abualigah, Yousri, Abd Elaziz, Ewees, Al-qaness and Gandomi (2021), "Aquila optimizer: a novel
meta-heuristic optimization algorithm", Computers & Industrial Engineering 157, 107250.

This follows the authors' program, but clips a trial before its one evaluation. The program evaluates it
unclipped, and then every member again. It also reads the mean point as it changes.

`variant="mealpy"` is mealpy 2.5.4's version, which takes the mean objective value for the mean point, has
one Lévy step for all coordinates, offers the second rule's trial to the random member, and regroups
the terms of the last two rules.
"""

import math

import numpy as np

from ..compiler import Indices, Vector, aligned, fill, indices, kernel, lanes, vector
from ..engine import ChoiceOption, Method, Setup, below, bounds_at, normal, uniform
from ..operators.averages import find_centroid, mean_of
from ..operators.leader import LeaderSearch, begin_with_leader, lead_if_better
from ..operators.levy import Levy, draw_steps, make_levy
from ..operators.picks import pick_other
from ..operators.progress import planned_iterations, progress
from ..operators.repair import clipped


class Ao(LeaderSearch):
    mealpy: bool
    spiral: Vector
    levy: Levy
    elapsed: float
    centroid: Vector
    motion: float
    quality: float
    """The paper's quality function QF. `motion` is its G1."""
    offered_to: Indices


@kernel
def _draw_flight(s: Ao) -> None:
    if s.mealpy:
        fill(s.levy.steps, 0.485 * normal(s.rng) / abs(normal(s.rng)) ** (2.0 / 3.0))
    else:
        draw_steps(s.levy, s.rng)


@kernel
def high_soar(s: Ao, i: int, trial: Vector) -> None:
    """Shrinking the best point itself is the pull toward the origin."""
    best, level = s.population[s.leader], s.centroid[0] if s.mealpy else mean_of(s.population[i])
    kept, u = 1.0 - s.elapsed, uniform(s.rng)
    for j in lanes(len(best)):
        trial[j] = clipped(s.box, j, kept * best[j] + u * (level - best[j]))


@kernel
def contour_flight(s: Ao, i: int, trial: Vector) -> None:
    if s.mealpy:
        r = s.offered_to[i] = pick_other(s.rng, len(s.scores), (i,))
    else:
        r = below(s.rng, len(s.scores))
    _draw_flight(s)
    best, other, flight, u = s.population[s.leader], s.population[r], s.levy.steps, uniform(s.rng)
    for j in lanes(len(best)):
        trial[j] = clipped(s.box, j, best[j] * flight[j] + other[j] + u * s.spiral[j])


@kernel
def low_flight(s: Ao, i: int, trial: Vector) -> None:
    best, u, w = s.population[s.leader], uniform(s.rng), uniform(s.rng)
    offset, share = (0.0, -0.1 * u) if s.mealpy else (-u, 0.1)
    for j in lanes(len(best)):
        low, high = bounds_at(s.box, j)
        v = 0.1 * (best[j] - s.centroid[j]) + offset + share * (low + w * (high - low))
        trial[j] = clipped(s.box, j, v)


@kernel
def walk_and_grab(s: Ao, i: int, trial: Vector) -> None:
    _draw_flight(s)
    x, best, flight, slope = s.population[i], s.population[s.leader], s.levy.steps, 2.0 * (1.0 - s.elapsed)
    share, offset = (slope if s.mealpy else s.motion) * uniform(s.rng), s.motion * uniform(s.rng)
    quality = s.quality
    for j in lanes(len(x)):
        trial[j] = clipped(s.box, j, quality * best[j] - share * x[j] - slope * flight[j] + offset)


@kernel
def begin(s: Ao) -> int:
    count, planned = begin_with_leader(s), planned_iterations(s)
    s.elapsed, s.motion, power = progress(s), 2.0 * uniform(s.rng) - 1.0, 2.0 * uniform(s.rng) - 1.0
    s.quality = math.pow(s.iteration, power / max(1.0, planned - 1.0) ** 2)
    if s.mealpy:
        fill(s.centroid, mean_of(s.scores))
    elif s.elapsed > 2.0 / 3.0:
        find_centroid(s.population, s.centroid)
    return count


@kernel
def propose(s: Ao, i: int, trial: Vector) -> bool:
    s.offered_to[i], explores, expands = i, s.elapsed <= 2.0 / 3.0, uniform(s.rng) < 0.5
    if explores and expands:
        high_soar(s, i, trial)
    elif explores:
        contour_flight(s, i, trial)
    elif expands:
        low_flight(s, i, trial)
    else:
        walk_and_grab(s, i, trial)
    return True


@kernel
def accept(s: Ao, i: int, trial: Vector, score: float) -> None:
    lead_if_better(s, s.offered_to[i], trial, score)


def create(setup: Setup, variant: str) -> Ao:
    mealpy, places = variant == "mealpy", np.arange(1, setup.dim + 1)
    radius, angle = 10 + (0.00565 if mealpy else 0.0265) * places, 1.5 * math.pi - 0.005 * places
    return Ao(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        mealpy=mealpy,
        spiral=aligned(radius * (np.cos(angle) - np.sin(angle))),
        levy=make_levy(1.5, 1.0, setup.dim),
        centroid=vector(setup.dim),
        offered_to=indices(setup.pop_size),
    )


METHOD = Method(
    title="Aquila optimizer",
    citation="Abualigah et al. (2021), Computers & Industrial Engineering 157, 107250",
    create=create,
    pop_size=100,
    updating="deferred",
    options={
        "variant": ChoiceOption("program", ("program", "mealpy"), "the authors' rules, or mealpy 2.5.4's")
    },
    pulled_to_origin=True,
    note="costs N evaluations an iteration, where its program spends 2N",
)
