"""Keeps the keywords of a call inside a `try`, which Numba would pass by position.

In Python 3.11 and 3.12 an instruction before the call names them. Inside a `try` Numba starts a new block
between the two, and forgets the names.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

from numba.core import byteflow


def _names_before_call(state: Any) -> int | None:
    """The number of the constant that names the keywords of the call at hand, if it has any."""
    state._kw_names = None
    for offset in range(state.get_inst().offset - 2, 0, -2):
        step = state._bytecode.table.get(offset)
        if step is not None and step.opname not in ("PRECALL", "CACHE", "NOP"):
            return step.arg if step.opname == "KW_NAMES" else None
    return None


@contextlib.contextmanager
def keeping_keywords() -> Iterator[None]:
    """Mend Numba's reading of bytecode for the length of the block, which must hold the compiler's lock."""
    numbas, byteflow.State.pop_kw_names = byteflow.State.pop_kw_names, _names_before_call
    try:
        yield
    finally:
        byteflow.State.pop_kw_names = numbas
