"""Cooperative coevolution as one local search: groups take turns to improve their variables of one point.

Turns go where the gain is. A group descends by BFGS while that works, goes on with CMA-ES from the same
basis, and then rests until its variables are moved by others. A round is one turn: of a group, of a restart,
or of the grouping, which looks for a group only once its variables matter as much as the known ones.
"""

import math

from ...compiler import Indices, Vector, call, indices, kernel, matrix, vector, window
from ...engine import Search, Setup
from ...engine.score import PLAIN
from ...operators.vectors import EPSILON
from ..local.base import LARGEST_STEP, LocalSearch
from .bfgs import GroupBfgs, group_bfgs
from .cmaes import GroupCmaes, group_cmaes, start_run
from .grouping import DifferentialGrouping, differential_grouping, next_effect
from .restarts import GroupRestarts, expected_rate, resume_run, review_run
from .table import SPARE, GroupTable, locate, members_of, open_group, reset_basis

IDLE, GROUPING, DESCENDING, ADAPTING, RESTARTING = range(5)
LEAST_BUDGET = 30
"""With fewer evaluations per variable than this, looking for groups would cost more than they repay."""
TURN = 4
"""A turn lasts this many evaluations for each variable of the group."""
GROUPING_COST = 1000.0
"""Finding a group is taken to gain its seed's effect for this many evaluations."""
WIDENINGS, WIDENING = 15, 10.0
"""In its first WIDENINGS generations, CMA-ES answers equal scores with steps WIDENING times as long."""
MEMORY, RESPONSE_MEMORY = 0.2, 0.01
"""A turn leaves at least these shares of a group's rate and of its response."""
IDLE_AGE, IDLE_AGE_PER_VARIABLE = 30, 2
"""A group goes idle after this many generations of CMA-ES without a gain."""
MOST_FAILURES = 2
SLOW_OF_SCORE, SLOW_OF_PEAK = 1e-7, 1e-6
"""BFGS hands over to CMA-ES after MOST_FAILURES in a row, or a turn that gains less than both shares."""


class Coevolution(LocalSearch):
    """`step` is what the turn under way does. The three searches share this one's point and score."""

    groups: GroupTable
    grouping: DifferentialGrouping
    bfgs: GroupBfgs
    cmaes: GroupCmaes
    restarts: GroupRestarts
    restart_rate: float
    """The expected gain for each evaluation of the best restart, which shows no gain until its end."""

    # One entry for each group.
    modes: Indices
    """DESCENDING, ADAPTING or IDLE."""
    rates: Vector
    """The recent gain for each evaluation."""
    peaks: Vector
    """The largest gain of a turn."""
    converged: Indices
    """Whether its BFGS has ended once, which makes it a candidate for restarts."""
    last_turns: Indices
    last_gains: Indices
    """The age of its CMA-ES when that last gained."""
    disturbances: Vector
    """What others have gained by turns that moved its variables, since its own last turn."""
    responses: Vector
    """Its own gain after such turns, as a share of theirs."""
    seen: Vector
    """The value that each entry of `groups.members` had when its group last saw it."""

    known: int
    """How many of the table's groups have been admitted."""
    clock: int
    """The evaluations that this search has had."""
    turn_start: int
    opening_score: float
    round_score: float


@kernel
def _part(s: Coevolution) -> Search:
    """The search whose turn it is."""
    if s.step == DESCENDING:
        return s.bfgs
    if s.step == GROUPING:
        return s.grouping
    return s.cmaes


@kernel
def _note_moves(s: Coevolution, x: Vector, mover: int) -> None:
    """Tell the groups whose variables have been moved by someone else."""
    g, gain = s.groups, max(s.opening_score - s.scores[0], 0.0)
    for group in range(1, g.count):
        moved, at = False, g.starts[group]
        for j in window(*members_of(g, group)):
            moved |= s.seen[at] != x[j]
            s.seen[at] = x[j]
            at += 1
        if moved and group != mover and group < s.known:
            s.disturbances[group] += gain
            s.bfgs.paired[group] = 0
    s.opening_score = s.scores[0]


@kernel
def _admit_group(s: Coevolution) -> None:
    """Prepare a group that has just been found, and give it the next turn."""
    group = s.known
    open_group(s.groups, group)
    reset_basis(s.groups)
    s.restarts.potentials[group] = min(s.grouping.level, abs(s.scores[0]))
    s.modes[group], s.rates[group], s.responses[group] = DESCENDING, math.inf, 1.0
    s.known += 1


@kernel
def _choose_turn(s: Coevolution) -> int:
    """Set `step` and return its group. A rate is multiplied by the wait, so that every group gets a turn."""
    r, left = s.restarts, s.budget - s.spent
    chosen, restarted, top_rate, top_claim, s.restart_rate = SPARE, SPARE, 0.0, 0.0, 0.0
    for group in range(1, s.groups.count):
        rate = s.rates[group] + s.responses[group] * s.disturbances[group] / (TURN * s.groups.sizes[group])
        claim = rate * (s.clock + 1 - s.last_turns[group])
        top_rate = max(top_rate, rate)
        if claim > top_claim:
            chosen, top_claim = group, claim
        expected = expected_rate(r, group, left) if s.converged[group] else 0.0
        if expected > s.restart_rate:
            restarted, s.restart_rate = group, expected
    if next_effect(s.grouping) > GROUPING_COST * max(top_rate, s.restart_rate):
        s.step = GROUPING
    elif s.restart_rate * (s.clock + 1 - s.last_turns[SPARE]) > top_claim:
        s.step, chosen = RESTARTING, restarted
    elif chosen != SPARE:
        s.step = DESCENDING if s.modes[chosen] == IDLE or s.disturbances[chosen] else s.modes[chosen]
    return chosen


@kernel
def _open_turn(s: Coevolution) -> None:
    group = _choose_turn(s) if abs(s.scores[0]) < PLAIN else SPARE
    s.turn_start, s.opening_score, s.stalled = s.clock, s.scores[0], s.step == IDLE
    s.round_score = s.opening_score
    if s.step == RESTARTING:
        resume_run(s.restarts, group, s.budget - s.spent)
    elif s.step == DESCENDING or s.step == ADAPTING:
        open_group(s.groups, group)
        if s.modes[group] != s.step:
            s.modes[group], s.bfgs.failures[group] = s.step, 0
        if s.step == ADAPTING:
            s.bfgs.paired[group] = 0
        elif not s.bfgs.paired[group]:
            locate(s.groups, s.population[0])


@kernel
def _review_round(s: Coevolution) -> bool:
    """Take in a round of the search whose turn it is, and return whether the turn goes on."""
    g, a, group = s.groups, s.cmaes, s.groups.current
    gain, s.round_score = s.round_score - s.scores[0], s.scores[0]
    if s.step == GROUPING or (s.step == RESTARTING and review_run(s.restarts, gain)):
        return False
    if s.step == DESCENDING and s.bfgs.failures[group] >= MOST_FAILURES:
        return False
    if s.step == ADAPTING:
        s.last_gains[group] = a.ages[group] if gain else s.last_gains[group]
        is_flat = a.spread <= 4.0 * EPSILON * abs(a.lowest)
        if is_flat and a.ages[group] < WIDENINGS:
            a.sigmas[group] *= WIDENING
        elif is_flat or a.ages[group] - s.last_gains[group] > IDLE_AGE + IDLE_AGE_PER_VARIABLE * g.size:
            s.modes[group] = IDLE
            return False
    return s.clock - s.turn_start < TURN * g.size


@kernel
def _close_turn(s: Coevolution) -> None:
    """Update the group's rate, and hand it over to CMA-ES if BFGS has stopped gaining."""
    group, gain = s.groups.current, s.opening_score - s.scores[0]
    if s.step == DESCENDING or s.step == ADAPTING:
        earlier = MEMORY * s.rates[group] if s.rates[group] < math.inf else 0.0
        s.rates[group] = 0.0 if s.modes[group] == IDLE else max(gain / (s.clock - s.turn_start), earlier)
        if s.disturbances[group]:
            response = max(gain / s.disturbances[group], RESPONSE_MEMORY * s.responses[group])
            s.responses[group] = min(1.0, response)
        s.disturbances[group], s.peaks[group] = 0.0, max(s.peaks[group], gain)
        is_slow = gain < min(SLOW_OF_SCORE * abs(s.scores[0]), SLOW_OF_PEAK * s.peaks[group])
        if s.step == DESCENDING and (is_slow or s.bfgs.failures[group] >= MOST_FAILURES):
            s.modes[group], s.last_gains[group], s.converged[group] = ADAPTING, 0, 1
            start_run(s.cmaes, max(WIDENING * s.bfgs.move_norms[group], 1e-12), 1.0)
    if s.step != GROUPING:
        s.last_turns[group] = s.clock
    _note_moves(s, s.population[0], group)
    if s.known < s.groups.count:
        _admit_group(s)
    s.step = IDLE


@kernel
def begin(s: Coevolution) -> int:
    if s.step == IDLE:
        _open_turn(s)
    while s.step != IDLE:
        part = _part(s)
        part.spent = s.spent
        count = call(part.begin, part)
        if count:
            s.clock += count
            return count
        if not _review_round(s):
            _close_turn(s)
    return 0


@kernel
def propose(s: Coevolution, i: int, trial: Vector) -> bool:
    part = _part(s)
    return call(part.propose, part, i, trial)


@kernel
def accept(s: Coevolution, i: int, trial: Vector, score: float) -> None:
    part = _part(s)
    call(part.accept, part, i, trial, score)


@kernel
def _prepare(s: Coevolution, x: Vector, afresh: bool) -> None:
    _note_moves(s, x, SPARE)


def coevolution(setup: Setup, largest_step: int = LARGEST_STEP) -> Coevolution:
    """Its driver keeps `spent` up to date, and leaves it only between rounds."""
    groups = GroupTable(setup, wanted=setup.budget >= LEAST_BUDGET * setup.dim)
    shared = {"population": matrix(1, setup.dim), "scores": vector(1), "largest_step": largest_step}
    most = len(groups.sizes)
    cmaes = group_cmaes(setup, groups, **shared)
    return Coevolution(
        setup,
        **shared,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        groups=groups,
        grouping=differential_grouping(setup, groups, **shared),
        bfgs=group_bfgs(setup, groups, **shared),
        cmaes=cmaes,
        restarts=GroupRestarts(cmaes),
        **{name: indices(most) for name in ("modes", "converged", "last_turns", "last_gains")},
        **{name: vector(most) for name in ("rates", "peaks", "disturbances", "responses")},
        seen=vector(len(groups.members)),
        known=1,
    )
