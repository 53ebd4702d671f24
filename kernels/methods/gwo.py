"""Grey wolf optimizer.

Mirjalili, Mirjalili and Lewis (2014), "Grey wolf optimizer", Advances in Engineering Software 69, 46-61.

Alpha, beta and delta are the three best points so far, as printed; the authors' program drops a
displaced leader instead of demoting it. Stray coordinates are clipped, as in the program.
"""

from ..compiler import Lanes, Vector, inlined, kernel, lanes
from ..engine import Method, Setup, uniform_pairs
from ..operators.elite import EliteSearch, make_elite
from ..operators.repair import clipped

_LEADERS = 3


@inlined
def _follow(leader: Lanes, x: Lanes, a: float, r1: Lanes, r2: Lanes) -> Lanes:
    """leader - A·|C·leader - x|. The step scales with the leader's distance from the origin."""
    return leader - (2.0 * a * r1 - a) * abs(2.0 * r2 * leader - x)


@kernel
def hunt(s: EliteSearch, i: int, trial: Vector) -> bool:
    x, a = s.population[i], 2.0 * (1.0 - s.spent / s.budget)
    leaders, order = s.elite.points, s.elite.order
    alpha, beta, delta = leaders[order[0]], leaders[order[1]], leaders[order[2]]
    alpha_r1, alpha_r2 = uniform_pairs(s.rng, len(x))
    beta_r1, beta_r2 = uniform_pairs(s.rng, len(x))
    delta_r1, delta_r2 = uniform_pairs(s.rng, len(x))
    for j in lanes(len(x)):
        total = (
            _follow(alpha[j], x[j], a, alpha_r1[j], alpha_r2[j])
            + _follow(beta[j], x[j], a, beta_r1[j], beta_r2[j])
            + _follow(delta[j], x[j], a, delta_r1[j], delta_r2[j])
        )
        trial[j] = clipped(s.box, j, total * (1.0 / _LEADERS))
    return True


def create(setup: Setup) -> EliteSearch:
    return EliteSearch(setup, propose=hunt, elite=make_elite(_LEADERS, setup.dim))


METHOD = Method(
    title="Grey wolf optimizer",
    citation="Mirjalili, Mirjalili & Lewis (2014), Advances in Engineering Software 69, 46-61",
    create=create,
    pop_size=30,
    min_pop_size=_LEADERS,
    updating="deferred",
    pulled_to_origin=True,
)
