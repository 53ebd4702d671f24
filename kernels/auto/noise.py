"""`noisy=True` for any method: repeated evaluations choose the point to report, and then measure it.

The method runs undisturbed on nine tenths of the budget. Then its luckiest points, those with the lowest
single scores, race against the centroids of its latest trials. The race is by successive halving, in
rounds called heats. The winner's mean comes from evaluations made after it was chosen, so selection does
not bias it. A short race is also held each time the evaluations have doubled, for a run that ends early.

This wraps named methods too, which keep their paths and checkpoints between releases. So the constants
here are not in tuning.py, and the fields of `Repeats` must keep their names.
"""

import dataclasses
import math
from collections.abc import Callable

from ..compiler import Indices, Matrix, Vector, aligned, call, copy, indices, kernel, matrix, vector
from ..engine import Estimate, Search, Setup
from ..engine.score import PLAIN
from ..operators.ranking import argsort, best_index, worst_index

_LUCKY = 12
"""This many of the luckiest points are kept for the next race."""
_WINDOWS = (0.3, 0.1, 0.03)
"""The centroids average these shares of the method's evaluations, counted back from a race."""
_WINNER = _LUCKY + len(_WINDOWS)
"""This row holds the last race's winner."""
_FINAL_SHARE, _INTERIM_SHARE = 0.1, 0.02
"""The last race gets the first share of the budget, and an earlier one the second of the evaluations made."""
_SHORTEST_RACE = 6
"""A race is planned for at least this many evaluations."""
_EARLIEST_RACE = 60
"""No interim race is held before this many evaluations, or this many batches if they have one size."""
_HEATS_SHARE = 0.6
"""This share of a race chooses the winner, and the rest measures it."""
_OUTDATED = 6.0
"""No luck explains a score that is this many standard deviations below the winner's mean."""


class Repeats(Search):
    inner: Search
    batch: int
    searched: int
    """The method has had this many evaluations, and the next race starts when it has had `next_race`."""
    next_race: int
    windows: Vector

    # One row each for the luckiest points, the centroids and the last race's winner.
    points: Matrix
    ranks: Vector
    """The rows are sorted by these: a single score between races, and a mean during one."""
    counts: Indices
    means: Vector
    squares: Vector
    """These are the sums of the squared deviations from the means."""

    runners: int
    """This many first rows in `order` are still in the race. Between races it is 0."""
    order: Indices
    scratch: Indices
    threshold: float
    """A score below this joins the luckiest."""
    heat_end: int
    heats_end: int
    race_end: int
    measuring: bool
    """Whether the race has its winner, and is measuring it."""

    def members(self) -> Matrix:
        return self.inner.members()

    def estimate(self) -> Estimate | None:
        count, mean = int(self.counts[_WINNER]), float(self.means[_WINNER])
        if count < 2:
            return None
        deviation = math.sqrt(self.squares[_WINNER] / (count - 1))
        if not self.runners and self.ranks[:_LUCKY].min() < mean - _OUTDATED * deviation:
            return None
        return Estimate(self.points[_WINNER], mean, deviation / math.sqrt(count))


@kernel
def _note_trial(s: Repeats, trial: Vector, score: float) -> None:
    """Keep one of the method's trials if it is among the luckiest, and add it to the centroids."""
    if score < s.threshold:
        row = worst_index(s.ranks[:_LUCKY])
        copy(trial, s.points[row])
        s.ranks[row] = score
        s.threshold = s.ranks[worst_index(s.ranks[:_LUCKY])]
    for k in range(len(s.windows)):
        if score <= PLAIN and s.searched > (1.0 - s.windows[k]) * s.next_race:
            s.counts[_LUCKY + k] += 1
            centroid, share = s.points[_LUCKY + k], 1.0 / s.counts[_LUCKY + k]
            for j in range(len(trial)):
                moved = (1.0 - share) * centroid[j] + share * trial[j]
                centroid[j] = min(max(moved, s.box.lower[j]), s.box.upper[j])


@kernel
def _open_race(s: Repeats, length: int) -> None:
    """Start a race of `length` evaluations, with at most one runner for every five of them."""
    luckiest, entrants = s.ranks[best_index(s.ranks[:_LUCKY])], 0
    for row in range(_WINNER + 1):
        if row >= _LUCKY:
            s.ranks[row] = luckiest if s.counts[row] else math.inf
        entrants += s.ranks[row] < math.inf
        s.counts[row], s.means[row], s.squares[row] = 0, 0.0, 0.0
    argsort(s.ranks, s.order, s.scratch)
    s.runners = max(min(entrants, length // 5), 1)
    s.heat_end, s.heats_end, s.race_end = s.spent, s.spent + int(_HEATS_SHARE * length), s.spent + length


@kernel
def _drop_worse_half(s: Repeats) -> None:
    for row in range(_WINNER + 1):
        s.ranks[row] = math.inf
    for row in s.order[: s.runners]:
        count = s.counts[row]
        error = math.sqrt(s.squares[row] / (count * (count - 1))) if count > 1 else 0.0
        # Averaging gains more than a race can show, so the longer its window, the more a centroid is trusted.
        bonus = (_WINNER - row) * error if row >= _LUCKY and error < PLAIN else 0.0
        s.ranks[row] = s.means[row] - bonus if count else math.inf
    argsort(s.ranks, s.order, s.scratch)
    s.runners = (s.runners + 1) // 2 if s.spent < s.heats_end else 1


@kernel
def _race(s: Repeats) -> int:
    """Advance the race, and return the size of its next step, or 0 once it is over."""
    if s.runners > 1 and s.spent >= s.heat_end:
        if s.counts[s.order[0]]:
            _drop_worse_half(s)
        heats = max(math.ceil(math.log2(s.runners)), 1)
        s.heat_end = s.spent + max((s.heats_end - s.spent) // (heats * s.runners), 1) * s.runners
    if s.runners > 1:
        return s.batch or min(s.heat_end - s.spent, s.largest_step)
    if not s.measuring:
        copy(s.points[s.order[0]], s.points[_WINNER])
        s.counts[_WINNER], s.means[_WINNER], s.squares[_WINNER] = 0, 0.0, 0.0
        s.order[0], s.measuring = _WINNER, True
        s.race_end = max(s.race_end, s.spent + 2)
    if s.spent < s.race_end:
        return s.batch or min(s.race_end - s.spent, s.largest_step)
    for row in range(_WINNER):
        s.ranks[row], s.counts[row] = math.inf, 0
    s.runners, s.measuring, s.threshold = 0, False, math.inf
    s.next_race = s.inner.budget if 3 * s.next_race > s.inner.budget else 2 * s.next_race
    return 0


@kernel
def begin(s: Repeats) -> int:
    inner = s.inner
    if s.searched == 0:
        s.searched = s.spent
        for i in range(len(s.scores)):
            _note_trial(s, s.population[i], s.scores[i])
    if s.runners:
        return _race(s)
    if s.searched >= inner.budget:
        s.iteration = max(s.iteration, 1)
        _open_race(s, s.budget - s.spent)
    elif s.searched >= s.next_race:
        _open_race(s, max(int(_INTERIM_SHARE * s.searched), _SHORTEST_RACE))
    else:
        inner.spent = s.searched
        count = call(inner.begin, inner)
        s.iteration = inner.iteration
        return count if s.batch else min(count, inner.budget - s.searched)
    return 0


@kernel
def propose(s: Repeats, i: int, trial: Vector) -> bool:
    if s.runners == 0:
        return call(s.inner.propose, s.inner, i, trial)
    copy(s.points[s.order[(s.spent + i) % s.runners]], trial)
    return True


@kernel
def accept(s: Repeats, i: int, trial: Vector, score: float) -> None:
    if s.runners == 0:
        s.searched += 1
        _note_trial(s, trial, score)
        call(s.inner.accept, s.inner, i, trial, score)
    elif score <= PLAIN or not s.measuring:
        row = s.order[(s.spent + i) % s.runners]
        s.counts[row] += 1
        deviation = score - s.means[row]
        s.means[row] += deviation / s.counts[row]
        s.squares[row] += deviation * (score - s.means[row])


def with_repeats(setup: Setup, create: Callable[[Setup], Search], batch: int = 0) -> Search:
    """Wrap the search that `create` makes. `batch` is the size of all its steps, or 0 if they vary."""
    reserve = min(max(int(_FINAL_SHARE * setup.budget), _SHORTEST_RACE, 3 * batch), setup.budget // 2)
    inner = create(dataclasses.replace(setup, budget=setup.budget - reserve))
    first_race, rows = inner.budget, _WINNER + 1
    while first_race >= 2 * _EARLIEST_RACE * max(batch, 1):
        first_race //= 2
    return Repeats(
        setup,
        begin=begin,
        propose=propose,
        accept=accept,
        population=inner.population,
        scores=inner.scores,
        largest_step=max(inner.largest_step, batch, 2 * rows),
        inner=inner,
        batch=batch,
        next_race=first_race,
        windows=aligned(_WINDOWS),
        points=matrix(rows, setup.dim),
        ranks=aligned([math.inf] * rows),
        counts=indices(rows),
        means=vector(rows),
        squares=vector(rows),
        order=indices(rows),
        scratch=indices(rows),
        threshold=math.inf,
    )
