"""Teaching-learning-based optimization.

Rao, Savsani and Vakharia (2011), "Teaching-learning-based optimization: a novel method for constrained
mechanical design optimization problems", Computer-Aided Design 43, 303-315.

Where the paper is silent, the random factors are drawn for each coordinate, the teaching factor for
each learner, and stray coordinates are clipped. Duplicate learners are left alone, so an iteration
costs exactly 2N evaluations.
"""

from ..compiler import Matrix, Vector, add_scaled, copy, kernel, matrix, vector
from ..engine import Method, Search, Setup, below, next_step
from ..operators.averages import find_centroid
from ..operators.picks import pick_other
from ..operators.ranking import best_index
from ..operators.selection import keep_if_better
from ..operators.strides import random_stride

TEACHER, LEARNER = range(2)


class Tlbo(Search):
    teacher: Vector
    scaled_means: Matrix
    """The class's mean times each teaching factor, 1 and 2. The second is the pull toward the origin."""


@kernel
def learn_from_teacher(s: Tlbo, i: int, trial: Vector) -> None:
    random_stride(s, s.population[i], 0.0, 1.0, s.teacher, s.scaled_means[below(s.rng, 2)], trial)


@kernel
def learn_from_peer(s: Tlbo, i: int, trial: Vector) -> None:
    learners = s.population
    peer = pick_other(s.rng, len(learners), (i,))
    better = i if s.scores[i] < s.scores[peer] else peer
    random_stride(s, learners[i], 0.0, 1.0, learners[better], learners[i + peer - better], trial)


@kernel
def begin(s: Tlbo) -> int:
    learners, mean, doubled = s.population, s.scaled_means[0], s.scaled_means[1]
    if next_step(s) == TEACHER:
        copy(learners[best_index(s.scores)], s.teacher)
        find_centroid(learners, mean)
        copy(mean, doubled)
        add_scaled(doubled, 1.0, mean)
    return len(learners)


@kernel
def propose(s: Tlbo, i: int, trial: Vector) -> bool:
    if s.step == TEACHER:
        learn_from_teacher(s, i, trial)
    else:
        learn_from_peer(s, i, trial)
    return True


def create(setup: Setup) -> Tlbo:
    return Tlbo(
        setup,
        begin=begin,
        propose=propose,
        accept=keep_if_better,
        cycle=(TEACHER, LEARNER),
        teacher=vector(setup.dim),
        scaled_means=matrix(2, setup.dim),
    )


METHOD = Method(
    title="Teaching-learning-based optimization",
    citation="Rao, Savsani & Vakharia (2011), Computer-Aided Design 43, 303-315",
    create=create,
    pop_size=50,
    updating="immediate",
    pulled_to_origin=True,
)
