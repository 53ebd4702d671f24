"""How a built-in problem is unpickled. Users' pickles name this module, so it cannot move."""

from typing import Any

from .. import _public_name

__getattr__ = _public_name  # Pickles of versions before 0.3 look for `get_problem` here.


def rebuild(name: str, dim: int, shift: int | None, bounds: Any, instance: int | None = None) -> Any:
    return _public_name("get_problem")(name, dim, shift, bounds=bounds, instance=instance)
