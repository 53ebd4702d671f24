"""`BatchLayout`: packs the steps of several searches into batches of one size, so that no worker is idle.

A step that does not fit goes on in the next batch. The last search is the filler: an evolution strategy,
which can draw any number of samples, and so takes all the places that the others leave.
"""

from ..compiler import Indices, State, indices, kernel


class BatchLayout(State):
    room: int
    """This many places of the batch are still free."""
    # For each search: the size of its open step, and how many of those candidates have yet to get a place.
    step_sizes: Indices
    waiting: Indices
    # For each place: the search that has it, and the candidate's index in that search's step.
    owners: Indices
    candidates: Indices


@kernel
def open_step(batch: BatchLayout, k: int, size: int) -> None:
    batch.step_sizes[k] = batch.waiting[k] = size


@kernel
def place_waiting(batch: BatchLayout, k: int) -> None:
    """Give free places to as many of search k's waiting candidates as fit."""
    while batch.waiting[k] and batch.room:
        place = len(batch.owners) - batch.room
        batch.owners[place], batch.candidates[place] = k, batch.step_sizes[k] - batch.waiting[k]
        batch.waiting[k] -= 1
        batch.room -= 1


def batch_layout(count: int, size: int) -> BatchLayout:
    """Lay out batches of `size` places for `count` searches."""
    return BatchLayout(
        step_sizes=indices(count), waiting=indices(count), owners=indices(size), candidates=indices(size)
    )
