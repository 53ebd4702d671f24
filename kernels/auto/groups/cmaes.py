"""CMA-ES on one group, with a full covariance matrix whose factor is the group's basis.

The factor is updated by a product, as in Beyer and Sendhoff's matrix adaptation (2017), so a sample
costs O(n²) and nothing is ever decomposed. The constants are the usual ones (see operators/gaussian.py),
with negative weights for the worse half. A round is one generation.
"""

import math
from typing import Any

from ...compiler import WIDTH, Indices, Vector, copy, dot, fill, indices, kernel, strips, vector, window
from ...engine import Search, Setup
from ...operators.bulk_normals import fill_normals
from ...operators.ranking import argsort
from ...operators.selection import keep_if_better
from . import table
from .table import FIRST_MEMO, SECOND_MEMO, TILE, GroupTable, basis, combine, multiply, round_up, row

_MOST_NUMBERS = 2**16
"""The samples of a generation hold no more numbers than this, unless the largest group needs them."""


class GroupCmaes(Search):
    groups: GroupTable
    # One entry for each group. A group's position is its mean, and its memos are its two evolution paths.
    sigmas: Vector
    offspring: Indices
    ages: Indices
    """The generations since its run began."""

    sampled: int
    batch: int
    z: Vector
    y: Vector
    """Both have rows of the group's width: one for each sample, then a tile that begins with the path."""
    sample_scores: Vector
    order: Indices
    scratch: Indices
    weights: Vector
    """By rank, for `weighed` samples. The positive ones add up to 1, and the others to -1."""
    weighed: int
    mass: float
    shares: Vector
    mean_step: Vector
    lowest: float
    spread: float
    """The last generation's best score, and how far its median is above that."""


@kernel
def usual_samples(size: int) -> float:
    """The default number of samples in a generation, before rounding."""
    return 4.0 + 3.0 * math.log(size)


@kernel
def start_run(s: GroupCmaes, sigma: float, multiple: float) -> None:
    """Begin a run on the open group, with a multiple of the usual number of samples if there is room."""
    g = s.groups
    wanted, room = multiple * usual_samples(g.size), len(s.z) // g.width - TILE
    s.offspring[g.current] = min(round_up(int(min(wanted, 1e6)), TILE), room & -TILE)
    s.sigmas[g.current], s.ages[g.current] = sigma, 0
    fill(window(*row(g, FIRST_MEMO)), 0.0)
    fill(window(*row(g, SECOND_MEMO)), 0.0)


@kernel
def _weigh(s: GroupCmaes, count: int) -> None:
    good = bad = squares = 0.0
    for rank in range(count):
        s.weights[rank] = weight = math.log((count + 1) / (2 * rank + 2))
        good, bad, squares = good + max(weight, 0.0), bad - min(weight, 0.0), squares + max(weight, 0.0) ** 2
    for rank in range(count):
        s.weights[rank] /= good if s.weights[rank] > 0.0 else bad
    s.weighed, s.mass = count, good * good / squares


@kernel
def _sample(s: GroupCmaes, count: int) -> None:
    g = s.groups
    fill_normals(s.rng, window(s.z, 0, count * g.width))
    for i in range(count):
        fill(window(s.z, i * g.width + g.size, g.width - g.size), 0.0)
    _multiply_by_basis(s, 0, count)


@kernel
def _multiply_by_basis(s: GroupCmaes, first: int, count: int) -> None:
    """y = z·basis, for `count` rows from `first`."""
    g = s.groups
    z, y = window(s.z, first * g.width, count * g.width), window(s.y, first * g.width, count * g.width)
    fill(y, 0.0)
    multiply(z, g.width, 1, window(window(*basis(g)), 0, g.size * g.width), 0.0, y, g.width)


@kernel
def _blend(target: Vector, keep: float, gain: float, source: Vector) -> None:
    for j in strips(len(target)):
        target[j] = keep * target[j] + gain * source[j]


@kernel
def _recombine(s: GroupCmaes, count: int) -> None:
    """Move the mean, extend the paths and adapt the step size."""
    g, mass, shares = s.groups, s.mass, window(s.shares, 0, count)
    n, mean_step, sigma_path = g.size, window(s.mean_step, 0, g.width), window(*row(g, FIRST_MEMO))
    for rank in range(count):
        shares[s.order[rank]] = max(s.weights[rank], 0.0)
    combine(shares, s.y, mean_step)
    table.advance(g, s.sigmas[g.current], mean_step)
    combine(shares, s.z, mean_step)
    c_sigma, c_path = (mass + 2.0) / (n + mass + 5.0), (4.0 + mass / n) / (n + 4.0 + 2.0 * mass / n)
    _blend(sigma_path, 1.0 - c_sigma, math.sqrt(c_sigma * (2.0 - c_sigma) * mass), mean_step)
    length = math.sqrt(dot(sigma_path, sigma_path) / n) / (1.0 - 0.25 / n)
    is_steady = length < 1.4 + 2.0 / (n + 1.0)
    _blend(
        window(*row(g, SECOND_MEMO)),
        1.0 - c_path,
        is_steady * math.sqrt(c_path * (2.0 - c_path) * mass),
        mean_step,
    )
    damping = 1.0 + c_sigma + 2.0 * max(0.0, math.sqrt((mass - 1.0) / (n + 1.0)) - 1.0)
    s.sigmas[g.current] *= math.exp(min(1.0, c_sigma / damping * (length - 1.0)))


@kernel
def _update_basis(s: GroupCmaes, count: int) -> None:
    """basis = (I + ½ Σ share·(z·zᵀ - I))·basis, over the samples and the path."""
    g, mass = s.groups, s.mass
    n, width = g.size, g.width
    c_one = 2.0 / ((n + 1.3) ** 2 + mass)
    c_mu = min(1.0 - c_one, 2.0 * (mass - 1.75 + 1.0 / mass) / ((n + 2.0) ** 2 + mass))
    negative = min(1.0 + c_one / c_mu, (1.0 - c_one - c_mu) / (n * c_mu))
    copy(window(*row(g, SECOND_MEMO)), window(s.z, count * width, width))
    _multiply_by_basis(s, count, TILE)
    for rank in range(count + 1):
        i, share = count, c_one
        if rank < count:
            i, share = s.order[rank], c_mu * s.weights[rank]
        z = window(s.z, i * width, width)
        _blend(z, 0.0, 0.5 * (share if share > 0.0 else share * negative * n / dot(z, z)), z)
    keep = 1.0 - 0.5 * (c_one + c_mu * (1.0 - negative))
    multiply(s.z, 1, width, window(s.y, 0, (count + 1) * width), keep, window(*basis(g)), width)


@kernel
def begin(s: GroupCmaes) -> int:
    count = s.offspring[s.groups.current]
    if s.batch == 0:
        _sample(s, count)
    s.sampled += s.batch
    s.batch = min(count - s.sampled, s.largest_step)
    if s.batch == 0:
        if s.weighed != count:
            _weigh(s, count)
        argsort(window(s.sample_scores, 0, count), s.order, s.scratch)
        s.lowest, s.sampled = s.sample_scores[s.order[0]], 0
        s.spread = s.sample_scores[s.order[count // 2]] - s.lowest
        _recombine(s, count)
        _update_basis(s, count)
        s.ages[s.groups.current] += 1
    return s.batch


@kernel
def propose(s: GroupCmaes, i: int, trial: Vector) -> bool:
    g = s.groups
    y = window(s.y, (s.sampled + i) * g.width, g.width)
    table.write_trial(g, s.population[0], s.sigmas[g.current], y, trial)
    return True


@kernel
def accept(s: GroupCmaes, i: int, trial: Vector, score: float) -> None:
    s.sample_scores[s.sampled + i] = score
    keep_if_better(s, 0, trial, score)


def group_cmaes(setup: Setup, groups: GroupTable, **shared: Any) -> GroupCmaes:
    most, widest = len(groups.sizes), len(groups.scratch)
    numbers = max(min(32 * len(groups.variables), _MOST_NUMBERS), 32 * widest)
    return GroupCmaes(
        setup,
        **shared,
        begin=begin,
        propose=propose,
        accept=accept,
        groups=groups,
        sigmas=vector(most),
        offspring=indices(most),
        ages=indices(most),
        z=vector(numbers),
        y=vector(numbers),
        **{name: vector(numbers // WIDTH) for name in ("sample_scores", "weights", "shares")},
        order=indices(numbers // WIDTH),
        scratch=indices(numbers // WIDTH),
        mean_step=vector(widest),
    )
