"""Two-sided rank tests that are exact with ties, where scipy approximates or changes with its version.

Each p is twice the smaller tail. The tails are counted exactly, unless that takes more than `_MOST_STEPS`.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..study.store.results import Floats

Integers = NDArray[np.int64]

_MOST_STEPS = 10**9
_MOST_RANKS_COUNTED = 1000  # the counts must fit a float
_MOST_UNTIED_COUNTED = 8  # beyond this MATLAB and scipy approximate, and papers print their p
_TIE_TOLERANCE = 1e-9  # relative; 0.3 - 0.1 and 0.5 - 0.3 must tie despite rounding


class SignedRanks(NamedTuple):
    r_plus: float
    r_minus: float
    p: float


class RankSum(NamedTuple):
    a12: float
    """Vargha and Delaney's A12: the chance that one of our runs beats one of theirs, ties counting half."""
    p: float


def _midranks(order: Integers, is_step: NDArray[np.bool_]) -> Floats:
    """Return ranks in which ties share their mean.

    `order` sorts the items, and `is_step` says where an item in that order differs from the one before it.
    """
    group = np.cumsum(np.append(False, is_step))
    sizes = np.bincount(group)
    found = np.empty(len(order))
    found[order] = (np.cumsum(sizes) - (sizes - 1) / 2)[group]
    return found


def ranks(keys: Floats) -> Floats:
    """Return the midranks of the rows, which compare lexicographically."""
    order = np.lexsort(keys.T[::-1])
    ordered = keys[order]
    return _midranks(order, (ordered[1:] != ordered[:-1]).any(axis=1))


def _normal_p(gap: float, variance: float) -> float:
    return min(1.0, math.erfc(gap / math.sqrt(2 * variance)))


@functools.lru_cache(maxsize=4096)  # the same ranks come up again and again
def _signed_rank_p(doubled_ranks: bytes, smaller_sum: int) -> float:
    """Return the p of the smaller rank sum, if every pattern of signs is equally likely.

    The ranks and their sum are doubled, which makes midranks whole. The ranks come as bytes so that they can
    be cached.
    """
    doubled = np.frombuffer(doubled_ranks, np.int64)
    unit = int(np.gcd.reduce(doubled))
    steps, reach = doubled // unit, smaller_sum // unit
    if len(steps) * max(reach, 1000) > _MOST_STEPS:
        return _normal_p(steps.sum() / 2 - reach - 0.5, np.square(steps, dtype=float).sum() / 4)
    chances = np.zeros(reach + 1)
    chances[0] = 1.0
    for step in steps.tolist():
        chances[step:] += chances[:-step]
        chances *= 0.5
    return min(1.0, 2 * float(chances.sum()))


def signed_ranks(differences: Floats) -> SignedRanks:
    """Make Wilcoxon's signed-rank test. Differences of 0 are dropped, as in his original."""
    unequal = differences[differences != 0]
    if len(unequal) == 0:
        return SignedRanks(0.0, 0.0, 1.0 if len(differences) else math.nan)
    order = np.argsort(np.abs(unequal))
    gaps = np.abs(unequal)[order]
    places = _midranks(order, gaps[1:] * (1 - _TIE_TOLERANCE) > gaps[:-1])
    r_plus, r_minus = float(places[unequal > 0].sum()), float(places[unequal < 0].sum())
    doubled = (2 * places[order]).astype(np.int64)
    return SignedRanks(r_plus, r_minus, _signed_rank_p(doubled.tobytes(), round(2 * min(r_plus, r_minus))))


def _log_binomial(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def _subset_counts(steps: Integers, fewest: int, most: int, reach: int) -> list[Floats]:
    """Count subset sums: [k][s] is the number of ways in which k of the ascending steps sum to s.

    The counts are complete for k from `fewest` to `most`, and for s up to `reach`.
    """
    counts, sums = list(np.zeros((most + 1, reach + 1))), [0, *np.cumsum(steps).tolist()]
    counts[0][0] = 1.0
    for taken, step in enumerate(steps.tolist()):
        for k in reversed(range(max(0, fewest - len(steps) + taken), min(taken + 1, most))):
            low, high = sums[k], min(sums[taken] - sums[taken - k], reach - step) + 1
            if low < high:
                counts[k + 1][low + step : high + step] += counts[k][low:high]
    return counts


@functools.lru_cache(maxsize=4096)
def _rank_sum_p(doubled_ranks: bytes, size: int, observed: int) -> float | None:
    """Return the exact p of the rank sum `observed`, or None if counting would take too long.

    Every choice of `size` of the ascending ranks is equally likely. The largest group of ties, often the runs
    that reached the optimum, is set aside: it matters only how many of it are chosen.
    """
    doubled = np.frombuffer(doubled_ranks, np.int64)
    common = int(np.bincount(doubled).argmax())
    rest = doubled[doubled != common]
    base, tied, most = int(rest[0]), len(doubled) - len(rest), min(size, len(rest))
    unit = int(np.gcd.reduce(rest - base)) or 1
    steps = (rest - base) // unit
    room = {k: observed - (size - k) * common - k * base for k in range(max(0, size - tied), most + 1)}
    reach = max(0, min(max(room.values()) // unit, int(steps[-most:].sum())))
    if len(rest) > _MOST_RANKS_COUNTED or len(rest) * most * reach > _MOST_STEPS:
        return None
    counts, at_most, below = _subset_counts(steps, min(room), most, reach), 0.0, 0.0
    for k, left in room.items():
        weight = math.exp(_log_binomial(tied, size - k) - _log_binomial(len(doubled), size))
        at_most += weight * counts[k][: max(0, left // unit + 1)].sum()
        below += weight * counts[k][: max(0, (left - 1) // unit + 1)].sum()
    return float(min(1.0, 2 * at_most, 2 * (1 - below)))


def rank_sum(ours: Floats, theirs: Floats) -> RankSum:
    """Make the Mann-Whitney U test on two sets of rows, which compare lexicographically."""
    places, m, n = ranks(np.vstack([ours, theirs])), len(ours), len(theirs)
    if np.ptp(places) == 0:
        return RankSum(0.5, 1.0)
    u, size, p = float(places[m:].sum()) - n * (n + 1) / 2, min(m, n), None
    if size <= _MOST_UNTIED_COUNTED or len(np.unique(places)) < m + n:
        doubled, fewer = (2 * places).astype(np.int64), slice(m) if m == size else slice(m, None)
        if doubled[fewer].mean() > doubled.mean():  # the nearer tail is the cheaper one
            doubled = 2 * (m + n + 1) - doubled
        p = _rank_sum_p(np.sort(doubled).tobytes(), size, int(doubled[fewer].sum()))
    if p is None:
        approximate = _normal_p(abs(u - m * n / 2) - 0.5, m * n * float(places.var(ddof=1)) / (m + n))
        p = max(approximate, 2 * math.exp(-_log_binomial(m + n, size)))  # the least p that is possible
    return RankSum(u / (m * n), p)
