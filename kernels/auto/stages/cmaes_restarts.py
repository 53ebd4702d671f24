"""`CmaesRestarts`: runs of CMA-ES, one after another, which are either all global or all local.

Global runs search across the box with growing populations, as in IPOP-CMA-ES. Local runs start at the best
point with a short step. A run is given up once its scores differ too little for it to overtake the best
point. A global run that finds the best point warm-starts the local search, which may then finish it.
"""

import dataclasses
import math

from ...compiler import Matrix, Vector, copy, copy_rows, kernel
from ...engine import Setup, draw_point, uniform
from ...engine.score import PLAIN
from ...methods import cmaes
from ...methods.cmaes import Cmaes
from ...operators.cma_parameters import choose_parameters
from .. import tuning
from ..local.base import LocalSearch
from .incumbent import Incumbent

_ROUNDING = 1e-14


class CmaesRestarts(LocalSearch):
    cma: Cmaes
    local_cma: Cmaes
    """A global search warm-starts this state, which is the local search's."""
    best: Incumbent
    is_local: bool
    least_size: int
    first_size: int
    most_size: int
    size: int
    """The run under way has this population. A generation drawn over several steps may have more samples."""
    wanted: int
    """The next step must have this many samples, or a whole generation if this is 0."""
    drawn: int
    first: int
    """The generation has `drawn` samples so far, and the step's first sample has this index in it."""
    flat: int
    """The scores have been too much alike for this many generations."""

    # Under noise, the second sample of each generation repeats the first.
    noisy: bool
    counter: int
    """The random stream was at this position before the first sample."""
    noise: float
    spread: float
    """These smooth the difference between the two repeats, and the scores' interquartile range."""
    had_signal: bool

    def members(self) -> Matrix:
        return self.cma.members()


@kernel
def _start_run(s: CmaesRestarts) -> None:
    """Start a run. A global population doubles, but no further than leaves it the generations to converge."""
    cma, centre, sigma = s.cma, s.best.x, tuning.GLOBAL_SIGMA
    generations = tuning.RUN_GENERATIONS + tuning.RUN_GENERATIONS_PER_VARIABLE * len(centre)
    affordable, growth = (s.budget - s.spent) // generations, tuning.POPULATION_GROWTH
    size = min(s.first_size, affordable // growth)
    if s.is_local:
        is_new = s.best.score < min(cma.run_best, cma.rival)
        size, sigma = 0, tuning.LOCAL_SIGMA
        sigma *= 1.0 if is_new else math.pow(tuning.LOCAL_SIGMA_RANGE, uniform(s.rng))
    elif s.size:
        if not s.noisy:  # the last run that fits takes all that is left
            size = affordable if affordable < growth * growth * s.size else growth * s.size
        centre = cma.gaussian.mean
        draw_point(s.box, s.rng, centre)
    s.size, s.flat, s.drawn, s.had_signal = max(s.least_size, min(size, s.most_size)), 0, 0, False
    cmaes.start_run(cma, centre, s.size, sigma)


@kernel
def _warm_start(cma: Cmaes, local: Cmaes) -> None:
    """Copy a run's distribution and progress to the local search."""
    g, h = cma.gaussian, local.gaussian
    copy(g.mean, h.mean)
    copy(g.scale, h.scale)
    copy_rows(g.covariance, h.covariance)
    copy_rows(g.factor, h.factor)
    h.sigma, h.generation, local.improved_at = g.sigma, g.generation, g.generation
    local.running, local.run_best = cma.running, cma.run_best


@kernel
def _hold_sigma_above_noise(s: CmaesRestarts, sigma: float) -> bool:
    """Keep the steps long enough for selection to see through the noise, and say whether that was needed.

    `sigma` is the step size before the update. If the signal was never clear, the noise is taken to be
    in proportion to the value, and then shorter steps cost nothing.
    """
    cma, g = s.cma, s.cma.gaussian
    scores, rate = cma.sample_scores, 1.0 if g.generation == 1 else tuning.NOISE_SMOOTHING
    spread = scores[cma.order[3 * g.size // 4]] - scores[cma.order[g.size // 4]]
    if max(scores[0], scores[1], spread) < PLAIN:
        s.noise += 0.5 * rate * (abs(scores[0] - scores[1]) - s.noise)
        s.spread += rate * (spread - s.spread)
    s.had_signal |= g.generation > tuning.NOISE_WARM_UP and s.spread > tuning.CLEAR_SIGNAL * s.noise
    is_faint = s.had_signal and s.spread < tuning.FAINT_SIGNAL * s.noise
    if is_faint:
        g.sigma = max(g.sigma, tuning.SIGMA_GROWTH_UNDER_NOISE * sigma)
    return is_faint


@kernel
def _close_generation(s: CmaesRestarts) -> None:
    """Update the distribution, and decide whether the run goes on."""
    cma, g = s.cma, s.cma.gaussian
    if g.size != s.drawn:
        choose_parameters(g, len(g.mean), s.drawn, g.diagonal)
    sigma, is_sound = g.sigma, cmaes.adapt(cma)
    lowest, typical = cma.sample_scores[cma.order[0]], cma.sample_scores[cma.order[g.size // 2]]
    if lowest < cma.run_best:
        cma.run_best, cma.improved_at = lowest, g.generation
    gap = cma.run_best - s.best.score
    if s.noisy and _hold_sigma_above_noise(s, sigma):
        s.flat += not s.is_local
    elif typical - cma.run_best <= max(_ROUNDING * abs(lowest), tuning.CMAES_HOPELESS_SPREAD * gap):
        s.flat += 1
    elif not s.noisy:
        s.flat = 0
    s.drawn, window = 0, tuning.WINDOW_EVALUATIONS * len(g.mean) // g.size
    cma.running = is_sound
    if not s.is_local and lowest <= s.best.score:
        _warm_start(cma, s.local_cma)
    patience = tuning.IDLE_GENERATIONS + tuning.IDLE_WINDOWS * window
    is_idle = g.generation - cma.improved_at > patience and not (s.noisy and s.is_local)
    cma.running = is_sound and s.flat < tuning.FLAT_GENERATIONS + window and not is_idle


@kernel
def _prepare(s: CmaesRestarts, x: Vector, afresh: bool) -> None:
    s.drawn = 0
    if s.is_local:
        s.cma.running &= s.cma.run_best <= s.scores[0]
        s.size, s.flat, s.had_signal = s.least_size, 0, True


@kernel
def begin(s: CmaesRestarts) -> int:
    if s.cma.running and s.drawn >= s.size:
        _close_generation(s)
        return 0
    if not s.cma.running:
        _start_run(s)
    s.first = s.drawn
    s.drawn += s.wanted or s.size
    return s.drawn - s.first


@kernel
def propose(s: CmaesRestarts, i: int, trial: Vector) -> bool:
    rng = s.cma.rng
    if s.noisy and s.first + i == 0:
        s.counter = rng.counter
    elif s.noisy and s.first + i == 1:
        counter, rng.counter = rng.counter, s.counter
        cmaes.sample(s.cma, 1, trial)
        rng.counter = counter
        return True
    return cmaes.sample(s.cma, s.first + i, trial)


@kernel
def accept(s: CmaesRestarts, i: int, trial: Vector, score: float) -> None:
    cmaes.record(s.cma, s.first + i, trial, score)


def cmaes_restarts(
    setup: Setup, best: Incumbent, size: int, batch: int = 0, warm_starts: CmaesRestarts | None = None
) -> CmaesRestarts:
    """The runs are global if there is a local search that they warm-start, and otherwise local.

    `size` is the least population, and `batch` the most samples that a step may be asked for.
    """
    # CMA-ES allocates for the largest population that the budget allows, and local runs never grow.
    sized = dataclasses.replace(setup, pop_size=size + batch, budget=setup.budget if warm_starts else 0)
    cma = cmaes.create(sized, tuning.GLOBAL_SIGMA, "auto")
    return CmaesRestarts(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=cma.largest_step,
        cma=cma,
        local_cma=warm_starts.cma if warm_starts else cma,
        best=best,
        is_local=warm_starts is None,
        least_size=size,
        first_size=size,
        most_size=cma.largest_step - batch,
        noisy=setup.noisy,
    )
