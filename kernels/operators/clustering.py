"""k-means for a population that moves: it starts from the last centres and draws no random numbers.

A cluster's centre is its best member, not its mean. Ties go to the lowest index.
"""

import math

from ..compiler import (
    Indices,
    Lanes,
    Matrix,
    State,
    Vector,
    add_scaled,
    copy,
    fill,
    indices,
    inlined,
    kernel,
    lane_sum,
    lanes,
    matrix,
    minimum,
    splat,
    square,
    vector,
)
from ..engine import Rng, below

_MOST_PASSES = 5
_NOWHERE = -1
_Five = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


class Clusters(State):
    started: bool
    centroids: Matrix
    centres: Indices
    sizes: Indices
    labels: Indices
    """The cluster of each member."""
    sums: Matrix
    summed_in: Indices
    """The cluster in whose row of `sums` each member is counted."""
    distances: Vector
    """The squared distance from each member to its centroid."""
    grouped: Indices
    """The members, cluster by cluster."""
    starts: Indices
    """Where each cluster begins in `grouped`."""

    def __init__(self, count: int, pop_size: int, dim: int) -> None:
        if count > pop_size:
            raise ValueError(
                f"option clusters={count} is not allowed: it must be at most pop_size={pop_size}"
            )
        super().__init__(
            centroids=matrix(count, dim),
            sums=matrix(count, dim),
            distances=vector(pop_size),
            **{name: indices(count) for name in ("centres", "sizes", "starts")},
            **{name: indices(pop_size) for name in ("labels", "summed_in", "grouped")},
        )


@inlined
def _add_squares(sums: _Five, x: Lanes, y: _Five) -> _Five:
    return (
        sums[0] + square(x - y[0]),
        sums[1] + square(x - y[1]),
        sums[2] + square(x - y[2]),
        sums[3] + square(x - y[3]),
        sums[4] + square(x - y[4]),
    )


@inlined
def _keep_nearest(clusters: Clusters, i: int, first: int, sums: _Five) -> None:
    label, nearest = clusters.labels[i], clusters.distances[i]
    for k in range(5):
        distance = lane_sum(sums[k])
        label += (distance < nearest) * (first + k - label)
        nearest = minimum(distance, nearest)
    clusters.labels[i], clusters.distances[i] = label, nearest


@inlined
def _compare(clusters: Clusters, members: Matrix, i: int, k: int) -> None:
    """Compare four members from i with five centroids from k. Past the end, the last one repeats.

    Twenty sums side by side hide each other's latency and need only nine loads.
    """
    m, c, last_i, last_k = members, clusters.centroids, len(members) - 1, len(clusters.sizes) - 1
    i1, i2, i3 = min(i + 1, last_i), min(i + 2, last_i), min(i + 3, last_i)
    k1, k2, k3, k4 = min(k + 1, last_k), min(k + 2, last_k), min(k + 3, last_k), min(k + 4, last_k)
    zero = splat(0.0)
    sums0 = sums1 = sums2 = sums3 = (zero, zero, zero, zero, zero)
    for j in lanes(m.shape[1]):
        y = (c[k][j], c[k1][j], c[k2][j], c[k3][j], c[k4][j])
        sums0, sums1 = _add_squares(sums0, m[i][j], y), _add_squares(sums1, m[i1][j], y)
        sums2, sums3 = _add_squares(sums2, m[i2][j], y), _add_squares(sums3, m[i3][j], y)
    _keep_nearest(clusters, i, k, sums0)
    _keep_nearest(clusters, i1, k, sums1)
    _keep_nearest(clusters, i2, k, sums2)
    _keep_nearest(clusters, i3, k, sums3)


@kernel
def _assign(clusters: Clusters, members: Matrix) -> None:
    for i in range(len(members)):
        clusters.labels[i], clusters.distances[i] = 0, math.inf
    for k in range(0, len(clusters.sizes), 5):
        for i in range(0, len(members), 4):
            _compare(clusters, members, i, k)
    for k in range(len(clusters.sizes)):
        clusters.sizes[k] = 0
    for i in range(len(members)):
        clusters.sizes[clusters.labels[i]] += 1


@inlined
def _adopt_outlier(clusters: Clusters, empty: int) -> None:
    """Take the member farthest from its centroid out of a cluster that can spare it."""
    labels, sizes, outlier, farthest = clusters.labels, clusters.sizes, 0, -1.0
    for i in range(len(labels)):
        if clusters.distances[i] > farthest and sizes[labels[i]] > 1:
            outlier, farthest = i, clusters.distances[i]
    sizes[labels[outlier]] -= 1
    labels[outlier], sizes[empty] = empty, 1


@kernel
def _move_to_means(clusters: Clusters, members: Matrix) -> bool:
    """Bring the sums up to date with the members that changed cluster, and say whether any did."""
    changed = False
    for i in range(len(members)):
        old, new = clusters.summed_in[i], clusters.labels[i]
        if old != new:
            changed, clusters.summed_in[i] = True, new
            add_scaled(clusters.sums[new], 1.0, members[i])
            if old != _NOWHERE:
                add_scaled(clusters.sums[old], -1.0, members[i])
    for k in range(len(clusters.sizes)):
        centroid, total, share = clusters.centroids[k], clusters.sums[k], 1.0 / clusters.sizes[k]
        for j in lanes(len(centroid)):
            centroid[j] = share * total[j]
    return changed


@inlined
def _group(clusters: Clusters, scores: Vector) -> None:
    end = 0
    for k in range(len(clusters.sizes)):
        end += clusters.sizes[k]
        clusters.starts[k], clusters.centres[k] = end, -1
    for i in range(len(scores) - 1, -1, -1):
        k = clusters.labels[i]
        clusters.starts[k] -= 1
        clusters.grouped[clusters.starts[k]] = i
        if clusters.centres[k] < 0 or scores[i] <= scores[clusters.centres[k]]:
            clusters.centres[k] = i


@kernel
def cluster(clusters: Clusters, members: Matrix, scores: Vector) -> None:
    count = len(clusters.sizes)
    if not clusters.started:
        clusters.started = True
        for k in range(count):
            copy(members[k], clusters.centroids[k])
    for k in range(count):
        fill(clusters.sums[k], 0.0)
    for i in range(len(members)):
        clusters.summed_in[i] = _NOWHERE
    for passes in range(1, _MOST_PASSES + 1):
        _assign(clusters, members)
        for k in range(count):
            if clusters.sizes[k] == 0:
                _adopt_outlier(clusters, k)
        if passes == _MOST_PASSES or not _move_to_means(clusters, members):
            break
    _group(clusters, scores)
    for k in range(count):
        copy(members[clusters.centres[k]], clusters.centroids[k])


@inlined
def pick_member(clusters: Clusters, rng: Rng, k: int) -> int:
    return clusters.grouped[clusters.starts[k] + below(rng, clusters.sizes[k])]
