"""The assignment relaxation of a tour: every city gets a successor, but subtours are allowed.

The Hungarian method with shortest augmenting paths, O(n³) at worst. Its prices give a lower bound
on every tour, and reduced costs that tell promising links from hopeless ones.
"""

import numpy as np

from ..compiler import IndexMatrix, Indices, State, aligned, indices, kernel

_FAR = 2**61
_NOBODY = -1


class Assignment(State):
    row_prices: Indices
    column_prices: Indices
    """`cost[i, j] - row_prices[i] - column_prices[j]` is never negative off the diagonal."""
    owner: Indices
    """The row that each column is assigned to."""
    distance: Indices
    via: Indices
    """The column before each on its shortest path."""
    barrier: Indices
    """A term on each column's distance: 0 until the search settles it, then too far to be chosen again."""


@kernel
def _relax(a: Assignment, costs: Indices, offset: int, row: int, column: int) -> int:
    """Extend the paths through one row, and return the distance of the nearest column still open."""
    distance, via, barrier, prices = a.distance, a.via, a.barrier, a.column_prices
    nearest = _FAR
    for j in range(len(costs)):
        length = _FAR if j == row else offset + costs[j] - prices[j]
        via[j] = column if length < distance[j] else via[j]
        shortest = min(distance[j], length)
        distance[j] = shortest
        nearest = min(nearest, shortest + barrier[j])
    return nearest


@kernel
def _settle(a: Assignment, nearest: int) -> int:
    """Close a column at that distance, a free one if possible."""
    size, choice = len(a.distance), 0
    for j in range(size):
        rank = j + size * (a.owner[j] == _NOBODY)
        choice = max(choice, rank if a.distance[j] + a.barrier[j] == nearest else 0)
    a.barrier[choice % size] = _FAR
    return choice % size


@kernel
def _assign_row(cost: IndexMatrix, a: Assignment, source: int) -> None:
    """Dijkstra's search for a free column; the prices and the assignment then follow the path."""
    for j in range(len(cost)):
        a.distance[j], a.barrier[j] = _FAR, 0
    row, column, length = source, _NOBODY, 0
    while row != _NOBODY:
        length = _relax(a, cost[row], length - a.row_prices[row], row, column)
        column = _settle(a, length)
        row = a.owner[column]
    a.row_prices[source] += length
    for j in range(len(cost)):
        if a.barrier[j] and j != column:
            a.row_prices[a.owner[j]] += length - a.distance[j]
            a.column_prices[j] -= length - a.distance[j]
    while a.via[column] != _NOBODY:
        a.owner[column] = a.owner[a.via[column]]
        column = a.via[column]
    a.owner[column] = source


def optimal_prices(cost: IndexMatrix) -> tuple[Indices, Indices]:
    """Return the dual prices of rows and columns. Their sum is the cheapest assignment off the diagonal."""
    size = len(cost)
    scratch = {name: indices(size) for name in ("row_prices", "column_prices", "distance", "via", "barrier")}
    assignment = Assignment(owner=aligned([_NOBODY] * size, np.int64), **scratch)
    for row in range(size):  # in Python, so that Ctrl-C is seen
        _assign_row(cost, assignment, row)
    return assignment.row_prices, assignment.column_prices
