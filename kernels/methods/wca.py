"""Water cycle algorithm.

Eskandar, Sadollah, Bahreininejad and Hamdi (2012), "Water cycle algorithm - a novel metaheuristic
optimization method for solving constrained engineering optimization problems", Computers & Structures
110-111, 151-166.

The printed share of streams grows with a river's cost. As in the authors' program, it grows here with
the river's lead over the best stream; it also rains at random; rain moves a river's streams, which flow
once before they are evaluated; and stray coordinates are clipped. Unlike the program, a river may be
left without streams, and the sea's streams too draw a factor for each coordinate. Under constraints the
sea's streams rain down near it, as printed.
"""

import math

from ..compiler import Indices, Vector, indices, inlined, kernel, lanes, squared_distance
from ..engine import (
    WORST,
    IntegerOption,
    Method,
    RealOption,
    Search,
    Setup,
    draw_point,
    next_step,
    normals,
    replace,
    uniform,
)
from ..operators.ranking import argsort
from ..operators.repair import clipped
from ..operators.strides import random_stride

STREAMS, RIVERS = range(2)
_SEA = 0
_RAIN_VARIANCE = 0.1
_DEFAULT_RIVERS = 8


class Wca(Search):
    """Role 0 is the sea, the roles below `rivers` are rivers, and the rest are streams."""

    rivers: int
    c: float
    d_max: float
    rain: float
    constrained: bool
    holder: Indices
    """The member that has each role."""
    outlet: Indices
    """The role into which each role flows."""
    evaporated: Indices
    """1 for each river that has just evaporated. The first sort borrows it."""


@inlined
def _role(s: Wca, i: int) -> int:
    return i + (s.rivers if s.step == STREAMS else 1)


@kernel
def flow(s: Wca, i: int, trial: Vector) -> bool:
    role = _role(s, i)
    x, outlet = s.population[s.holder[role]], s.population[s.holder[s.outlet[role]]]
    random_stride(s, x, 0.0, s.c, outlet, x, trial)
    return True


@kernel
def _assign_streams(s: Wca) -> None:
    scores, holder, rivers, streams = s.scores, s.holder, s.rivers, len(s.scores) - s.rivers
    argsort(scores, holder, s.evaporated)
    best_stream, total, so_far, stream = scores[holder[rivers]], 0.0, 0.0, rivers
    for river in range(rivers):
        total += best_stream - scores[holder[river]]
    for river in range(rivers):
        so_far += best_stream - scores[holder[river]]
        share = so_far / total if total > 0.0 else (river + 1) / rivers
        while stream < rivers + int(share * streams + 0.5):
            s.outlet[stream] = river
            stream += 1


@kernel
def evaporate_and_rain(s: Wca) -> None:
    sea, near = s.population[s.holder[_SEA]], s.d_max * math.exp(-s.spent / s.budget)
    for river in range(1, s.rivers):
        x = s.population[s.holder[river]]
        s.evaporated[river] = uniform(s.rng) < s.rain or squared_distance(x, sea) < near**2
    for stream in range(s.rivers, len(s.scores)):
        x, outlet = s.population[s.holder[stream]], s.outlet[stream]
        if not (squared_distance(x, sea) < near**2 if outlet == _SEA else s.evaporated[outlet] == 1):
            continue
        s.scores[s.holder[stream]] = WORST
        if outlet == _SEA and s.constrained:
            z = normals(s.rng, len(x))
            for j in lanes(len(x)):
                x[j] = clipped(s.box, j, sea[j] + math.sqrt(_RAIN_VARIANCE) * z[j])
        else:
            draw_point(s.box, s.rng, x)


@kernel
def begin(s: Wca) -> int:
    if next_step(s) == RIVERS:
        return s.rivers - 1
    if s.iteration == 1:
        _assign_streams(s)
    else:
        evaporate_and_rain(s)
    return len(s.scores) - s.rivers


@kernel
def accept(s: Wca, i: int, trial: Vector, score: float) -> None:
    """Water that is better than its outlet swaps roles with it."""
    role, holder = _role(s, i), s.holder
    replace(s, holder[role], trial, score)
    while score < s.scores[holder[s.outlet[role]]]:
        outlet = s.outlet[role]
        holder[role], holder[outlet] = holder[outlet], holder[role]
        role = outlet


def create(setup: Setup, rivers: int, c: float, d_max: float, rain: float) -> Wca:
    if rivers >= setup.pop_size:
        raise ValueError(f"option rivers={rivers} is not allowed: it must be below pop_size={setup.pop_size}")
    return Wca(
        setup,
        begin=begin,
        propose=flow,
        accept=accept,
        cycle=(STREAMS, RIVERS),
        rivers=rivers,
        c=c,
        d_max=d_max,
        rain=rain,
        constrained=setup.constrained,
        holder=indices(setup.pop_size),
        outlet=indices(setup.pop_size),
        evaporated=indices(setup.pop_size),
    )


METHOD = Method(
    title="Water cycle algorithm",
    citation="Eskandar et al. (2012), Computers & Structures 110-111, 151-166",
    create=create,
    pop_size=50,
    min_pop_size=_DEFAULT_RIVERS + 1,
    updating="immediate",
    options={
        "rivers": IntegerOption(_DEFAULT_RIVERS, 1, math.inf, "number of rivers, the sea included (N_sr)"),
        "c": RealOption(2.0, 0, 4, "longest flow, as a multiple of the distance to the outlet"),
        "d_max": RealOption(
            1e-3, 0, math.inf, "distance from the sea at which water evaporates, at the start"
        ),
        "rain": RealOption(0.1, 0, 1, "chance that a river evaporates wherever it is"),
    },
)
