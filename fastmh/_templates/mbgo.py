"""The multiplayer battle game-inspired optimizer (MBGO), as fastmh's `mbgo` runs it.

Xu, Zhong, Zhang and Yu (2024), "Multiplayer battle game-inspired optimizer for complex optimization
problems", Cluster Computing 27, 8307-8331.

Where the paper and the authors' Python program differ, this follows the program: the step of Eq. 5 is halved,
the safe zone is set once per iteration, the factors of Eqs. 3 and 6 are drawn once per candidate, and stray
coordinates are reflected.

Eq. 3 pulls toward the origin, so judge this method and its variants on shifted functions.
"""

# Check it:    fastmh check mine.py:mine
# Compare it:  fastmh study --methods mine.py:mine,mbgo --problems classic --dims 30 --shift 1 --out results

import numpy as np

import fastmh


@fastmh.method
def mine(run, pop_size=100, battle_step=0.5):
    """A variant of the multiplayer battle game-inspired optimizer."""
    x = run.sample(pop_size)
    f = run.evaluate_all(x)
    while not run.done:
        run.record(population=x)

        # The movement phase
        best = x[f.argmin()].copy()
        radius = safe_radius(run, best, x[f.argmax()])
        for i in range(pop_size):
            if np.linalg.norm(x[i] - best) < radius:
                offer(run, x, f, i, move_inside_zone(run, x[i], best))
            else:
                offer(run, x, f, i, move_toward_zone(run, x[i], best))

        # The battle phase
        for i in range(pop_size):
            k = (i + run.rng.integers(1, pop_size)) % pop_size  # any other player
            if f[k] < f[i]:
                offer(run, x, f, i, face_stronger(run, x[i], x[k], battle_step))
            else:
                offer(run, x, f, i, face_weaker(run, x[i], x[k]))


def safe_radius(run, best, worst):
    """The safe zone is a ball around the best player that reaches about as far as the worst."""
    return (np.linalg.norm(best - worst) + 2.2e-16) * run.rng.uniform(0.8, 1.2)


def move_inside_zone(run, player, best):
    """Eq. 3. Near the best, a factor near -1 lands near the origin."""
    return player + np.sin(2 * np.pi * run.rng.random()) * best


def move_toward_zone(run, player, best):
    """Each coordinate takes either a Gaussian step, whatever the box's size, or a step toward the best."""
    heads = run.rng.random(run.dim) < 0.5
    noise, approach = run.rng.standard_normal(run.dim), run.rng.random(run.dim) * (best - player)
    return player + np.where(heads, noise, approach)


def face_stronger(run, player, opponent, step):
    """Eq. 5 starts each coordinate from either of the two. As printed, its step is 1."""
    heads = run.rng.random(run.dim) < 0.5
    return np.where(heads, player, opponent) + step * run.rng.random(run.dim) * (opponent - player)


def face_weaker(run, player, opponent):
    """Eq. 6 moves along the line through the two."""
    return player + np.cos(2 * np.pi * run.rng.random()) * (player - opponent)


def reflect(run, v):
    """Step back from a bound by the overshoot, modulo the width. `run.evaluate` clips a fixed variable."""
    for j in np.flatnonzero((v < run.lower) | (v > run.upper)):
        low, high = run.lower[j], run.upper[j]
        if low < high:
            v[j] = high - (v[j] - high) % (high - low) if v[j] > high else low + (low - v[j]) % (high - low)
    return v


def offer(run, x, f, i, v):
    """Evaluate the trial v, which replaces player i if it is better."""
    v = reflect(run, v)
    score = run.evaluate(v)
    if score < f[i]:
        x[i], f[i] = v, score
