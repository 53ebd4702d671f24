"""Self-adaptive forensic-based investigation: a reconstruction.

Cai, Zhang, Jin, Todo and Gao (2024), "Self-adaptive forensic-based investigation algorithm with
dynamic population for solving constraint optimization problems", International Journal of
Computational Intelligence Systems 17, 15.

No code was found, and the printed equations do not give the paper's Table 2. The default comes
closest to that table by changing two of them, and is not known to be what the authors ran: Eq. 3
adds no random member to the best, and Eq. 5 starts from the better of its pair, as FBI does. The
variant "printed" keeps both. In either, counters start at 1 and fall by 1, a tie is a failure,
Eq. 8 draws two factors per candidate, and stray coordinates are redrawn.
"""

import math

from ..compiler import Indices, Vector, indices, kernel, lanes
from ..engine import ChoiceOption, Method, Search, Setup, next_step, replace, uniform
from ..operators.investigation import approach_best, follow_leader, probe_near_best
from ..operators.picks import pick_other, pick_two_others
from ..operators.ranking import best_index
from ..operators.repair import redraw_spans, straying

_CHANCE_OF_P1 = 0.35
_FAILURES_BEFORE_I2 = 4


class Safbi(Search):
    printed: bool
    generations: int
    best: int
    weight: float
    failures: Indices
    """Each member's failures in a row. The paper's counter n is 1 minus this."""


@kernel
def p1_approach_target(s: Safbi, i: int, trial: Vector) -> None:
    approach_best(s, s.population[i], s.population[s.best], trial)  # Eq. 4


@kernel
def p2_coordinate_pursuit(s: Safbi, i: int, trial: Vector) -> None:
    team = s.population
    r = pick_other(s.rng, len(team), (i,))
    leader = r if s.scores[r] < s.scores[i] else i
    start = i if s.printed else leader
    follow_leader(s, team[start], team[leader], team[i + r - leader], team[s.best], trial)  # Eq. 5


@kernel
def i1_direct_inquiry(s: Safbi, i: int, trial: Vector) -> None:
    team = s.population
    b, c = pick_two_others(s.rng, len(team), i)
    a = pick_other(s.rng, len(team), (i, b, c)) if s.printed else i
    share = 1.0 if s.printed else 0.0
    probe_near_best(s, team[i], team[s.best], share, team[a], team[b], team[c], trial)  # Eq. 3


@kernel
def i2_reopen_case(s: Safbi, i: int, trial: Vector) -> None:
    a, b = pick_two_others(s.rng, len(s.scores), i)
    x, x_a, x_b = s.population[i], s.population[a], s.population[b]
    from_a = s.weight * (uniform(s.rng) - 0.5)
    from_b = s.weight * (uniform(s.rng) - 0.5)
    strays = 0
    for j in lanes(len(x)):
        v = x[j] + (from_a * (x[j] - x_a[j]) + from_b * (x[j] - x_b[j]))  # Eq. 8
        trial[j] = v
        strays |= straying(s.box, j, v)
    if strays:
        redraw_spans(s.box, s.rng, trial, strays)


@kernel
def begin(s: Safbi) -> int:
    if s.iteration == 0:
        s.best = best_index(s.scores)
    next_step(s)
    s.weight = 1.0 - math.sqrt((s.iteration + 1) / s.generations)  # the first population is generation 1
    return len(s.scores)


@kernel
def propose(s: Safbi, i: int, trial: Vector) -> bool:
    if s.failures[i] >= _FAILURES_BEFORE_I2:
        i2_reopen_case(s, i, trial)
    elif s.failures[i] > 0:
        i1_direct_inquiry(s, i, trial)
    elif uniform(s.rng) < _CHANCE_OF_P1:
        p1_approach_target(s, i, trial)
    else:
        p2_coordinate_pursuit(s, i, trial)
    return True


@kernel
def accept(s: Safbi, i: int, trial: Vector, score: float) -> None:
    if score < s.scores[i]:
        if score < s.scores[s.best]:
            s.best = i
        replace(s, i, trial, score)
        s.failures[i] = 0
    else:
        s.failures[i] += 1


def create(setup: Setup, variant: str) -> Safbi:
    return Safbi(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        printed=variant == "printed",
        generations=math.ceil(setup.budget / setup.pop_size),
        failures=indices(setup.pop_size),
    )


METHOD = Method(
    title="Self-adaptive forensic-based investigation",
    citation="Cai, Zhang, Jin, Todo & Gao (2024), Int. J. of Computational Intelligence Systems 17, 15",
    create=create,
    pop_size=100,
    min_pop_size=4,
    updating="deferred",
    options={
        "variant": ChoiceOption(
            "reconstructed",
            ("reconstructed", "printed"),
            "Eqs. 3 and 5 as fits the results, or as printed",
        )
    },
    pulled_to_origin=True,
    note="a reconstruction: no code was found, and the printed equations do not give the paper's results",
)
