"""How the steps of several searches are packed into batches."""

from fastmh.kernels.auto.batch_layout import batch_layout, open_step, place_waiting


def test_a_step_that_does_not_fit_goes_on_in_the_next_batch():
    batch, batches = batch_layout(2, 4), []
    open_step(batch, 0, 6)
    open_step(batch, 1, 3)
    for _ in range(2):
        batch.room = 4
        place_waiting(batch, 0)
        place_waiting(batch, 1)
        batches.append(list(zip(batch.owners, batch.candidates, strict=True)))
    assert batches == [[(0, 0), (0, 1), (0, 2), (0, 3)], [(0, 4), (0, 5), (1, 0), (1, 1)]]
    assert (batch.room, list(batch.waiting)) == (0, [0, 1])
