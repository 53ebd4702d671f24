"""Normal draws in bulk, for rules that need one for every coordinate.

Both outputs of Box and Muller's transform are used, and its long chain of arithmetic is cut into
short loops whose turns the processor can overlap.
"""

from ..compiler import WIDTH, Vector, cospi, kernel, lanes, log_of_normal, sinpi, sqrt, vector
from ..engine import Rng, uniform_pairs


def normals_buffer(count: int) -> Vector:
    """Allocate room for at least `count` draws, in two halves of whole vectors."""
    return vector(count + -count % (2 * WIDTH))


@kernel
def fill_normals(rng: Rng, buffer: Vector) -> None:
    half = len(buffer) // 2
    first, second = buffer[:half], buffer[half:]
    u, w = uniform_pairs(rng, half)
    for j in lanes(half):
        first[j], second[j] = 1.0 - u[j], 2.0 * w[j]
    for j in lanes(half):
        first[j] = -2.0 * log_of_normal(first[j])
    for j in lanes(half):
        radius, angle = sqrt(first[j]), second[j]
        first[j], second[j] = radius * cospi(angle), radius * sinpi(angle)
