"""The two ways to move a function's optimum: inside its own loop, or in a pass before it."""

from ..compiler import (
    WIDTH,
    Function,
    Lanes,
    Span,
    Vector,
    evaluate,
    floor,
    inlined,
    kernel,
    maximum,
    minimum,
    span,
    vector,
)


class Displaced(Function):
    """A function written in terms of d = x - optimum, so that moving the optimum costs nothing."""

    optimum: Vector


@inlined
def displacement(x: Vector, function: Displaced, j: Span) -> Lanes:
    """Return x - optimum. Lanes past the end are 0, so a term that vanishes at the optimum needs no mask."""
    return x[j] - function.optimum[j]


class Shifted(Function):
    inner: Function
    old_optimum: Vector
    new_optimum: Vector
    z: Vector
    """The translated point, padded to whole spans because reading back a partial store would stall."""
    low: float
    high: float


@inlined
def _translated(x: Vector, shift: Shifted, start: int) -> Lanes:
    """Translate one span. In this order of operations the new optimum lands on the old one exactly."""
    j = span(start, len(x) - start)
    return (x[j] - shift.new_optimum[j]) + shift.old_optimum[j]


@kernel
def _translate(x: Vector, shift: Shifted) -> float:
    for start in range(0, len(x), WIDTH):
        shift.z[span(start, WIDTH)] = _translated(x, shift, start)
    return evaluate(shift.inner, shift.z[: len(x)])


@kernel
def _translate_and_wrap(x: Vector, shift: Shifted) -> float:
    low, high = shift.low, shift.high
    width, per_width = high - low, 1.0 / (high - low)
    for start in range(0, len(x), WIDTH):
        z = _translated(x, shift, start)
        wrapped = z - width * floor((z - low) * per_width)
        shift.z[span(start, WIDTH)] = minimum(high, maximum(low, wrapped))  # rounding must not let it out
    return evaluate(shift.inner, shift.z[: len(x)])


def shifted(inner: Function, old: Vector, new: Vector, wrap: tuple[float, float] | None) -> Function:
    """`inner` with its optimum moved. A coordinate that leaves `wrap` comes back in at the other end."""
    low, high = wrap or (0.0, 0.0)
    code, z = _translate_and_wrap if wrap else _translate, vector(len(new) + WIDTH)
    return Shifted(code=code, inner=inner, old_optimum=old, new_optimum=new, z=z, low=low, high=high)
