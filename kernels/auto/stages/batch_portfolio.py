"""`BatchPortfolio`: a contest whose lanes run side by side, in batches of one size.

The lanes that are furthest behind put their steps in first, and a step that does not fit goes on in the
next batch. CMA-ES, whose generations can have any size, is the last lane and fills what is left. If the
first lane's head start is endless, the crew is there for its sake alone and stalls when it does.
"""

import math
from collections.abc import Sequence

from ...compiler import Indices, Vector, call, indices, kernel
from ...engine import Setup
from ...operators.ranking import argsort
from . import portfolio
from .cmaes_restarts import CmaesRestarts
from .composite import search_at
from .portfolio import Member, Portfolio, accept_in_lane, begin_lane, share_out


class BatchPortfolio(Portfolio):
    filler: CmaesRestarts
    # Each lane's step under way.
    counts: Indices
    cursors: Indices
    order: Indices
    scratch: Indices
    # The lane of each place in the batch, and the place in that lane's step.
    owners: Indices
    places: Indices


@kernel
def _prepare(s: BatchPortfolio, x: Vector, afresh: bool) -> None:
    portfolio.prepare(s, x, afresh)
    for k in range(len(s.counts)):
        s.counts[k] = s.cursors[k] = 0


@kernel
def _seat(s: BatchPortfolio, k: int, filled: int) -> int:
    """Put as much of a lane's step in the batch as fits, and give how full that is then."""
    while s.cursors[k] == s.counts[k] and s.clocks[k] < math.inf:
        s.counts[k], s.cursors[k] = begin_lane(s, k), 0
    while s.cursors[k] < s.counts[k] and filled < len(s.owners):
        s.owners[filled], s.places[filled] = k, s.cursors[k]
        s.cursors[k] += 1
        filled += 1
    return filled


@kernel
def begin(s: BatchPortfolio) -> int:
    s.in_round = not s.in_round
    s.stalled = s.head_starts[0] == math.inf and s.clocks[0] == math.inf
    if s.stalled or not s.in_round:
        return 0
    share_out(s)
    argsort(s.clocks, s.order, s.scratch)
    last, filled = len(s.clocks) - 1, 0
    for k in s.order:
        is_due = s.clocks[k] <= s.clocks[last] or s.cursors[k] < s.counts[k]
        if k != last and is_due and filled < len(s.owners):
            filled = _seat(s, k, filled)
    s.filler.room = len(s.owners) - filled
    return _seat(s, last, filled) if s.filler.room else filled


@kernel
def propose(s: BatchPortfolio, i: int, trial: Vector) -> bool:
    lane = search_at(s.lanes, s.owners[i])
    return call(lane.propose, lane, s.places[i], trial)


@kernel
def accept(s: BatchPortfolio, i: int, trial: Vector, score: float) -> None:
    accept_in_lane(s, s.owners[i], s.places[i], trial, score)


def batch_portfolio(setup: Setup, lanes: Sequence[Member], batch: int) -> BatchPortfolio:
    """The last lane is a `CmaesRestarts` with room for a batch."""
    return BatchPortfolio(
        setup,
        lanes,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=batch,
        step=len(lanes) - 1,
        filler=lanes[-1].search,
        **{name: indices(len(lanes)) for name in ("counts", "cursors", "order", "scratch")},
        owners=indices(batch),
        places=indices(batch),
    )
