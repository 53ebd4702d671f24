"""The no-wait flow shop as a tour through its jobs and one dummy job, the last."""

import numpy as np

from ..compiler import Function, IndexMatrix, Indices, State, Vector, aligned, index_matrix, indices, kernel
from ..operators.ranking import argsort
from .assignment import optimal_prices


class FlowShop(State):
    slack: IndexMatrix
    """The reduced costs: the least gap between the starts of two successive jobs, less the dual prices."""
    bound: int
    """The sum of the assignment's dual prices. A makespan is this plus the slack along its tour."""


@kernel
def _fill_delays(entries: IndexMatrix, exits: IndexMatrix, delay: IndexMatrix) -> None:
    """`entries[k, j]` and `exits[k, j]` are when job j reaches and leaves machine k, if it starts at 0."""
    for i in range(len(delay)):
        gaps = delay[i]
        for machine in range(len(entries)):
            leaves, arrives = exits[machine, i], entries[machine]
            for j in range(len(gaps)):
                gaps[j] = max(gaps[j], leaves - arrives[j])


def make_flow_shop(times: IndexMatrix) -> FlowShop:
    """Build the tour's costs from the processing times, which have one row per job."""
    by_machine = np.pad(times.T, ((0, 0), (0, 1)))
    exits = by_machine.cumsum(axis=0)
    slack = index_matrix(len(times) + 1, len(times) + 1)
    _fill_delays(aligned(exits - by_machine, np.int64), aligned(exits, np.int64), slack)
    row_prices, column_prices = optimal_prices(slack)
    slack -= row_prices[:, None]
    slack -= column_prices
    return FlowShop(slack=slack, bound=int(row_prices.sum() + column_prices.sum()))


class ShopMakespan(Function):
    shop: FlowShop
    order: Indices
    scratch: Indices
    ticks: float
    """How many of the times' steps make one of the user's units."""


@kernel
def _makespan(keys: Vector, f: ShopMakespan) -> float:
    argsort(keys, f.order, f.scratch)
    slack, dummy = f.shop.slack, len(keys)
    total, previous = f.shop.bound, dummy
    for job in f.order:
        total += slack[previous, job]
        previous = job
    return (total + slack[previous, dummy]) / f.ticks


def makespan_function(shop: FlowShop, ticks: int = 1) -> ShopMakespan:
    jobs = len(shop.slack) - 1
    return ShopMakespan(code=_makespan, shop=shop, order=indices(jobs), scratch=indices(jobs), ticks=ticks)
