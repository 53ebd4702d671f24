"""Particle swarm optimization with an inertia weight and one global best.

Kennedy and Eberhart (1995), "Particle swarm optimization", Proceedings of ICNN'95, 1942-1948; Shi and
Eberhart (1998), "A modified particle swarm optimizer", Proceedings of IEEE ICEC, 69-73. The inertia
and the coefficients are those of Chou and Nguyen's comparison (2020).

The papers do not treat bounds. Here particles start at rest, and a coordinate that leaves the box
stops at the bound.
"""

from ..compiler import Matrix, Vector, kernel, matrix, maximum, minimum, pinned_lanes, where
from ..engine import Method, RealOption, Setup, bounds_at, uniform_pairs
from ..operators.leader import lead_if_better
from ..operators.personal_bests import PersonalBestSearch, begin_with_personal_bests
from ..operators.repair import clipped


class Pso(PersonalBestSearch):
    velocities: Matrix
    first_inertia: float
    final_inertia: float
    inertia: float
    c1: float
    c2: float
    max_speed: float


@kernel
def fly(s: Pso, i: int, trial: Vector) -> bool:
    x, velocity, own_best, best = s.positions[i], s.velocities[i], s.population[i], s.population[s.leader]
    inertia, c1, c2, max_speed = s.inertia, s.c1, s.c2, s.max_speed
    r1, r2 = uniform_pairs(s.rng, len(x))
    for j in pinned_lanes(len(x)):
        low, high = bounds_at(s.box, j)
        fastest = max_speed * (high - low)
        v = inertia * velocity[j] + c1 * r1[j] * (own_best[j] - x[j]) + c2 * r2[j] * (best[j] - x[j])
        v = minimum(maximum(v, -fastest), fastest)
        free = x[j] + v
        held = clipped(s.box, j, free)
        velocity[j] = where(held == free, v, 0.0)
        x[j] = held
        trial[j] = held
    return True


@kernel
def begin(s: Pso) -> int:
    s.inertia = s.first_inertia + (s.final_inertia - s.first_inertia) * s.spent / s.budget
    return begin_with_personal_bests(s)


def create(
    setup: Setup, inertia: float, final_inertia: float | None, c1: float, c2: float, max_speed: float
) -> Pso:
    return Pso(
        setup,
        begin=begin,
        propose=fly,
        accept=lead_if_better,  # `fly` has moved the particle already.
        velocities=matrix(setup.pop_size, setup.dim),
        first_inertia=inertia,
        final_inertia=inertia if final_inertia is None else final_inertia,
        c1=c1,
        c2=c2,
        max_speed=max_speed,
    )


METHOD = Method(
    title="Particle swarm optimization",
    citation="Kennedy & Eberhart (1995), Proceedings of ICNN'95, 1942-1948; Shi & Eberhart (1998)",
    create=create,
    pop_size=50,
    updating="deferred",
    options={
        "inertia": RealOption(0.6, 0, 2, "share of its velocity that a particle keeps"),
        "final_inertia": RealOption(
            None, 0, 2, "if given, the inertia moves linearly to this over the budget"
        ),
        "c1": RealOption(1.8, 0, 4, "pull of the particle's own best"),
        "c2": RealOption(1.8, 0, 4, "pull of the swarm's best"),
        "max_speed": RealOption(0.5, 0, 1, "longest move, as a share of the variable's range"),
    },
)
