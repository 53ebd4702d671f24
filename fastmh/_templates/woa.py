"""The whale optimization algorithm (WOA), as fastmh's `woa` runs it.

Mirjalili and Lewis (2016), "The whale optimization algorithm", Advances in Engineering Software 95, 51-67.

Where the paper and the authors' program differ, this follows the program: A and C are one number per whale, a
search picks a random whale for each coordinate, the spiral's l widens from [-1, 1] to [-2, 1] over the run,
and stray coordinates are clipped.

A step scales with the prey's distance from the origin, and that pulls toward the origin. So judge this method
and its variants on shifted functions.
"""

# Check it:    fastmh check mine.py:mine
# Compare it:  fastmh study --methods mine.py:mine,woa --problems classic --dims 30 --shift 1 --out results

import numpy as np

import fastmh


@fastmh.method
def mine(run, pop_size=30, spiral=1.0):
    """A variant of the whale optimization algorithm."""
    x = run.sample(pop_size)
    run.evaluate_all(x)
    while not run.done:
        progress = run.nfev / run.max_evals
        prey, a = run.best_x, 2 * (1 - progress)
        run.record(population=x, a=a)
        moved = np.empty_like(x)
        for i in range(pop_size):
            A = 2 * a * run.rng.random() - a  # Eq. 2.3
            C = 2 * run.rng.random()
            if run.rng.random() >= 0.5:
                moved[i] = bubble_net(run, x[i], prey, spiral, progress)
            elif abs(A) < 1:
                moved[i] = encircle_prey(x[i], prey, A, C)
            else:
                moved[i] = search_for_prey(run, x, i, A, C)
        x = moved  # Whales move for better or worse.
        run.evaluate_all(x)  # This also clips x into the box.


def encircle_prey(whale, prey, A, C):
    """Eqs. 2.1 and 2.2 close in on the best point so far."""
    distance = np.abs(C * prey - whale)
    return prey - A * distance


def bubble_net(run, whale, prey, b, progress):
    """Eq. 2.5 follows a logarithmic spiral of shape b around the prey. `turn` is the paper's l."""
    turn = run.rng.uniform(-1 - progress, 1.0)
    return np.abs(prey - whale) * (np.exp(b * turn) * np.cos(2 * np.pi * turn)) + prey


def search_for_prey(run, x, i, A, C):
    """Eqs. 2.7 and 2.8 steer each coordinate by a random whale. As printed, one whale serves them all."""
    guide = np.array([x[run.rng.integers(len(x)), j] for j in range(run.dim)])
    distance = np.abs(C * guide - x[i])
    return guide - A * distance
