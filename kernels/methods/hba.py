"""Honey badger algorithm.

Hashim, Houssein, Hussain, Mabrouk and Al-Atabany (2022), "Honey badger algorithm: new metaheuristic
algorithm for solving optimization problems", Mathematics and Computers in Simulation 192, 84-110.

As in the authors' program, r3, r4, r5 and r7 are drawn for each coordinate, stray coordinates are
clipped, and a tiny constant keeps the intensity defined at the prey itself. The prey is refreshed after
every trial and ties are accepted, as printed; the program refreshes it once an iteration, which is
`updating="deferred"`.
"""

import math

from ..compiler import Vector, cospi, inlined, kernel, lanes, sinpi_squared, squared_distance
from ..engine import Method, RealOption, Setup, uniform, uniform_pairs, uniforms
from ..operators.leader import LeaderSearch, begin_with_leader, lead_unless_worse
from ..operators.repair import clipped
from ..operators.strides import random_stride

_EPSILON_SQUARED = 2.0**-104


class Hba(LeaderSearch):
    beta: float
    first_density: float
    density: float


@inlined
def _direction(s: Hba) -> float:
    return 1.0 if uniform(s.rng) < 0.5 else -1.0


@inlined
def _intensity(s: Hba, i: int) -> float:
    badgers = s.population
    x, tiny = badgers[i], badgers.shape[1] * _EPSILON_SQUARED
    strength = squared_distance(x, badgers[i + 1 if i + 1 < len(badgers) else 0]) + tiny
    return uniform(s.rng) * strength / (4.0 * math.pi * (squared_distance(x, badgers[s.leader]) + tiny))


@kernel
def dig(s: Hba, i: int, trial: Vector) -> None:
    """Scaling the prey's position by the smell is the pull toward the origin."""
    x, prey, direction = s.population[i], s.population[s.leader], _direction(s)
    smell, reach = direction * s.beta * _intensity(s, i), direction * s.density
    r4, r5 = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        trial[j] = abs(cospi(2.0 * r4[j])) * 2.0 * sinpi_squared(r5[j])  # |cos 2πr4·(1 - cos 2πr5)|
    r3 = uniforms(s.rng, len(x))
    for j in lanes(len(x)):
        trial[j] = clipped(s.box, j, prey[j] + smell * prey[j] + reach * r3[j] * (prey[j] - x[j]) * trial[j])


@kernel
def follow_honeyguide(s: Hba, i: int, trial: Vector) -> None:
    prey = s.population[s.leader]
    random_stride(s, prey, 0.0, _direction(s) * s.density, prey, s.population[i], trial)


@kernel
def begin(s: Hba) -> int:
    s.density = s.first_density * math.exp(-s.spent / s.budget)  # Eq. 3
    return begin_with_leader(s)


@kernel
def propose(s: Hba, i: int, trial: Vector) -> bool:
    if uniform(s.rng) < 0.5:
        dig(s, i, trial)
    else:
        follow_honeyguide(s, i, trial)
    return True


def create(setup: Setup, beta: float, c: float) -> Hba:
    return Hba(setup, begin=begin, propose=propose, accept=lead_unless_worse, beta=beta, first_density=c)


METHOD = Method(
    title="Honey badger algorithm",
    citation="Hashim et al. (2022), Mathematics and Computers in Simulation 192, 84-110",
    create=create,
    pop_size=50,
    updating="immediate",
    options={
        "beta": RealOption(6.0, 0, 100, "ability to get food: the weight of the smell"),
        "c": RealOption(2.0, 0, 100, "density factor at the start"),
    },
    pulled_to_origin=True,
)
