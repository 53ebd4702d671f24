"""SHADE as a local search, whose population is joined by the point that it is given.

A round is a generation. A population whose scores have all become equal has stalled, and is drawn afresh.
`start` does no more than `resume`.
"""

from ...compiler import Vector, kernel
from ...engine import WORST, Setup, draw_point, replace
from ...operators.ranking import best_index, worst_index
from ...operators.selection import keep_if_better
from ...operators.shade import Shade, current_to_pbest, make_shade, open_generation, select_and_learn
from ...operators.success_history import forget, remember, success_history
from .base import LocalSearch


class ShadeSearch(LocalSearch):
    shade: Shade
    under_way: bool
    """Whether a generation has been proposed, so that the next `begin` ends the round."""


@kernel
def _open_generation(shade: Shade) -> int:
    remember(shade.history, 0.0)
    open_generation(shade, shade.best_share)
    return shade.size


@kernel
def _redraw_population(shade: Shade) -> None:
    """The new members are not evaluated: their first trials replace them."""
    for i in range(shade.size):
        draw_point(shade.box, shade.rng, shade.population[i])
        shade.scores[i] = WORST
    forget(shade.history, 0.5, 0.5)
    shade.archive.count = 0


@kernel
def begin(s: ShadeSearch) -> int:
    scores = s.shade.scores
    s.under_way = not s.under_way
    if s.under_way:
        if s.stalled:
            _redraw_population(s.shade)
        s.iteration += 1
        return _open_generation(s.shade)
    s.stalled = scores[best_index(scores)] == scores[worst_index(scores)]
    return 0


@kernel
def propose(s: ShadeSearch, i: int, trial: Vector) -> bool:
    return current_to_pbest(s.shade, i, trial)


@kernel
def accept(s: ShadeSearch, i: int, trial: Vector, score: float) -> None:
    select_and_learn(s.shade, i, trial, score)
    keep_if_better(s, 0, trial, score)


@kernel
def _prepare(s: ShadeSearch, x: Vector, afresh: bool) -> None:
    if s.stalled:
        _redraw_population(s.shade)
    replace(s.shade, best_index(s.shade.scores), x, s.scores[0])
    s.under_way = False


def shade_search(setup: Setup) -> ShadeSearch:
    """The caller fills and scores the first `shade.population`."""
    shade = make_shade(setup, _open_generation, success_history(6, setup.pop_size), p=0.11, archive_rate=1.0)
    return ShadeSearch(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        shade=shade,
        largest_step=setup.pop_size,
    )
