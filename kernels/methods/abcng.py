"""Artificial bee colony with an adaptive neighbourhood and Gaussian perturbation.

Xiao, Wang, Wang, Huang, Zhou and Xu (2021), Applied Soft Computing 100, 106955.

This is a reconstruction from one third-party Python version. That version takes the rates of change
with their signs, which switches the perturbation off on positive objectives; here they are absolute.
It also lets a perturbation move the radius, and here only trials do. Under deferred updating the
perturbations follow all the onlookers' trials, not each its own.
"""

from ..compiler import Indices, Vector, copy, indices, kernel, lane_sum, lanes, only, splat, vector
from ..engine import Method, Setup, below, draw_point, replace, uniform_pairs
from ..operators.bulk_normals import fill_normals, normals_buffer
from ..operators.elite import EliteSearch, admit, begin_with_elite
from ..operators.repair import clipped, clipped_or_kept
from . import abc

EMPLOYED, ONLOOKERS, PERTURB, SCOUTS = range(4)


class Abcng(EliteSearch):
    """The sources lie on a ring. Among the onlookers, candidate 2i is a trial and 2i + 1 its perturbation."""

    limit: int
    radius: int
    failures: Indices
    to_perturb: Indices
    earlier_scores: Vector
    noise: Vector


@kernel
def search_neighbourhood(s: Abcng, i: int, trial: Vector) -> None:
    size, radius = len(s.scores), s.radius
    offset = below(s.rng, 2 * radius) - radius
    near = s.population[(i + offset + (offset >= 0)) % size]
    far = s.population[(i + radius + 1 + below(s.rng, size - 1 - 2 * radius)) % size]
    best = s.elite.points[0]
    u, w = uniform_pairs(s.rng, len(trial))
    for j in lanes(len(trial)):
        v = near[j] + (2.0 * u[j] - 1.0) * (near[j] - far[j]) + 1.5 * w[j] * (best[j] - near[j])
        trial[j] = clipped(s.box, j, v)


@kernel
def perturb(s: Abcng, i: int, trial: Vector) -> None:
    """The step scales with the source's distance from the origin."""
    x, scores, noise, total = s.population[i], s.scores, s.noise, splat(0.0)
    for j in lanes(len(scores)):
        total += only(j, abs((scores[j] - s.earlier_scores[j]) / scores[j]))
    rate = lane_sum(total) / len(scores)
    fill_normals(s.rng, noise)
    for j in lanes(len(x)):
        trial[j] = clipped_or_kept(s.box, j, x[j] * (1.0 + rate * noise[j]), x[j])


@kernel
def begin(s: Abcng) -> int:
    count = begin_with_elite(s)
    if s.step != ONLOOKERS:
        return count
    copy(s.scores, s.earlier_scores)
    return 2 * count


@kernel
def _source_and_role(s: Abcng, i: int) -> tuple[int, int]:
    return (i // 2, PERTURB if i % 2 else EMPLOYED) if s.step == ONLOOKERS else (i, s.step)


@kernel
def propose(s: Abcng, i: int, trial: Vector) -> bool:
    source, role = _source_and_role(s, i)
    if role == EMPLOYED:
        search_neighbourhood(s, source, trial)
    elif role == PERTURB and s.to_perturb[source]:
        perturb(s, source, trial)
    elif role == SCOUTS and s.failures[source] >= s.limit:
        draw_point(s.box, s.rng, trial)
    else:
        return False
    return True


@kernel
def accept(s: Abcng, i: int, trial: Vector, score: float) -> None:
    source, role = _source_and_role(s, i)
    moves = score < s.scores[source] or role == SCOUTS
    if moves:
        replace(s, source, trial, score)
        admit(s.elite, trial, score)
    if role == EMPLOYED:
        s.radius = min(s.radius + 1, len(s.scores) // 2 - 1) if moves else max(s.radius - 1, 1)
    s.failures[source] = 0 if moves else s.failures[source] + 1
    s.to_perturb[source] = s.step == ONLOOKERS and role == EMPLOYED and not moves


def create(setup: Setup, limit: int | None) -> Abcng:
    size = setup.pop_size
    return Abcng(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        cycle=(EMPLOYED, ONLOOKERS, PERTURB, SCOUTS),
        largest_step=2 * size,
        limit=limit or size * setup.dim,
        radius=1,
        failures=indices(size),
        to_perturb=indices(size),
        earlier_scores=vector(size),
        noise=normals_buffer(setup.dim),
    )


METHOD = Method(
    title="Bee colony with adaptive neighbourhood and Gaussian perturbation",
    citation="Xiao et al. (2021), Applied Soft Computing 100, 106955",
    create=create,
    pop_size=50,
    min_pop_size=4,
    updating="immediate",
    options=abc.METHOD.options,
    note="a reconstruction from one faulty port",
)
