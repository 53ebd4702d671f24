"""CMA-ES on one group, with a full covariance matrix whose factor is the group's basis.

The factor is updated by a product, as in Beyer and Sendhoff's matrix adaptation (2017), so a sample
costs O(n²) and nothing is ever decomposed. The parameters are the default ones, with negative weights for the
worse half. A round is one generation.
"""

import math
from typing import Any

from ...compiler import WIDTH, Indices, Vector, copy, dot, fill, indices, kernel, strips, vector, window
from ...engine import Search, Setup
from ...operators import cma_parameters as cma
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
    """How many of the generation's samples came before the step under way, and how many are in it."""
    z: Vector
    y: Vector
    """Both have rows of the group's width: one for each sample, then a tile that begins with the path."""
    sample_scores: Vector
    order: Indices
    scratch: Indices
    parameters: cma.CmaParameters
    parameters_for: int
    """The number of variables for which `parameters` were chosen."""
    shares: Vector
    """Each sample's weight in the mean's step."""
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
    g, p, shares = s.groups, s.parameters, window(s.shares, 0, count)
    step, sigma_path = window(s.mean_step, 0, g.width), window(*row(g, FIRST_MEMO))
    for rank in range(count):
        shares[s.order[rank]] = max(p.weights[rank], 0.0)
    combine(shares, s.y, step)
    table.advance(g, s.sigmas[g.current], step)
    combine(shares, s.z, step)
    _blend(sigma_path, 1.0 - p.c_sigma, cma.path_gain(p, p.c_sigma), step)
    length = cma.relative_length(sigma_path, g.size)
    is_steady = length < cma.longest_steady_length(g.size)
    _blend(window(*row(g, SECOND_MEMO)), 1.0 - p.c_path, is_steady * cma.path_gain(p, p.c_path), step)
    s.sigmas[g.current] *= math.exp(cma.log_sigma_change(p, length))


@kernel
def _update_basis(s: GroupCmaes, count: int) -> None:
    """basis = (I + ½ Σ share·(z·zᵀ - I))·basis, over the samples and the path."""
    g, p, width = s.groups, s.parameters, s.groups.width
    copy(window(*row(g, SECOND_MEMO)), window(s.z, count * width, width))
    _multiply_by_basis(s, count, TILE)
    for rank in range(count + 1):
        i, share = count, p.c_one
        if rank < count:
            i, share = s.order[rank], p.c_mu * p.weights[rank]
        z = window(s.z, i * width, width)
        _blend(z, 0.0, 0.5 * (share if share > 0.0 else share * g.size / dot(z, z)), z)
    keep = 1.0 - 0.5 * (p.c_one + p.c_mu * p.weight_sum)
    multiply(s.z, 1, width, window(s.y, 0, (count + 1) * width), keep, window(*basis(g)), width)


@kernel
def begin(s: GroupCmaes) -> int:
    g, count = s.groups, s.offspring[s.groups.current]
    if s.batch == 0:
        _sample(s, count)
    s.sampled += s.batch
    s.batch = min(count - s.sampled, s.largest_step)
    if s.batch == 0:
        if s.parameters.size != count or s.parameters_for != g.size:
            cma.choose_parameters(s.parameters, g.size, count, False)
            s.parameters_for = g.size
        argsort(window(s.sample_scores, 0, count), s.order, s.scratch)
        s.lowest, s.sampled = s.sample_scores[s.order[0]], 0
        s.spread = s.sample_scores[s.order[count // 2]] - s.lowest
        _recombine(s, count)
        _update_basis(s, count)
        s.ages[g.current] += 1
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
        parameters=cma.CmaParameters(weights=vector(numbers // WIDTH)),
        **{name: vector(numbers // WIDTH) for name in ("sample_scores", "shares")},
        order=indices(numbers // WIDTH),
        scratch=indices(numbers // WIDTH),
        mean_step=vector(widest),
    )
