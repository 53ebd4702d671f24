"""Success rate-based adaptive differential evolution with linear population reduction.

Stanovov and Semenkin (2024), "Success rate-based adaptive differential evolution L-SRTDE for CEC
2024 competition", IEEE Congress on Evolutionary Computation.

This follows the authors' C++ program, with these departures: indices into different populations
need not differ, the size is rounded to the nearest whole number, no success is lost when the
populations shrink, and a dropped member's row goes to one from the end. Under deferred updating a
trial is compared with its parent as it was when the trial was made.
"""

import math
from typing import Any

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    copy,
    indices,
    inlined,
    kernel,
    lane_sum,
    lanes,
    log,
    matrix,
    only,
    splat,
    vector,
    where,
)
from ..engine import IntegerOption, Method, Setup, below, next_step, normals, replace, uniforms
from ..operators.picks import pick_other
from ..operators.ranking import argsort
from ..operators.reduction import FINAL_SIZE, Shrinking, rank_and_shrink
from ..operators.repair import redraw_spans, straying
from ..operators.success_history import SuccessHistory, forget, note_success, remember, success_history

_RANK_PRESSURE = 3.0


class Lsrtde(Shrinking):
    """`population` holds the newest successful points, and `top` the best ever found."""

    oldest: int
    top: Matrix
    top_rows: Indices
    """Rows of `top`: `size` of them from best to worst, then free ones for this generation's successes."""
    top_scores: Vector
    """The score of each row of `top`."""
    successes: int
    success_scores: Vector
    leaders: int
    history: SuccessHistory
    ranks: Vector
    parent_scores: Vector

    def __init__(self, setup: Setup, memory_size: int, **fields: Any) -> None:
        size = setup.pop_size
        super().__init__(
            setup,
            top=matrix(2 * size, setup.dim),
            top_rows=indices(2 * size),
            top_scores=vector(2 * size),
            success_scores=vector(size),
            history=success_history(memory_size, size),
            ranks=vector(size),
            parent_scores=vector(size),
            **fields,
        )


@kernel
def merge_successes(s: Lsrtde, ranked: int) -> None:
    """Sort the successes into the `ranked` rows of the top population."""
    rows, order, sorted_rows = s.top_rows, s.order, s.scratch
    argsort(s.success_scores[: s.successes], order, s.scratch)
    for k in range(s.successes):
        sorted_rows[k] = rows[ranked + order[k]]
    for k in range(s.successes - 1, -1, -1):
        row = sorted_rows[k]
        while ranked > 0 and s.top_scores[rows[ranked - 1]] > s.top_scores[row]:
            rows[ranked + k] = rows[ranked - 1]
            ranked -= 1
        rows[ranked + k] = row
    s.successes = 0


@inlined
def _add_success(s: Lsrtde, ranked: int, point: Vector, score: float) -> None:
    row = s.top_rows[ranked + s.successes]
    copy(point, s.top[row])
    s.top_scores[row] = s.success_scores[s.successes] = score
    s.successes += 1


@kernel
def _start(s: Lsrtde) -> None:
    """Both populations begin as the first sample, best first."""
    s.size, s.successes, s.oldest = s.first_size, 0, 0
    forget(s.history, 0.0, 1.0)
    for row in range(len(s.top_rows)):
        s.top_rows[row] = row
    for i in range(s.size):
        _add_success(s, 0, s.population[i], s.scores[i])
    merge_successes(s, 0)
    for i in range(s.size):
        replace(s, i, s.top[s.top_rows[i]], s.top_scores[s.top_rows[i]])


@kernel
def adapt_to_success_rate(s: Lsrtde, success_rate: float) -> None:
    """Many successes mean longer steps toward fewer leaders."""
    size, history = s.size, s.history
    s.leaders = max(2, int(0.7 * size * math.exp(-7.0 * success_rate)))
    mean_weight = 0.4 + 0.25 * math.tanh(5.0 * success_rate)
    for_weight, for_rate, u = normals(s.rng, size), normals(s.rng, size), uniforms(s.rng, size)
    for j in lanes(size):
        history.weights[j] = mean_weight + 0.02 * for_weight[j]
        history.rates[j] = 0.05 * for_rate[j]
        # Rank r has a chance in proportion to exp(-pressure·r/size).
        s.ranks[j] = log(1.0 + math.expm1(-_RANK_PRESSURE) * u[j]) * (-size / _RANK_PRESSURE)


@kernel
def begin(s: Lsrtde) -> int:
    success_rate = 0.5
    if s.iteration == 0:
        _start(s)
    else:
        success_rate = s.successes / s.size
        remember(s.history, 0.5)
        merge_successes(s, s.size)
    rank_and_shrink(s)
    s.oldest %= s.size
    adapt_to_success_rate(s, success_rate)
    next_step(s)
    return s.size


@inlined
def draw_donors(s: Lsrtde, i: int) -> tuple[Vector, Vector, Vector]:
    """Draw trial i's leader, and the two points whose difference is added to it."""
    size, p = s.size, below(s.rng, s.leaders)
    plus = s.population[s.order[min(int(s.ranks[i]), size - 1)]]
    return s.top[s.top_rows[p]], plus, s.top[s.top_rows[pick_other(s.rng, size, (p,))]]


@kernel
def new_to_ptop(s: Lsrtde, i: int, trial: Vector) -> bool:
    """The paper's r-new-to-ptop/n/t mutation, with binomial crossover."""
    dim, history, parent = len(trial), s.history, below(s.rng, s.size)
    leader, plus, minus = draw_donors(s, i)
    x, weight = s.population[parent], history.weights[i]
    rate = history.rates[i] + history.rate_memory[below(s.rng, len(history.rate_memory))]
    forced, u = below(s.rng, dim), uniforms(s.rng, dim)
    strays, taken = 0, splat(0.0)
    for j in lanes(dim):
        crossed = (u[j] < rate) | (j == forced)
        v = where(crossed, x[j] + weight * ((leader[j] - x[j]) + (plus[j] - minus[j])), x[j])
        trial[j] = v
        strays |= straying(s.box, j, v)
        taken += only(j, where(crossed, 1.0, 0.0))
    if strays:
        redraw_spans(s.box, s.rng, trial, strays)
    history.rates[i] = lane_sum(taken) / dim  # the memory learns the share that was really taken
    s.parent_scores[i] = s.scores[parent]
    return True


@kernel
def replace_oldest(s: Lsrtde, i: int, trial: Vector, score: float) -> None:
    if score <= s.parent_scores[i]:
        note_success(s.history, i, s.parent_scores[i] - score)
        _add_success(s, s.size, trial, score)
        replace(s, s.oldest, trial, score)
        s.oldest = s.oldest + 1 if s.oldest + 1 < s.size else 0


def create(setup: Setup, memory_size: int) -> Lsrtde:
    return Lsrtde(setup, memory_size, begin=begin, propose=new_to_ptop, accept=replace_oldest)


METHOD = Method(
    title="L-SRTDE, success-rate DE with a shrinking population",
    citation="Stanovov & Semenkin (2024), IEEE Congress on Evolutionary Computation",
    create=create,
    pop_size=lambda dim: 20 * dim,
    min_pop_size=FINAL_SIZE,
    updating="immediate",
    options={"memory_size": IntegerOption(5, 1, 10_000, "cells in the memory of CR")},
)
