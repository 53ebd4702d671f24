"""Differential evolution, rand/1/bin.

Storn and Price (1997), "Differential evolution - a simple and efficient heuristic for global
optimization over continuous spaces", Journal of Global Optimization 11, 341-359.

The paper does not treat bounds; a coordinate that leaves the box is redrawn.
"""

from ..compiler import Vector, kernel, lanes, where
from ..engine import Method, RealOption, Search, Setup, begin_with_members, below, uniform_pairs
from ..operators.picks import pick_three_others
from ..operators.repair import redrawn
from ..operators.selection import keep_unless_worse


class De(Search):
    weight: float
    crossover: float


@kernel
def rand_1_bin(s: De, i: int, trial: Vector) -> bool:
    members, dim, weight, crossover = s.population, len(trial), s.weight, s.crossover
    a, b, c = pick_three_others(s.rng, len(members), i)
    x, base, plus, minus = members[i], members[a], members[b], members[c]
    forced = below(s.rng, dim)
    coin, fresh = uniform_pairs(s.rng, dim)
    for j in lanes(dim):
        mutant = base[j] + weight * (plus[j] - minus[j])  # Eq. 2
        v = where((coin[j] < crossover) | (j == forced), mutant, x[j])  # Eq. 4
        trial[j] = redrawn(s.box, j, v, fresh[j])
    return True


def create(setup: Setup, f: float, cr: float) -> De:
    return De(
        setup, begin=begin_with_members, propose=rand_1_bin, accept=keep_unless_worse, weight=f, crossover=cr
    )


METHOD = Method(
    title="Differential evolution (rand/1/bin)",
    citation="Storn & Price (1997), Journal of Global Optimization 11, 341-359",
    create=create,
    pop_size=50,
    min_pop_size=4,
    updating="deferred",
    options={
        "f": RealOption(0.5, 0, 2, "weight of the difference"),
        "cr": RealOption(0.9, 0, 1, "crossover rate"),
    },
)
