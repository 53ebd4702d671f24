"""Cuckoo search.

Yang and Deb (2009), "Cuckoo search via Lévy flights", Proceedings of NaBIC 2009, 210-214.

The paper is an outline: a cuckoo lays in a random nest, and a share pa of the worst nests is rebuilt.
This follows the authors' program. Each nest makes a Lévy flight, scaled by its distance from the best
and by a normal draw. Then each moves along the difference of two random nests, and every coordinate
stays as it was with chance pa. Both moves are clipped, and kept unless they are worse.
"""

from ..compiler import Indices, Vector, kernel, lanes, where
from ..engine import Method, RealOption, Rng, Setup, below, uniform, uniforms
from ..operators.bulk_normals import fill_normals, normals_buffer
from ..operators.leader import LeaderSearch, begin_with_leader, lead_unless_worse
from ..operators.levy import LEVY_INDEX, Levy, draw_steps, make_levy
from ..operators.repair import clipped
from ..operators.sampling import counted
from ..operators.strides import weighted_stride

FLIGHT, DISCOVERY = range(2)


class Cs(LeaderSearch):
    pa: float
    levy: Levy
    normals: Vector
    share: float
    plus: Indices
    minus: Indices


@kernel
def levy_flight(s: Cs, i: int, trial: Vector) -> None:
    draw_steps(s.levy, s.rng)
    fill_normals(s.rng, s.normals)
    steps, z = s.levy.steps, s.normals
    for j in lanes(len(trial)):
        steps[j] *= z[j]
    weighted_stride(s, s.population[i], steps, s.population[s.leader], trial)


@kernel
def rebuild_nest(s: Cs, i: int, trial: Vector) -> None:
    nests, pa, share = s.population, s.pa, s.share
    x, plus, minus, coin = nests[i], nests[s.plus[i]], nests[s.minus[i]], uniforms(s.rng, len(trial))
    for j in lanes(len(x)):
        trial[j] = clipped(s.box, j, where(coin[j] < pa, x[j], x[j] + share * (plus[j] - minus[j])))


@kernel
def _shuffle(rng: Rng, items: Indices) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]


@kernel
def begin(s: Cs) -> int:
    count = begin_with_leader(s)
    if s.step == DISCOVERY:
        s.share = uniform(s.rng)
        _shuffle(s.rng, s.plus)
        _shuffle(s.rng, s.minus)
    return count


@kernel
def propose(s: Cs, i: int, trial: Vector) -> bool:
    if s.step == FLIGHT:
        levy_flight(s, i, trial)
    else:
        rebuild_nest(s, i, trial)
    return True


def create(setup: Setup, pa: float, beta: float, scale: float) -> Cs:
    return Cs(
        setup,
        begin=begin,
        propose=propose,
        accept=lead_unless_worse,
        cycle=(FLIGHT, DISCOVERY),
        pa=pa,
        levy=make_levy(beta, scale, setup.dim),
        normals=normals_buffer(setup.dim),
        plus=counted(0, setup.pop_size),
        minus=counted(0, setup.pop_size),
    )


METHOD = Method(
    title="Cuckoo search",
    citation="Yang & Deb (2009), Proceedings of NaBIC 2009, 210-214",
    create=create,
    pop_size=25,
    updating="deferred",
    options={
        "pa": RealOption(0.25, 0, 1, "discovery rate: the chance that a rebuilt nest keeps a coordinate"),
        "beta": LEVY_INDEX,
        "scale": RealOption(0.01, 0, 100, "factor on the Lévy steps"),
    },
)
