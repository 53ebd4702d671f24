"""Effective butterfly optimizer with covariance matrix adapted retreat.

Kumar, Misra and Singh (2017), "Improving the local search capability of effective butterfly optimizer
using covariance matrix adapted retreat phase", IEEE Congress on Evolutionary Computation, 1835-1842.

A success-history DE (operators/ebo_parameters.py) shares its time with a small CMA-ES (operators/scouts.py)
and, late in the run, a gradient search. This follows the authors' MATLAB program, with these departures:

- The program divides by raw values, which must be large and positive. Here the scouts' parents have equal
  weights, the two populations are rated by their diversity alone, and gains are plain differences.
- Scouts and their mean are clipped throughout. The program lets them out in the first half of the run,
  and then sends strays to the lower bound.
- A Cholesky factor stands in for the eigendecomposition, and BFGS (operators/bfgs.py) for MATLAB's SQP.
- Step sizes are shares of each variable's range, and the archive keeps duplicates.
"""

import math

import numpy as np

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    copy,
    exp,
    indices,
    inlined,
    kernel,
    lanes,
    matrix,
    minimum,
    position,
    squared_distance,
    where,
)
from ..engine import IntegerOption, Method, RealOption, Setup, below, replace, uniform, uniforms
from ..operators.archive import Archive, empty_archive, store
from ..operators.bfgs import ProjectedBfgs, next_points, record_point, start_descent, write_point
from ..operators.cma_parameters import default_size
from ..operators.ebo_parameters import (
    CRISSCROSS,
    FADE,
    RATE,
    ROOT_PI,
    WEIGHT,
    EboParameters,
    bounded_normal,
    draw_parameters,
    update_memory,
)
from ..operators.elite import Elite, admit, make_elite
from ..operators.gaussian import Gaussian, make_gaussian
from ..operators.linear_algebra import times_triangle
from ..operators.picks import pick_other, pick_two_others
from ..operators.ranking import argsort, best_index, worst_index
from ..operators.reduction import FINAL_SIZE, Shrinking, rank_and_shrink
from ..operators.repair import clipped, halfway_back
from ..operators.sampling import draw_to_front
from ..operators.scouts import adapt_scouts, restart_scouts

START, MAIN, SCOUTS, DESCENT = range(4)
_SIGMA_AFTER_DESCENT = 5e-8
_DESCENTS_FROM, _DESCENTS_PER_BUDGET = 0.75, 50
"""Gradient searches begin after this share of the budget, and each may spend the budget over this number."""


class Ebo(Shrinking):
    """The scouts are the rows of `population` from `first_size` on."""

    best: Elite
    generation: int
    """Unlike `iteration`, it also counts those in which neither population had a turn."""
    planned_generations: float
    half_cycle: int
    cycle_place: int
    """The generation within the cycle. The populations are rated halfway, and share points at its end."""
    main_chance: float
    scout_chance: float
    """The chance that each population has its turn in a generation."""

    habits: EboParameters
    archive: Archive
    archive_rate: float

    model: Gaussian
    first_sigma: float
    scout_order: Indices
    draws_differences: bool
    """Whether this generation's scouts are drawn by `bounded_normal`, rather than by one arcsine."""

    descent: ProjectedBfgs
    descent_rate: float
    descent_chance: float
    """The chance of a gradient search: `descent_rate`, or a tenth of it after one that gained nothing."""

    def members(self) -> Matrix:
        return np.vstack([self.population[: self.size], self.population[self.first_size :]])


@kernel
def _mutate_and_cross(s: Ebo, i: int, goal: Vector, plus: Vector, minus: Vector, trial: Vector) -> None:
    """x + F·(goal - x + plus - minus). Crossover fades with the distance from a random place on a ring."""
    x, dim, drawn = s.population[i], len(trial), s.habits.drawn[i]
    weight, rate, fade = drawn[WEIGHT], drawn[RATE], drawn[FADE] / dim
    start, forced = below(s.rng, dim), below(s.rng, dim)
    for j in lanes(dim):
        offset = position(j) - start
        offset = where(offset < 0.0, offset + dim, offset)
        trial[j] = rate * exp(-fade * minimum(offset, dim - 1.0 - offset))
    u = uniforms(s.rng, dim)
    for j in lanes(dim):
        mutant = halfway_back(s.box, j, x[j] + weight * (goal[j] - x[j] + plus[j] - minus[j]), x[j])
        trial[j] = where((u[j] < trial[j]) | (j == forced), mutant, x[j])


@kernel
def crisscross(s: Ebo, i: int, trial: Vector) -> None:
    members, size = s.population, s.size
    a, c = pick_two_others(s.rng, size, i)
    z = pick_other(s.rng, size + s.archive.count, (i, a, c))
    minus = members[z] if z < size else s.archive.points[z - size]
    _mutate_and_cross(s, i, members[a], members[c], minus, trial)


@kernel
def _leading_rank(s: Ebo, dim: int) -> int:
    """Draw the rank of the best of D distinct members or, in a small population, any in the best tenth."""
    if s.size < 2 * dim:
        return below(s.rng, max(2, int(0.1 * s.size + 0.5)))
    rank, u, all_are_worse = 0, uniform(s.rng), 1.0 - dim / s.size
    while all_are_worse > u:
        rank += 1
        all_are_worse *= 1.0 - dim / (s.size - rank)
    return rank


@kernel
def toward_best(s: Ebo, i: int, trial: Vector) -> None:
    members = s.population
    a, c = pick_two_others(s.rng, s.size, i)
    _mutate_and_cross(s, i, members[s.order[_leading_rank(s, len(trial))]], members[a], members[c], trial)


@kernel
def retreat(s: Ebo, scout: int, point: Vector) -> None:
    """Draw a scout from the adapted covariance."""
    g = s.model
    z, y = g.z[scout], g.y[scout]
    for k in range(len(z)):
        z[k] = bounded_normal(s.rng) if s.draws_differences else ROOT_PI * math.asin(2 * uniform(s.rng) - 1)
    times_triangle(z, g.factor, y)
    for j in lanes(len(z)):
        point[j] = clipped(s.box, j, g.mean[j] + g.sigma * g.scale[j] * y[j])


@kernel
def _diversity(points: Matrix, scores: Vector) -> float:
    """The mean distance from the best point to the others."""
    best, total = points[best_index(scores)], 0.0
    for i in range(len(points)):
        total += math.sqrt(squared_distance(points[i], best))
    return total / (len(points) - 1)


@kernel
def _rate_populations(s: Ebo) -> None:
    main = _diversity(s.population[: s.size], s.scores[: s.size])
    both = main + _diversity(s.population[s.first_size :], s.scores[s.first_size :])
    s.main_chance = 0.25 + 0.5 * (main / both if 0.0 < both < math.inf else 0.5)
    s.scout_chance = 1.0 - s.main_chance


@kernel
def _share_points(s: Ebo) -> None:
    """The population that was rated higher gives points to the other."""
    first = s.first_size
    argsort(s.scores[first:], s.scout_order, s.scratch)
    if s.main_chance > s.scout_chance:
        donors, count = s.scratch[: s.size], min(s.size, len(s.scout_order))
        for i in range(s.size):
            donors[i] = i
        draw_to_front(s.rng, donors, count)
        for k in range(count):
            replace(s, first + s.scout_order[k], s.population[donors[k]], s.scores[donors[k]])
        restart_scouts(s.model, s.box, s.population[first:], s.first_sigma * (1.0 - s.spent / s.budget))
        return
    scout = first + s.scout_order[0]
    for k in range(len(s.box.lower)):
        low, high = s.box.lower[k], s.box.upper[k]
        if low < high and not low < s.population[scout, k] < high:
            return
    replace(s, worst_index(s.scores[: s.size]), s.population[scout], s.scores[scout])


@inlined
def _open_generation(s: Ebo) -> None:
    s.generation += 1
    s.cycle_place += 1
    if s.cycle_place == s.half_cycle + 1:
        _rate_populations(s)
    elif s.cycle_place == 2 * s.half_cycle:
        _share_points(s)
        s.cycle_place, s.main_chance, s.scout_chance = 1, 1.0, 1.0


@kernel
def _open_main(s: Ebo) -> int:
    """Shrink the main population and its archive, draw their parameters, and count the candidates."""
    rank_and_shrink(s)
    archive = s.archive
    while archive.count > int(s.archive_rate * s.size + 0.5):
        leaving = archive.points[below(s.rng, archive.count)]
        archive.count -= 1
        copy(archive.points[archive.count], leaving)
    draw_parameters(s.habits, s.rng, s.size, s.spent <= s.budget // 2, s.generation, s.planned_generations)
    return s.size


@kernel
def _close_descent(s: Ebo) -> None:
    """If the gradient search has gained, its point replaces the worst member and all the scouts."""
    point, score, first = s.descent.point, s.descent.score, s.first_size
    if score >= s.best.scores[0]:
        s.descent_chance = s.descent_rate / 10.0
        return
    s.descent_chance = s.descent_rate
    admit(s.best, point, score)
    replace(s, worst_index(s.scores[: s.size]), point, score)
    for scout in range(first, len(s.scores)):
        replace(s, scout, point, score)
    restart_scouts(s.model, s.box, s.population[first:], _SIGMA_AFTER_DESCENT)


@kernel
def _next_turn(s: Ebo) -> int:
    """Pass the turn to the next of the three searches, and count its candidates: 0 if it sits out."""
    s.step = s.step % DESCENT + 1
    if s.step == MAIN:
        _open_generation(s)
        return _open_main(s) if uniform(s.rng) < s.main_chance else 0
    if s.step == SCOUTS:
        s.draws_differences = uniform(s.rng) < 0.5
        return len(s.scout_order) if uniform(s.rng) < s.scout_chance else 0
    if s.spent <= _DESCENTS_FROM * s.budget or uniform(s.rng) >= s.descent_chance:
        return 0
    start_descent(s.descent, s.best.points[0], s.best.scores[0], -(-s.budget // _DESCENTS_PER_BUDGET))
    return next_points(s.descent, s.largest_step)


@kernel
def begin(s: Ebo) -> int:
    if s.step == START:
        leader, s.iteration = best_index(s.scores), 1
        admit(s.best, s.population[leader], s.scores[leader])
        restart_scouts(s.model, s.box, s.population[s.first_size :], s.first_sigma)
    elif s.step == MAIN:
        update_memory(s.habits, s.size)
    elif s.step == SCOUTS:
        argsort(s.scores[s.first_size :], s.scout_order, s.scratch)
        adapt_scouts(s.model, s.box, s.scout_order, s.generation)
    else:
        count = next_points(s.descent, s.largest_step)
        if count:
            return count
        _close_descent(s)
    count, before = 0, s.generation
    while count == 0:
        count = _next_turn(s)
    s.iteration += 0 < before < s.generation
    return count


@kernel
def propose(s: Ebo, i: int, trial: Vector) -> bool:
    if s.step == DESCENT:
        write_point(s.descent, i, trial)
    elif s.step == SCOUTS:
        retreat(s, i, trial)
    elif s.habits.rules[i] == CRISSCROSS:
        crisscross(s, i, trial)
    else:
        toward_best(s, i, trial)
    return True


@kernel
def accept(s: Ebo, i: int, trial: Vector, score: float) -> None:
    if s.step == DESCENT:
        record_point(s.descent, i, trial, score)
        return
    admit(s.best, trial, score)
    if s.step == SCOUTS:
        replace(s, s.first_size + i, trial, score)
        return
    s.habits.gains[i] = max(0.0, s.scores[i] - score)
    if score < s.scores[i]:
        store(s.archive, s.rng, s.population[i])
        replace(s, i, trial, score)


def create(
    setup: Setup, archive_rate: float, memory_size: int, half_cycle: int | None, sigma: float, descent: float
) -> Ebo:
    size, dim, scouts = setup.pop_size, setup.dim, default_size(setup.dim)
    model = make_gaussian(dim, scouts, diagonal=False)
    model.scale[:] = setup.box.upper - setup.box.lower
    per_evaluation = math.log(size / FINAL_SIZE) / (size - FINAL_SIZE) if size > FINAL_SIZE else 1 / size
    search = Ebo(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        population=matrix(size + scouts, dim),
        best=make_elite(1, dim),
        planned_generations=setup.budget * per_evaluation,
        half_cycle=half_cycle or (50 if dim < 30 else 100 if dim < 50 else 150),
        main_chance=1.0,
        scout_chance=1.0,
        habits=EboParameters(memory_size, size),
        archive=empty_archive(int(archive_rate * size + 0.5) + size, dim),  # trimmed before each generation
        archive_rate=archive_rate,
        model=model,
        first_sigma=sigma,
        scout_order=indices(scouts),
        descent=ProjectedBfgs(setup.box),
        descent_rate=descent,
        descent_chance=descent,
    )
    search.scratch = indices(max(size, scouts))
    return search


METHOD = Method(
    title="EBOwithCMAR, butterfly optimizer with a CMA retreat",
    citation="Kumar, Misra & Singh (2017), IEEE Congress on Evolutionary Computation, 1835-1842",
    create=create,
    pop_size=lambda dim: 18 * dim,
    min_pop_size=FINAL_SIZE,
    updating="deferred",
    options={
        "archive_rate": RealOption(2.6, 0, 10, "size of the archive over that of the population"),
        "memory_size": IntegerOption(6, 1, 10_000, "cells in the memory of successful parameters"),
        "half_cycle": IntegerOption(
            None, 2, 10**9, "generations before the groups are rated; 50, 100 from D = 30, 150 from D = 50"
        ),
        "sigma": RealOption(
            0.0015, 1e-12, 1, "first step of the scouts, as a share of each variable's range"
        ),
        "descent": RealOption(0.1, 0, 1, "chance of a gradient search in a generation of the last quarter"),
    },
    note="unlike its program it stays in the box, does not divide by raw values, and has BFGS for SQP",
    cost="O(D); scouts O(D²)",
    memory="O(D² + N·D)",
)
