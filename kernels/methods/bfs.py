"""Birds foraging search.

Zhang, Huang, Dong and Huang (2019), "Birds foraging search: a novel population-based algorithm for
global optimization", Memetic Computing 11, 221-250.

No code by the authors was found. Where the text is open, this takes the reading closest to its
tables: random factors are drawn once per candidate, except that a fleeing bird draws its partners
and factors for each coordinate; the best position is fixed within a phase; a bird's previous
position is the one it had when the iteration began; and one draw resets all stray coordinates.
"""

import math

from ..compiler import (
    Indices,
    Lanes,
    Matrix,
    Vector,
    copy,
    cospi,
    differ,
    exp,
    floor,
    gather,
    indices,
    inlined,
    kernel,
    lanes,
    live,
    matrix,
    vector,
    where,
)
from ..engine import (
    ChoiceOption,
    Method,
    Search,
    Setup,
    SubsetOption,
    below,
    bounds_at,
    next_step,
    replace,
    uniform,
    uniform_pairs,
)
from ..operators.bulk_normals import fill_normals, normals_buffer
from ..operators.ranking import best_index
from ..operators.repair import clipped, outside, redraw, straying

PHASES = ("flying", "territorial", "cognitive")
FLYING, TERRITORIAL, COGNITIVE = range(3)


class Bfs(Search):
    iterations: int
    shared_repair: bool
    best: Vector
    owner: int
    """The bird that was best when the phase began: it holds the territory."""
    chance_to_flee: float
    wander_width: float
    noise: Vector
    previous: Matrix
    moved_in: Indices
    """The last iteration in which each bird moved. `previous` is saved only then."""


@kernel
def _repair(s: Bfs, trial: Vector) -> None:
    if not s.shared_repair:
        redraw(s.box, s.rng, trial)
        return
    r = uniform(s.rng)
    for j in lanes(len(trial)):
        low, high = bounds_at(s.box, j)
        v = trial[j]
        trial[j] = where(outside(s.box, j, v), clipped(s.box, j, high - r * (high - low)), v)  # Eq. 11


@inlined
def _step(s: Bfs, x: Vector, r: float, ahead: Vector, factor: float, behind: Vector, trial: Vector) -> None:
    """x + r·(ahead - factor·behind)."""
    strays = 0
    for j in lanes(len(x)):
        v = x[j] + r * (ahead[j] - factor * behind[j])
        trial[j] = v
        strays |= straying(s.box, j, v)
    if strays:
        _repair(s, trial)


@kernel
def spiral_flight(s: Bfs, i: int, trial: Vector) -> None:
    x, best = s.population[i], s.best
    angle = 2.0 * uniform(s.rng) - 1.0
    spiral = exp(angle) * cospi(2.0 * angle)
    strays = 0
    for j in lanes(len(x)):
        v = best[j] + abs(x[j] - best[j]) * spiral
        trial[j] = v
        strays |= straying(s.box, j, v)
    if strays:
        _repair(s, trial)


@kernel
def patrol_territory(s: Bfs, i: int, trial: Vector) -> None:
    x, rival, lowest = s.population[i], 0, math.inf
    for k in range(len(s.scores)):
        if s.scores[k] < lowest and k != i:
            rival, lowest = k, s.scores[k]
    _step(s, x, 2.0 * uniform(s.rng) - 1.0, x, 1.0, s.population[rival], trial)


@kernel
def approach_territory(s: Bfs, i: int, trial: Vector) -> None:
    """A factor of 2 near the best gives (1 - r)·best, which is the pull toward the origin."""
    x, factor = s.population[i], 1.0 + below(s.rng, 2)
    _step(s, x, uniform(s.rng), s.population[s.owner], factor, x, trial)


@inlined
def _skip(birds: Lanes, taken: Lanes) -> Lanes:
    """Turn indices that were counted without the bird `taken` into indices that count it."""
    return where(birds >= taken, birds + 1.0, birds)


@kernel
def flee_territory(s: Bfs, i: int, trial: Vector) -> None:
    flock, x, others = s.population, s.population[i], len(s.population) - 2.0
    first, second = float(min(i, s.owner)), float(max(i, s.owner))
    for_k, for_m = uniform_pairs(s.rng, len(x))
    for_n, for_h = uniform_pairs(s.rng, len(x))
    r3, r4 = uniform_pairs(s.rng, len(x))
    strays = 0
    for j in lanes(len(x)):
        # Each partner is drawn by its place among the birds not yet taken, so none is drawn twice.
        k, m = floor(for_k[j] * others), floor(for_m[j] * (others - 1.0))
        n, h = floor(for_n[j] * (others - 2.0)), floor(for_h[j] * (others - 3.0))
        m, n, h = (
            _skip(m, k),
            _skip(_skip(n, m), k),
            _skip(_skip(_skip(h, n), m), k),
        )
        x_k = gather(flock, _skip(_skip(k, first), second), j, live(j))
        x_m = gather(flock, _skip(_skip(m, first), second), j, live(j))
        x_n = gather(flock, _skip(_skip(n, first), second), j, live(j))
        x_h = gather(flock, _skip(_skip(h, first), second), j, live(j))
        v = x[j] + r3[j] * (x_k - x_m) + r4[j] * (x_n - x_h)  # Eq. 5
        trial[j] = v
        strays |= straying(s.box, j, v)
    if strays:
        _repair(s, trial)


@kernel
def keep_heading(s: Bfs, i: int, trial: Vector) -> None:
    x = s.population[i]
    _step(s, x, uniform(s.rng), x, 1.0, s.previous[i], trial)


@kernel
def wander_near_best(s: Bfs, i: int, trial: Vector) -> None:
    x, best, width, g = s.population[i], s.best, s.wander_width, s.noise
    r = uniform(s.rng)
    fill_normals(s.rng, g)
    strays = 0
    for j in lanes(len(x)):
        v = best[j] + g[j] * (width * abs(best[j] - r * x[j]))
        trial[j] = v
        strays |= straying(s.box, j, v)
    if strays:
        _repair(s, trial)


@inlined
def _bird(s: Bfs, turn: int) -> int:
    """In the territorial phase the owner goes first, and then the rest in order."""
    if s.step != TERRITORIAL or turn > s.owner:
        return turn
    return turn - 1 if turn else s.owner


@kernel
def begin(s: Bfs) -> int:
    next_step(s)
    s.owner = best_index(s.scores)
    copy(s.population[s.owner], s.best)
    s.chance_to_flee = 1.0 - s.iteration / s.iterations
    s.wander_width = math.log(s.iteration) / s.iteration
    return len(s.scores)


@kernel
def propose(s: Bfs, turn: int, trial: Vector) -> bool:
    i = _bird(s, turn)
    if s.step == FLYING:
        spiral_flight(s, i, trial)
    elif s.step == TERRITORIAL:
        if i == s.owner:
            patrol_territory(s, i, trial)
        elif uniform(s.rng) < s.chance_to_flee:
            flee_territory(s, i, trial)
        else:
            approach_territory(s, i, trial)
    elif s.moved_in[i] == s.iteration and differ(s.population[i], s.previous[i]):
        keep_heading(s, i, trial)
    else:
        wander_near_best(s, i, trial)
    return True


@kernel
def accept(s: Bfs, turn: int, trial: Vector, score: float) -> None:
    i = _bird(s, turn)
    if score < s.scores[i]:
        if s.step != COGNITIVE and s.moved_in[i] != s.iteration:
            s.moved_in[i] = s.iteration
            copy(s.population[i], s.previous[i])
        replace(s, i, trial, score)


def create(setup: Setup, skip: tuple[str, ...], repair: str) -> Bfs:
    cycle = [phase for phase, name in enumerate(PHASES) if name not in skip]
    if not cycle:
        raise ValueError(f"option skip={list(skip)} is not allowed: one phase must remain")
    return Bfs(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        cycle=cycle,
        iterations=math.ceil((setup.budget - setup.pop_size) / (len(cycle) * setup.pop_size)),
        shared_repair=repair == "shared",
        best=vector(setup.dim),
        noise=normals_buffer(setup.dim),
        previous=matrix(setup.pop_size, setup.dim),
        moved_in=indices(setup.pop_size),
    )


METHOD = Method(
    title="Birds foraging search",
    citation="Zhang, Huang, Dong & Huang (2019), Memetic Computing 11, 221-250",
    create=create,
    pop_size=50,
    min_pop_size=6,
    updating="immediate",
    options={
        "skip": SubsetOption(PHASES, "phases to leave out, as in the paper's ablations"),
        "repair": ChoiceOption(
            "shared", ("shared", "independent"), "one draw for all stray coordinates, or one each"
        ),
    },
    pulled_to_origin=True,
    note="partly reproduces its paper; the shared repair favours points whose coordinates are equal",
)
