"""Slime mould algorithm.

Li, Chen, Wang, Heidari and Mirjalili (2020), "Slime mould algorithm: a new method for stochastic
optimization", Future Generation Computer Systems 111, 300-323.

This follows the authors' program, in which one draw serves all the coordinates of a restart, so that
it lands on the diagonal of the box. The program reads the other members as they move; here a deferred
step reads them as they stood.
"""

import math

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    floor,
    indices,
    kernel,
    lanes,
    matrix,
    uint64,
    vector,
    where,
)
from ..engine import Method, RealOption, Setup, bounds_at, uniform, uniform_pairs
from ..operators.elite import EliteSearch, begin_with_elite
from ..operators.progress import progress
from ..operators.ranking import argsort
from ..operators.repair import clipped


class Sma(EliteSearch):
    z: float
    amplitude: float
    contraction: float
    smells: Vector
    donors: Matrix
    order: Indices
    scratch: Indices


@kernel
def restart_on_diagonal(s: Sma, i: int, trial: Vector) -> None:
    u = uniform(s.rng)
    for j in lanes(len(trial)):
        low, high = bounds_at(s.box, j)
        trial[j] = low + u * (high - low)


@kernel
def _draw_difference(s: Sma, smell: float, difference: Vector) -> None:
    """W·x_a - x_b, with two random members for each coordinate. Single loads beat vector gathers here."""
    members, size, plus, minus = s.population, len(s.scores), s.donors[0], s.donors[1]
    a, b = uniform_pairs(s.rng, len(plus))
    for j in lanes(len(plus)):
        plus[j], minus[j] = a[j] * size, b[j] * size
        difference[j] = 1.0 + (plus[j] - floor(plus[j])) * smell  # what is left of a draw is another draw
    for d in range(len(plus)):
        k = uint64(d)
        plus[k], minus[k] = members[uint64(int(plus[k])), k], members[uint64(int(minus[k])), k]
    for j in lanes(len(plus)):
        difference[j] = difference[j] * plus[j] - minus[j]


@kernel
def approach_food(s: Sma, i: int, trial: Vector) -> None:
    """A coordinate that does not approach the food contracts toward the origin."""
    x, food, amplitude, contraction = s.population[i], s.elite.points[0], s.amplitude, s.contraction
    chance = math.tanh(abs(s.scores[i] - s.elite.scores[0]))
    _draw_difference(s, s.smells[i], trial)
    coin, u = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        swing = 2.0 * u[j] - 1.0
        v = where(coin[j] < chance, food[j] + amplitude * swing * trial[j], contraction * swing * x[j])
        trial[j] = clipped(s.box, j, v)


@kernel
def begin(s: Sma) -> int:
    count, scores = begin_with_elite(s), s.scores
    s.contraction = 1.0 - progress(s)
    s.amplitude = 0.5 * math.log(2.0 / progress(s) - 1.0)  # atanh(1 - t/T)
    argsort(scores, s.order, s.scratch)
    lowest, highest = scores[s.order[0]], scores[s.order[count - 1]]
    for rank in range(count):
        i = s.order[rank]
        smell = math.log10(1.0 + (scores[i] - lowest) / (highest - lowest)) if highest > lowest else 0.0
        s.smells[i] = smell if rank < count // 2 else -smell
    return count


@kernel
def propose(s: Sma, i: int, trial: Vector) -> bool:
    if uniform(s.rng) < s.z:
        restart_on_diagonal(s, i, trial)
    else:
        approach_food(s, i, trial)
    return True


def create(setup: Setup, z: float) -> Sma:
    return Sma(
        setup,
        begin=begin,
        propose=propose,
        z=z,
        donors=matrix(2, setup.dim),
        smells=vector(setup.pop_size),
        order=indices(setup.pop_size),
        scratch=indices(setup.pop_size),
    )


METHOD = Method(
    title="Slime mould algorithm",
    citation="Li et al. (2020), Future Generation Computer Systems 111, 300-323",
    create=create,
    pop_size=100,
    updating="deferred",
    options={"z": RealOption(0.03, 0, 1, "chance that a member restarts on the diagonal of the box")},
    pulled_to_origin=True,
    note="restarts on the diagonal of the box, which favours optima whose coordinates are equal",
)
