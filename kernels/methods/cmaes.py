"""Covariance matrix adaptation evolution strategy, with active update and restarts.

Hansen (2016), "The CMA evolution strategy: a tutorial", arXiv:1604.00772. Each restart doubles the
population (Auger and Hansen 2005), and the diagonal form is that of Ros and Hansen (2008).

Departures: a Cholesky factor stands in for the symmetric square root (Krause, Arbonès and Igel
2016), samples are folded into the box, a discrete variable keeps a least deviation, the population
stops doubling at a limit, and the tests for a restart use no absolute tolerance. The first mean is
the best of x0 or, without x0, of one uniform sample.
"""

import math

import numpy as np

from ..compiler import Indices, Vector, aligned, copy, indices, inlined, kernel, lanes, vector
from ..engine import ChoiceOption, Method, RealOption, Search, Setup, draw_point, next_step, replace
from ..operators import gaussian
from ..operators.cma_parameters import default_size
from ..operators.folding import folded, margins_of, unfold
from ..operators.gaussian import Gaussian, deviation, make_gaussian
from ..operators.ranking import argsort, best_index

LARGEST_FULL_DIM = 200
_MOST_GROWTH, _MOST_SAMPLE_NUMBERS, _FEWEST_GENERATIONS = 128, 2**20, 50
"""Restarts stop doubling the population at the first of these limits that it meets."""
_LEAST_SPREAD, _LEAST_SPREAD_OF_GAP = 1e-14, 1e-3
"""A run ends once its best scores spread by this share of their size, or of their gap to earlier runs."""
_DISCRETE_DEVIATION = 0.2
"""A discrete variable keeps this deviation, or less if there are few parents for each variable."""


class Cmaes(Search):
    """`population` holds the first samples of the latest generation."""

    gaussian: Gaussian
    first_sigma: float
    starts: int
    """The first mean is the best of this many rows."""
    widths: Vector
    margins: Vector
    """Each variable's range, and how much of it at either end folds samples back into the box."""
    discrete: Indices
    sample_scores: Vector
    order: Indices
    scratch: Indices

    # The progress of this run.
    running: bool
    rival: float
    """The best score of earlier runs."""
    run_best: float
    improved_at: int
    """The generation in which `run_best` last fell."""
    window_best: float
    window_worst: float
    """The range of the generations' best scores in the current window."""


@kernel
def start_run(s: Cmaes, centre: Vector, size: int, sigma: float) -> None:
    """Begin a run of `size` samples a generation, with an isotropic distribution about `centre`."""
    g = s.gaussian
    unfold(s.box, s.margins, centre, g.mean)
    copy(s.widths, g.scale)
    gaussian.reset_shape(g, size, sigma)
    s.rival = min(s.rival, s.run_best)
    s.running, s.run_best, s.improved_at = True, math.inf, 0
    s.window_best, s.window_worst = math.inf, -math.inf


@kernel
def sample(s: Cmaes, i: int, trial: Vector) -> bool:
    g = s.gaussian
    gaussian.draw_step(g, s.rng, i)
    y = g.y[i]
    for j in lanes(len(trial)):
        trial[j] = folded(s.box, j, s.margins[j], g.mean[j] + g.sigma * g.scale[j] * y[j])  # Eq. 40
    return True


@kernel
def record(s: Cmaes, i: int, trial: Vector, score: float) -> None:
    s.sample_scores[i] = score
    if i < len(s.scores):
        replace(s, i, trial, score)


@inlined
def _has_stalled(s: Cmaes, best: float) -> bool:
    """Whether the best scores of a window of generations differ too little to matter, or never improve."""
    g = s.gaussian
    window = 10 + 30 * len(g.mean) // g.size
    if best < s.run_best:
        s.run_best, s.improved_at = best, g.generation
    s.window_best, s.window_worst = min(s.window_best, best), max(s.window_worst, best)
    if g.generation % window:
        return False
    spread = s.window_worst - s.window_best
    s.window_best, s.window_worst = math.inf, -math.inf
    if spread <= max(_LEAST_SPREAD * abs(best), _LEAST_SPREAD_OF_GAP * (s.run_best - s.rival)):
        return True
    return g.generation - s.improved_at > 100 + window


@inlined
def _has_degenerated(s: Cmaes) -> bool:
    """Whether the steps are lost in rounding, or dwarf the box."""
    g, moves = s.gaussian, False
    for j in range(len(g.mean)):
        step = deviation(g, j)
        if not step <= 1e3 * s.widths[j]:
            return True
        moves |= step > 1e-15 * abs(g.mean[j]) + 1e-20 * s.widths[j]
    return not moves


@kernel
def adapt(s: Cmaes) -> bool:
    """Update the distribution from a generation's scores, and say whether it can go on."""
    g, scores, order = s.gaussian, s.sample_scores, s.order
    argsort(scores[: g.size], order, s.scratch)
    gaussian.recombine(g, order)
    is_definite = gaussian.adapt_covariance(g, order)
    best = scores[order[0]]
    if best == scores[order[7 * g.size // 10]]:  # a plateau
        g.sigma *= math.exp(0.2 + g.c_sigma / g.damping)
    least = min(_DISCRETE_DEVIATION, g.mu_eff / len(g.mean))
    for j in s.discrete:
        g.scale[j] *= max(1.0, least / deviation(g, j))
    return is_definite and not _has_degenerated(s)


@kernel
def begin(s: Cmaes) -> int:
    g = s.gaussian
    if s.iteration == 0:
        start_run(s, s.population[best_index(s.scores[: s.starts])], len(s.scores), s.first_sigma)
    else:
        is_sound = adapt(s)
        s.running = not _has_stalled(s, s.sample_scores[s.order[0]]) and is_sound
    if not s.running:
        draw_point(s.box, s.rng, g.mean)
        start_run(s, g.mean, min(2 * g.size, s.largest_step), s.first_sigma)
    next_step(s)
    return g.size


def create(setup: Setup, sigma: float, covariance: str) -> Cmaes:
    size, dim = setup.pop_size, setup.dim
    most = max(
        size, min(_MOST_GROWTH * size, _MOST_SAMPLE_NUMBERS // dim, setup.budget // _FEWEST_GENERATIONS)
    )
    diagonal = dim > LARGEST_FULL_DIM if covariance == "auto" else covariance == "diagonal"
    return Cmaes(
        setup,
        begin=begin,
        propose=sample,
        accept=record,
        largest_step=most,
        gaussian=make_gaussian(dim, most, diagonal),
        first_sigma=sigma,
        starts=setup.x0_count or size,
        widths=aligned(setup.box.upper - setup.box.lower),
        margins=margins_of(setup),
        discrete=aligned(setup.discrete, np.int64),
        sample_scores=vector(most),
        order=indices(most),
        scratch=indices(most),
        rival=math.inf,
        run_best=math.inf,
    )


METHOD = Method(
    title="CMA-ES with active update and restarts",
    citation="Hansen (2016), The CMA evolution strategy: a tutorial, arXiv:1604.00772",
    create=create,
    pop_size=default_size,
    min_pop_size=4,
    updating="deferred",
    options={
        "sigma": RealOption(0.25, 1e-12, 1, "first step size, as a share of each variable's range"),
        "covariance": ChoiceOption(
            "auto", ("auto", "full", "diagonal"), f"auto is full up to D = {LARGEST_FULL_DIM}, then diagonal"
        ),
    },
    cost="O(D²); diagonal O(D)",
    memory="O(D² + N·D); diagonal O(N·D)",
)
