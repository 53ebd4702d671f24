"""Differential evolution (DE/rand/1/bin), as fastmh's `de` runs it.

Storn and Price (1997), "Differential evolution - a simple and efficient heuristic for global optimization
over continuous spaces", Journal of Global Optimization 11, 341-359.

The paper does not treat bounds. Here a coordinate that leaves the box is redrawn.

No step depends on where the origin is. `fastmh check` shows whether that still holds for your variant.
"""

# Check it:    fastmh check mine.py:mine
# Compare it:  fastmh study --methods mine.py:mine,de --problems classic --dims 30 --shift 1 --out results

import numpy as np

import fastmh


@fastmh.method
def mine(run, pop_size=50, f=0.5, cr=0.9):
    """A variant of differential evolution."""
    x = run.sample(pop_size)
    scores = run.evaluate_all(x)
    while not run.done:
        run.record(population=x)
        trials = np.empty_like(x)
        for i in range(pop_size):
            trials[i] = redraw(run, crossover(run, x[i], mutation(run, x, i, f), cr))
        trial_scores = run.evaluate_all(trials)
        accepted = trial_scores <= scores
        x[accepted], scores[accepted] = trials[accepted], trial_scores[accepted]


def mutation(run, x, i, f):
    """Eq. 2 adds the weighted difference of two members to a third."""
    r1, r2, r3 = others(run, len(x), i, 3)
    return x[r1] + f * (x[r2] - x[r3])


def crossover(run, parent, mutant, cr):
    """Eq. 4 takes each coordinate from the mutant with the chance cr, and one of them for certain."""
    crossed = run.rng.random(run.dim) < cr
    crossed[run.rng.integers(run.dim)] = True
    return np.where(crossed, mutant, parent)


def redraw(run, v):
    """Draw afresh each coordinate that has left the box."""
    stray = (v < run.lower) | (v > run.upper)
    return np.where(stray, run.rng.uniform(run.lower, run.upper), v) if stray.any() else v


def others(run, size, i, count):
    """Draw `count` different members of a population of this size, none of which is member i."""
    picks = run.rng.choice(size - 1, count, replace=False)
    return picks + (picks >= i)
