"""Differential grouping: it finds which variables interact, starting with those that matter most.

Two sets interact if moving one changes what a move of the other does, as in Omidvar, Li, Mei and Yao
(2014). Here the effect of the first set, the *movers*, is measured with ever more of the other variables
moved, and each change of it is traced to its variable by bisection.

A round measures each variable's effect, passes over some that interact with none, or finds one group. A
group starts from one variable, its *seed*. Variables that interact are *neighbours*.

- A seed with many neighbours forms a group with those that its first neighbour has too. A variable
  that two groups share thus joins both, and does not merge them.
- With few, the neighbours' neighbours join until there are no more, or a window is full. Its outer
  half can still be seeds, so the windows along a chain overlap.
"""

import math
from typing import Any

from ...compiler import Indices, Vector, copy, indices, inlined, item, kernel, uint64, vector, window
from ...engine import INFEASIBLE, Search, Setup, uniform
from ...operators.ranking import argsort
from ...operators.vectors import EPSILON
from ..local.base import LARGEST_STEP
from .table import LARGEST_GROUP, GroupTable, add_group

RESTING, MEASURING, SCREENING, BISECTING = range(4)
GROWING, SIFTING = range(2)
REACH = 0.05
"""The longest move, as a share of the range."""
VISIBLE = 1e-9
"""A seed waits until its effect is this share of the score, or rounding would hide its interactions."""
STRICT, LENIENT = 1e-7, 1e-4
"""The least interaction that counts, as a share of the seed's effect: at first, and after two failures."""
OUTDATED = 0.01
"""The effects are measured again if a seed has less than this share of the effect that it had."""
MANY, WINDOW = 12, 20
"""How many neighbours count as many, and how many variables fill a window."""
LIKE_EFFECT = 0.01
"""Seeds are screened together while they have this share of the first one's effect."""
_PAIRS = LARGEST_STEP // 2
_RING = 512


class DifferentialGrouping(Search):
    groups: GroupTable
    measured: int
    next_measurement: int
    batch: int
    reaches: Vector
    effects: Vector
    """The share of its range by which each variable was moved, and minus the size of the score's change."""
    order: Indices
    """The variables, largest effect first. Those before `cursor` have had their turn as seeds."""
    cursor: int
    covered: Indices
    """1 for each variable that need not be a seed any more."""
    failures: int
    """How many seeds had too many neighbours, or interactions too diffuse to trace."""
    screened: int
    """How many seeds beyond the first the next screening takes."""

    # The group under way.
    level: float
    """The effect of its seed."""
    moved: Vector
    """Where each variable goes when it is moved: so far that its effect is at most `level`."""
    found: Indices
    found_count: int
    task: int
    first_mover: int
    movers_end: int
    """The movers are this part of `found`. Their neighbours are sought."""
    is_found: Indices

    # One bisection. Cut k has the first k candidates moved.
    candidates: Indices
    candidate_count: int
    cuts: Indices
    trial_scores: Vector
    differences: Vector
    """The effect of the movers at each cut."""
    errors: Vector
    lows: Indices
    highs: Indices
    """These are a ring buffer of the pairs of cuts whose differences disagree."""
    head: int
    tail: int
    dead_ends: int


@kernel
def next_effect(s: DifferentialGrouping) -> float:
    """The effect of the next seed. It is infinite until effects are measured, and 0 if no seed is ready."""
    if s.measured < len(s.order):
        return math.inf
    while s.cursor < len(s.order) and s.covered[s.order[s.cursor]]:
        s.cursor += 1
    effect = -s.effects[s.order[s.cursor]] if s.cursor < len(s.order) else 0.0
    return effect if effect > VISIBLE * abs(s.scores[0]) else 0.0


@inlined
def _inward(s: DifferentialGrouping, j: int, share: float) -> float:
    """Variable j, moved by a share of its range away from its nearer bound."""
    low, high, origin = s.box.lower[j], s.box.upper[j], s.population[0, j]
    return origin + (share if origin - low < high - origin else -share) * (high - low)


@kernel
def _measure_effects(s: DifferentialGrouping) -> int:
    """Count the next trials that move one variable each. After the last, sort the variables by effect."""
    s.measured += s.batch
    s.batch = min(len(s.order) - s.measured, s.largest_step)
    if s.batch == 0:
        s.next_measurement = 2 * s.spent
        argsort(s.effects, s.candidates, s.found)
        count = 0
        for j in s.candidates:
            if s.reaches[j] > 0.0:
                s.order[count] = j
                count += 1
    return s.batch


@kernel
def _plan_screening(s: DifferentialGrouping) -> int:
    """Test the next seeds against all the other variables: more at once while none interacts."""
    s.level, s.batch = -s.effects[s.order[s.cursor]], 0
    copy(s.population[0], s.moved)
    for j in s.order:
        s.moved[j] = _inward(s, j, s.reaches[j] * math.sqrt(s.level / max(-s.effects[j], s.level)))
    for j in window(s.order, s.cursor, len(s.order) - s.cursor):
        if s.batch > min(s.screened, _PAIRS - 2) or -s.effects[j] < LIKE_EFFECT * s.level:
            break
        s.cuts[s.batch] = j
        s.batch += 1 - s.covered[j]
    return 2 * s.batch + 1


@kernel
def _error(s: DifferentialGrouping, first: float, second: float) -> float:
    """The tolerance of a difference of two scores: its rounding error, or what is too small to matter."""
    if max(first, second) >= INFEASIBLE:
        return math.inf
    rounding = EPSILON * (math.sqrt(len(s.order)) + 2.0) * (abs(first) + abs(second))
    return 0.5 * max(rounding, s.level * (STRICT if s.failures < 2 else LENIENT))


@kernel
def _judge_screening(s: DifferentialGrouping) -> bool:
    """Whether a seed interacts. The first that does begins `found`."""
    base, everything, seed = s.scores[0], s.trial_scores[2 * s.batch], -1
    for k in range(s.batch):
        alone, others = s.trial_scores[2 * k], s.trial_scores[2 * k + 1]
        s.level = min(s.level, abs(alone - base)) if seed < 0 else s.level
        tolerance = _error(s, alone, base) + _error(s, everything, others)
        if abs((alone - base) - (everything - others)) > tolerance:
            seed = s.cuts[k] if seed < 0 else seed
        else:
            s.covered[s.cuts[k]] = 1
    s.found[0], s.screened = seed, min(2 * s.screened + 1, _PAIRS) if seed < 0 else 0
    return seed >= 0


@kernel
def _plan_bisection(s: DifferentialGrouping, task: int, first_mover: int, movers_end: int) -> int:
    """Seek the movers' neighbours: among all other variables, or when SIFTING among those found so far."""
    s.task, s.first_mover, s.movers_end, count = task, first_mover, movers_end, 0
    for j in s.order if task == GROWING else window(s.found, movers_end, s.found_count - movers_end):
        s.candidates[count] = j
        count += task == SIFTING or not s.is_found[j]
    s.found_count, s.candidate_count = movers_end, count
    s.head = s.tail = s.dead_ends = 0
    s.cuts[0], s.cuts[1], s.batch, s.step = 0, count, 2, BISECTING
    return 4


@kernel
def _compare(s: DifferentialGrouping, low: int, high: int) -> bool:
    """Whether the candidates between two cuts hold a neighbour. If so, note it, or queue the pair."""
    if not abs(s.differences[low] - s.differences[high]) > s.errors[low] + s.errors[high]:
        return False
    if high - low == 1:
        s.found[s.found_count] = s.candidates[low]
        s.found_count += 1
    elif high > low:
        s.lows[s.tail % _RING], s.highs[s.tail % _RING] = low, high
        s.tail += 1
    return True


@kernel
def _bisect(s: DifferentialGrouping) -> int:
    """Take in the last cuts, and count the trials for the next. It is -1 if there are too many neighbours."""
    for k in range(s.batch):
        without, moved = s.trial_scores[2 * k], s.trial_scores[2 * k + 1]
        s.differences[s.cuts[k]], s.errors[s.cuts[k]] = moved - without, _error(s, moved, without)
    if s.tail == 0:
        _compare(s, 0, s.candidate_count)
    else:
        for k in range(s.batch):
            low, high = s.lows[s.head % _RING], s.highs[s.head % _RING]
            s.head += 1
            s.dead_ends += not (_compare(s, low, s.cuts[k]) | _compare(s, s.cuts[k], high))
    if s.found_count + s.tail - s.head + s.dead_ends > LARGEST_GROUP:
        return -1
    s.batch = min(s.tail - s.head, _PAIRS)
    for k in range(s.batch):
        s.cuts[k] = (s.lows[(s.head + k) % _RING] + s.highs[(s.head + k) % _RING]) // 2
    return 2 * s.batch


@kernel
def _close_group(s: DifferentialGrouping, size: int, covered: int) -> int:
    """Add the first `size` of `found` as a group, of which the first `covered` will not be seeds."""
    for k in range(size):
        s.covered[s.found[k]] |= k < covered
    if size == 1:
        # Seeds with a like effect would probably fail too, so ever more of them are passed over.
        s.cursor = min(s.cursor + (3**s.failures >> 1), len(s.order))
        s.failures = min(s.failures + 1, 30)
    elif not add_group(s.groups, window(s.found, 0, size)):
        s.cursor = len(s.order)
    return 0


@kernel
def _grow(s: DifferentialGrouping, overflowed: bool) -> int:
    """After a bisection, plan another or close the group. It returns the number of trials."""
    known, count = s.movers_end, s.found_count
    if overflowed or count == known == 1:
        return _close_group(s, known, known)
    if s.task == SIFTING:
        # The seed may be a hub of neighbours that do not interact, or a few interactions may not have shown.
        if count < MANY or known + s.candidate_count - count < MANY:
            count = known + s.candidate_count
            for k in range(s.candidate_count):
                s.found[known + k] = s.candidates[k]
        return _close_group(s, count, count)
    if known == 1 and count >= MANY:
        return _plan_bisection(s, SIFTING, 1, 2)
    if count == known or count >= WINDOW:
        return _close_group(s, count, count if count == known else count // 2)
    for j in window(s.found, 0, count):
        s.is_found[j] = 1
    return _plan_bisection(s, GROWING, known, count)


@kernel
def begin(s: DifferentialGrouping) -> int:
    count = 0
    if s.measured < len(s.order):
        s.step = MEASURING
        count = _measure_effects(s)
    elif s.step == RESTING:
        s.step = SCREENING
        count = _plan_screening(s)
    elif s.step == BISECTING:
        count = _bisect(s)
        count = count if count > 0 else _grow(s, count < 0)
    elif abs(s.trial_scores[0] - s.scores[0]) < OUTDATED * s.level and s.spent >= s.next_measurement:
        s.measured = s.cursor = s.batch = 0
    elif _judge_screening(s):
        for j in s.order:
            s.is_found[j] = j == s.found[0]
        count = _plan_bisection(s, GROWING, 0, 1)
    s.step = s.step if count else RESTING
    return count


@kernel
def _move(s: DifferentialGrouping, variables: Indices, trial: Vector) -> None:
    for j in variables:
        trial[uint64(j)] = item(s.moved, j)


@kernel
def propose(s: DifferentialGrouping, i: int, trial: Vector) -> bool:
    x, pair, is_second = s.population[0], i >> 1, i & 1
    copy(s.moved if s.step == SCREENING and (is_second or pair == s.batch) else x, trial)
    if s.step == MEASURING:
        j = s.groups.variables[s.measured + i]
        s.reaches[j] = REACH * (0.5 + 0.5 * uniform(s.rng))
        trial[j] = _inward(s, j, s.reaches[j])
    elif s.step == BISECTING:
        _move(s, window(s.candidates, 0, s.cuts[pair]), trial)
        _move(s, window(s.found, s.first_mover, is_second * (s.movers_end - s.first_mover)), trial)
    elif pair < s.batch:
        j = s.cuts[pair]
        trial[j] = x[j] if is_second else s.moved[j]
    return True


@kernel
def accept(s: DifferentialGrouping, i: int, trial: Vector, score: float) -> None:
    if s.step != MEASURING:
        s.trial_scores[i] = score
    elif score < INFEASIBLE:
        s.effects[s.groups.variables[s.measured + i]] = -abs(score - s.scores[0])


def differential_grouping(setup: Setup, groups: GroupTable, **shared: Any) -> DifferentialGrouping:
    dim = setup.dim if len(groups.variables) else 0
    return DifferentialGrouping(
        setup,
        **shared,
        begin=begin,
        propose=propose,
        accept=accept,
        groups=groups,
        order=indices(len(groups.variables)),
        **{name: vector(dim) for name in ("reaches", "effects", "moved")},
        **{name: indices(dim) for name in ("covered", "found", "is_found", "candidates")},
        cuts=indices(_PAIRS),
        trial_scores=vector(LARGEST_STEP),
        differences=vector(dim + 1),
        errors=vector(dim + 1),
        lows=indices(_RING),
        highs=indices(_RING),
    )
