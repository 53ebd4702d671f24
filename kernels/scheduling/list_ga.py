"""A genetic algorithm on activity lists, for resource-constrained projects.

Activity lists follow Hartmann (1998), "A competitive genetic algorithm for resource-constrained
project scheduling", Naval Research Logistics 45, 733-750. The two populations follow Debels and
Vanhoucke (2007), "A decomposition-based genetic algorithm for the resource-constrained
project-scheduling problem": left-justified parents have right-justified children and the reverse, so
the one pass that decodes a child also justifies it. It is neither paper's algorithm.

The search runs in epochs, each longer than the last. An epoch starts from schedules drawn round the
latest-finish rule, and the spacing that it demands between members falls to nothing by its end.

One evaluation covers three passes of schedule generation: two here, and the objective's.
"""

import math

import numpy as np

from ..compiler import Indices, Matrix, Vector, indices, inlined, kernel, matrix, uint64
from ..engine import IntegerOption, Method, Search, Setup, below, next_step, uniform
from ..operators.picks import pick_other
from .hybrid import plain_instance
from .parallel import generate_in_parallel
from .pool import PERIODS, Pool, admit, make_pool, place_for, shrink
from .project import Links, Project
from .serial import generate, list_by_keys, reverse_list, write_keys
from .timeline import Timeline, make_timeline

PASSES_PER_EVALUATION = 3

_CONVERGED_EPOCH = 2.0  # times D²: an epoch of so many evaluations has time to converge
_FIRST_EPOCH_WORK = 2e6  # evaluations times D, so that a large project converges before a clock stops it
_SHORTEST_EPOCH = 200
_EPOCH_GROWTH = 1.5
_USUAL_EPOCH = 1667  # evaluations; with it the two pools hold pop_size together
_POOL_POWER, _MOST_POOL_GROWTH, _LEAST_POOL_LEFT = 0.4, 4, 0.3
_FIRST_SPACING = 0.045  # a pool's `spacing` at the start of an epoch
_NOISE, _MOST_NOISE_GROWTH = 0.3, 10.0
_MUTATION_RATE, _SHIFT_REACH = 0.7, 12


class ListGa(Search):
    timeline: Timeline
    forward: Pool
    backward: Pool
    marks: Indices
    """Scratch space with an entry for each activity."""
    shifts: int
    patience: int
    idle: int
    """The generations since a pool last took a schedule."""
    shortest_shown: int
    """The least makespan among the schedules proposed."""
    guesses_used: int
    """How many rows of `population`, which holds x0 or one random point, have been decoded."""
    critical_path: float

    # The epoch. Its lengths are in evaluations.
    next_length: float
    length: float
    age: int
    seeds: int
    """How many of the epoch's initial schedules are still to be drawn."""
    noise: float
    first_size: float
    last_size: float

    def members(self) -> Matrix:
        count = self.backward.count
        keys = self.backward.starts[:count] / np.maximum(self.backward.makespans[:count, None], 1)
        return keys if count else self.population


@inlined
def _best_segment(s: ListGa, parents: Pool, mother: int, father: int) -> tuple[int, int]:
    """Return the span of the mother's list over the period in which the father gains most in work done."""
    length = PERIODS // 4 + below(s.rng, PERIODS // 2 + 1)
    hers, his = parents.progress[mother], parents.progress[father]
    first, most = 0, -math.inf
    for period in range(PERIODS - length + 1):
        end = uint64(period + length)
        lead = (his[end] - hers[end]) - (his[period] - hers[period])
        if lead > most:
            first, most = period, lead
    step, starts, low, high = parents.makespans[mother] / PERIODS, parents.starts[mother], 0, 0
    for j in range(len(starts)):
        low += starts[j] < first * step
        high += starts[j] < (first + length) * step
    return low, high


@kernel
def cross(s: ListGa, mother: Indices, father: Indices, low: int, high: int) -> bool:
    """List the mother's activities with positions `low` to `high` in the father's order. Say if any moved."""
    child, in_segment, changes = s.timeline.order, s.marks, 0
    for position in range(len(mother)):
        child[position] = mother[position]
        in_segment[uint64(mother[position])] = (low <= position) & (position < high)
    for activity in father:
        if low == high:
            break
        child[uint64(low)] = activity
        changes += in_segment[uint64(activity)] & (activity != mother[uint64(low)])
        low += in_segment[uint64(activity)]
    return changes > 0


@kernel
def shift(s: ListGa, before: Links, after: Links) -> None:
    """Move an activity to a random place nearby, between its last predecessor and its first successor."""
    order, positions = s.timeline.order, s.marks
    for position in range(len(order)):
        positions[uint64(order[position])] = position
    origin = below(s.rng, len(order))
    activity = order[origin]
    low, high = max(origin - _SHIFT_REACH, 0), min(origin + _SHIFT_REACH + 1, len(order))
    for other in before.others[before.first[activity] : before.first[activity + 1]]:
        low = max(low, positions[other] + 1)
    for other in after.others[after.first[activity] : after.first[activity + 1]]:
        high = min(high, positions[other])
    goal = low + below(s.rng, high - low)
    step = 1 if goal > origin else -1
    for position in range(origin, goal, step):
        order[position] = order[position + step]
    order[goal] = activity


@kernel
def _breed(s: ListGa, parents: Pool) -> None:
    """Leave a child's list in the timeline."""
    mother = below(s.rng, parents.count)
    father = pick_other(s.rng, parents.count, (mother,)) if parents.count > 1 else mother
    low, high = _best_segment(s, parents, mother, father)
    is_new = cross(s, parents.lists[mother], parents.lists[father], low, high)
    if not is_new or uniform(s.rng) < _MUTATION_RATE:
        for _ in range(1 + below(s.rng, s.shifts)):
            shift(s, parents.after, parents.before)


@kernel
def _draw_seed(s: ListGa, before: Links, after: Links) -> None:
    """Make an initial schedule by a parallel pass on noisy latest finishes, and leave its list reversed."""
    t = s.timeline
    for j in range(len(t.ranks)):
        t.ranks[j] = s.noise * s.critical_path * uniform(s.rng) - after.heads[j]
    list_by_keys(t, t.ranks, before, after)
    generate_in_parallel(t, before, after)
    reverse_list(t, before, after)


@kernel
def _decode(s: ListGa, forward: bool, trial: Vector, must_propose: bool) -> None:
    """Generate the listed schedule and offer it to its pool. It becomes the trial if it sets a record."""
    t, pool = s.timeline, s.forward if forward else s.backward
    makespan = generate(t, pool.before)
    if forward and (must_propose or makespan < s.shortest_shown):
        write_keys(t, trial)
    member = place_for(pool, t, makespan)
    if member >= 0 or not forward:
        reverse_list(t, pool.before, pool.after)
    if not forward:
        write_keys(t, trial)
    if forward or not t.project.overlapping:  # or else the objective's pass may lengthen it
        s.shortest_shown = min(s.shortest_shown, makespan)
    if member >= 0:
        admit(pool, t, makespan, member)
        s.idle = 0


@kernel
def _begin_epoch(s: ListGa) -> None:
    left, is_first = s.budget - s.spent, s.length == 0.0
    s.length = s.next_length if 2 * s.next_length < left else max(left, 1)
    s.next_length *= _EPOCH_GROWTH
    ease = min(s.length / (_CONVERGED_EPOCH * len(s.marks) ** 2), 1.0)
    growth = min((s.length / _USUAL_EPOCH) ** _POOL_POWER / _MOST_POOL_GROWTH, 1.0)
    s.first_size = max(growth * len(s.forward.lists), 2.0)
    s.last_size = max(s.first_size * max(ease, _LEAST_POOL_LEFT), 2.0)
    # An epoch that had time to converge would find the same schedules again from the same rule.
    s.noise = _NOISE * _MOST_NOISE_GROWTH ** (0.0 if is_first else ease * uniform(s.rng))
    s.age, s.idle, s.seeds = 0, 0, 2 * int(s.first_size)
    s.forward.count = s.backward.count = 0


@inlined
def _advance_epoch(s: ListGa) -> None:
    """Count an evaluation, begin a new epoch if one is due, and set the pools' size and spacing."""
    if s.age >= s.length or s.idle >= s.patience:
        _begin_epoch(s)
    left = 1.0 - s.age / s.length
    size = int(s.last_size + left * (s.first_size - s.last_size) + 0.5)
    if s.age == 0 or size != s.forward.size:
        shrink(s.forward, size)
        shrink(s.backward, size)
    s.forward.spacing = s.backward.spacing = _FIRST_SPACING * left
    s.age += 1
    s.spent += 1


@kernel
def propose(s: ListGa, i: int, trial: Vector) -> bool:
    _advance_epoch(s)
    t, before, after = s.timeline, s.forward.before, s.forward.after
    if s.guesses_used < len(s.population):
        list_by_keys(t, s.population[s.guesses_used], before, after)
        s.guesses_used += 1
        _decode(s, True, trial, True)
        _decode(s, False, trial, True)
    elif s.seeds:
        s.seeds -= 1
        forward = s.seeds % 2 == 0
        _draw_seed(s, after if forward else before, before if forward else after)
        _decode(s, forward, trial, True)
    else:
        _breed(s, s.forward)
        _decode(s, False, trial, True)
        _breed(s, s.backward)
        _decode(s, True, trial, False)
    return True


@kernel
def accept(s: ListGa, i: int, trial: Vector, score: float) -> None:
    """The pools have already judged the schedule."""


@kernel
def begin(s: ListGa) -> int:
    next_step(s)
    s.idle += 1
    return s.largest_step


def create(setup: Setup, shifts: int, patience: int) -> ListGa:
    project, rows = plain_instance(setup, Project), _MOST_POOL_GROWTH * setup.pop_size // 2
    return ListGa(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        population=matrix(min(max(setup.x0_count, 1), setup.pop_size), setup.dim),
        largest_step=setup.pop_size,
        timeline=make_timeline(project),
        forward=make_pool(project, rows, forward=True),
        backward=make_pool(project, rows, forward=False),
        marks=indices(setup.dim),
        shifts=shifts,
        patience=patience + 1,
        shortest_shown=2**62,
        critical_path=float((project.predecessors.heads + project.durations).max()),
        next_length=max(min(_CONVERGED_EPOCH * setup.dim**2, _FIRST_EPOCH_WORK / setup.dim), _SHORTEST_EPOCH),
    )


METHOD = Method(
    title="Genetic algorithm on activity lists with justification, for projects",
    citation="After Hartmann (1998) and Debels & Vanhoucke (2007)",
    create=create,
    pop_size=50,
    updating="immediate",
    options={
        "shifts": IntegerOption(2, 1, 1000, "the most activities moved in a child"),
        "patience": IntegerOption(
            500, 1, math.inf, "generations without any member improving before a restart"
        ),
    },
    note=f"An evaluation covers {PASSES_PER_EVALUATION} passes of schedule generation.",
    cost="O(D²) at worst",
    structure=Project,
    revision=2,
)
