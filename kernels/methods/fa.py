"""Firefly algorithm.

Yang (2009), "Firefly algorithms for multimodal optimization", Stochastic Algorithms: Foundations and
Applications, Lecture Notes in Computer Science 5792, 169-178.

The printed loop evaluates after every move. This follows the author's program: a firefly moves toward
each brighter one, brightest first, and is then clipped and evaluated once; attraction has a floor;
and the random step scales with the box and shrinks over the run. `beta_min=0, shrink=1` gives the
printed attraction and a constant step. As printed, alpha is 0.2 and the brightest firefly moves at
random; the program has 0.5 and leaves the brightest where it is.
"""

import math

from ..compiler import (
    Indices,
    Vector,
    copy,
    indices,
    inlined,
    kernel,
    lane_sum,
    lanes,
    only,
    pinned_lanes,
    splat,
    square,
    squared_distance,
    vector,
)
from ..engine import Method, RealOption, Search, Setup, bounds_at, next_step, uniform_pairs
from ..operators.ranking import argsort
from ..operators.repair import clipped
from ..operators.selection import keep_always


class Fa(Search):
    first_alpha: float
    shrink: float
    alpha: float
    beta0: float
    beta_min: float
    gamma: float
    order: Indices
    scratch: Indices
    brighter: Indices
    spare_jitter: Vector


@kernel
def _move(s: Fa, x: Vector, target: Vector, beta: float, use_spare: bool, upcoming: Vector) -> float:
    """Move x, and return its squared distance to the upcoming target. Two moves share a random word."""
    spare, alpha, total = s.spare_jitter, s.alpha, splat(0.0)
    if use_spare:
        for j in pinned_lanes(len(x)):
            v = x[j] + beta * (target[j] - x[j]) + spare[j]
            x[j] = v
            total += square(v - upcoming[j])
    else:
        now, later = uniform_pairs(s.rng, len(x))
        for j in pinned_lanes(len(x)):
            low, high = bounds_at(s.box, j)
            reach = alpha * (high - low)
            v = x[j] + beta * (target[j] - x[j]) + reach * (now[j] - 0.5)
            x[j] = v
            spare[j] = reach * (later[j] - 0.5)
            total += only(j, square(v - upcoming[j]))
    return lane_sum(total)


@inlined
def _attraction(s: Fa, distance_squared: float) -> float:
    fading = s.gamma * distance_squared
    return s.beta_min + (s.beta0 - s.beta_min) * (math.exp(-fading) if fading < 700.0 else 0.0)


@kernel
def fly_to_brighter(s: Fa, i: int, trial: Vector) -> bool:
    swarm, brighter, count = s.population, s.brighter, 0
    for other in s.order:
        brighter[count] = other
        count += s.scores[other] < s.scores[i]
    copy(swarm[i], trial)
    if count == 0:
        _move(s, trial, trial, 0.0, False, trial)
    distance_squared = squared_distance(trial, swarm[brighter[0]])
    for k in range(count):
        target, upcoming = swarm[brighter[k]], swarm[brighter[k + 1]]
        distance_squared = _move(s, trial, target, _attraction(s, distance_squared), k % 2 == 1, upcoming)
    for j in lanes(len(trial)):
        trial[j] = clipped(s.box, j, trial[j])
    return True


@kernel
def begin(s: Fa) -> int:
    next_step(s)
    s.alpha = s.first_alpha * s.shrink ** (s.spent / s.budget)
    argsort(s.scores, s.order, s.scratch)
    return len(s.scores)


def create(setup: Setup, alpha: float, shrink: float, beta0: float, beta_min: float, gamma: float) -> Fa:
    if beta_min > beta0:
        raise ValueError(f"option beta_min={beta_min:g} is not allowed: it must be at most beta0={beta0:g}")
    return Fa(
        setup,
        begin=begin,
        propose=fly_to_brighter,
        accept=keep_always,
        first_alpha=alpha,
        shrink=shrink,
        beta0=beta0,
        beta_min=beta_min,
        gamma=gamma,
        order=indices(setup.pop_size),
        scratch=indices(setup.pop_size),
        brighter=indices(setup.pop_size),
        spare_jitter=vector(setup.dim),
    )


METHOD = Method(
    title="Firefly algorithm",
    citation="Yang (2009), Lecture Notes in Computer Science 5792, 169-178",
    create=create,
    pop_size=40,
    updating="deferred",
    options={
        "alpha": RealOption(
            0.2, 0, 1, "width of the random step at the start, as a share of the variable's range"
        ),
        "shrink": RealOption(1e-4 / 0.9, 0, 1, "factor by which that width shrinks over the budget"),
        "beta0": RealOption(1.0, 0, 2, "attraction at distance 0"),
        "beta_min": RealOption(0.2, 0, 2, "attraction from afar"),
        "gamma": RealOption(1.0, 0, math.inf, "absorption of light, per squared unit of distance"),
    },
    cost="O(N·D)",
)
