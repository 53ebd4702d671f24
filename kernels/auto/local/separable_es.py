"""Separable CMA-ES in O(D) memory. When it stalls it restarts elsewhere, with three times the samples.

Ros and Hansen (2008), "A simple modification in CMA-ES achieving linear time and space complexity",
PPSN X. Its mean averages over ruggedness and noise that stop the other local searches, and `resume`
leaves that mean where it is. It works where the box is a unit cube, mirrored at its faces. A round
is one generation. Mutations are triangular, which is several times cheaper than normal, and are
drawn again for the update instead of being kept, so memory is O(D).
"""

import math

from ...compiler import (
    Indices,
    Vector,
    dot,
    exp,
    fill,
    indices,
    inlined,
    kernel,
    lane_max,
    lanes,
    maximum,
    minimum,
    only,
    rint,
    splat,
    vector,
    where,
)
from ...engine import Rng, Setup, bounds_at, uniform_pairs, uniforms
from ...operators import cma_parameters as cma
from ...operators.ranking import argsort
from ...operators.repair import clipped
from ...operators.selection import keep_if_better
from .base import LocalSearch

MOST_OFFSPRING = 4096
TO_UNIT_VARIANCE = math.sqrt(6.0)
WIDEST, NARROWEST = 0.3, 1e-15
"""A deviation is capped at the first share of its range. The run ends once all are below the second."""
RESTART_GROWTH = 3
STAGNATION_CUT = 0.5
"""What stagnation takes off the logarithm of the deviations."""


class SeparableEs(LocalSearch):
    first_offspring: int
    parameters: cma.CmaParameters
    mean: Vector
    deviations: Vector
    path: Vector
    age: int
    medians: float
    last_medians: float
    """The sum of the median scores over `age` generations, and over the span before them."""

    sampled: int
    batch: int
    """How many of the generation's samples came before the step under way, and how many are in it."""
    replay: Rng
    counters: Indices
    """Where in the random stream each sample was drawn."""
    sample_scores: Vector
    order: Indices
    scratch: Indices
    mean_step: Vector
    variance_step: Vector
    """The weighted sums of z and of z² - 1 over the parents."""


@kernel
def _start_run(s: SeparableEs, x: Vector, afresh: bool) -> None:
    p, s.stalled = s.parameters, False
    size = min(s.first_offspring if afresh else RESTART_GROWTH * p.size, MOST_OFFSPRING)
    cma.choose_parameters(p, len(x), size, True)
    anywhere = uniforms(s.rng, 0 if afresh else len(x))
    for j in lanes(len(x)):
        low, high = bounds_at(s.box, j)
        s.mean[j] = where(low < high, (x[j] - low) / (high - low), 0.0) if afresh else anywhere[j]
    # Any wider, and the noise in each update of the mean would outweigh its progress.
    fill(s.deviations, WIDEST * min(1.0, p.mu_eff / math.sqrt(len(x))))
    fill(s.path, 0.0)
    s.sampled = s.batch = s.age = 0
    s.medians, s.last_medians = 0.0, math.inf


@inlined
def _recombine(s: SeparableEs) -> None:
    """Draw the parents' mutations again, and sum them up."""
    dim = len(s.mean)
    fill(s.mean_step, 0.0)
    fill(s.variance_step, 0.0)
    for rank in range(s.parameters.size // 2):
        s.replay.counter, weight = s.counters[s.order[rank]], s.parameters.weights[rank]
        u, v = uniform_pairs(s.replay, dim)
        for j in lanes(dim):
            z = TO_UNIT_VARIANCE * (u[j] - v[j])
            s.mean_step[j] += weight * z
            s.variance_step[j] += weight * (z * z - 1.0)


@inlined
def _stagnates(s: SeparableEs, median: float) -> bool:
    """Whether a span of generations has just ended no lower than the last. The path shows it too late."""
    s.age += 1
    s.medians += median
    if s.age < max(10, 2 * len(s.mean) // s.parameters.size):
        return False
    stagnates = s.medians >= s.last_medians
    s.age, s.medians, s.last_medians = 0, 0.0, s.medians
    return stagnates


@kernel
def _update(s: SeparableEs) -> None:
    dim, p, mu_eff = len(s.mean), s.parameters, s.parameters.mu_eff
    argsort(s.sample_scores[: s.sampled], s.order, s.scratch)
    lowest, median = s.sample_scores[s.order[0]], s.sample_scores[s.order[s.sampled // 2]]
    _recombine(s)
    # Ros and Hansen's rate. It is not `c_mu`, which leaves room for a rank-one update.
    learning = min(1.0, (dim + 2.0) / 3.0 * 2.0 * (mu_eff - 2.0 + 1.0 / mu_eff) / ((dim + 2.0) ** 2 + mu_eff))
    keep, gain = 1.0 - p.c_sigma, cma.path_gain(p, p.c_sigma)
    for j in lanes(dim):
        s.mean[j] += s.deviations[j] * s.mean_step[j]
        s.path[j] = keep * s.path[j] + gain * s.mean_step[j]
    growth = cma.log_sigma_change(p, math.sqrt(dot(s.path, s.path) / dim))
    growth -= STAGNATION_CUT * _stagnates(s, median)
    widest = splat(0.0)
    for j in lanes(dim):
        s.deviations[j] = minimum(s.deviations[j] * exp(growth + 0.5 * learning * s.variance_step[j]), WIDEST)
        widest = maximum(widest, only(j, s.deviations[j]))
    # A converging strategy has less left to gain than D times the spread of its scores.
    hopeless = (median - lowest) * dim <= lowest - s.scores[0]
    s.stalled = hopeless or lane_max(widest) < NARROWEST


@kernel
def begin(s: SeparableEs) -> int:
    if s.stalled:
        _start_run(s, s.population[0], False)
    s.iteration += s.batch == 0
    s.sampled += s.batch
    s.batch = min(s.parameters.size - s.sampled, s.largest_step)
    if s.batch == 0:
        _update(s)
        s.sampled = 0
    return s.batch


@kernel
def take_samples(s: SeparableEs, count: int) -> None:
    """Like `begin`, for a step of any size up to the surplus. A generation may then get extra samples."""
    s.sampled += s.batch
    if s.sampled >= s.parameters.size:
        _update(s)
        s.sampled = 0
    if s.stalled:
        _start_run(s, s.population[0], False)
    s.batch = count


@kernel
def propose(s: SeparableEs, i: int, trial: Vector) -> bool:
    s.counters[s.sampled + i] = s.rng.counter
    u, v = uniform_pairs(s.rng, len(trial))
    for j in lanes(len(trial)):
        low, high = bounds_at(s.box, j)
        y = s.mean[j] + s.deviations[j] * TO_UNIT_VARIANCE * (u[j] - v[j])
        trial[j] = clipped(s.box, j, low + abs(y - 2.0 * rint(0.5 * y)) * (high - low))
    return True


@kernel
def accept(s: SeparableEs, i: int, trial: Vector, score: float) -> None:
    s.sample_scores[s.sampled + i] = score
    keep_if_better(s, 0, trial, score)


@kernel
def _prepare(s: SeparableEs, x: Vector, afresh: bool) -> None:
    if afresh or s.stalled:
        _start_run(s, x, afresh)


def separable_es(setup: Setup, surplus: int = 0) -> SeparableEs:
    """`surplus` is the largest step that `take_samples` will be asked for."""
    dim, most = setup.dim, MOST_OFFSPRING + surplus
    return SeparableEs(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        first_offspring=max(10 + 2 * math.isqrt(dim), surplus // 2),
        parameters=cma.CmaParameters(weights=vector(MOST_OFFSPRING)),
        **{name: vector(dim) for name in ("mean", "deviations", "path", "mean_step", "variance_step")},
        replay=Rng(key=setup.rng.key),
        counters=indices(most),
        sample_scores=vector(most),
        order=indices(most),
        scratch=indices(most),
    )
