"""Horse herd optimization algorithm.

MiarNaeimi, Azizyan and Rashki (2021), Knowledge-Based Systems 213, 106711.

This follows an unsigned MATLAB program and the port in MetaheuristicsAlgorithms.jl, also in what look
like slips. The herd is ranked once, at the start. The mean, the good and the bad position are single
numbers from that time: the mean objective value, the best horse's first coordinate, and the mean first
coordinate of the two worst. The decay is that of Zhao et al. (2022); the program has 1 and the port 0.8.
"""

import math

from ..compiler import Indices, Vector, indices, kernel, lanes, maximum, minimum
from ..engine import Method, RealOption, Setup, bounds_at, uniform, uniform_pairs, uniforms
from ..operators.averages import mean_of
from ..operators.personal_bests import PersonalBestSearch, begin_with_personal_bests
from ..operators.ranking import argsort
from ..operators.repair import clipped

_GRAZING = 1.5
_AGES = (
    # hierarchy, sociability, imitation, defence, roaming
    (1.5, 0.0, 0.0, 0.0, -0.5),  # the best tenth, whose defence is against its own position
    (0.9, 0.2, 0.0, 0.2, 0.0),  # up to three tenths
    (0.5, 0.1, 0.3, 0.1, 0.05),  # up to six tenths
    (0.0, 0.0, 0.0, 0.0, 0.1),
)


class Hoa(PersonalBestSearch):
    decay: float
    vigour: float
    """The factor on every coefficient but the hierarchy's."""
    ages: Indices
    order: Indices
    mean: float
    good: float
    bad: float


@kernel
def gallop(s: Hoa, i: int, trial: Vector) -> bool:
    x, own_best, best, vigour = s.positions[i], s.population[i], s.population[s.leader], s.vigour
    hierarchy, sociability, imitation, defence, roaming = _AGES[s.ages[i]]
    grazing, mean, good, bad = _GRAZING * (0.95 + 0.1 * uniform(s.rng)), s.mean, s.good, s.bad
    u1, u2 = uniform_pairs(s.rng, len(x))
    u3, u4 = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        herding = sociability * u1[j] * (mean - x[j]) + imitation * u2[j] * (good - x[j])
        straying = roaming * u4[j] * x[j] - defence * u3[j] * (bad - x[j])
        trial[j] = vigour * (grazing * (own_best[j] - x[j]) + herding + straying)
    u = uniforms(s.rng, len(x))
    for j in lanes(len(x)):
        low, high = bounds_at(s.box, j)
        step, longest = trial[j] + hierarchy * u[j] * (best[j] - x[j]), 0.1 * (high - low)
        trial[j] = clipped(s.box, j, x[j] + minimum(maximum(step, -longest), longest))
    return True


@kernel
def _rank_herd(s: Hoa) -> None:
    horses, order, size = s.population, s.order, len(s.scores)
    argsort(s.scores, order, s.ages)
    for rank in range(size):
        tenths = 10 * (rank + 1) / size
        s.ages[order[rank]] = (tenths > 1.0) + (tenths > 3.0) + (tenths > 6.0)
    s.mean, s.good = mean_of(s.scores), horses[order[0], 0]
    s.bad = (horses[order[size - 1], 0] + horses[order[size - 2], 0]) / 2.0


@kernel
def begin(s: Hoa) -> int:
    if s.iteration == 0:
        _rank_herd(s)
    s.vigour = math.pow(s.decay, float(s.iteration))
    return begin_with_personal_bests(s)


def create(setup: Setup, w: float) -> Hoa:
    size = setup.pop_size
    return Hoa(setup, begin=begin, propose=gallop, decay=w, ages=indices(size), order=indices(size))


METHOD = Method(
    title="Horse herd optimization algorithm",
    citation="MiarNaeimi, Azizyan & Rashki (2021), Knowledge-Based Systems 213, 106711",
    create=create,
    pop_size=50,
    updating="immediate",
    options={
        "w": RealOption(0.95, 0, 1, "factor on the coefficients after each iteration; the program has 1")
    },
    pulled_to_origin=True,
    note="follows an unsigned program and keeps its slips, such as steering by the mean objective value",
)
