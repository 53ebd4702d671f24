"""Iterated local search with block moves, for the no-wait flow shop.

The move swaps two adjacent blocks of jobs, which includes moving one job or one block anywhere,
and is assessed in O(1). New links are sought only among each job's most promising successors, by
the assignment relaxation's reduced costs, and only at jobs whose links have changed. A kick is a
short chain of forced moves; the local optimum it leads to is accepted as in simulated annealing.

One evaluation covers `kicks` kicks with their descents, and scores the best order among them.
The moves assessed on the way are not counted, so compare this method with others by time.
"""

import math

import numpy as np

from ..compiler import IndexMatrix, Indices, Vector, aligned, index_matrix, indices, inlined, kernel
from ..engine import IntegerOption, Method, RealOption, Search, Setup, begin_with_members, below, uniform
from ..operators.ranking import argsort
from ..operators.selection import keep_unless_worse
from .flowshop import FlowShop
from .hybrid import plain_instance
from .tour import Tour, before, copy_indices, copy_tour, index_tour, make_tour, steps, swap_blocks

_LONGEST_KICK = 8
_TRIES_PER_MOVE = 8
_RANDOM_SHARE = 0.1  # the share of a kick's first links drawn from all jobs, since near ones may be alike
_TYPICAL_RANKS = 5


class BlockIls(Search):
    slack: IndexMatrix
    near: IndexMatrix
    """Each job's most promising successors, best first."""
    walks: IndexMatrix
    """Each member's current tour. `population` holds the best that the member has found."""
    tour: Tour
    accepted: Tour
    best: Tour
    pending: Indices
    """A stack of the jobs to examine."""
    pending_count: int
    is_pending: Indices
    kicks: int
    temperature: float


@inlined
def _enqueue(s: BlockIls, job: int) -> None:
    """Push a job on the stack of those to examine, unless it is there already."""
    s.pending[s.pending_count] = job
    s.pending_count += 1 - s.is_pending[job]
    s.is_pending[job] = 1


@kernel
def _move(s: BlockIls, a: int, b: int, c: int) -> None:
    swap_blocks(s.tour, s.slack, a, b, c)
    for job in (a, b, c):
        _enqueue(s, job)


@kernel
def _improve_at(s: BlockIls, a: int) -> None:
    """Make the first move found that gains at each of its three steps, starting with a's link."""
    tour, slack = s.tour, s.slack
    a_next = tour.after[a]
    for b_next in s.near[a]:
        first_gain = slack[a, a_next] - slack[a, b_next]
        if first_gain <= 0:
            return
        b, b_steps = before(tour, b_next), steps(tour, a_next, b_next)
        for c_next in s.near[b]:
            gain = first_gain + slack[b, b_next] - slack[b, c_next]
            if gain <= 0:
                break
            c = before(tour, c_next)
            if (steps(tour, a_next, c_next) > b_steps) & (gain + slack[c, c_next] > slack[c, a_next]):
                _move(s, a, b, c)
                return


@kernel
def descend(s: BlockIls) -> None:
    """Make improving moves until no job is pending, which leaves a local optimum."""
    while s.pending_count:
        s.pending_count -= 1
        job = s.pending[s.pending_count]
        s.is_pending[job] = 0
        _improve_at(s, job)


@kernel
def _force_move(s: BlockIls, a: int) -> int:
    """Make a move at `a` with two promising links, whatever the third costs. Return the third's origin."""
    tour, (size, width) = s.tour, s.near.shape
    a_next = tour.after[a]
    for _ in range(_TRIES_PER_MOVE):
        b_next = below(s.rng, size) if uniform(s.rng) < _RANDOM_SHARE else s.near[a, below(s.rng, width)]
        b = before(tour, b_next)
        c_next = s.near[b, below(s.rng, width)]
        if 0 < steps(tour, a_next, b_next) < steps(tour, a_next, c_next):
            c = before(tour, c_next)
            _move(s, a, b, c)
            return c
    return a


@kernel
def kick(s: BlockIls) -> None:
    job = below(s.rng, len(s.near))
    for _ in range(1 + below(s.rng, _LONGEST_KICK)):
        job = _force_move(s, job)


@kernel
def _resume_walk(s: BlockIls, i: int) -> None:
    """Load member i's tour and descend from it. The first iteration takes it from the member's keys."""
    order, dummy = s.tour.order, len(s.near) - 1
    if s.iteration == 1:
        argsort(s.population[i], order, s.pending)
        order[dummy] = dummy
        for job in order:
            _enqueue(s, job)
    else:
        copy_indices(s.walks[i], order)
    index_tour(s.tour, s.slack)
    descend(s)


@kernel
def propose(s: BlockIls, i: int, trial: Vector) -> bool:
    _resume_walk(s, i)
    copy_tour(s.tour, s.accepted)
    copy_tour(s.tour, s.best)
    for _ in range(s.kicks):
        kick(s)
        descend(s)
        if s.tour.length < s.best.length:
            copy_tour(s.tour, s.best)
        if s.tour.length - s.accepted.length <= -s.temperature * math.log(1.0 - uniform(s.rng)):
            copy_tour(s.tour, s.accepted)
        else:
            copy_tour(s.accepted, s.tour)
    copy_indices(s.tour.order, s.walks[i])
    dummy = len(trial)
    for job in range(dummy):
        trial[job] = (steps(s.best, dummy, job) - 0.5) / dummy
    return True


def _promising_successors(slack: IndexMatrix, count: int) -> IndexMatrix:
    """List each job's successors of least slack.

    Ties go to the jobs next in number, so that equal jobs do not all pick the same few.
    """
    size = len(slack)
    others = (np.arange(size)[:, None] + np.arange(1, size)) % size
    ranks = np.argsort(np.take_along_axis(slack, others, axis=1), axis=1, kind="stable")
    return aligned(np.take_along_axis(others, ranks[:, :count], axis=1), np.int64)


def create(setup: Setup, kicks: int, neighbours: int, temperature: float) -> BlockIls:
    slack, size = plain_instance(setup, FlowShop).slack, setup.dim + 1
    near = _promising_successors(slack, neighbours)
    typical_slack = np.take_along_axis(slack, near[:, :_TYPICAL_RANKS], axis=1).mean()
    return BlockIls(
        setup,
        begin=begin_with_members,
        propose=propose,
        accept=keep_unless_worse,
        slack=slack,
        near=near,
        walks=index_matrix(setup.pop_size, size),
        tour=make_tour(size),
        accepted=make_tour(size),
        best=make_tour(size),
        pending=indices(size + 1),
        is_pending=indices(size),
        kicks=kicks,
        temperature=temperature * typical_slack,
    )


METHOD = Method(
    title="Iterated local search with block moves, for no-wait flow shops",
    citation="After Kanellakis & Papadimitriou (1980), Operations Research 28, 1086-1099",
    create=create,
    pop_size=1,
    min_pop_size=1,
    updating="immediate",
    options={
        "kicks": IntegerOption(10, 1, 1000, "kicks per evaluation"),
        "neighbours": IntegerOption(24, 2, 100, "successors tried for each job"),
        "temperature": RealOption(
            0.3, 0, 100, "tolerance of worse orders, relative to a promising link's cost"
        ),
    },
    note="An evaluation covers many moves, so compare it with other methods by time.",
    cost="O(kicks·D)",
    memory="O(D² + N·D)",
    structure=FlowShop,
)
