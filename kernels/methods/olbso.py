"""Brain storm optimization with orthogonal learning.

Ma, Cheng and Shi (2020), "Enhancing learning efficiency of brain storm optimization via orthogonal
learning design", IEEE Transactions on Systems, Man, and Cybernetics: Systems 51, 6723-6742.

This is `bso` with the changes of a MATLAB program published under the paper's title. A member starts from
its own cluster, and orthogonal designs help one stuck member a generation and a stalled best member.
The program has no bounds, makes uncounted evaluations, clusters by city-block distance, and restores each
cluster's best member after a generation. This clips, counts every evaluation, clusters as `bso` does and
restores nothing. A generation's designs come before its other trials.
"""

import math
from typing import Any

from ..compiler import Indices, Matrix, Vector, copy, indices, kernel, lanes, matrix, vector
from ..engine import (
    IntegerOption,
    Method,
    RealOption,
    Setup,
    below,
    bounds_at,
    draw_point,
    replace,
    uniform,
    uniforms,
)
from ..operators.bulk_normals import fill_normals
from ..operators.orthogonal import Design, next_rows, open_design, record_row, write_row
from ..operators.picks import pick_other
from ..operators.ranking import best_index
from ..operators.repair import clipped
from . import bso
from .bso import STRANGER, UNIT_WIDTH, Bso, pick_parent

OFFERS, RESCUE, POLISH, CONVERGE = range(4)
_NOBODY = -1
_MOST_POLISHES = 3


class Olbso(Bso):
    """`stage` is OFFERS, or the purpose of the design under way."""

    member_limit: int
    best_limit: int
    failures: Indices
    stalls: int
    leader: int
    leader_score: float
    unseen: Matrix
    """Uniform points that are never evaluated."""

    design: Design
    stage: int
    polishes: int
    stuck: int
    stalled: int
    """With `stuck`, the members that designs help in this generation. Their ideas are made first."""
    stuck_idea: Vector
    stalled_idea: Vector

    # These describe the idea that is being made.
    from_one_cluster: bool
    steps: Vector


@kernel
def _start_idea(s: Olbso, i: int, idea: Vector) -> None:
    """Write a point of the member's own cluster or a blend of two clusters, and draw its step sizes."""
    s.from_one_cluster = uniform(s.rng) < s.p_one_cluster
    if s.from_one_cluster:
        r, a = 1.0, pick_parent(s, s.clusters.labels[i], uniform(s.rng) < s.p_one_centre)
        b = a
    else:
        r, takes_centres, count = uniform(s.rng), uniform(s.rng) < s.p_two_centres, len(s.clusters.sizes)
        a = pick_parent(s, below(s.rng, count), takes_centres)
        b = pick_parent(s, below(s.rng, count), takes_centres)
    p = s.stranger if a == STRANGER else s.population[a]
    q = s.stranger if b == STRANGER else s.population[b]
    u, scale = uniforms(s.rng, len(idea)), s.step_size / UNIT_WIDTH
    for j in lanes(len(idea)):
        low, high = bounds_at(s.box, j)
        idea[j], s.steps[j] = r * p[j] + (1.0 - r) * q[j], scale * (high - low) * u[j]


@kernel
def _add_noise(s: Olbso, start: Vector, idea: Vector) -> None:
    fill_normals(s.rng, s.noise)
    for j in lanes(len(idea)):
        idea[j] = start[j] + s.steps[j] * s.noise[j]


@kernel
def new_idea(s: Olbso, i: int, trial: Vector) -> None:
    _start_idea(s, i, trial)
    _add_noise(s, trial, trial)


@kernel
def _begin_design(s: Olbso, stage: int) -> None:
    first, second = s.design.sides[0], s.design.sides[1]
    for j in lanes(len(first)):
        first[j], second[j] = clipped(s.box, j, first[j]), clipped(s.box, j, second[j])
    s.stage = stage
    open_design(s.design, s.rng)


@kernel
def _design_toward(s: Olbso, stage: int, start: Vector, share: float, goal: Vector) -> None:
    for j in lanes(len(start)):
        s.design.sides[0][j], s.design.sides[1][j] = start[j], start[j] + share * (goal[j] - start[j])
    _begin_design(s, stage)


@kernel
def _rescue(s: Olbso) -> None:
    """Mix the stuck member's base with a point toward the best or a centre, its opposite, or a new one."""
    base, kind, u = s.stuck_idea, below(s.rng, 4), uniform(s.rng)
    _start_idea(s, s.stuck, base)
    if kind == 0:
        goal = s.population[s.leader]
    elif kind == 1:
        centre = pick_parent(s, below(s.rng, len(s.clusters.sizes)), True)
        goal = s.stranger if centre == STRANGER else s.population[centre]
    elif kind == 2:
        goal = s.design.best  # free until the design opens
        for j in lanes(len(base)):
            low, high = bounds_at(s.box, j)
            goal[j] = u * (low + high) - base[j]
    else:
        goal = s.unseen[below(s.rng, len(s.unseen))]
    _design_toward(s, RESCUE, base, u if kind < 2 else 1.0, goal)


@kernel
def _polish(s: Olbso) -> None:
    idea, sides = s.stalled_idea, s.design.sides
    for j in lanes(len(idea)):
        sides[0][j], sides[1][j] = idea[j] + s.steps[j], idea[j] - s.steps[j]
    s.polishes += 1
    _begin_design(s, POLISH)


@kernel
def _scale_steps(s: Olbso) -> None:
    u = uniforms(s.rng, len(s.steps))
    for j in lanes(len(s.steps)):
        s.steps[j] *= u[j]


@kernel
def _help_stalled(s: Olbso) -> None:
    s.stage, s.polishes = OFFERS, 0
    if s.stalled == _NOBODY:
        return
    if s.stalled == s.stuck:
        copy(s.stuck_idea, s.stalled_idea)
    else:
        new_idea(s, s.stalled, s.stalled_idea)
    if s.from_one_cluster:
        if uniform(s.rng) < 0.5:
            a = below(s.rng, len(s.scores))
            plus, minus = s.population[a], s.population[pick_other(s.rng, len(s.scores), (a,))]
            for j in lanes(len(plus)):
                s.steps[j] = plus[j] - minus[j]
            _scale_steps(s)
        _polish(s)
    elif uniform(s.rng) < 0.01:
        _design_toward(s, CONVERGE, s.stalled_idea, uniform(s.rng), s.population[s.leader])


@kernel
def _close_design(s: Olbso) -> None:
    stage, outcome, s.stage = s.stage, s.design.best, OFFERS
    if stage == RESCUE:
        _add_noise(s, outcome, s.stuck_idea)
        _help_stalled(s)
    elif stage == CONVERGE:
        _add_noise(s, outcome, s.stalled_idea)
    else:
        copy(outcome, s.stalled_idea)
        if s.design.best_score <= s.leader_score:
            s.stalls = 0
        elif s.polishes < _MOST_POLISHES:
            _scale_steps(s)
            _polish(s)


@kernel
def _open_generation(s: Olbso) -> None:
    if s.iteration == 0:
        for i in range(len(s.unseen)):
            draw_point(s.box, s.rng, s.unseen[i])
    bso.begin(s)
    s.leader, chance = best_index(s.scores), 1.0 - s.spent / s.budget
    s.stalls = 0 if s.scores[s.leader] < s.leader_score else s.stalls + 1
    s.leader_score, s.stuck = s.scores[s.leader], _NOBODY
    s.stalled = s.leader if s.stalls > s.best_limit and uniform(s.rng) < chance else _NOBODY
    for i in range(len(s.scores)):
        if s.failures[i] > s.member_limit and uniform(s.rng) < chance:
            s.stuck = i
            _rescue(s)
            return
    _help_stalled(s)


@kernel
def begin(s: Olbso) -> int:
    if s.stage == OFFERS:
        _open_generation(s)
    while s.stage != OFFERS:
        count = next_rows(s.design, s.largest_step)
        if count:
            return count
        _close_design(s)
    return len(s.scores)


@kernel
def propose(s: Olbso, i: int, trial: Vector) -> bool:
    if s.stage != OFFERS:
        write_row(s.design, i, trial)
        return True
    idea = s.stalled_idea if i == s.stalled else s.stuck_idea if i == s.stuck else trial
    if i != s.stalled and i != s.stuck:
        new_idea(s, i, trial)
    for j in lanes(len(trial)):
        trial[j] = clipped(s.box, j, idea[j])
    return True


@kernel
def accept(s: Olbso, i: int, trial: Vector, score: float) -> None:
    if s.stage != OFFERS:
        record_row(s.design, i, trial, score)
    elif score < s.scores[i]:
        replace(s, i, trial, score)
        s.failures[i] = 0
    else:
        s.failures[i] += 1


def create(setup: Setup, **options: Any) -> Olbso:
    return Olbso(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        failures=indices(setup.pop_size),
        leader_score=math.inf,
        unseen=matrix(setup.pop_size, setup.dim),
        design=Design(setup.dim),
        stuck_idea=vector(setup.dim),
        stalled_idea=vector(setup.dim),
        steps=vector(setup.dim),
        **options,
    )


METHOD = Method(
    title="Brain storm optimization with orthogonal learning",
    citation="Ma, Cheng & Shi (2020), IEEE Trans. on Systems, Man, and Cybernetics: Systems 51, 6723-6742",
    create=create,
    pop_size=100,
    min_pop_size=5,
    updating="deferred",
    options={
        **bso.METHOD.options,
        "p_one_centre": RealOption(0.7, 0, 1, "chance to take the centre of the member's own cluster"),
        "p_two_centres": RealOption(0.7, 0, 1, "chance to take the two clusters' centres"),
        "member_limit": IntegerOption(
            15, 0, math.inf, "failures in a row beyond which a design may help a member"
        ),
        "best_limit": IntegerOption(
            4, 0, math.inf, "stalled generations beyond which designs may help the best"
        ),
    },
    note="unlike its program it stays in the box and counts every evaluation",
    cost="O(clusters·D)",
)
