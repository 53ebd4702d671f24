"""Symbiotic organisms search.

Cheng and Prayogo (2014), "Symbiotic organisms search: a new metaheuristic optimization algorithm",
Computers & Structures 139, 98-112.

Each organism in turn makes four trials: two in mutualism, one in commensalism and one in parasitism.
Where the paper is silent this follows the authors' program: random factors are drawn for each
coordinate, stray coordinates are clipped, and a parasite redraws from 1 to D coordinates, every number
of them being equally likely.
"""

from ..compiler import Indices, Vector, copy, indices, kernel, lanes, vector, where
from ..engine import Method, Setup, below, bounds_at, uniform, uniform_pairs
from ..operators.leader import LeaderSearch, begin_with_leader, lead_if_better
from ..operators.picks import pick_other
from ..operators.repair import clipped
from ..operators.strides import random_stride

_TRIALS_EACH = 4
MUTUALISM, PARTNER, COMMENSALISM, PARASITISM = range(_TRIALS_EACH)


class Sos(LeaderSearch):
    best: Vector
    """The best organism when the current one began its turn."""
    partner: int
    partner_trial: Vector
    challenged: Indices
    """The organism that each trial may replace."""


@kernel
def mutualism(s: Sos, i: int, trial: Vector) -> None:
    """Builds the partner's trial too. A benefit factor of 2 is the pull toward the origin."""
    s.partner = pick_other(s.rng, len(s.scores), (i,))
    x, y, best, partner_trial = s.population[i], s.population[s.partner], s.best, s.partner_trial
    benefit, partner_benefit = 1.0 + below(s.rng, 2), 1.0 + below(s.rng, 2)
    u, w = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        mutual = 0.5 * (x[j] + y[j])
        trial[j] = clipped(s.box, j, x[j] + u[j] * (best[j] - benefit * mutual))
        partner_trial[j] = clipped(s.box, j, y[j] + w[j] * (best[j] - partner_benefit * mutual))


@kernel
def commensalism(s: Sos, i: int, trial: Vector) -> None:
    other = s.population[pick_other(s.rng, len(s.scores), (i,))]
    random_stride(s, s.population[i], -1.0, 1.0, s.best, other, trial)


@kernel
def parasitism(s: Sos, i: int, trial: Vector) -> None:
    # One forced coordinate, and the others at a uniformly drawn rate, make every count equally likely.
    x, forced, rate = s.population[i], below(s.rng, len(trial)), uniform(s.rng)
    coin, u = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        low, high = bounds_at(s.box, j)
        trial[j] = where((coin[j] < rate) | (j == forced), low + u[j] * (high - low), x[j])


@kernel
def propose(s: Sos, turn: int, trial: Vector) -> bool:
    i, phase = turn // _TRIALS_EACH, turn % _TRIALS_EACH
    s.challenged[turn] = i
    if phase == MUTUALISM:
        copy(s.population[s.leader], s.best)
        mutualism(s, i, trial)
    elif phase == PARTNER:
        s.challenged[turn] = s.partner
        copy(s.partner_trial, trial)
    elif phase == COMMENSALISM:
        commensalism(s, i, trial)
    else:
        s.challenged[turn] = pick_other(s.rng, len(s.scores), (i,))
        parasitism(s, i, trial)
    return True


@kernel
def accept(s: Sos, turn: int, trial: Vector, score: float) -> None:
    lead_if_better(s, s.challenged[turn], trial, score)


def create(setup: Setup) -> Sos:
    turns = _TRIALS_EACH * setup.pop_size
    return Sos(
        setup,
        begin=begin_with_leader,
        propose=propose,
        accept=accept,
        largest_step=turns,
        best=vector(setup.dim),
        partner_trial=vector(setup.dim),
        challenged=indices(turns),
    )


METHOD = Method(
    title="Symbiotic organisms search",
    citation="Cheng & Prayogo (2014), Computers & Structures 139, 98-112",
    create=create,
    pop_size=50,
    updating="immediate",
    pulled_to_origin=True,
)
