"""Seagull optimization algorithm.

Dhiman and Kumar (2019), Knowledge-Based Systems, 169-196.

The default follows a MATLAB program of which four unsigned copies agree. `variant="mealpy"` is mealpy's
OriginalSOA, which cites the printed equations. Its spiral reaches 1e8, so most points land on a corner.
"""

import math

from ..compiler import Vector, cospi, exp, kernel, lanes
from ..engine import ChoiceOption, Method, RealOption, Setup, uniform, uniform_pairs
from ..operators.elite import EliteSearch, begin_with_elite
from ..operators.progress import planned_iterations
from ..operators.repair import clipped


class Soa(EliteSearch):
    fc: float
    a: float


@kernel
def migrate_and_attack(s: Soa, i: int, trial: Vector) -> bool:
    """The step scales with the seagull's distance from the origin."""
    x, best, a = s.population[i], s.elite.points[0], s.a
    u, w = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        trial[j] = 1.0 + (a - 1.0) * u[j]
    for j in lanes(len(x)):
        turn = trial[j]
        trial[j] = exp(turn) * cospi(2.0 * turn)
    for j in lanes(len(x)):
        distance = a * (x[j] + (2.0 * w[j] - 1.0) * (best[j] - x[j]))
        trial[j] = clipped(s.box, j, best[j] + distance * trial[j])
    return True


@kernel
def attack_as_in_mealpy(s: Soa, i: int, trial: Vector) -> bool:
    x, best, a = s.population[i], s.elite.points[0], s.a
    angle, balance = 2.0 * math.pi * uniform(s.rng), 2.0 * a * a * uniform(s.rng)
    spiral = angle * math.exp(3.0 * angle) * math.sin(angle) * math.cos(angle)
    for j in lanes(len(x)):
        trial[j] = clipped(s.box, j, best[j] + spiral * abs(a * x[j] + balance * (best[j] - x[j])))
    return True


@kernel
def begin(s: Soa) -> int:
    s.a = s.fc * (1.0 - s.iteration / planned_iterations(s))
    return begin_with_elite(s)


def create(setup: Setup, fc: float, variant: str) -> Soa:
    propose = attack_as_in_mealpy if variant == "mealpy" else migrate_and_attack
    return Soa(setup, begin=begin, propose=propose, fc=fc)


METHOD = Method(
    title="Seagull optimization algorithm",
    citation="Dhiman & Kumar (2019), Knowledge-Based Systems, 169-196",
    create=create,
    pop_size=100,
    updating="deferred",
    options={
        "fc": RealOption(2.0, 0, 10, "the coefficient A at the start; it falls to 0"),
        "variant": ChoiceOption("program", ("program", "mealpy"), "the program's rule, or mealpy's"),
    },
    pulled_to_origin=True,
    note="follows an unsigned program; mealpy's variant can be worse than random search",
)
