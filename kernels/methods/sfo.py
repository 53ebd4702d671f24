"""Sailfish optimizer.

Shadravan, Naji and Bardsiri (2019), Engineering Applications of Artificial Intelligence, 20-34.

The authors' code was not found, and ports disagree. This follows mealpy's OriginalSFO, but a sailfish
hunts with the best sailfish, as in mealpy's ImprovedSFO; under `variant="mealpy"` it takes its own
position instead. ε is 0.001, as Xu et al. (2024) set it, where mealpy has 0.0001. The share of the
sardines and of their coordinates that move is capped at 1.
"""

from ..compiler import Indices, Vector, copy, indices, kernel, lanes, matrix, vector
from ..engine import (
    ChoiceOption,
    Method,
    RealOption,
    Search,
    Setup,
    draw_point,
    next_step,
    replace,
    uniform,
    uniforms,
)
from ..operators.ranking import argsort, best_index
from ..operators.repair import clipped
from ..operators.sampling import counted, draw_to_front

HUNT, FLEE, RESTOCK = range(3)


class Sfo(Search):
    """The first `sailfish` rows of `population` are the sailfish, and the rest the sardines."""

    sailfish: int
    mealpy: bool
    first_power: float
    epsilon: float
    power: float
    elite: Vector
    injured: Vector
    fleeing: Indices
    """The sardines' rows, those that move first."""
    coordinates: Indices
    sailfish_order: Indices
    sardine_order: Indices
    scratch: Indices


@kernel
def hunt(s: Sfo, i: int, trial: Vector) -> None:
    """Scaling the sum of two positions is the pull toward the origin."""
    x, injured = s.population[i], s.injured
    elite, density = x if s.mealpy else s.elite, 1.0 - s.sailfish / len(s.scores)
    factor, share = density * (2.0 * uniform(s.rng) - 1.0), uniform(s.rng) / 2.0
    for j in lanes(len(x)):
        trial[j] = clipped(s.box, j, injured[j] - factor * (share * (elite[j] + injured[j]) - x[j]))


@kernel
def flee(s: Sfo, i: int, trial: Vector) -> None:
    y, elite, power, dim = s.population[s.fleeing[i]], s.elite, s.power, len(trial)
    if power >= 0.5:
        share = uniform(s.rng)
        for j in lanes(dim):
            trial[j] = clipped(s.box, j, share * (elite[j] - y[j] + power))
        return
    u = uniforms(s.rng, dim)
    for j in lanes(dim):
        trial[j] = clipped(s.box, j, u[j] * (elite[j] - y[j] + power))
    resting = dim - int(min(1.0, abs(power)) * dim)
    draw_to_front(s.rng, s.coordinates, resting)
    for d in s.coordinates[:resting]:
        trial[d] = y[d]


@kernel
def _catch(s: Sfo) -> int:
    """From the best down, a sailfish takes the place of the best sardine left, if that is better."""
    argsort(s.scores[: s.sailfish], s.sailfish_order, s.scratch)
    argsort(s.scores[s.sailfish :], s.sardine_order, s.scratch)
    caught = 0
    for i in s.sailfish_order:
        sardine = s.sailfish + s.sardine_order[caught]
        if s.scores[sardine] < s.scores[i]:
            replace(s, i, s.population[sardine], s.scores[sardine])
            caught += 1
            if caught == len(s.sardine_order):
                break
    return caught


@kernel
def begin(s: Sfo) -> int:
    if next_step(s) == HUNT:
        copy(s.population[best_index(s.scores[: s.sailfish])], s.elite)
        copy(s.population[s.sailfish + best_index(s.scores[s.sailfish :])], s.injured)
        return s.sailfish
    if s.step == RESTOCK:
        return _catch(s)
    s.power = s.first_power * (1.0 - 2.0 * s.iteration * s.epsilon)
    count = len(s.fleeing)
    if -1.0 < s.power < 0.5:
        count = int(abs(s.power) * count)
        draw_to_front(s.rng, s.fleeing, count)
    return count


@kernel
def propose(s: Sfo, i: int, trial: Vector) -> bool:
    if s.step == HUNT:
        hunt(s, i, trial)
    elif s.step == FLEE:
        flee(s, i, trial)
    else:
        draw_point(s.box, s.rng, trial)
    return True


@kernel
def accept(s: Sfo, i: int, trial: Vector, score: float) -> None:
    if s.step != HUNT:
        replace(s, s.fleeing[i] if s.step == FLEE else s.sailfish + s.sardine_order[i], trial, score)
    elif score < s.scores[i]:
        replace(s, i, trial, score)


def create(setup: Setup, sardines: float, power: float, epsilon: float, variant: str) -> Sfo:
    size, school = setup.pop_size, max(1, int(sardines * setup.pop_size + 0.5))
    return Sfo(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        cycle=(HUNT, FLEE, RESTOCK),
        population=matrix(size + school, setup.dim),
        sailfish=size,
        mealpy=variant == "mealpy",
        first_power=power,
        epsilon=epsilon,
        elite=vector(setup.dim),
        injured=vector(setup.dim),
        fleeing=counted(size, size + school),
        coordinates=counted(0, setup.dim),
        sailfish_order=indices(size),
        sardine_order=indices(school),
        scratch=indices(max(size, school)),
    )


METHOD = Method(
    title="Sailfish optimizer",
    citation="Shadravan, Naji & Bardsiri (2019), Engineering Applications of Artificial Intelligence, 20-34",
    create=create,
    pop_size=100,
    updating="deferred",
    options={
        "sardines": RealOption(10.0, 0, 1000, "sardines for each of the N sailfish"),
        "power": RealOption(4.0, 0, 100, "attack power A at the start"),
        "epsilon": RealOption(0.001, 0, 1, "half the share of that power which each iteration takes away"),
        "variant": ChoiceOption(
            "elite", ("elite", "mealpy"), "a sailfish hunts with the best one, or alone as in OriginalSFO"
        ),
    },
    pulled_to_origin=True,
    note="follows mealpy's ports, since the authors' code was not found; ten sardines join each of the N",
)
