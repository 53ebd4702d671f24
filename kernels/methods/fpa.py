"""Flower pollination algorithm.

Yang (2012), "Flower pollination algorithm for global optimization", Unconventional Computation and
Natural Computation, Lecture Notes in Computer Science 7445, 240-249.

As printed, p is the chance of global pollination and the Lévy step is not scaled. The author's
program pollinates globally with chance 1 - p and scales by 0.01: `p=0.2, scale=0.01` gives that.
Mantegna's steps, clipping, accepting ties and refreshing the best after every trial are the program's.
"""

from ..compiler import Vector, kernel, lanes
from ..engine import Method, RealOption, Setup, below, uniform
from ..operators.leader import LeaderSearch, begin_with_leader, lead_unless_worse
from ..operators.levy import LEVY_INDEX, Levy, draw_steps, make_levy
from ..operators.picks import pick_other
from ..operators.repair import clipped
from ..operators.strides import weighted_stride


class Fpa(LeaderSearch):
    global_chance: float
    levy: Levy


@kernel
def pollinate_globally(s: Fpa, i: int, trial: Vector) -> None:
    draw_steps(s.levy, s.rng)
    weighted_stride(s, s.population[i], s.levy.steps, s.population[s.leader], trial)


@kernel
def pollinate_locally(s: Fpa, i: int, trial: Vector) -> None:
    flowers = s.population
    a = below(s.rng, len(flowers))
    b = pick_other(s.rng, len(flowers), (a,))
    x, plus, minus, share = flowers[i], flowers[a], flowers[b], uniform(s.rng)
    for j in lanes(len(x)):
        trial[j] = clipped(s.box, j, x[j] + share * (plus[j] - minus[j]))


@kernel
def propose(s: Fpa, i: int, trial: Vector) -> bool:
    if uniform(s.rng) < s.global_chance:
        pollinate_globally(s, i, trial)
    else:
        pollinate_locally(s, i, trial)
    return True


def create(setup: Setup, p: float, beta: float, scale: float) -> Fpa:
    levy = make_levy(beta, scale, setup.dim)
    return Fpa(
        setup, begin=begin_with_leader, propose=propose, accept=lead_unless_worse, global_chance=p, levy=levy
    )


METHOD = Method(
    title="Flower pollination algorithm",
    citation="Yang (2012), Lecture Notes in Computer Science 7445, 240-249",
    create=create,
    pop_size=25,
    updating="immediate",
    options={
        "p": RealOption(0.8, 0, 1, "chance of global pollination"),
        "beta": LEVY_INDEX,
        "scale": RealOption(1.0, 0, 100, "factor on the Lévy steps"),
    },
)
