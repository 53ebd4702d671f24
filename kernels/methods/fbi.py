"""Forensic-based investigation.

Chou and Nguyen (2020), "FBI inspired meta-optimization", Applied Soft Computing 93, 106339.

Where the paper and the authors' MATLAB program differ, this follows the program: A1 moves one
coordinate, B2 starts from the better of its pair, the two teams stay separate, ties are accepted,
stray coordinates are redrawn, and the best is refreshed after every trial. Unlike the program, A2
updates the best value with the best point, and a value exactly on a bound is kept.
"""

import numpy as np

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    copy,
    copy_but_one,
    copy_rows,
    indices,
    inlined,
    kernel,
    matrix,
    vector,
)
from ..engine import WORST, Method, Search, Setup, SubsetOption, below, next_step, uniform
from ..operators.investigation import approach_best, follow_leader, probe_near_best
from ..operators.picks import pick_other, pick_three_others, pick_two_others
from ..operators.ranking import best_index, worst_index

STEPS = ("a1", "a2", "b1", "b2")
A1, A2, B1, B2 = range(4)


class Fbi(Search):
    """`population` is team A, the investigators."""

    pursuers: Matrix
    pursuer_scores: Vector
    best_is_pursuer: bool
    best_member: int
    """Whatever replaces this member is at least as good, so the best point needs no copy of its own."""
    best_score: float
    chance_to_rest: Vector
    moved: Indices
    """The coordinate that A1 changed, for each investigator."""

    def members(self) -> Matrix:
        return np.vstack([self.population, self.pursuers])


@kernel
def a1_interpret_findings(s: Fbi, i: int, trial: Vector) -> None:
    team = s.population
    j = s.moved[i] = below(s.rng, len(trial))
    k, h = pick_two_others(s.rng, len(team), i)
    v = team[i, j] + (2.0 * uniform(s.rng) - 1.0) * (team[i, j] - (team[k, j] + team[h, j]) / 2.0)
    low, high = s.box.lower[j], s.box.upper[j]
    copy_but_one(team[i], j, v if low <= v <= high else low + uniform(s.rng) * (high - low), trial)


@kernel
def a2_direct_inquiry(s: Fbi, i: int, trial: Vector) -> None:
    team = s.population
    a, b, c = pick_three_others(s.rng, len(team), i)
    best = (s.pursuers if s.best_is_pursuer else s.population)[s.best_member]
    probe_near_best(s, team[i], best, 1.0, team[a], team[b], team[c], trial)


@kernel
def b1_approach_target(s: Fbi, i: int, trial: Vector) -> None:
    best = (s.pursuers if s.best_is_pursuer else s.population)[s.best_member]
    approach_best(s, s.pursuers[i], best, trial)


@kernel
def b2_coordinate_pursuit(s: Fbi, i: int, trial: Vector) -> None:
    r = pick_other(s.rng, len(s.pursuers), (i,))
    leader = r if s.pursuer_scores[r] < s.pursuer_scores[i] else i
    best = (s.pursuers if s.best_is_pursuer else s.population)[s.best_member]
    follow_leader(s, s.pursuers[leader], s.pursuers[leader], s.pursuers[i + r - leader], best, trial)


@inlined
def _offer_as_best(s: Fbi, is_pursuer: bool, i: int, score: float) -> None:
    if score <= s.best_score:
        s.best_is_pursuer, s.best_member, s.best_score = is_pursuer, i, score


@kernel
def begin(s: Fbi) -> int:
    scores = s.scores
    if s.iteration == 0:
        copy_rows(s.population, s.pursuers)
        copy(scores, s.pursuer_scores)
        for i in range(len(scores)):
            _offer_as_best(s, False, i, scores[i])
    if next_step(s) == A2:
        lowest, highest = scores[best_index(scores)], scores[worst_index(scores)]
        if lowest == highest:
            return 0
        for i in range(len(scores)):
            s.chance_to_rest[i] = (highest - scores[i]) / (highest - lowest)
    return len(scores)


@kernel
def propose(s: Fbi, i: int, trial: Vector) -> bool:
    if s.step == A1:
        a1_interpret_findings(s, i, trial)
    elif s.step == A2:
        if uniform(s.rng) <= s.chance_to_rest[i]:
            return False
        a2_direct_inquiry(s, i, trial)
    elif s.step == B1:
        b1_approach_target(s, i, trial)
    else:
        b2_coordinate_pursuit(s, i, trial)
    return True


@kernel
def accept(s: Fbi, i: int, trial: Vector, score: float) -> None:
    is_pursuer = s.step >= B1
    scores = s.pursuer_scores if is_pursuer else s.scores
    if score <= scores[i]:
        scores[i] = score
        _offer_as_best(s, is_pursuer, i, score)
        if s.step == A1:
            s.population[i, s.moved[i]] = trial[s.moved[i]]
        else:
            copy(trial, s.pursuers[i] if is_pursuer else s.population[i])


def create(setup: Setup, skip: tuple[str, ...]) -> Fbi:
    cycle = [step for step, name in enumerate(STEPS) if name not in skip]
    if not set(cycle) - {A2}:
        raise ValueError(f"option skip={list(skip)} is not allowed: one of a1, b1 and b2 must remain")
    return Fbi(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        cycle=cycle,
        pursuers=matrix(setup.pop_size, setup.dim),
        pursuer_scores=vector(setup.pop_size),
        best_score=WORST,
        chance_to_rest=vector(setup.pop_size),
        moved=indices(setup.pop_size),
    )


METHOD = Method(
    title="Forensic-based investigation",
    citation="Chou & Nguyen (2020), Applied Soft Computing 93, 106339",
    create=create,
    pop_size=50,
    min_pop_size=4,
    updating="immediate",
    options={"skip": SubsetOption(STEPS, "steps to leave out, as in the paper's ablations")},
    pulled_to_origin=True,
)
