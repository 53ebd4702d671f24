"""A real-coded genetic algorithm.

Holland (1975), "Adaptation in Natural and Artificial Systems", with the blend crossover of Eshelman
and Schaffer (1993), "Real-coded genetic algorithms and interval-schemata", Foundations of Genetic
Algorithms 2, 187-202. The three rates are those of Chou and Nguyen's comparison (2020).

The rates do not settle the operators, so these are our choice: each parent wins a tournament of two,
a pair has one child, a mutated gene is drawn afresh, stray genes are clipped, and the children
replace the worst members.
"""

from ..compiler import Indices, Vector, indices, inlined, kernel, lanes, where
from ..engine import (
    Method,
    RealOption,
    Search,
    Setup,
    below,
    bounds_at,
    next_step,
    replace,
    uniform,
    uniform_pairs,
)
from ..operators.ranking import argsort
from ..operators.repair import clipped


class Ga(Search):
    crossover: float
    mutation: float
    blend: float
    children: int
    order: Indices
    scratch: Indices


@inlined
def _tournament(s: Ga) -> int:
    a = below(s.rng, len(s.scores))
    b = below(s.rng, len(s.scores))
    return b if s.scores[b] < s.scores[a] else a


@kernel
def breed(s: Ga, i: int, trial: Vector) -> bool:
    mother, blend, mutation = s.population[_tournament(s)], s.blend, s.mutation
    father = s.population[_tournament(s)] if uniform(s.rng) < s.crossover else mother
    # A gene is either blended or mutated, so one draw serves both.
    coin, u = uniform_pairs(s.rng, len(trial))
    for j in lanes(len(trial)):
        low, high = bounds_at(s.box, j)
        blended = mother[j] + (u[j] * (1.0 + 2.0 * blend) - blend) * (father[j] - mother[j])
        trial[j] = clipped(s.box, j, where(coin[j] < mutation, low + u[j] * (high - low), blended))
    return True


@kernel
def begin(s: Ga) -> int:
    next_step(s)
    argsort(s.scores, s.order, s.scratch)
    return s.children


@kernel
def accept(s: Ga, i: int, trial: Vector, score: float) -> None:
    replace(s, s.order[len(s.order) - 1 - i], trial, score)


def create(setup: Setup, crossover: float, mutation: float, gap: float, blend: float) -> Ga:
    return Ga(
        setup,
        begin=begin,
        propose=breed,
        accept=accept,
        crossover=crossover,
        mutation=mutation,
        blend=blend,
        children=max(1, int(gap * setup.pop_size + 0.5)),
        order=indices(setup.pop_size),
        scratch=indices(setup.pop_size),
    )


METHOD = Method(
    title="Genetic algorithm (real-coded)",
    citation="Holland (1975); Eshelman & Schaffer (1993), Foundations of Genetic Algorithms 2, 187-202",
    create=create,
    pop_size=50,
    updating="deferred",
    options={
        "crossover": RealOption(0.8, 0, 1, "chance that a child has two parents"),
        "mutation": RealOption(0.01, 0, 1, "chance that a gene is drawn afresh"),
        "gap": RealOption(0.9, 0, 1, "generation gap: the share of the population that is replaced"),
        "blend": RealOption(0.5, 0, 2, "how far a child may lie beyond its parents (α of BLX-α)"),
    },
)
