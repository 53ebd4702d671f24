"""Brain storm optimization with feature information (FIBSO), as fastmh's `fibso` runs it: a reconstruction.

Zhao, Hu, Wang, Xu, Zhu and Jonrinaldi (2022), "A brain storm optimization algorithm with feature information
knowledge and learning mechanism", Applied Intelligence.

No code was found, the paper leaves its learning rule undefined, and its tables contradict each other. These
choices are fastmh's: "linearly correlated" means a Pearson correlation of at least 0.8 in size, and the
strongest wins; a strategy without a success loses its exemplar; the disturbed centre is evaluated and kept if
better; k-means starts from the last centres; and stray coordinates are redrawn.

The first strategy and Eq. 9 pull toward the origin, so judge this method and its variants on shifted
functions.
"""

# Check it:    fastmh check mine.py:mine
# Compare it:  fastmh study --methods mine.py:mine,fibso --problems classic --dims 30 --shift 1 --out results

import numpy as np

import fastmh


@fastmh.method
def mine(run, pop_size=100, clusters=5, p_disturb=0.4, correlation=0.8):
    """A variant of a reconstruction of brain storm optimization with feature information."""
    if not 2 <= clusters <= pop_size:
        raise ValueError("clusters must be at least 2 and at most pop_size")
    x = run.sample(pop_size)
    f = run.evaluate_all(x)
    centroids = x[:clusters].copy()
    exemplars = np.zeros((3, run.dim))  # A strategy without an exemplar has a row of zeros.
    generations = int(np.ceil((run.max_evals - pop_size) / pop_size))
    for t in range(1, generations + 1):
        run.record(population=x)
        w = np.exp(1 - generations / (generations - t + 1))
        groups = k_means(x, centroids)
        centres = np.array([group[f[group].argmin()] for group in groups])  # their best members
        centroids = x[centres]

        if t > 1 and run.rng.random() < p_disturb:
            i = centres[run.rng.integers(clusters)]
            v = redraw(run, disturb_centre(run, x, f, i, w))
            score = run.evaluate(v)
            if score < f[i]:
                x[i], f[i] = v, score

        elite, worst = np.argsort(f, kind="stable")[:10], f.argmax()
        trials, strategies = np.empty_like(x), np.empty(pop_size, dtype=int)
        for i in range(pop_size):
            strategies[i] = choose_strategy(run, x[i], exemplars, correlation)
            trials[i] = redraw(run, new_idea(run, x, i, strategies[i], elite, worst, groups, w))
        scores = run.evaluate_all(trials)
        improved = scores < f
        x[improved], f[improved] = trials[improved], scores[improved]

        for k in range(3):  # Each strategy's exemplar is its best success of this generation.
            winners = np.flatnonzero(improved & (strategies == k))
            exemplars[k] = standardise(x[winners[f[winners].argmin()]]) if len(winners) else np.zeros(run.dim)


def new_idea(run, x, i, strategy, elite, worst, groups, w):
    """Eqs. 5 to 7 are the three strategies. As w falls, the first leaves -r * e: a pull toward the origin."""
    best, e = x[elite[0]], x[run.rng.choice(elite)]
    if strategy == 0:
        return w * (best + x[worst]) - run.rng.random() * e
    a, b = run.rng.choice(len(groups), 2, replace=False)
    p, q = x[run.rng.choice(groups[a])], x[run.rng.choice(groups[b])]
    if strategy == 1:
        return e + w * (p - q)
    return x[i] + w * (best - x[i]) + w * (p - q)


def disturb_centre(run, x, f, i, w):
    """Eq. 9 moves member i, which is the centre of a cluster."""
    elite = np.argsort(f, kind="stable")[:10]
    best, e = x[elite[0]], x[run.rng.choice(elite)]
    p, q = run.rng.choice(len(x), 2, replace=False)
    return (1 - w) * x[i] + w * (best - x[p]) + w * (e - x[q])


def choose_strategy(run, member, exemplars, correlation):
    """Take the strategy of the exemplar most correlated with a member, or any if none is close enough."""
    z = standardise(member)
    rho = np.array([abs(np.sum(z * exemplar)) for exemplar in exemplars])
    strongest = rho.argmax()
    return strongest if rho[strongest] > 0 and rho[strongest] >= correlation else run.rng.integers(3)


def standardise(v):
    """Scale v to mean 0 and length 1, so that dot products are correlations. A constant v gives zeros."""
    centred = v - v.mean()
    length = np.linalg.norm(centred)
    return centred / length if length > 0 else centred


def k_means(x, centroids):
    """Make up to five passes from these centroids, which it moves, and give the members of each cluster."""
    labels, distances = np.full(len(x), -1), np.empty(len(x))
    for _ in range(5):
        before = labels.copy()
        for i in range(len(x)):
            to_each = np.array([np.sum((x[i] - centroid) ** 2) for centroid in centroids])
            labels[i] = to_each.argmin()
            distances[i] = to_each[labels[i]]
        for k in range(len(centroids)):
            if not np.any(labels == k):  # An empty cluster takes the farthest member that another can spare.
                can_leave = np.bincount(labels)[labels] > 1
                labels[np.where(can_leave, distances, -1.0).argmax()] = k
        if not np.any(labels != before):
            break
        for k in range(len(centroids)):
            centroids[k] = x[labels == k].mean(axis=0)
    return [np.flatnonzero(labels == k) for k in range(len(centroids))]


def redraw(run, v):
    """Draw afresh each coordinate that has left the box."""
    stray = (v < run.lower) | (v > run.upper)
    return np.where(stray, run.rng.uniform(run.lower, run.upper), v) if stray.any() else v
