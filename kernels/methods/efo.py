"""Electromagnetic field optimization.

Abedinpourshotorban, Shamsuddin, Beheshti and Jawawi (2016), "Electromagnetic field optimization: a
physics-inspired metaheuristic optimization algorithm", Swarm and Evolutionary Computation 26, 8-22.

The paper's iteration makes one particle; here an iteration is N of them, which changes only `nit` and
the size of a deferred batch. Stray coordinates are redrawn independently, where the authors' program
uses one random number for all of a particle's.
"""

import math

import numpy as np

from ..compiler import (
    Indices,
    Matrix,
    Vector,
    floor,
    indices,
    inlined,
    kernel,
    lanes,
    matrix,
    where,
)
from ..engine import Method, RealOption, Setup, uniform, uniform_pairs
from ..operators.elite import PlusSelection
from ..operators.repair import redraw_spans, straying

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_RANK_BIAS = 2.0**52  # adding it leaves a rank in the low bits, which is quicker to read than to convert
_RANK_BITS = np.uint64(2**32 - 1)


class Efo(PlusSelection):
    """By rank, the population is the positive, the neutral and the negative field."""

    positive: int
    negative: int
    ps_rate: float
    r_rate: float
    next_to_redraw: int
    starts: Indices
    """Where the member of each rank starts in the flattened population."""
    donors: Matrix
    """For each field and coordinate, a rank; then that member's coordinate."""


@inlined
def _look_up(coordinates: Vector, starts: Indices, donor: Vector, k: int) -> None:
    """Turn a rank into that member's coordinate k. Unsigned indices spare the checks for negative ones."""
    column = np.uint64(k)
    rank = donor.view(np.uint64)[column] & _RANK_BITS
    donor[column] = coordinates[np.uint64(starts[rank]) + column]


@kernel
def _choose_donors(s: Efo) -> None:
    """A coordinate that is copied from the positive field takes all three donors from that member."""
    members, order, ps_rate = s.population, s.elite.order, s.ps_rate
    positive, neutral, negative = s.positive, len(members) - s.positive - s.negative, s.negative
    attractor, base, repeller = s.donors[0], s.donors[1], s.donors[2]
    # What is left of a draw after choosing a rank serves as a second draw.
    u, w = uniform_pairs(s.rng, len(base))
    for j in lanes(len(base)):
        first, second = u[j] * positive, w[j] * neutral
        copied, leading = first - floor(first) < ps_rate, _RANK_BIAS + floor(first)
        trailing = floor((second - floor(second)) * negative)
        attractor[j] = leading
        base[j] = where(copied, leading, _RANK_BIAS + positive + floor(second))
        repeller[j] = where(copied, leading, _RANK_BIAS + positive + neutral + trailing)
    coordinates, starts = members.reshape(members.size), s.starts
    for rank in range(len(order)):
        starts[rank] = order[rank] * len(base)
    for k in range(len(base)):
        _look_up(coordinates, starts, attractor, k)
        _look_up(coordinates, starts, base, k)
        _look_up(coordinates, starts, repeller, k)


@kernel
def attract_and_repel(s: Efo, i: int, trial: Vector) -> None:
    attractor, base, repeller, force = s.donors[0], s.donors[1], s.donors[2], uniform(s.rng)
    _choose_donors(s)
    strays = 0
    for j in lanes(len(trial)):
        v = base[j] + _GOLDEN_RATIO * force * (attractor[j] - base[j]) - force * (repeller[j] - base[j])
        trial[j] = v
        strays |= straying(s.box, j, v)
    if strays:
        redraw_spans(s.box, s.rng, trial, strays)


@kernel
def propose(s: Efo, i: int, trial: Vector) -> bool:
    attract_and_repel(s, i, trial)
    if uniform(s.rng) < s.r_rate:
        j = s.next_to_redraw
        trial[j] = s.box.lower[j] + uniform(s.rng) * (s.box.upper[j] - s.box.lower[j])
        s.next_to_redraw = j + 1 if j + 1 < len(trial) else 0
    return True


def create(setup: Setup, p_field: float, n_field: float, ps_rate: float, r_rate: float) -> Efo:
    size = setup.pop_size
    positive, negative = (max(1, int(share * size + 0.5)) for share in (p_field, n_field))
    if positive + negative >= size:
        raise ValueError(
            f"options p_field={p_field:g} and n_field={n_field:g} are not allowed together: "
            f"they must leave a neutral field, but take all of pop_size={size}"
        )
    return Efo(
        setup,
        propose=propose,
        positive=positive,
        negative=negative,
        ps_rate=ps_rate,
        r_rate=r_rate,
        starts=indices(size),
        donors=matrix(3, setup.dim),
    )


METHOD = Method(
    title="Electromagnetic field optimization",
    citation="Abedinpourshotorban et al. (2016), Swarm and Evolutionary Computation 26, 8-22",
    create=create,
    pop_size=50,
    min_pop_size=3,
    updating="immediate",
    options={
        "p_field": RealOption(0.1, 0, 1, "share of the population in the positive field, the best"),
        "n_field": RealOption(0.45, 0, 1, "share in the negative field, the worst"),
        "ps_rate": RealOption(0.2, 0, 1, "chance that a coordinate is copied from the positive field"),
        "r_rate": RealOption(0.3, 0, 1, "chance that a particle has one coordinate drawn afresh"),
    },
)
