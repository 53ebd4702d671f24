"""`lsgo`: a portfolio for many variables. Half its turns or more go to the search that gained most lately.

After SHADE-ILS: Molina, LaTorre and Herrera (2018), "SHADE with iterative local search for
large-scale global optimization", IEEE Congress on Evolutionary Computation. It is not a reproduction:
the searches (see local/ and groups/) and the rules for taking turns are this project's own.
The numbers in those rules are in tuning.py.
"""

from typing import Any

from ..compiler import Vector, call, inlined, kernel, lanes, vector, where
from ..engine import BATCH, Method, Search, Setup, draw_point, uniform, uniforms
from ..operators.ranking import best_index, worst_index
from ..operators.reduction import FINAL_SIZE
from ..operators.selection import keep_if_better
from . import tuning
from .batch_layout import BatchLayout, batch_layout, open_step, place_waiting
from .groups.coevolution import Coevolution, coevolution
from .local.base import LARGEST_STEP, LocalSearch, resume, start
from .local.coordinate import coordinate_search
from .local.lbfgs import lbfgs
from .local.scan import axis_scan
from .local.separable_es import SeparableEs, separable_es, take_samples
from .local.shade import shade_search
from .stages.incumbent import ScoredPoint, set_point
from .tuning import COORDINATE, EVOLUTION, GROUPS, QUASI_NEWTON, SCAN, STRATEGY

_ROUNDING = 1e-13
_MAIN, _FILLER = range(2)


class Lsgo(Search):
    """`population` is SHADE's, `cycle` the round robin and `step` the search whose turn it is."""

    quasi_newton: LocalSearch
    coordinate: LocalSearch
    groups: Coevolution
    scan: LocalSearch
    strategy: LocalSearch
    evolution: LocalSearch

    best: ScoredPoint
    descent: ScoredPoint
    """The quasi-Newton and coordinate searches work here. It is the best point, until both stall there."""
    perturbing: bool
    """Whether the step under way is the one point from which the next descent starts."""

    rates: Vector
    """Each search's last turn took this much off the best score, per evaluation."""
    allowed_lag: float
    """The quasi-Newton search keeps its own point while it lags by less, since a move spoils its memory."""
    slot: int
    """The round robin has reached this position."""
    streak: int
    """This many turns in a row were earned by gain, and not given by the round robin."""
    turn_start: int
    opening_score: float
    """The active search had this score when its turn began."""
    iteration_start: int


@kernel
def _search(s: Lsgo, which: int) -> LocalSearch:
    if which <= COORDINATE:
        return s.quasi_newton if which == QUASI_NEWTON else s.coordinate
    if which == GROUPS:
        return s.groups
    if which == SCAN:
        return s.scan
    return s.strategy if which == STRATEGY else s.evolution


@inlined
def _gain(before: float, after: float) -> float:
    return before - after if before - after > _ROUNDING * abs(after) else 0.0


@inlined
def _point_for(s: Lsgo, which: int) -> ScoredPoint:
    return s.descent if which <= COORDINATE else s.best


@kernel
def _can_run(s: Lsgo, which: int) -> bool:
    """A gradient must fit the budget. A stalled search waits for a better point, but populations restart."""
    search = _search(s, which)
    if which == QUASI_NEWTON and s.budget - s.spent <= len(s.best.x):
        return False
    if which >= STRATEGY or not search.stalled:
        return True
    return _gain(search.scores[0], _point_for(s, which).score) > 0.0


@kernel
def _close_turn(s: Lsgo) -> None:
    """Record the active search's rate of gain, and take its point if that is better."""
    search = _search(s, s.step)
    x, score = search.population[0], search.scores[0]
    credit = gain = _gain(s.best.score, score)
    if s.step == QUASI_NEWTON:
        s.allowed_lag = tuning.CATCH_UP_TURNS * (s.opening_score - score)
        if score - s.best.score < s.allowed_lag:
            credit = _gain(s.opening_score, score)
    s.rates[s.step] = credit / max(s.spent - s.turn_start, 1)
    if s.step == GROUPS:
        s.rates[GROUPS] = max(s.rates[GROUPS], s.groups.restart_rate)
    if score <= s.best.score:
        set_point(s.best, x, score)
    if (s.step <= COORDINATE and score <= s.descent.score) or gain > 0.0:
        set_point(s.descent, x, score)


@kernel
def _earns_turn(s: Lsgo, leader: int) -> bool:
    """Whether the search with the highest rate gets the next turn.

    It gets every other turn, or n in a row if its rate is n - 1 times that of the second. The populations
    gain late and need their share, so only a descent or the groups can have such a streak, and only while
    it makes a difference to the best point.
    """
    second = 0.0
    for which in range(len(s.rates)):
        second = max(second, s.rates[which] * (which != leader))
    matters = s.rates[leader] * s.spent > tuning.LEAST_STREAK_GAIN * abs(s.best.score)
    lags = leader == QUASI_NEWTON and s.quasi_newton.scores[0] > s.best.score
    may_repeat = leader <= GROUPS and matters and not lags and s.slot > tuning.OPENING_TURNS
    return s.streak < (tuning.LONGEST_STREAK if may_repeat else 1) and s.rates[leader] > s.streak * second


@kernel
def _open_turn(s: Lsgo) -> None:
    """Choose the next search, and move it to the shared point if that is better than its own."""
    for which in range(len(s.rates)):
        s.rates[which] = s.rates[which] if _can_run(s, which) else 0.0
    s.step = worst_index(s.rates)  # the highest rate
    s.streak = s.streak + 1 if _earns_turn(s, s.step) else 0
    while s.streak == 0:
        s.step = s.cycle[s.slot % len(s.cycle)]
        s.slot += 1
        if _can_run(s, s.step):
            break
    search, point = _search(s, s.step), _point_for(s, s.step)
    lag = s.allowed_lag if s.step == QUASI_NEWTON and not search.stalled else 0.0
    if point.score < search.scores[0] - lag:
        resume(search, point.x, point.score)
    s.turn_start, s.opening_score = s.spent, search.scores[0]


@kernel
def begin(s: Lsgo) -> int:
    if s.iteration == 0:
        first = best_index(s.scores)
        set_point(s.best, s.population[first], s.scores[first])
        for which in (GROUPS, SCAN, STRATEGY, EVOLUTION):
            start(_search(s, which), s.best.x, s.best.score)
        _descend_from(s, s.best.x, s.best.score)
    if s.iteration == 0 or s.spent - s.iteration_start >= len(s.scores):
        s.iteration += 1
        s.iteration_start = s.spent
    if s.perturbing:
        return 1
    search = _search(s, s.step)
    search.spent = s.spent
    count = call(search.begin, search)
    turn = max(tuning.SHORTEST_TURN * len(s.best.x), s.turn_start // tuning.TURNS_SO_FAR)
    if count == 0 and (search.stalled or s.spent - s.turn_start >= turn or not _can_run(s, s.step)):
        _close_turn(s)
        s.perturbing = not (_can_run(s, QUASI_NEWTON) or _can_run(s, COORDINATE))
        if not s.perturbing:
            _open_turn(s)
    return count


@kernel
def _perturb(s: Lsgo, trial: Vector) -> None:
    """Redraw some of the best point's variables: from a few to all, evenly on a logarithmic scale."""
    share = tuning.FEWEST_PERTURBED_VARIABLES * float(len(trial)) ** -uniform(s.rng)
    draw_point(s.box, s.rng, trial)
    u = uniforms(s.rng, len(trial))
    for j in lanes(len(trial)):
        trial[j] = where(u[j] < share, trial[j], s.best.x[j])


@kernel
def _descend_from(s: Lsgo, x: Vector, score: float) -> None:
    set_point(s.descent, x, score)
    for which in (QUASI_NEWTON, COORDINATE):
        start(_search(s, which), x, score)
    s.allowed_lag, s.perturbing = 0.0, False
    _open_turn(s)


@kernel
def propose(s: Lsgo, i: int, trial: Vector) -> bool:
    if s.perturbing:
        _perturb(s, trial)
        return True
    search = _search(s, s.step)
    return call(search.propose, search, i, trial)


@kernel
def accept(s: Lsgo, i: int, trial: Vector, score: float) -> None:
    if s.perturbing:
        _descend_from(s, trial, score)
    else:
        search = _search(s, s.step)
        call(search.accept, search, i, trial, score)


class BatchLsgo(Lsgo):
    """`lsgo` in batches of `largest_step` points. A diagonal evolution strategy fills the spare places."""

    filler: SeparableEs
    batch: BatchLayout


@kernel
def _begin_batch(s: BatchLsgo) -> int:
    if s.iteration == 0:
        best = best_index(s.scores)
        start(s.filler, s.population[best], s.scores[best])
    s.batch.room = s.largest_step
    while not s.batch.waiting[_MAIN]:
        open_step(s.batch, _MAIN, begin(s))
    place_waiting(s.batch, _MAIN)
    take_samples(s.filler, s.batch.room)
    open_step(s.batch, _FILLER, s.batch.room)
    place_waiting(s.batch, _FILLER)
    return s.largest_step


@kernel
def _propose_in_batch(s: BatchLsgo, i: int, trial: Vector) -> bool:
    if s.batch.owners[i] == _MAIN:
        return propose(s, s.batch.candidates[i], trial)
    return call(s.filler.propose, s.filler, s.batch.candidates[i], trial)


@kernel
def _accept_in_batch(s: BatchLsgo, i: int, trial: Vector, score: float) -> None:
    """The filler tracks the run's best point. When it improves that itself, the other searches move there."""
    if s.batch.owners[i] == _MAIN:
        accept(s, s.batch.candidates[i], trial, score)
        keep_if_better(s.filler, 0, trial, score)
        return
    if score < s.filler.scores[0]:
        set_point(s.best, trial, score)
        set_point(s.descent, trial, score)
    call(s.filler.accept, s.filler, s.batch.candidates[i], trial, score)


def create(setup: Setup, batch: int | None = 0) -> Search:
    largest_step = max(LARGEST_STEP, batch or 0)
    newton, diagonal, population = lbfgs(setup), separable_es(setup), shade_search(setup)
    newton.largest_step = diagonal.largest_step = largest_step
    fields: dict[str, Any] = {
        "population": population.shade.population,
        "scores": population.shade.scores,
        "largest_step": batch or max(largest_step, setup.pop_size),
        "cycle": tuning.ROUND_ROBIN,
        "quasi_newton": newton,
        "coordinate": coordinate_search(setup),
        "groups": coevolution(setup, largest_step),
        "scan": axis_scan(setup),
        "strategy": diagonal,
        "evolution": population,
        "best": ScoredPoint(x=vector(setup.dim)),
        "descent": ScoredPoint(x=vector(setup.dim)),
        "rates": vector(len(tuning.LSGO_SEARCHES)),
    }
    if not batch:
        return Lsgo(setup, begin=begin, propose=propose, accept=accept, **fields)
    fields |= {"filler": separable_es(setup, batch), "batch": batch_layout(2, batch)}
    return BatchLsgo(setup, begin=_begin_batch, propose=_propose_in_batch, accept=_accept_in_batch, **fields)


METHOD = Method(
    title="Large-scale portfolio that finds groups of interacting variables",
    citation="After Molina, LaTorre & Herrera (2018), IEEE Congress on Evolutionary Computation",
    create=create,
    pop_size=50,
    min_pop_size=FINAL_SIZE,
    updating="immediate",
    options={"batch": BATCH},
    note="It may improve between releases.",
    revision=3,
)
