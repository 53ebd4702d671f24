"""Line searches along the axes, a block of variables at a time, in random order.

A round samples each line of the block from the same point, refines each by parabolas, and then
tries all the lines' best moves together. The block grows while their gains add up and is halved
when they do not, so separable variables are searched in large batches and coupled ones in turn.
Subclasses choose the first samples.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...compiler import (
    Indices,
    Matrix,
    State,
    Vector,
    aligned,
    call,
    copy,
    floor,
    indices,
    inlined,
    kernel,
    matrix,
    vector,
)
from ...engine import Setup, below
from ...operators.sampling import draw_to_front
from .base import LARGEST_STEP, LocalSearch, discrete_mask
from .line_search import insert, vertex

RESTING, SAMPLING, MERGING = range(3)


class AxisSearch(LocalSearch):
    sample: Callable[[State, int], None]
    """It calls `plan_sample` for the first samples of a line."""
    review: Callable[[State, int], None]
    """It is called for each finished line, before the point moves."""
    refinements: int
    """How many parabolic steps follow a line's first samples."""
    patience: int
    """The number of sweeps without a gain after which the search has stalled."""

    discrete: Indices
    order: Indices
    cursor: int
    """A sweep visits the variables in `order`, and has done those before the cursor."""
    block: int
    """How many variables a round searches at once."""
    idle_sweeps: int
    sweep_gained: bool

    # The lines of the round under way.
    lines: int
    refined: int
    places: Matrix
    values: Matrix
    lengths: Indices
    """Each line has this many samples in its rows of `places` and `values`, by ascending place."""
    chosen: Indices
    """Each line's best sample."""
    planned: int
    planned_lines: Indices
    planned_places: Vector
    merged: Vector
    """The point that makes every line's best move."""
    merged_score: float

    def __init__(self, setup: Setup, samples: int, refinements: int, **fields: Any) -> None:
        lines, length = LARGEST_STEP // samples, 1 + samples + refinements
        super().__init__(
            setup,
            begin=begin,
            propose=propose,
            accept=accept,
            refinements=refinements,
            discrete=aligned(discrete_mask(setup), np.int64),
            order=aligned(np.flatnonzero(setup.box.lower < setup.box.upper), np.int64),
            block=1,
            places=matrix(lines, length),
            values=matrix(lines, length),
            lengths=indices(lines),
            chosen=indices(lines),
            planned_lines=indices(LARGEST_STEP),
            planned_places=vector(LARGEST_STEP),
            merged=vector(setup.dim),
            **fields,
        )


@inlined
def rewind(s: AxisSearch) -> None:
    """Go back to the start of a sweep."""
    s.step = RESTING
    s.cursor = s.idle_sweeps = 0
    s.sweep_gained = False


@inlined
def variable_of(s: AxisSearch, line: int) -> int:
    return s.order[s.cursor + line]


@kernel
def _nearest_allowed(s: AxisSearch, j: int, place: float) -> float:
    """The nearest value that variable j can take."""
    low, high = s.box.lower[j], s.box.upper[j]
    if s.discrete[j]:
        place = min(max(floor(place + 0.5), -floor(-low)), floor(high))
    return min(max(place, low), high)


@inlined
def origin_of(s: AxisSearch, line: int) -> float:
    j = variable_of(s, line)
    return _nearest_allowed(s, j, s.population[0, j])


@kernel
def plan_sample(s: AxisSearch, line: int, place: float) -> None:
    """Have a place on a line evaluated in the coming step, unless it is NaN or known."""
    if place != place:
        return
    place, length = _nearest_allowed(s, variable_of(s, line), place), s.lengths[line]
    for k in range(length):
        if s.places[line, k] == place:
            return
    insert(s.places[line][: length + 1], s.values[line][: length + 1], place, math.inf)
    s.lengths[line] = length + 1
    s.planned_lines[s.planned], s.planned_places[s.planned] = line, place
    s.planned += 1


@kernel
def _open_lines(s: AxisSearch) -> None:
    order = s.order
    s.lines, s.refined = min(s.block, len(order) - s.cursor), 0
    for line in range(s.lines):
        draw_to_front(s.rng, order[s.cursor + line :], 1)
        s.places[line, 0], s.values[line, 0], s.lengths[line] = origin_of(s, line), s.scores[0], 1
        call(s.sample, s, line)


@kernel
def _refine(s: AxisSearch, line: int) -> None:
    """Aim at the bottom of the most promising valley; at the point's own only if there is no other."""
    length, origin = s.lengths[line], origin_of(s, line)
    places, values = s.places[line][:length], s.values[line][:length]
    aim, lowest = math.nan, math.inf
    for k in range(length):
        if values[k] <= values[max(k - 1, 0)] and values[k] <= values[min(k + 1, length - 1)]:
            place, value = vertex(places, values, k)
            if places[k] == origin:
                aim = place if aim != aim else aim
            elif place == place:
                value = value if 0 < k < length - 1 else values[k]  # extrapolation promises too much
                if value < lowest:
                    aim, lowest = place, value
    plan_sample(s, line, aim)


@kernel
def _choose_moves(s: AxisSearch) -> int:
    """Put each line's best place in `merged` and count the moves. Ties are drawn, to cross plateaus."""
    copy(s.population[0], s.merged)
    moves = 0
    for line in range(s.lines):
        values, best, ties = s.values[line], 0, 1
        for k in range(1, s.lengths[line]):
            if values[k] < values[best]:
                best, ties = k, 1
            elif values[k] == values[best]:
                ties += 1
                best = k if below(s.rng, ties) == 0 else best
        s.chosen[line] = best
        call(s.review, s, line)
        if s.places[line, best] != origin_of(s, line):
            s.merged[variable_of(s, line)] = s.places[line, best]
            moves += 1
    return moves


@kernel
def _close_round(s: AxisSearch) -> None:
    """Take the merged move or the best single one, and adapt the block to whether the gains added up."""
    before, best, promised = s.scores[0], 0, 0.0
    for line in range(s.lines):
        value = s.values[line, s.chosen[line]]
        promised += before - value
        best = line if value < s.values[best, s.chosen[best]] else best
    single, j = s.values[best, s.chosen[best]], variable_of(s, best)
    merged = s.merged_score if s.step == MERGING else single
    if merged <= single:
        copy(s.merged, s.population[0])
    else:
        s.population[0, j] = s.merged[j]
    s.scores[0] = min(merged, single)
    adds_up = s.step != MERGING or before - merged >= 0.5 * (promised + before - single)
    s.block = min(s.block + 1, len(s.lengths)) if adds_up else max(s.block // 2, 1)
    s.sweep_gained |= s.scores[0] < before
    s.cursor += s.lines
    s.step = RESTING
    if s.cursor == len(s.order):
        s.idle_sweeps = 0 if s.sweep_gained else s.idle_sweeps + 1
        s.cursor, s.sweep_gained = 0, False
        s.stalled = s.idle_sweeps >= s.patience


@kernel
def begin(s: AxisSearch) -> int:
    if len(s.order) == 0:
        s.stalled = True
        return 0
    s.planned = 0
    if s.step == RESTING:
        s.iteration += 1
        s.step = SAMPLING
        _open_lines(s)
    if s.step == SAMPLING:
        while s.planned == 0 and s.refined < s.refinements:
            s.refined += 1
            for line in range(s.lines):
                _refine(s, line)
        if s.planned:
            return s.planned
        if _choose_moves(s) > 1:
            s.step = MERGING
            return 1
    _close_round(s)
    return 0


@kernel
def propose(s: AxisSearch, i: int, trial: Vector) -> bool:
    if s.step == MERGING:
        copy(s.merged, trial)
    else:
        copy(s.population[0], trial)
        trial[variable_of(s, s.planned_lines[i])] = s.planned_places[i]
    return True


@kernel
def accept(s: AxisSearch, i: int, trial: Vector, score: float) -> None:
    if s.step == MERGING:
        s.merged_score = score
        return
    line, k = s.planned_lines[i], 0
    while s.places[line, k] != s.planned_places[i]:
        k += 1
    s.values[line, k] = score
