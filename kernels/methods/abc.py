"""Artificial bee colony.

Karaboga and Basturk (2007), "A powerful and efficient algorithm for numerical function optimization:
artificial bee colony (ABC) algorithm", Journal of Global Optimization 39, 459-471.

`pop_size` counts food sources; the colony, employed bees and onlookers together, is twice that.
Onlookers choose in proportion to fitness, as printed, where the authors' program uses
0.1 + 0.9·fitness/best. The fitness formula, clipping, and one scout a cycle are the program's. It
compares fitnesses, which cannot tell values below 1e-16 apart; this compares the values.
"""

import math

from ..compiler import Indices, Vector, copy, indices, inlined, kernel, vector
from ..engine import IntegerOption, Method, Search, Setup, below, draw_point, next_step, replace, uniform
from ..operators.fitness import fitness
from ..operators.picks import pick_other
from ..operators.ranking import worst_index

EMPLOYED, ONLOOKERS, SCOUT = range(3)


class Abc(Search):
    limit: int
    failures: Vector
    cumulative_fitness: Vector
    visited: Indices
    """The source that each bee of this step works on."""


@kernel
def search_neighbourhood(s: Abc, i: int, trial: Vector) -> None:
    sources = s.population
    j = below(s.rng, len(trial))
    k = pick_other(s.rng, len(sources), (i,))
    v = sources[i, j] + (2.0 * uniform(s.rng) - 1.0) * (sources[i, j] - sources[k, j])
    copy(sources[i], trial)
    trial[j] = min(max(v, s.box.lower[j]), s.box.upper[j])


@kernel
def scout(s: Abc, i: int, trial: Vector) -> None:
    draw_point(s.box, s.rng, trial)


@inlined
def _spin_roulette(s: Abc) -> int:
    cumulative = s.cumulative_fitness
    mark = uniform(s.rng) * cumulative[len(cumulative) - 1]
    first, count = 0, len(cumulative)
    while count > 1:
        half = count // 2
        first += half * (cumulative[first + half - 1] <= mark)
        count -= half
    return first


@kernel
def begin(s: Abc) -> int:
    if next_step(s) == SCOUT:
        s.visited[0] = worst_index(s.failures)
        return 1 if s.failures[s.visited[0]] > s.limit else 0
    if s.step == ONLOOKERS:
        total = 0.0
        for i in range(len(s.scores)):
            total += fitness(s.scores[i])
            s.cumulative_fitness[i] = total
    return len(s.scores)


@kernel
def propose(s: Abc, i: int, trial: Vector) -> bool:
    if s.step == SCOUT:
        scout(s, s.visited[i], trial)
    else:
        s.visited[i] = i if s.step == EMPLOYED else _spin_roulette(s)
        search_neighbourhood(s, s.visited[i], trial)
    return True


@kernel
def accept(s: Abc, i: int, trial: Vector, score: float) -> None:
    source = s.visited[i]
    if score < s.scores[source] or s.step == SCOUT:
        replace(s, source, trial, score)
        s.failures[source] = 0.0
    else:
        s.failures[source] += 1.0


def create(setup: Setup, limit: int | None) -> Abc:
    return Abc(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        cycle=(EMPLOYED, ONLOOKERS, SCOUT),
        limit=setup.pop_size * setup.dim if limit is None else limit,
        failures=vector(setup.pop_size),
        cumulative_fitness=vector(setup.pop_size),
        visited=indices(setup.pop_size),
    )


METHOD = Method(
    title="Artificial bee colony",
    citation="Karaboga & Basturk (2007), Journal of Global Optimization 39, 459-471",
    create=create,
    pop_size=50,
    updating="immediate",
    options={
        "limit": IntegerOption(None, 1, math.inf, "failures before a source is abandoned; N·D if not given")
    },
)
