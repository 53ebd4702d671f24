"""How a built-in problem is unpickled. Users' pickles name this module, so it cannot move."""

from typing import Any


def rebuild(name: str, dim: int, shift: int | None, bounds: Any) -> Any:
    from .. import get_problem

    return get_problem(name, dim, shift, bounds=bounds)
