"""BBOB's oscillation, T_osz, which the large-scale suite shares. It takes padded vectors."""

import math

from ..compiler import Vector, inlined, log_of_normal, sinpi, strips, where
from ..compiler.formula import elementwise

_exp_of_ripple = elementwise(lambda x: x.polynomial([1 / math.factorial(k) for k in range(10)]))
"""The exponential function, exact to rounding for |x| < 0.1."""


@inlined
def oscillate(z: Vector, logs: Vector) -> None:
    """T_osz in place. It leaves the logarithm of each result's size in `logs`."""
    for j in strips(len(z)):
        logs[j] = log_of_normal(abs(z[j]))  # finite at 0, so 0 stays 0
    for j in strips(len(z)):
        h, is_positive = logs[j], z[j] > 0.0
        quick = sinpi(h * where(is_positive, 10.0 / math.pi, 5.5 / math.pi))
        slow = sinpi(h * where(is_positive, 7.9 / math.pi, 3.1 / math.pi))
        ripple = 0.049 * (quick + slow)
        z[j] *= _exp_of_ripple(ripple)
        logs[j] = h + ripple
