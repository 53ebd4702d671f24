"""Success-history adaptive differential evolution with linear population reduction.

Tanabe and Fukunaga (2014), "Improving the search performance of SHADE using linear population
size reduction", IEEE Congress on Evolutionary Computation, 1658-1665.

The update rule is `current_to_pbest` in operators/shade.py. Two departures from the printed text: a
memory cell that has switched crossover off can be overwritten later, and the archive shrinks by
losing its last rows, which hold random points anyway.
"""

from ..compiler import kernel
from ..engine import IntegerOption, Method, RealOption, Setup
from ..operators.reduction import FINAL_SIZE
from ..operators.shade import Shade, make_shade, open_generation
from ..operators.success_history import remember, success_history


@kernel
def begin(s: Shade) -> int:
    remember(s.history, 0.0)
    open_generation(s, s.best_share)
    return s.size


def create(setup: Setup, p: float, archive_rate: float, memory_size: int) -> Shade:
    return make_shade(setup, begin, success_history(memory_size, setup.pop_size), p, archive_rate)


METHOD = Method(
    title="L-SHADE, success-history DE with a shrinking population",
    citation="Tanabe & Fukunaga (2014), IEEE Congress on Evolutionary Computation, 1658-1665",
    create=create,
    pop_size=lambda dim: 18 * dim,
    min_pop_size=FINAL_SIZE,
    updating="deferred",
    options={
        "p": RealOption(0.11, 0, 1, "share of the population that can be pbest"),
        "archive_rate": RealOption(2.6, 0, 10, "size of the archive over that of the population"),
        "memory_size": IntegerOption(6, 1, 10_000, "cells in the memory of F and CR"),
    },
)
