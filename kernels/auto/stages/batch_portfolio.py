"""`BatchPortfolio`: a portfolio whose members run side by side, in batches of one size.

The members whose clocks are furthest behind get their places first. CMA-ES is the last member, and fills
what is left. If the first member's head start is endless, the portfolio serves only to fill that member's
batches, and stalls when it does.
"""

import math
from collections.abc import Sequence

from ...compiler import Indices, Vector, call, indices, kernel
from ...engine import Setup
from ...operators.ranking import argsort
from ..batch_layout import BatchLayout, batch_layout, open_step, place_waiting
from .cmaes_restarts import CmaesRestarts
from .composite import search_at
from .portfolio import Member, Portfolio, accept_for_member, begin_member, start_members, update_shares


class BatchPortfolio(Portfolio):
    """A round is one batch."""

    batch: BatchLayout
    filler: CmaesRestarts
    order: Indices
    scratch: Indices


@kernel
def _prepare(s: BatchPortfolio, x: Vector, afresh: bool) -> None:
    start_members(s, x, afresh)
    for k in range(len(s.clocks)):
        open_step(s.batch, k, 0)


@kernel
def _place_member(s: BatchPortfolio, k: int) -> None:
    """Put member k's waiting candidates in the batch, or those of its next step if it has none."""
    while not s.batch.waiting[k] and s.clocks[k] < math.inf:
        open_step(s.batch, k, begin_member(s, k))
    place_waiting(s.batch, k)


@kernel
def begin(s: BatchPortfolio) -> int:
    s.in_round = not s.in_round
    s.stalled = s.head_starts[0] == math.inf and s.clocks[0] == math.inf
    if s.stalled or not s.in_round:
        return 0
    update_shares(s)
    argsort(s.clocks, s.order, s.scratch)
    batch, last = s.batch, len(s.clocks) - 1
    batch.room = s.largest_step
    for k in s.order:
        is_due = s.clocks[k] <= s.clocks[last] or batch.waiting[k] > 0
        if k != last and is_due and batch.room:
            _place_member(s, k)
    s.filler.wanted = batch.room
    if batch.room:
        _place_member(s, last)
    return s.largest_step


@kernel
def propose(s: BatchPortfolio, i: int, trial: Vector) -> bool:
    search = search_at(s.searches, s.batch.owners[i])
    return call(search.propose, search, s.batch.candidates[i], trial)


@kernel
def accept(s: BatchPortfolio, i: int, trial: Vector, score: float) -> None:
    accept_for_member(s, s.batch.owners[i], s.batch.candidates[i], trial, score)


def batch_portfolio(setup: Setup, members: Sequence[Member], batch: int) -> BatchPortfolio:
    """The last member must be a `CmaesRestarts` that was created for this `batch`."""
    return BatchPortfolio(
        setup,
        members,
        begin=begin,
        propose=propose,
        accept=accept,
        prepare=_prepare,
        largest_step=batch,
        step=len(members) - 1,
        batch=batch_layout(len(members), batch),
        filler=members[-1].search,
        order=indices(len(members)),
        scratch=indices(len(members)),
    )
