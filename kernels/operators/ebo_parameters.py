"""The parameters of EBOwithCMAR's main population, and their success history.

Each member draws four from one cell of the memory: the weight F, the crossover rate CR, the rate T at
which crossover fades along the coordinates, and the frequency of a wave that sets F early in the run.
"""

import math

import numpy as np

from ..compiler import Indices, Matrix, State, Vector, aligned, indices, kernel, matrix, vector
from ..engine import Rng, below, uniform

WEIGHT, RATE, FADE, FREQUENCY = range(4)
CRISSCROSS, TOWARD_BEST = range(2)
ROOT_PI = math.sqrt(math.pi)
_FIRST_MEMORY = (0.7, 0.5, 0.1, 0.5)
_NO_CROSSOVER = -1.0  # so far below 0 that every rate drawn around it is held to 0


class EboParameters(State):
    memory: Matrix
    """The success history, with a row of four parameters for each cell."""
    cell: int
    crisscross_share: float
    # One row or entry for each member, in this generation.
    drawn: Matrix
    rules: Indices
    gains: Vector

    def __init__(self, cells: int, members: int) -> None:
        super().__init__(
            memory=aligned(np.tile(_FIRST_MEMORY, (cells, 1))),
            crisscross_share=0.5,
            drawn=matrix(members, len(_FIRST_MEMORY)),
            rules=indices(members),
            gains=vector(members),
        )


@kernel
def bounded_normal(rng: Rng) -> float:
    """Draw the authors' bounded stand-in for a normal number."""
    return ROOT_PI * (math.asin(uniform(rng)) - math.asin(uniform(rng)))


@kernel
def _positive_cauchy(rng: Rng, centre: float) -> float:
    """Draw from the positive part of a Cauchy distribution, capped at 1.

    It inverts the distribution function, because a centre can lie too far below 0 for redrawing.
    """
    return min(1.0, centre + 0.1 / math.tan(uniform(rng) * math.atan2(0.1, -centre)))


@kernel
def draw_parameters(
    h: EboParameters, rng: Rng, count: int, is_early: bool, generation: int, planned: float
) -> None:
    """Draw each member's parameters and rule.

    Early in the run, one coin decides for all members whether F is 0.5 or follows the unbounded wave.
    """
    height = generation / planned if is_early and uniform(rng) >= 0.5 else 0.0
    for i in range(count):
        centres, drawn = h.memory[below(rng, len(h.memory))], h.drawn[i]
        drawn[RATE] = min(1.0, max(0.0, centres[RATE] + 0.1 * bounded_normal(rng)))
        drawn[FADE] = min(0.5, max(0.0, centres[FADE] + 0.05 * bounded_normal(rng)))
        drawn[FREQUENCY] = _positive_cauchy(rng, centres[FREQUENCY])
        if is_early:
            drawn[WEIGHT] = 0.5 * (1.0 + height * math.tan(2.0 * math.pi * drawn[FREQUENCY] * generation))
        else:
            drawn[WEIGHT] = _positive_cauchy(rng, centres[WEIGHT])
        h.rules[i] = CRISSCROSS if uniform(rng) < h.crisscross_share else TOWARD_BEST


@kernel
def _lehmer_mean(h: EboParameters, count: int, column: int, total_gain: float) -> float:
    first = second = 0.0
    for i in range(count):
        term = h.gains[i] / total_gain * h.drawn[i, column]
        first, second = first + term, second + term * h.drawn[i, column]
    return second / first if first else 0.0


@kernel
def update_memory(h: EboParameters, count: int) -> None:
    """Learn the rules' shares and the next cell of the memory from this generation's gains."""
    users, crisscross_gain, other_gain = 0, 0.0, 0.0
    for i in range(count):
        if h.rules[i] == CRISSCROSS:
            users, crisscross_gain = users + 1, crisscross_gain + h.gains[i]
        else:
            other_gain += h.gains[i]
    h.crisscross_share, total = 0.5, crisscross_gain + other_gain
    if crisscross_gain and other_gain:
        ours, theirs = crisscross_gain / users, other_gain / (count - users)
        h.crisscross_share = min(0.9, max(0.1, ours / (ours + theirs)))
    if total:
        cell, rate = h.memory[h.cell], _lehmer_mean(h, count, RATE, total)
        cell[WEIGHT] = _lehmer_mean(h, count, WEIGHT, total)
        cell[RATE] = rate if rate and cell[RATE] != _NO_CROSSOVER else _NO_CROSSOVER
        h.cell = (h.cell + 1) % len(h.memory)  # the program moves on before it writes the other two
        h.memory[h.cell, FADE] = _lehmer_mean(h, count, FADE, total)
        h.memory[h.cell, FREQUENCY] = _lehmer_mean(h, count, FREQUENCY, total)
