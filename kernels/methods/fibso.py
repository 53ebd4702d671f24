"""Brain storm optimization with feature information and learning: a reconstruction.

Zhao, Hu, Wang, Xu, Zhu and Jonrinaldi (2022), "A brain storm optimization algorithm with feature
information knowledge and learning mechanism", Applied Intelligence.

No code was found, the paper leaves its learning rule undefined, and its tables contradict each
other. These choices are ours: "linearly correlated" means Pearson's |ρ| of at least 0.8, and the
strongest wins; a strategy that had no success loses its exemplar; the disturbed centre is evaluated
and kept if better; and stray coordinates are redrawn. Some of the paper's results need a search
that leaves the box, which this one never does. Clustering is as in bso.py.
"""

import math

import numpy as np

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    aligned,
    fill,
    indices,
    inlined,
    kernel,
    lane_sum,
    lanes,
    matrix,
    only,
    splat,
)
from ..engine import Method, RealOption, Setup, SubsetOption, below, next_step, replace, uniform
from ..operators.clustering import cluster, pick_member
from ..operators.picks import pick_other
from ..operators.ranking import worst_index
from ..operators.repair import redraw_spans, straying
from .bso import CLUSTERS, IDEA_OPTIONS, BrainStorm, new_idea, shrink_step

DISTURB, CREATE = range(2)
_STRATEGIES = 3
_NOBODY = -1
_ELITE = 10


class Fibso(BrainStorm):
    p_disturb: float
    correlation: float
    learns: bool
    has_strategies: bool
    weight: float
    elite: Indices
    """The best members, best first."""
    worst: int
    disturbed: int
    strategies: Indices
    """The strategy that each member used last."""
    champions: Indices
    """For each strategy, the best member that it has improved in this generation."""
    exemplars: Matrix
    """The last generation's champions with mean 0 and length 1, or zeros for a strategy without one."""


@kernel
def _redraw_strays(s: Fibso, trial: Vector) -> None:
    strays = 0
    for j in lanes(len(trial)):
        strays |= straying(s.box, j, trial[j])
    if strays:
        redraw_spans(s.box, s.rng, trial, strays)


@inlined
def _pick_elite(s: Fibso) -> int:
    return s.elite[below(s.rng, len(s.elite))]


@inlined
def _pick_from_two_clusters(s: Fibso) -> tuple[int, int]:
    k = below(s.rng, len(s.clusters.sizes))
    m = pick_other(s.rng, len(s.clusters.sizes), (k,))
    return pick_member(s.clusters, s.rng, k), pick_member(s.clusters, s.rng, m)


@kernel
def disturb_centre(s: Fibso, i: int, trial: Vector) -> None:
    x, best, elite, w = s.population[i], s.population[s.elite[0]], s.population[_pick_elite(s)], s.weight
    first = below(s.rng, len(s.scores))
    p, q = s.population[first], s.population[pick_other(s.rng, len(s.scores), (first,))]
    for j in lanes(len(x)):
        trial[j] = (1.0 - w) * x[j] + w * (best[j] - p[j]) + w * (elite[j] - q[j])  # Eq. 9


@kernel
def oppose_elite(s: Fibso, i: int, trial: Vector) -> None:
    """As w falls, this leaves -r·elite: a pull toward the origin."""
    best, worst, elite = s.population[s.elite[0]], s.population[s.worst], s.population[_pick_elite(s)]
    r, w = uniform(s.rng), s.weight
    for j in lanes(len(trial)):
        trial[j] = w * (best[j] + worst[j]) - r * elite[j]


@kernel
def search_near_elite(s: Fibso, i: int, trial: Vector) -> None:
    elite, w = s.population[_pick_elite(s)], s.weight
    first, second = _pick_from_two_clusters(s)
    p, q = s.population[first], s.population[second]
    for j in lanes(len(trial)):
        trial[j] = elite[j] + w * (p[j] - q[j])


@kernel
def move_toward_best(s: Fibso, i: int, trial: Vector) -> None:
    x, best, w = s.population[i], s.population[s.elite[0]], s.weight
    first, second = _pick_from_two_clusters(s)
    p, q = s.population[first], s.population[second]
    for j in lanes(len(x)):
        trial[j] = x[j] + w * (best[j] - x[j]) + w * (p[j] - q[j])


@kernel
def _choose_strategy(s: Fibso, x: Vector) -> int:
    """Choose the strategy of the exemplar most correlated with x, or a random one if none is close enough."""
    if s.learns:
        first, second, third, origin = s.exemplars[0], s.exemplars[1], s.exemplars[2], x[0]
        total = squares = with_first = with_second = with_third = splat(0.0)
        for j in lanes(len(x)):
            v = only(j, x[j] - origin)  # a shift leaves ρ alone, and makes one pass accurate
            total += v
            squares += v * v
            with_first += v * first[j]
            with_second += v * second[j]
            with_third += v * third[j]
        length = math.sqrt(lane_sum(squares) - lane_sum(total) ** 2 / len(x))
        a, b, c = abs(lane_sum(with_first)), abs(lane_sum(with_second)), abs(lane_sum(with_third))
        strongest = max(a, b, c)
        if strongest > 0.0 and strongest >= s.correlation * length:
            return 0 if a == strongest else 1 if b == strongest else 2
    return below(s.rng, _STRATEGIES)


@kernel
def _standardise(x: Vector, out: Vector) -> None:
    """Write x scaled to mean 0 and length 1, or all zeros if x is constant."""
    total = squares = splat(0.0)
    for j in lanes(len(x)):
        total += only(j, x[j] - x[0])
    mean = lane_sum(total) / len(x)
    for j in lanes(len(x)):
        v = only(j, x[j] - x[0] - mean)
        out[j] = v
        squares += v * v
    length = math.sqrt(lane_sum(squares))
    scale = 1.0 / length if length > 0.0 else 0.0
    for j in lanes(len(x)):
        out[j] *= scale


@inlined
def _learn(s: Fibso) -> None:
    for strategy in range(_STRATEGIES):
        exemplar, champion = s.exemplars[strategy], s.champions[strategy]
        if champion == _NOBODY:
            fill(exemplar, 0.0)
        else:
            _standardise(s.population[champion], exemplar)
        s.champions[strategy] = _NOBODY


@kernel
def _rank(s: Fibso) -> None:
    scores, elite = s.scores, s.elite
    for i in range(len(scores)):
        place = min(i, len(elite))
        while place > 0 and scores[i] < scores[elite[place - 1]]:
            if place < len(elite):
                elite[place] = elite[place - 1]
            place -= 1
        if place < len(elite):
            elite[place] = i
    s.worst = worst_index(scores)


@kernel
def begin(s: Fibso) -> int:
    if next_step(s) == CREATE:
        _rank(s)
        return len(s.scores)
    _learn(s)
    cluster(s.clusters, s.population, s.scores)
    s.weight = math.exp(1.0 - s.generations / (s.generations - s.iteration + 1))
    shrink_step(s)
    if s.iteration == 1 or uniform(s.rng) >= s.p_disturb:
        return 0
    s.disturbed = s.clusters.centres[below(s.rng, len(s.clusters.sizes))]
    _rank(s)
    return 1


@kernel
def propose(s: Fibso, i: int, trial: Vector) -> bool:
    if s.step == DISTURB:
        disturb_centre(s, s.disturbed, trial)
    elif not s.has_strategies:
        new_idea(s, i, trial)
    else:
        s.strategies[i] = _choose_strategy(s, s.population[i])
        if s.strategies[i] == 0:
            oppose_elite(s, i, trial)
        elif s.strategies[i] == 1:
            search_near_elite(s, i, trial)
        else:
            move_toward_best(s, i, trial)
    _redraw_strays(s, trial)
    return True


@kernel
def accept(s: Fibso, turn: int, trial: Vector, score: float) -> None:
    i = s.disturbed if s.step == DISTURB else turn
    if score < s.scores[i]:
        replace(s, i, trial, score)
        champion = s.champions[s.strategies[i]]
        if s.step == CREATE and (champion == _NOBODY or score < s.scores[champion]):
            s.champions[s.strategies[i]] = i


def create(setup: Setup, skip: tuple[str, ...], clusters: int, p_disturb: float, correlation: float) -> Fibso:
    return Fibso(
        setup,
        clusters,
        begin=begin,
        propose=propose,
        accept=accept,
        cycle=(DISTURB, CREATE),
        p_disturb=0.0 if "disturb" in skip else p_disturb,
        correlation=correlation,
        learns="learn" not in skip,
        has_strategies="strategy" not in skip,
        elite=indices(min(_ELITE, setup.pop_size)),
        strategies=indices(setup.pop_size),
        champions=aligned([_NOBODY] * _STRATEGIES, np.int64),
        exemplars=matrix(_STRATEGIES, setup.dim),
        **{name: option.default for name, option in IDEA_OPTIONS.items()},
    )


METHOD = Method(
    title="Brain storm optimization with feature information and learning",
    citation="Zhao, Hu, Wang, Xu, Zhu & Jonrinaldi (2022), Applied Intelligence",
    create=create,
    pop_size=100,
    min_pop_size=5,
    updating="deferred",
    options={
        "skip": SubsetOption(
            ("disturb", "learn", "strategy"), "parts to leave out, as in the paper's ablations"
        ),
        "clusters": CLUSTERS,
        "p_disturb": RealOption(0.4, 0, 1, "chance that a centre is disturbed in a generation"),
        "correlation": RealOption(0.8, 0, 1, "least |ρ| at which a member takes an exemplar's strategy"),
    },
    pulled_to_origin=True,
    note="a reconstruction: no code was found, and the paper leaves its learning rule undefined",
    cost="O(clusters·D)",
)
