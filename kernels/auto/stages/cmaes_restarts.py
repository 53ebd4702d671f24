"""Runs of CMA-ES, one after another: ever larger ones across the box, or small ones from the best point.

A run is given up once its scores differ too little for it to overtake the best point. A run across the
box that holds the best point leaves its distribution to the small runs, which may then finish it.
"""

import dataclasses
import math

from ...compiler import Matrix, Vector, copy, copy_rows, kernel
from ...engine import Setup, draw_point, uniform
from ...methods import cmaes
from ...methods.cmaes import Cmaes
from ...operators.gaussian import choose_constants
from ..local.base import LocalSearch
from .incumbent import Incumbent

_WIDE_SIGMA, _POLISHING_SIGMA = 0.18, 0.01
_TOO_ALIKE = 0.05
"""The spread of a run's scores, as a share of what it lacks to the best point."""
_FAINT_SIGNAL, _CLEAR_SIGNAL = 3.5, 8.0
"""The spread of a generation's scores, as a multiple of the noise."""


class CmaesRestarts(LocalSearch):
    cma: Cmaes
    heir: Cmaes
    """That of the small runs."""
    best: Incumbent
    polishes: bool
    least_size: int
    first_size: int
    most_size: int
    size: int
    """Of the run under way. A generation that is drawn in pieces ends once it has this many."""
    room: int
    """How many samples the next step must have, or 0 for a whole generation."""
    drawn: int
    first: int
    """The place in the generation of the step's first sample."""
    flat: int
    """For how many generations the scores have been too much alike."""

    # Under noise, the second sample of each generation repeats the first.
    noisy: bool
    counter: int
    """Of the random stream, at the first sample."""
    noise: float
    spread: float
    had_signal: bool

    def members(self) -> Matrix:
        return self.cma.members()


@kernel
def _start_run(s: CmaesRestarts) -> None:
    """Grow the population, as far as leaves it the generations that it needs to converge."""
    cma, centre, sigma = s.cma, s.best.x, _WIDE_SIGMA
    affordable = (s.budget - s.spent) // (50 + 5 * len(centre))
    size = min(s.first_size, affordable // 2)
    if s.polishes:
        is_new = s.best.score < min(cma.run_best, cma.rival)
        size, sigma = 0, _POLISHING_SIGMA * (1.0 if is_new else math.pow(20.0, uniform(s.rng)))
    elif s.size:
        if not s.noisy:
            size = affordable if affordable < 4 * s.size else 2 * s.size
        centre = cma.gaussian.mean
        draw_point(s.box, s.rng, centre)
    s.size, s.flat, s.drawn, s.had_signal = max(s.least_size, min(size, s.most_size)), 0, 0, False
    cmaes.start_run(cma, centre, s.size, sigma)


@kernel
def _warm_start(cma: Cmaes, heir: Cmaes) -> None:
    g, h = cma.gaussian, heir.gaussian
    copy(g.mean, h.mean)
    copy(g.scale, h.scale)
    copy_rows(g.covariance, h.covariance)
    copy_rows(g.factor, h.factor)
    h.sigma, h.generation, heir.improved_at = g.sigma, g.generation, g.generation
    heir.running, heir.run_best = cma.running, cma.run_best


@kernel
def _holds_off_noise(s: CmaesRestarts, sigma: float) -> bool:
    """Keep the steps long enough for selection to see through the noise. The mean then circles the optimum.

    Noise that was always this strong is in proportion to the value, and shorter steps cost nothing.
    """
    cma, g = s.cma, s.cma.gaussian
    scores, rate = cma.sample_scores, 1.0 if g.generation == 1 else 0.2
    spread = scores[cma.order[3 * g.size // 4]] - scores[cma.order[g.size // 4]]
    if max(scores[0], scores[1], spread) < 1e100:
        s.noise += 0.5 * rate * (abs(scores[0] - scores[1]) - s.noise)
        s.spread += rate * (spread - s.spread)
    s.had_signal |= g.generation > 3 and s.spread > _CLEAR_SIGNAL * s.noise
    is_faint = s.had_signal and s.spread < _FAINT_SIGNAL * s.noise
    if is_faint:
        g.sigma = max(g.sigma, 1.03 * sigma)
    return is_faint


@kernel
def _close_generation(s: CmaesRestarts) -> None:
    cma, g = s.cma, s.cma.gaussian
    if g.size != s.drawn:
        g.size = s.drawn
        choose_constants(g)
    sigma, is_sound = g.sigma, cmaes.adapt(cma)
    lowest, typical = cma.sample_scores[cma.order[0]], cma.sample_scores[cma.order[g.size // 2]]
    if lowest < cma.run_best:
        cma.run_best, cma.improved_at = lowest, g.generation
    if s.noisy and _holds_off_noise(s, sigma):
        s.flat += not s.polishes
    elif typical - cma.run_best <= max(1e-14 * abs(lowest), _TOO_ALIKE * (cma.run_best - s.best.score)):
        s.flat += 1
    elif not s.noisy:
        s.flat = 0
    s.drawn, window = 0, 10 * len(g.mean) // g.size
    cma.running = is_sound
    if not s.polishes and lowest <= s.best.score:
        _warm_start(cma, s.heir)
    is_idle = g.generation - cma.improved_at > 100 + 3 * window and not (s.noisy and s.polishes)
    cma.running = is_sound and s.flat < 3 + window and not is_idle


@kernel
def _prepare(s: CmaesRestarts, x: Vector, afresh: bool) -> None:
    s.drawn = 0
    if s.polishes:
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
    s.drawn += s.room or s.size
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
    setup: Setup, best: Incumbent, size: int, batch: int = 0, heir: CmaesRestarts | None = None
) -> CmaesRestarts:
    """Without an heir its runs are small. `size` is the least population, and `batch` the most `room`."""
    room = dataclasses.replace(setup, pop_size=size + batch, budget=setup.budget if heir else 0)
    cma = cmaes.create(room, _WIDE_SIGMA, "auto")
    return CmaesRestarts(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=cma.largest_step,
        cma=cma,
        heir=heir.cma if heir else cma,
        best=best,
        polishes=heir is None,
        least_size=size,
        first_size=size,
        most_size=cma.largest_step - batch,
        noisy=setup.noisy,
    )
