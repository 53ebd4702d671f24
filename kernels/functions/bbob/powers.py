"""T_asy and the different powers, which both raise each coordinate to a power of its own."""

import math

from ...compiler import ROUNDER, Vector, inlined, maximum, splat, sqrt, strips
from ...compiler.formula import Term, elementwise
from ...compiler.vecmath import ONE_BITS

_EXP2 = [math.log(2) ** k / math.factorial(k) for k in range(13)]


@elementwise
def _exp2(x: Term) -> Term:
    """2 to the x, within the normal numbers. Two short chains of terms make it quicker than `exp`."""
    x = x.clamp(-1022.0, 1023.0)
    shifted = x + ROUNDER
    r = x - (shifted - ROUNDER)
    even, odd = ((r * r).polynomial(_EXP2[parity::2]) for parity in (0, 1))
    return r.apply("fmuladd", odd, even) * ((shifted.bits() << 52) + ONE_BITS).real()


@inlined
def raise_to_powers(z: Vector, logs: Vector, exponents: Vector, is_asymmetric: bool) -> None:
    """Multiply z by |z| to the exponents, given log |z|. T_asy scales them by √z, or by 0 for negative z."""
    for j in strips(len(z)):
        growth = sqrt(maximum(0.0, z[j])) if is_asymmetric else splat(1.0)
        logs[j] *= exponents[j] * growth * (1 / math.log(2))
    for j in strips(len(z)):
        z[j] *= _exp2(logs[j])
