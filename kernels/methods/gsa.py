"""Gravitational search algorithm.

Rashedi, Nezamabadi-pour and Saryazdi (2009), "GSA: a gravitational search algorithm", Information
Sciences 179, 2232-2248.

As in the authors' program, the random factors are drawn for each coordinate, agents start at rest, and
stray coordinates are redrawn. The number of attracting agents falls from N to 1, as printed; the
program ends at 2% of N. G0 is a length, and suits ranges of some tens to hundreds.

All forces act at once, under immediate updating too: agents that feel each other's new positions
stall far from the optimum, even on a sphere.
"""

import math

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    copy_rows,
    indices,
    inlined,
    kernel,
    lane_sum,
    lanes,
    matrix,
    pinned_lanes,
    splat,
    square,
    vector,
)
from ..engine import Method, RealOption, Search, Setup, next_step, uniform_pairs, uniforms
from ..operators.ranking import argsort
from ..operators.repair import redraw_spans, straying
from ..operators.selection import keep_always

_EPSILON = 2.0**-52


class Gsa(Search):
    g0: float
    alpha: float
    agents: Matrix
    """The positions at the start of the iteration."""
    velocities: Matrix
    order: Indices
    scratch: Indices
    attractors: int
    pulls: Vector
    """G times the mass, by rank."""


@inlined
def _attract(s: Gsa, x: Vector, velocity: Vector, a: Vector, a_pull: float, b: Vector, b_pull: float) -> None:
    """Two agents at a time share the loads of x and a random word."""
    to_a, to_b = splat(0.0), splat(0.0)
    for j in pinned_lanes(len(x)):
        to_a += square(a[j] - x[j])
        to_b += square(b[j] - x[j])
    a_pull /= math.sqrt(lane_sum(to_a)) + _EPSILON  # Eq. 7
    b_pull /= math.sqrt(lane_sum(to_b)) + _EPSILON
    u, w = uniform_pairs(s.rng, len(x))
    for j in pinned_lanes(len(x)):
        velocity[j] += u[j] * a_pull * (a[j] - x[j]) + w[j] * b_pull * (b[j] - x[j])  # Eq. 21


@kernel
def gravitate(s: Gsa, i: int, trial: Vector) -> bool:
    agents, x, velocity, last = s.agents, s.agents[i], s.velocities[i], s.attractors - 1
    u = uniforms(s.rng, len(x))
    for j in lanes(len(x)):
        velocity[j] *= u[j]  # Eq. 11
    for rank in range(0, s.attractors, 2):
        a, b = agents[s.order[rank]], agents[s.order[min(rank + 1, last)]]
        _attract(s, x, velocity, a, s.pulls[rank], b, s.pulls[rank + 1] if rank < last else 0.0)
    strays = 0
    for j in lanes(len(x)):
        v = x[j] + velocity[j]  # Eq. 12
        trial[j] = v
        strays |= straying(s.box, j, v)
    if strays:
        redraw_spans(s.box, s.rng, trial, strays)
    return True


@kernel
def begin(s: Gsa) -> int:
    next_step(s)
    copy_rows(s.population, s.agents)
    scores, order, pulls, size, progress = s.scores, s.order, s.pulls, len(s.scores), s.spent / s.budget
    argsort(scores, order, s.scratch)
    best, worst, total = scores[order[0]], scores[order[size - 1]], 0.0
    for rank in range(size):
        pulls[rank] = (worst - scores[order[rank]]) / (worst - best) if best < worst else 1.0  # Eq. 15
        total += pulls[rank]
    gravity = s.g0 * math.exp(-s.alpha * progress)  # Eq. 28
    for rank in range(size):
        pulls[rank] *= gravity / total  # Eq. 16
    s.attractors = int(size - progress * (size - 1) + 0.5)
    return size


def create(setup: Setup, g0: float, alpha: float) -> Gsa:
    return Gsa(
        setup,
        begin=begin,
        propose=gravitate,
        accept=keep_always,
        g0=g0,
        alpha=alpha,
        agents=matrix(setup.pop_size, setup.dim),
        velocities=matrix(setup.pop_size, setup.dim),
        order=indices(setup.pop_size),
        scratch=indices(setup.pop_size),
        pulls=vector(setup.pop_size),
    )


METHOD = Method(
    title="Gravitational search algorithm",
    citation="Rashedi, Nezamabadi-pour & Saryazdi (2009), Information Sciences 179, 2232-2248",
    create=create,
    pop_size=50,
    updating="deferred",
    options={
        "g0": RealOption(100.0, 0, math.inf, "gravitational constant at the start"),
        "alpha": RealOption(20.0, 0, math.inf, "rate at which it decays over the budget"),
    },
    cost="O(N·D)",
)
