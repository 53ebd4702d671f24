"""Whale optimization algorithm.

Mirjalili and Lewis (2016), "The whale optimization algorithm", Advances in Engineering Software 95,
51-67.

The paper writes A and C as vectors yet tests |A| < 1. As in the authors' program, each is one number
per whale, and stray coordinates are clipped. The program also picks a random whale for each coordinate
of a search, and widens l from [-1, 1] to [-2, 1] over the run. That is the default, because it is what
other papers compare with; `variant="printed"` follows one whale and keeps l in [-1, 1].
"""

import math

from ..compiler import Vector, copy, cospi, floor, gather, inlined, kernel, lanes, live
from ..engine import Method, Setup, below, uniform, uniforms
from ..operators.repair import clipped
from ..operators.spiral import SPIRAL_OPTIONS, SpiralSearch


class Woa(SpiralSearch):
    """The elite is one point, the prey."""

    coefficient_a: float


@kernel
def _close_in(s: Woa, x: Vector, goal: Vector, factor: float, c: float, trial: Vector) -> None:
    """goal + factor·|c·goal - x|. Unless c is 1, the step scales with the goal's distance from the origin."""
    for j in lanes(len(x)):
        trial[j] = clipped(s.box, j, goal[j] + factor * abs(c * goal[j] - x[j]))


@inlined
def _surround(s: Woa, i: int, goal: Vector, trial: Vector) -> None:
    _close_in(s, s.population[i], goal, -s.coefficient_a, 2.0 * uniform(s.rng), trial)


@kernel
def encircle_prey(s: Woa, i: int, trial: Vector) -> None:
    _surround(s, i, s.elite.points[0], trial)  # Eq. 2.1 and 2.2


@kernel
def search_for_prey(s: Woa, i: int, trial: Vector) -> None:
    whales = s.population
    if s.printed:
        copy(whales[below(s.rng, len(whales))], trial)
    else:
        u = uniforms(s.rng, len(trial))
        for j in lanes(len(trial)):
            trial[j] = gather(whales, floor(u[j] * len(whales)), j, live(j))
    _surround(s, i, trial, trial)  # Eq. 2.7 and 2.8


@kernel
def bubble_net(s: Woa, i: int, trial: Vector) -> None:
    turn = 1.0 - (2.0 if s.printed else 2.0 + s.spent / s.budget) * uniform(s.rng)
    factor = math.exp(s.spiral * turn) * cospi(2.0 * turn)  # Eq. 2.5
    _close_in(s, s.population[i], s.elite.points[0], factor, 1.0, trial)


@kernel
def propose(s: Woa, i: int, trial: Vector) -> bool:
    if uniform(s.rng) >= 0.5:
        bubble_net(s, i, trial)
        return True
    s.coefficient_a = 2.0 * (1.0 - s.spent / s.budget) * (2.0 * uniform(s.rng) - 1.0)  # Eq. 2.3
    if abs(s.coefficient_a) < 1.0:
        encircle_prey(s, i, trial)
    else:
        search_for_prey(s, i, trial)
    return True


def create(setup: Setup, spiral: float, variant: str) -> Woa:
    return Woa(setup, propose, 1, spiral, variant)


METHOD = Method(
    title="Whale optimization algorithm",
    citation="Mirjalili & Lewis (2016), Advances in Engineering Software 95, 51-67",
    create=create,
    pop_size=30,
    updating="deferred",
    options=SPIRAL_OPTIONS,
    pulled_to_origin=True,
)
