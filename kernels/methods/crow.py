"""Crow search algorithm.

Askarzadeh (2016), "A novel metaheuristic method for solving constrained engineering optimization
problems: crow search algorithm", Computers & Structures 169, 1-12.

This follows the author's program, in which a crow whose flight would leave the box stays where it is.
The program evaluates that point all the same and ignores it; here it costs no evaluation.
"""

from ..compiler import Vector, any_lane, kernel, lanes
from ..engine import Method, RealOption, Setup, below, draw_point, uniform
from ..operators.personal_bests import PersonalBestSearch, begin_with_personal_bests
from ..operators.repair import outside


class Crow(PersonalBestSearch):
    awareness: float
    flight: float
    spent_before: int


@kernel
def follow_to_hiding_place(s: Crow, i: int, trial: Vector) -> bool:
    x, hiding_place = s.positions[i], s.population[below(s.rng, len(s.scores))]
    reach = s.flight * uniform(s.rng)
    for j in lanes(len(x)):
        trial[j] = v = x[j] + reach * (hiding_place[j] - x[j])
        if any_lane(outside(s.box, j, v)):
            return False
    return True


@kernel
def begin(s: Crow) -> int:
    if s.spent == s.spent_before:  # every crow stayed, so the iteration is still to be made
        return len(s.scores)
    s.spent_before = s.spent
    return begin_with_personal_bests(s)


@kernel
def propose(s: Crow, i: int, trial: Vector) -> bool:
    if uniform(s.rng) >= s.awareness:
        return follow_to_hiding_place(s, i, trial)
    draw_point(s.box, s.rng, trial)
    return True


def create(setup: Setup, awareness: float, flight: float) -> Crow:
    return Crow(setup, begin=begin, propose=propose, awareness=awareness, flight=flight)


METHOD = Method(
    title="Crow search algorithm",
    citation="Askarzadeh (2016), Computers & Structures 169, 1-12",
    create=create,
    pop_size=20,
    updating="deferred",
    options={
        "awareness": RealOption(0.1, 0.001, 1, "chance AP that a crow is led to a random point"),
        "flight": RealOption(
            2.0, 0, 100, "flight length fl, as a multiple of the distance to the hiding place"
        ),
    },
    note="a flight that would leave the box costs no evaluation, though its program spends one",
)
