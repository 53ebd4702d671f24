"""Heavy-tailed steps by Mantegna's algorithm.

Mantegna (1994), "Fast, accurate algorithm for numerical simulation of Lévy stable stochastic
processes", Physical Review E 49, 4677-4683.

A step is σ·u / |v|^(1/β) for independent normal u and v. Box and Muller's transform gives both from
one random word, as R·cos θ and R·sin θ, and the step is then σ·cot θ·(v²)^((1 - 1/β)/2).
"""

import math

from ..compiler import ROUNDER, State, Vector, kernel, lanes, log_of_normal, sinpi, sqrt, vector
from ..compiler.formula import Term, elementwise
from ..engine import RealOption, Rng, uniform_pairs

LEVY_INDEX = RealOption(1.5, 0.3, 1.99, "index β of the Lévy steps; lower gives longer tails")
_HALF_CELL = 2.0**-33  # keeps a 32-bit draw strictly between 0 and 1
_EXP2 = tuple(math.log(2) ** k / math.factorial(k) for k in range(10))


def _emit_exp2(x: Term) -> Term:
    """Compute 2^x in half the work of `exp`, with no care for overflow. Its 11 digits exceed the draws'."""
    rounded = x + ROUNDER
    return ((x - (rounded - ROUNDER)).polynomial(_EXP2).bits() + (rounded.bits() << 52)).real()


_exp2 = elementwise(_emit_exp2)


class Levy(State):
    sigma: float
    exponent: float
    """The power of v² in a step, divided by log 2 for the sake of `_exp2`."""
    steps: Vector
    scratch: Vector


def make_levy(beta: float, scale: float, dim: int) -> Levy:
    numerator = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    denominator = math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2)
    sigma = (numerator / denominator) ** (1 / beta)
    return Levy(
        sigma=scale * sigma,
        exponent=(1 - 1 / beta) / (2 * math.log(2)),
        steps=vector(dim),
        scratch=vector(dim),
    )


@kernel
def draw_steps(levy: Levy, rng: Rng) -> None:
    """Fill `levy.steps`. Several short loops overlap better in the processor than one long one."""
    steps, scratch, sigma, exponent = levy.steps, levy.scratch, levy.sigma, levy.exponent
    radii, angles = uniform_pairs(rng, len(steps))
    for j in lanes(len(steps)):
        scratch[j] = radii[j] + _HALF_CELL
        steps[j] = angles[j] + (_HALF_CELL - 0.5)
    for j in lanes(len(steps)):
        scratch[j] = -2.0 * log_of_normal(scratch[j])
    for j in lanes(len(steps)):
        sine = sinpi(steps[j])
        scratch[j] *= sine * sine
        steps[j] = sigma * sqrt(abs(1.0 - sine * sine)) / sine
    for j in lanes(len(steps)):
        scratch[j] = exponent * log_of_normal(scratch[j])
    for j in lanes(len(steps)):
        steps[j] *= _exp2(scratch[j])
