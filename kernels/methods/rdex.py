"""RDEx: L-SRTDE with a Cauchy jitter, and with an ordered mutation late in the run.

Tao, Yang, Zhao, Wang, Liu and Gao (2025), the winner of the CEC 2025 competition on bound-constrained
problems. Their technical report describes another method than their C++ program does.

This follows the program, with the departures of `lsrtde` and these. The program never repairs a
jittered coordinate, and so leaves the box; here such a coordinate is redrawn. The jitter's scale is
0.1 in the program, whose box is 200 wide, and the same share of any box here. A success counts with
its true gain, which the program reads as 0 if the trial overwrote its own parent.
"""

import math

from ..compiler import (
    Indices,
    Vector,
    copy,
    fill,
    indices,
    inlined,
    kernel,
    lane_sum,
    lanes,
    only,
    splat,
    vector,
    where,
)
from ..engine import (
    IntegerOption,
    Method,
    RealOption,
    Rng,
    Setup,
    below,
    bounds_at,
    cauchy,
    cauchys,
    normal,
    uniform,
    uniforms,
)
from ..operators.reduction import FINAL_SIZE
from ..operators.repair import redraw_spans, straying
from . import lsrtde

JITTER_SCALE = 0.0005
"""The scale of the jitter, as a share of the box's width."""
_ORDERED_FROM = 0.7
"""The share of the budget after which a trial may be ordered."""
_USUAL_ORDERED_SHARE = 0.7
_LEADING_SHARE = 0.17
_FIXED_CELL = 0.9
"""F and CR in the memory's extra cell, which never learns."""
_SPREAD = 0.1


class Rdex(lsrtde.Lsrtde):
    """A trial is *plain*, as in L-SRTDE, or *ordered*. Each slot keeps a record of its latest trial."""

    jitter: float
    ordered_share: float
    ordered_leaders: int
    parents: Indices
    is_ordered: Indices
    """The parent's slot and the kind of each trial of this generation."""
    opening_scores: Vector
    """The score in each slot when this generation began."""
    record_scores: Vector
    record_is_ordered: Indices


@inlined
def _adapt_ordered_share(s: Rdex) -> None:
    """Give each kind of trial a share in proportion to what its records gain on their slots."""
    ordered = plain = 0.0
    for slot in range(s.size):
        gain = max(0.0, s.opening_scores[slot] - s.record_scores[slot])
        if s.record_is_ordered[slot]:
            ordered += gain
        else:
            plain += gain
    s.ordered_share = ordered / (ordered + plain) if ordered > 0.0 and plain > 0.0 else _USUAL_ORDERED_SHARE


@inlined
def _remember(s: Rdex) -> None:
    """Write the successes' Lehmer means to the next cell. Only CR is averaged with what the cell held."""
    h = s.history
    if s.successes:
        rate = h.rate_squares / h.rate_sum if h.rate_sum > 0.0 else 1.0
        h.rate_memory[h.cell] = 0.5 * (h.rate_memory[h.cell] + rate)
        h.weight_memory[h.cell] = h.weight_squares / h.weight_sum if h.weight_sum > 0.0 else 1.0
        h.cell = (h.cell + 1) % len(h.rate_memory)
    h.weight_sum = h.weight_squares = h.rate_sum = h.rate_squares = 0.0  # L-SRTDE then has nothing to write.


@kernel
def begin(s: Rdex) -> int:
    is_first = s.iteration == 0
    if not is_first:
        _adapt_ordered_share(s)
        _remember(s)
    size = lsrtde.begin(s)
    if is_first:
        s.ordered_share = _USUAL_ORDERED_SHARE
        fill(s.history.weight_memory, 1.0)
        fill(s.record_scores, math.inf)
    s.ordered_leaders = max(2, int(_LEADING_SHARE * size * (1.0 - 0.5 * s.spent / s.budget)))
    copy(s.scores[:size], s.opening_scores[:size])
    return size


@inlined
def _linear_rank(rng: Rng, size: int, count: int) -> int:
    """Draw a rank r below `count` with weight size - r. The ranks below r weigh r·(2·size + 1 - r)/2."""
    b = 2.0 * size + 1.0
    return min(int(0.5 * (b - math.sqrt(b * b - 4.0 * uniform(rng) * count * (b - count)))), count - 1)


@inlined
def _draw_ordered_donors(s: Rdex) -> tuple[Vector, Vector, Vector]:
    """Draw a leader, a new point and a top point, and return them from best to worst."""
    size = s.size
    p = other = _linear_rank(s.rng, size, s.ordered_leaders)
    slot = s.order[_linear_rank(s.rng, size, size)]
    while other == p:
        other = _linear_rank(s.rng, size, size)
    leader, new, top = s.top[s.top_rows[p]], s.population[slot], s.top[s.top_rows[other]]
    f_leader, f_new, f_top = s.top_scores[s.top_rows[p]], s.scores[slot], s.top_scores[s.top_rows[other]]
    if f_leader <= f_new and f_leader <= f_top:
        return (leader, new, top) if f_new <= f_top else (leader, top, new)
    if f_new <= f_top:
        return (new, leader, top) if f_leader <= f_top else (new, top, leader)
    return (top, leader, new) if f_leader <= f_new else (top, new, leader)


@inlined
def _draw_ordered_parameters(s: Rdex, i: int) -> None:
    h = s.history
    cell = below(s.rng, len(h.rate_memory) + 1)
    is_fixed, weight = cell == len(h.rate_memory), -1.0
    while weight < 0.0:
        weight = (_FIXED_CELL if is_fixed else h.weight_memory[cell]) + _SPREAD * cauchy(s.rng)
    h.weights[i] = min(weight, 1.0)
    h.rates[i] = (_FIXED_CELL if is_fixed else h.rate_memory[cell]) + _SPREAD * normal(s.rng)


@inlined
def plan_trial(s: Rdex, i: int) -> tuple[Vector, Vector, Vector]:
    """Draw trial i's parent, kind, F and CR, and return its three donors."""
    s.parents[i] = below(s.rng, s.size)
    s.parent_scores[i] = s.scores[s.parents[i]]
    s.is_ordered[i] = s.spent + i >= _ORDERED_FROM * s.budget and uniform(s.rng) < s.ordered_share
    if s.is_ordered[i]:
        _draw_ordered_parameters(s, i)
        return _draw_ordered_donors(s)
    s.history.rates[i] += s.history.rate_memory[below(s.rng, len(s.history.rate_memory))]
    return lsrtde.draw_donors(s, i)


@kernel
def cross_and_jitter(s: Rdex, i: int, trial: Vector) -> bool:
    """Cross a mutant with its parent. In some trials, the parent's coordinates are jittered."""
    leader, plus, minus = plan_trial(s, i)
    dim, x, weight, rate = len(trial), s.population[s.parents[i]], s.history.weights[i], s.history.rates[i]
    is_jittered, forced = uniform(s.rng) < s.jitter, below(s.rng, dim)
    u, noise = uniforms(s.rng, dim), cauchys(s.rng, dim)
    strays, taken = 0, splat(0.0)
    for j in lanes(dim):
        kept, crossed = x[j], (u[j] < rate) | (j == forced)
        if is_jittered:
            low, high = bounds_at(s.box, j)
            kept = kept + JITTER_SCALE * (high - low) * noise[j]
        v = where(crossed, x[j] + weight * ((leader[j] - x[j]) + (plus[j] - minus[j])), kept)
        trial[j] = v
        strays |= straying(s.box, j, v)
        taken += only(j, where(crossed, 1.0, 0.0))
    if strays:
        redraw_spans(s.box, s.rng, trial, strays)
    s.history.rates[i] = lane_sum(taken) / dim
    return True


@kernel
def record_and_replace(s: Rdex, i: int, trial: Vector, score: float) -> None:
    s.record_scores[s.parents[i]], s.record_is_ordered[s.parents[i]] = score, s.is_ordered[i]
    lsrtde.replace_oldest(s, i, trial, score)


def create(setup: Setup, memory_size: int, jitter: float) -> Rdex:
    size = setup.pop_size
    return Rdex(
        setup,
        memory_size,
        begin=begin,
        propose=cross_and_jitter,
        accept=record_and_replace,
        jitter=jitter,
        parents=indices(size),
        is_ordered=indices(size),
        opening_scores=vector(size),
        record_scores=vector(size),
        record_is_ordered=indices(size),
    )


METHOD = Method(
    title="RDEx, L-SRTDE with jitter and an ordered mutation",
    citation="Tao, Yang, Zhao, Wang, Liu & Gao (2025), CEC 2025 competition on bound-constrained problems",
    create=create,
    pop_size=lambda dim: 18 * dim,
    min_pop_size=FINAL_SIZE,
    updating="immediate",
    options={
        "memory_size": IntegerOption(5, 1, 10_000, "cells in the memory of F and CR"),
        "jitter": RealOption(0.4, 0, 1, "chance that a trial jitters the coordinates that it keeps"),
    },
    note="Its authors' program leaves the box and this does not, so some published errors are out of reach.",
)
