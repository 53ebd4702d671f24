"""Brain storm optimization.

Shi (2011), "Brain storm optimization algorithm", Advances in Swarm Intelligence (ICSI 2011).

Gaps are filled from the widely circulated MATLAB version: a cluster's centre is its best member,
and stray coordinates are clipped. Unlike that version, k-means is Euclidean, starts from the last
centres and makes at most five passes; and the Gaussian step is scaled by the width of the box over
200, which changes nothing on [-100, 100].
"""

import math
from typing import Any

from ..compiler import Vector, exp, inlined, kernel, lanes, vector, where
from ..engine import (
    IntegerOption,
    Method,
    RealOption,
    Search,
    Setup,
    below,
    bounds_at,
    draw_point,
    next_step,
    uniform,
    uniforms,
)
from ..operators.bulk_normals import fill_normals, normals_buffer
from ..operators.clustering import Clusters, cluster, pick_member
from ..operators.repair import clipped
from ..operators.selection import keep_if_better

_NO_CLUSTER = STRANGER = -1
UNIT_WIDTH = 200.0


class BrainStorm(Search):
    """The state that BSO, FIBSO and OLBSO share."""

    clusters: Clusters
    generations: int
    slope: float
    p_one_cluster: float
    p_one_centre: float
    p_two_centres: float
    clips: bool
    step_size: float
    noise: Vector
    stranger: Vector
    """A random point that stands in for the centre of the cluster `replaced`."""
    replaced: int

    def __init__(self, setup: Setup, clusters: int, **fields: Any) -> None:
        super().__init__(
            setup,
            clusters=Clusters(clusters, setup.pop_size, setup.dim),
            generations=math.ceil((setup.budget - setup.pop_size) / setup.pop_size),
            noise=normals_buffer(setup.dim),
            stranger=vector(setup.dim),
            replaced=_NO_CLUSTER,
            **fields,
        )


class Bso(BrainStorm):
    p_replace: float


@inlined
def pick_parent(s: BrainStorm, k: int, takes_centre: bool) -> int:
    if not takes_centre:
        return pick_member(s.clusters, s.rng, k)
    return STRANGER if k == s.replaced else s.clusters.centres[k]


@kernel
def new_idea(s: BrainStorm, i: int, trial: Vector) -> None:
    """A Gaussian step from one cluster, or from a blend of two."""
    if uniform(s.rng) < s.p_one_cluster:
        k = s.clusters.labels[below(s.rng, len(s.scores))]  # in proportion to size
        r, a = 1.0, pick_parent(s, k, uniform(s.rng) < s.p_one_centre)
        b = a
    else:
        k, m = below(s.rng, len(s.clusters.sizes)), below(s.rng, len(s.clusters.sizes))
        r, takes_centres = uniform(s.rng), uniform(s.rng) < s.p_two_centres
        a, b = pick_parent(s, k, takes_centres), pick_parent(s, m, takes_centres)
    p = s.stranger if a == STRANGER else s.population[a]
    q = s.stranger if b == STRANGER else s.population[b]
    fill_normals(s.rng, s.noise)
    u, g, scale, clips = uniforms(s.rng, len(p)), s.noise, s.step_size / UNIT_WIDTH, s.clips
    for j in lanes(len(p)):
        low, high = bounds_at(s.box, j)
        v = r * p[j] + (1.0 - r) * q[j] + scale * (high - low) * u[j] * g[j]
        trial[j] = where(clips, clipped(s.box, j, v), v)


@inlined
def shrink_step(s: BrainStorm) -> None:
    s.step_size = 1.0 / (1.0 + exp((s.iteration - 1 - s.generations / 2) / s.slope))


@kernel
def begin(s: Bso) -> int:
    next_step(s)
    cluster(s.clusters, s.population, s.scores)
    s.replaced = _NO_CLUSTER
    if uniform(s.rng) < s.p_replace:
        s.replaced = below(s.rng, len(s.clusters.sizes))
        draw_point(s.box, s.rng, s.stranger)
    shrink_step(s)
    return len(s.scores)


@kernel
def propose(s: Bso, i: int, trial: Vector) -> bool:
    new_idea(s, i, trial)
    return True


def create(setup: Setup, **options: Any) -> Bso:
    return Bso(setup, begin=begin, propose=propose, accept=keep_if_better, clips=True, **options)


CLUSTERS = IntegerOption(5, 2, math.inf, "number of clusters, at most the population")
IDEA_OPTIONS = {
    "slope": RealOption(20.0, 1e-9, math.inf, "generations over which the step shrinks, around mid-run"),
    "p_one_cluster": RealOption(0.8, 0, 1, "chance to start from one cluster and not two"),
    "p_one_centre": RealOption(0.4, 0, 1, "chance to take that cluster's centre"),
    "p_two_centres": RealOption(0.5, 0, 1, "chance to take the two clusters' centres"),
}

METHOD = Method(
    title="Brain storm optimization",
    citation="Shi (2011), Advances in Swarm Intelligence (ICSI 2011)",
    create=create,
    pop_size=100,
    min_pop_size=5,
    updating="deferred",
    options={
        "clusters": CLUSTERS,
        "p_replace": RealOption(0.2, 0, 1, "chance that a random point stands in for a centre"),
        **IDEA_OPTIONS,
    },
    cost="O(clusters·D)",
)
