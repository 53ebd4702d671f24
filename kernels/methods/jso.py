"""jSO: L-SHADE with a weighted mutation and with F and CR held back by a schedule.

Brest, Maučec and Bošković (2017), "Single objective real-parameter optimization: algorithm jSO",
IEEE Congress on Evolutionary Computation, 1311-1318.

The update rule is `current_to_pbest` in operators/shade.py. The memory of F starts at 0.3, the share
p falls to half its first value, and the schedules advance once per generation. The population
25·ln(D)·√D would be empty at D = 1, so it is at least 20. The departures of lshade.py hold here too.
"""

import math

from ..compiler import inlined, kernel, lanes, maximum, minimum
from ..engine import IntegerOption, Method, RealOption, Setup
from ..operators.reduction import FINAL_SIZE
from ..operators.shade import Shade, make_shade, open_generation
from ..operators.success_history import forget, remember, success_history


@inlined
def follow_schedule(s: Shade, progress: float) -> None:
    """Early on, CR is kept high, F low, and the step toward pbest short."""
    lowest_rate = 0.7 if progress < 0.25 else 0.6 if progress < 0.5 else 0.0
    highest_weight = 0.7 if progress < 0.6 else 1.0
    s.pull = 0.7 if progress < 0.2 else 0.8 if progress < 0.4 else 1.2
    weights, rates = s.history.weights, s.history.rates
    for j in lanes(s.size):
        weights[j] = minimum(weights[j], highest_weight)
        rates[j] = maximum(rates[j], lowest_rate)


@kernel
def begin(s: Shade) -> int:
    history, progress = s.history, s.spent / s.budget
    if s.iteration == 0:
        forget(history, 0.3, 0.8)
        s.archive.count = 0
    remember(history, 0.5)
    history.weight_memory[-1] = history.rate_memory[-1] = 0.9  # the last cell never learns
    open_generation(s, s.best_share * (1.0 - 0.5 * progress))
    follow_schedule(s, progress)
    return s.size


def create(setup: Setup, p: float, archive_rate: float, memory_size: int) -> Shade:
    return make_shade(setup, begin, success_history(memory_size, setup.pop_size), p, archive_rate)


METHOD = Method(
    title="jSO, L-SHADE with a weighted mutation",
    citation="Brest, Maučec & Bošković (2017), IEEE Congress on Evolutionary Computation, 1311-1318",
    create=create,
    pop_size=lambda dim: max(20, round(25 * math.log(dim) * math.sqrt(dim))),
    min_pop_size=FINAL_SIZE,
    updating="deferred",
    options={
        "p": RealOption(0.25, 0, 1, "first share of the population that can be pbest"),
        "archive_rate": RealOption(1.0, 0, 10, "size of the archive over that of the population"),
        "memory_size": IntegerOption(5, 2, 10_000, "cells in the memory of F and CR"),
    },
)
