"""Self-adaptive forensic-based investigation (SaFBI), as fastmh's `safbi` runs it: a reconstruction.

Cai, Zhang, Jin, Todo and Gao (2024), "Self-adaptive forensic-based investigation algorithm with dynamic
population for solving constraint optimization problems", International Journal of Computational
Intelligence Systems 17, 15.

No code was found, and the printed equations do not give the paper's Table 2. This comes closest to that table
by changing Eqs. 3 and 5, and is not known to be what the authors ran. Where the paper is silent, counters
start at 1 and fall by 1, a tie is a failure, and stray coordinates are redrawn.

Eq. 4 pulls toward the origin, so judge this method and its variants on shifted functions.
"""

# Check it:    fastmh check mine.py:mine
# Compare it:  fastmh study --methods mine.py:mine,safbi --problems classic --dims 30 --shift 1 --out results

import numpy as np

import fastmh


@fastmh.method
def mine(run, pop_size=100):
    """A variant of a reconstruction of self-adaptive forensic-based investigation."""
    x = run.sample(pop_size)
    f = run.evaluate_all(x)
    n = np.ones(pop_size)  # A member's counter falls with each failure in a row.
    generations = int(np.ceil(run.max_evals / pop_size))
    for g in range(2, generations + 1):  # The first population is generation 1.
        run.record(population=x)
        best, w = run.best_x, 1 - np.sqrt(g / generations)
        trials = np.empty_like(x)
        for i in range(pop_size):  # Algorithm 2
            if n[i] <= -3:
                v = reopen_case(run, x, i, w)
            elif n[i] < 1:
                v = direct_inquiry(run, x, i, best)
            elif run.rng.random() < 0.35:
                v = approach_target(run, x, i, best)
            else:
                v = coordinate_pursuit(run, x, f, i, best)
            trials[i] = redraw(run, v)
        scores = run.evaluate_all(trials)
        improved = scores < f
        x[improved], f[improved] = trials[improved], scores[improved]
        n = np.where(improved, 1.0, n - 1)  # Eq. 6


def direct_inquiry(run, x, i, best):
    """Eq. 3 changes about half of the coordinates. As printed, it also adds a random member to the best."""
    b, c = others(run, len(x), i, 2)
    changed = run.rng.random(run.dim) < 0.5
    changed[run.rng.integers(run.dim)] = True
    return np.where(changed, best + run.rng.random(run.dim) * (x[b] - x[c]), x[i])


def approach_target(run, x, i, best):
    """Eq. 4 lands at best / 2 on average, which is the pull toward the origin."""
    return run.rng.random(run.dim) * x[i] + run.rng.random(run.dim) * (best - x[i])


def coordinate_pursuit(run, x, f, i, best):
    """Eq. 5 starts from the better of a pair. As printed, it always starts from x[i]."""
    r = others(run, len(x), i, 1)[0]
    better, worse = (x[r], x[i]) if f[r] < f[i] else (x[i], x[r])
    return better + run.rng.random(run.dim) * (better - worse) + run.rng.random(run.dim) * (best - better)


def reopen_case(run, x, i, w):
    """Eq. 8 moves a member that has stalled. All coordinates share its two random factors."""
    a, b = others(run, len(x), i, 2)
    s, t = run.rng.random() - 0.5, run.rng.random() - 0.5
    return x[i] + w * (s * (x[i] - x[a]) + t * (x[i] - x[b]))


def redraw(run, v):
    """Draw afresh each coordinate that has left the box."""
    stray = (v < run.lower) | (v > run.upper)
    return np.where(stray, run.rng.uniform(run.lower, run.upper), v) if stray.any() else v


def others(run, size, i, count):
    """Draw `count` different members of a population of this size, none of which is member i."""
    picks = run.rng.choice(size - 1, count, replace=False)
    return picks + (picks >= i)
