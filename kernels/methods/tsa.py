"""Tunicate swarm algorithm.

Kaur, Awasthi, Sangal and Dhiman (2020), Engineering Applications of Artificial Intelligence, 103541.

The default follows the authors' program, whose branch with the minus sign can never be taken, and which
averages each point with the previous member's new point before clipping. `variant="mealpy"` draws the
social force for each member, reuses its three draws for the distance and the sign, and averages with
the previous member's old point.
"""

from ..compiler import Vector, kernel, lanes, vector, where
from ..engine import ChoiceOption, IntegerOption, Method, Setup, below, uniform_pairs, uniforms
from ..operators.elite import EliteSearch, begin_with_elite
from ..operators.repair import clipped


class Tsa(EliteSearch):
    p_min: int
    p_max: int
    social_force: float
    previous: Vector


@kernel
def jet_and_swarm(s: Tsa, i: int, trial: Vector) -> bool:
    """The step scales with the food's distance from the origin."""
    x, food, previous, scale = s.population[i], s.elite.points[0], s.previous, 1.0 / s.social_force
    c1, c2 = uniform_pairs(s.rng, len(x))
    c3, u = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        v = food[j] + scale * (c2[j] + c3[j] - 2.0 * c1[j]) * abs(food[j] - u[j] * x[j])
        previous[j] = v = where(i > 0, 0.5 * (v + previous[j]), v)
        trial[j] = clipped(s.box, j, v)
    return True


@kernel
def swarm_as_in_mealpy(s: Tsa, i: int, trial: Vector) -> bool:
    x, food, previous = s.population[i], s.elite.points[0], s.population[i - 1]
    scale = 1.0 / (s.p_min + below(s.rng, s.p_max - s.p_min))
    c1, c2 = uniform_pairs(s.rng, len(x))
    c3 = uniforms(s.rng, len(x))
    for j in lanes(len(x)):
        step = scale * (c2[j] + c3[j] - 2.0 * c1[j]) * abs(food[j] - c2[j] * x[j])
        v = food[j] + where(c3[j] >= 0.5, step, -step)
        trial[j] = clipped(s.box, j, where(i > 0, 0.5 * (v + previous[j]), v))
    return True


@kernel
def begin(s: Tsa) -> int:
    s.social_force = s.p_min + below(s.rng, s.p_max - s.p_min)
    return begin_with_elite(s)


def create(setup: Setup, p_min: int, p_max: int, variant: str) -> Tsa:
    if p_max <= p_min:
        raise ValueError(f"option p_max={p_max} is not allowed: it must be above p_min={p_min}")
    return Tsa(
        setup,
        begin=begin,
        propose=swarm_as_in_mealpy if variant == "mealpy" else jet_and_swarm,
        p_min=p_min,
        p_max=p_max,
        previous=vector(setup.dim),
    )


METHOD = Method(
    title="Tunicate swarm algorithm",
    citation="Kaur et al. (2020), Engineering Applications of Artificial Intelligence, 103541",
    create=create,
    pop_size=100,
    updating="deferred",
    options={
        "p_min": IntegerOption(1, 1, 1000, "least social force, which divides the step"),
        "p_max": IntegerOption(4, 2, 1001, "the social force is a whole number below this"),
        "variant": ChoiceOption("program", ("program", "mealpy"), "the authors' rule, or mealpy's"),
    },
    pulled_to_origin=True,
)
