"""Wide runs of CMA-ES on groups that have converged, in search of a deeper valley.

One run is under way at a time, in the spare group, so the converged one keeps what it has learnt. Each
run on a group has a larger population than its last. A group's *potential* is what another run might gain:
at first its effect on the score, then the difference between the valleys that runs have found.
"""

import math

from ...compiler import Indices, State, Vector, indices, kernel, vector, window
from .cmaes import GroupCmaes, start_run, usual_samples
from .table import SPARE, locate, members_of, open_group, reset_basis, set_members

FIRST_SIGMA, LEAST_SIGMA = 0.25, 1e-8
FIRST_MULTIPLE, GROWTH = 2.0, 2.5
"""A group's first run has this multiple of the usual samples, and each later one grows by this factor."""
GENERATIONS = 250
"""A run takes about this many generations."""
PATIENCE, PATIENCE_PER_VARIABLE = 100, 3
"""A run ends after this many generations in which its spread has not narrowed."""
DECIDED = 2e-4
"""A run has chosen its valley once its scores spread this share of their distance from the old valley's."""
FIRST_CHANCE = 0.03
"""The assumed chance that a run gains. It starts low, since most objectives have one valley."""
CHANCE_DECAY, LEAST_CHANCE = 0.3, 1e-6
"""Each run that gains nothing multiplies the chance, for all groups, by CHANCE_DECAY."""
SAME_VALLEY, SUCCESS = 1e-6, 1e-3
"""As shares of the potential: the difference below which two valleys are one, and the gain that counts."""
UNAFFORDABLE = 1e-3
"""The factor of the expected rate of a run that the budget would cut short."""


class GroupRestarts(State):
    cmaes: GroupCmaes
    potentials: Vector
    runs: Indices
    chance: float
    target: int
    """The group of the run under way, or SPARE."""
    gained: float
    """What that run has taken off the score."""
    narrowest: float
    narrowed: int
    """The generation in which the spread of its scores last halved, to `narrowest`."""

    def __init__(self, cmaes: GroupCmaes) -> None:
        most = len(cmaes.sigmas)
        super().__init__(cmaes=cmaes, potentials=vector(most), runs=indices(most), chance=FIRST_CHANCE)


@kernel
def _multiple(r: GroupRestarts, group: int) -> float:
    return FIRST_MULTIPLE * GROWTH ** float(min(r.runs[group], 20))


@kernel
def expected_rate(r: GroupRestarts, group: int, evaluations_left: int) -> float:
    """The expected gain for each evaluation of a run on a converged group."""
    usual = usual_samples(r.cmaes.groups.sizes[group])
    cost = GENERATIONS * usual * min(_multiple(r, group), 100.0)
    potential = min(r.potentials[group], abs(r.cmaes.scores[0]))
    is_affordable = cost < evaluations_left or group == r.target
    return r.chance * potential / cost * (1.0 if is_affordable else UNAFFORDABLE)


@kernel
def resume_run(r: GroupRestarts, group: int, evaluations_left: int) -> None:
    """Open the spare group, and begin a run on `group` unless one is under way."""
    g = r.cmaes.groups
    if r.target != SPARE:
        open_group(g, SPARE)
        return
    r.target, r.gained, r.narrowest = group, 0.0, math.inf
    set_members(g, SPARE, window(*members_of(g, group)))
    open_group(g, SPARE)
    reset_basis(g)
    locate(g, r.cmaes.population[0])
    affordable = evaluations_left / (GENERATIONS * usual_samples(g.size))
    start_run(r.cmaes, FIRST_SIGMA, max(1.0, min(_multiple(r, group), affordable)))


@kernel
def review_run(r: GroupRestarts, gain: float) -> bool:
    """Take a generation's gain, and return whether the run has ended."""
    a, group = r.cmaes, r.target
    r.gained += gain
    difference = r.gained + a.lowest - a.scores[0]
    is_decided = a.spread <= DECIDED * difference
    if a.spread < 0.5 * r.narrowest:
        r.narrowest, r.narrowed = a.spread, a.ages[SPARE]
    is_narrowing = a.ages[SPARE] - r.narrowed < PATIENCE + PATIENCE_PER_VARIABLE * a.groups.size
    if not is_decided and a.sigmas[SPARE] > LEAST_SIGMA and is_narrowing:
        return False
    potential = r.potentials[group]
    difference = difference if is_decided else r.gained
    if difference < SAME_VALLEY * potential:
        r.potentials[group] = 0.0
    else:
        r.potentials[group] = max(difference if r.gained else min(difference, potential), 0.25 * potential)
    r.chance = 1.0 if r.gained > SUCCESS * potential else max(CHANCE_DECAY * r.chance, LEAST_CHANCE)
    r.runs[group] += 1
    r.target = SPARE
    return True
