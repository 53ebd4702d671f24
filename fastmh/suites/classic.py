"""The classic suite: each function in its own box or another, centred or shifted."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ..kernels.compiler import Function, Matrix, Vector, aligned
from ..kernels.functions.shift import Displaced, shifted
from ..problems.objectives import KernelObjective
from ..problems.problem import Problem
from ..problems.space import read_space
from .classic_definitions import BFS_ADDITIONS, FIFTY, Definition
from .entry import Entry, Request
from .shift import shifted_optimum

FBI_FIFTY = tuple(FIFTY)
"""F1 to F50 of the FBI paper."""
SCALABLE = tuple(name for name, definition in FIFTY.items() if definition.dim == 30)
"""The 14 functions that the FBI paper also runs at D = 1000."""

_NEAR_ORIGIN = 0.1
"""An optimum counts as centred within this share of each half-range from the origin."""


def entries(suite: str) -> Mapping[str, Entry]:
    return {name: entry_of(name, each) for name, each in (FIFTY | BFS_ADDITIONS).items()}


def entry_of(name: str, definition: Definition) -> Entry:
    """The classic `name` fixes where a shift puts the optimum, in whichever suite the entry stands."""
    build, dims = partial(_build, f"classic/{name}", definition), definition.dims or (definition.dim,)
    return Entry(definition.description, build, dims, definition.dim, takes_bounds=True)


def _build(name: str, definition: Definition, request: Request) -> Problem:
    own_box = np.broadcast_to(np.array(definition.box, dtype=np.float64), (request.dim, 2))
    box = own_box if request.bounds is None else request.bounds
    original = aligned(definition.minimiser(request.dim))
    optimum = original if request.shift is None else aligned(shifted_optimum(name, request.shift, box))
    wrap = (own_box.min(), own_box.max()) if definition.lower_outside else None

    def function(seed: int) -> Function:
        made = definition.make(optimum, seed)
        is_in_place = request.shift is None or isinstance(made, Displaced)
        return made if is_in_place else shifted(made, original, optimum, wrap)

    objective, space = KernelObjective(function, noisy=definition.noisy), read_space(box)
    reaches_lower = definition.lower_outside and request.shift is None and not _contains(own_box, box.T)
    if reaches_lower or not _contains(box, optimum):
        return request.problem(objective, space)
    is_near_origin = bool((np.abs(optimum) <= _NEAR_ORIGIN * (box[:, 1] - box[:, 0]) / 2).all())
    f_opt, is_centred = definition.minimum(request.dim), request.shift is None and is_near_origin
    return request.problem(objective, space, f_opt, optimum, is_centred=is_centred)


def _contains(box: Matrix, points: Vector | Matrix) -> bool:
    return bool(((box[:, 0] <= points) & (points <= box[:, 1])).all())
