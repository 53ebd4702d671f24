"""INFO, the weighted mean of vectors.

Ahmadianfar, Heidari, Noshadian, Chen and Gandomi (2022), Expert Systems with Applications 195, 116516.

This follows the authors' program, also where its second mean has the first weight in place of the
second. Its added terms below 1e-25 are dropped, and a coordinate that comes out as NaN keeps its value.
The weights read raw values, so a constant added to the objective changes the search.
"""

import math

from ..compiler import Indices, Vector, copy, cos, exp, fill, indices, inlined, kernel, lanes, vector, where
from ..engine import Method, Setup, below, normal, uniform, uniforms
from ..operators.bulk_normals import fill_normals, normals_buffer
from ..operators.leader import LeaderSearch, begin_with_leader, lead_if_better
from ..operators.picks import pick_three_others
from ..operators.progress import progress
from ..operators.ranking import argsort
from ..operators.repair import clipped_or_kept

_Weights = tuple[float, float, float]


class Info(LeaderSearch):
    # Fixed for an iteration.
    alpha: float
    better: Vector
    worst: Vector
    best_score: float
    leading_weights: Vector
    order: Indices
    scratch: Indices

    # Drawn for each candidate.
    a: int
    b: int
    c: int
    mean_rule: Vector
    noise: Vector


@kernel
def _weights(first: float, second: float, third: float) -> _Weights:
    """Return the wavelet weights of the three values' differences, each divided by their sum plus 1."""
    highest = max(first, second, third)
    w12 = -cos(first - second) * exp((second - first) / highest)
    w13 = -cos(first - third) * exp((third - first) / highest)
    w23 = -cos(second - third) * exp((third - second) / highest)
    total = w12 + w13 + w23 + 1.0
    return w12 / total, w13 / total, w23 / total


@inlined
def _scaled_draw(s: Info) -> float:
    return s.alpha * (2.0 * uniform(s.rng) - 1.0)


@kernel
def _weigh_means(s: Info) -> None:
    members, f, best, better, worst = s.population, s.scores, s.population[s.leader], s.better, s.worst
    xa, xb, xc = members[s.a], members[s.b], members[s.c]
    delta, r = _scaled_draw(s), 0.1 + 0.4 * uniform(s.rng)
    w12, w13, w23 = _weights(f[s.a], f[s.b], f[s.c])
    v12, v23 = s.leading_weights[0], s.leading_weights[1]
    for j in lanes(len(best)):
        random = w12 * (xa[j] - xb[j]) + w13 * (xa[j] - xc[j]) + w23 * (xb[j] - xc[j])
        leading = v12 * (best[j] - better[j]) + v12 * (best[j] - worst[j]) + v23 * (better[j] - worst[j])
        s.mean_rule[j] = delta * (r * random + (1.0 - r) * leading)


@kernel
def update_and_combine(s: Info, i: int, trial: Vector) -> None:
    members, f, rng, mean_rule, noise = s.population, s.scores, s.rng, s.mean_rule, s.noise
    x, best, xa, xb, xc = members[i], members[s.leader], members[s.a], members[s.b], members[s.c]
    if uniform(rng) < 0.5:
        start1, plus, minus, gap, start2 = x, best, xa, s.best_score - f[s.a], best
    else:
        start1, plus, minus, gap, start2 = xa, xb, xc, f[s.b] - f[s.c], s.better
    sigma = _scaled_draw(s)
    share1, share2 = sigma * uniform(rng), sigma * uniform(rng)
    haste1, haste2 = normal(rng) / (gap + 1.0), normal(rng) / (f[s.a] - f[s.b] + 1.0)
    fill_normals(rng, noise)
    coin = uniforms(rng, len(x))
    for j in lanes(len(x)):
        z1 = start1[j] + share1 * mean_rule[j] + haste1 * (plus[j] - minus[j])
        z2 = start2[j] + share2 * mean_rule[j] + haste2 * (xa[j] - xb[j])
        v = where(coin[j] < 0.75, z1, z2) + 0.05 * noise[j] * abs(z1 - z2)
        trial[j] = where(coin[j] < 0.5, x[j], clipped_or_kept(s.box, j, v, x[j]))


@kernel
def search_locally(s: Info, i: int, trial: Vector) -> None:
    """Only the last rule's c1·best - c2·blend depends on the origin."""
    members, rng, mean_rule, noise = s.population, s.rng, s.mean_rule, s.noise
    x, best, xa, xb, xc = members[i], members[s.leader], members[s.a], members[s.b], members[s.c]
    if uniform(rng) < 0.5:
        c1, c2 = 1.0, uniform(rng)
        fill_normals(rng, noise)
    else:
        c1, c2 = 2.0 * uniform(rng), 1.0
        fill(noise, normal(rng))
    phi, g = uniform(rng), normal(rng)
    if uniform(rng) < 0.5:
        for j in lanes(len(x)):
            v = best[j] + noise[j] * (mean_rule[j] + g * (best[j] - xa[j]))
            trial[j] = clipped_or_kept(s.box, j, v, x[j])
        return
    for j in lanes(len(x)):
        blend = phi / 3.0 * (xa[j] + xb[j] + xc[j]) + (1.0 - phi) * (best[j] + phi * (s.better[j] - best[j]))
        v = blend + noise[j] * (mean_rule[j] + g * (c1 * best[j] - c2 * blend))
        trial[j] = clipped_or_kept(s.box, j, v, x[j])


@kernel
def begin(s: Info) -> int:
    count, f = begin_with_leader(s), s.scores
    s.alpha = 2.0 * math.exp(-4.0 * progress(s))
    argsort(f, s.order, s.scratch)
    better, worst = s.order[1 + below(s.rng, 4)], s.order[count - 1]
    copy(s.population[better], s.better)
    copy(s.population[worst], s.worst)
    s.best_score = f[s.leader]
    s.leading_weights[0], _, s.leading_weights[1] = _weights(s.best_score, f[better], f[worst])
    return count


@kernel
def propose(s: Info, i: int, trial: Vector) -> bool:
    s.a, s.b, s.c = pick_three_others(s.rng, len(s.scores), i)
    _weigh_means(s)
    if uniform(s.rng) < 0.5:
        search_locally(s, i, trial)
    else:
        update_and_combine(s, i, trial)
    return True


def create(setup: Setup) -> Info:
    return Info(
        setup,
        begin=begin,
        propose=propose,
        accept=lead_if_better,
        leading_weights=vector(2),
        order=indices(setup.pop_size),
        scratch=indices(setup.pop_size),
        noise=normals_buffer(setup.dim),
        **{name: vector(setup.dim) for name in ("better", "worst", "mean_rule")},
    )


METHOD = Method(
    title="INFO, the weighted mean of vectors",
    citation="Ahmadianfar et al. (2022), Expert Systems with Applications 195, 116516",
    create=create,
    pop_size=100,
    min_pop_size=5,
    updating="immediate",
    pulled_to_origin=True,
    note="its weights read raw values, so a constant added to the objective changes the search",
)
