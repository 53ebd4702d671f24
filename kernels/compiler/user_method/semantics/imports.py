"""Resolves the imports inside a function when it is compiled, since Numba cannot read them."""

import copy
import dis
import functools
import math
import random
import types
from typing import Any

import numpy as np

_LIBRARIES = {each.__name__: each for each in (copy, functools, math, np, np.linalg, np.random, random)}
"""Other modules are left out, since the cache would not see a change to one that is imported this way."""
_LOAD_CONSTANT, _NOTHING = dis.opmap["LOAD_CONST"], dis.opmap["NOP"]


def without_imports(code: types.CodeType) -> types.CodeType:
    """Replace each import of a library with the loading of a constant, in the same place in the bytecode."""
    constants = [
        without_imports(each) if isinstance(each, types.CodeType) else each for each in code.co_consts
    ]
    written, steps = bytearray(code.co_code), list(dis.get_instructions(code))
    module: Any = None
    for position, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            level, names = steps[position - 2 : position]
            is_library = step.argval in _LIBRARIES and level.argval == 0
            if not is_library or len(constants) + len(names.argval or ()) > 250:
                return code
            value = module = _LIBRARIES[step.argval if names.argval else step.argval.partition(".")[0]]
            written[level.offset : step.offset] = bytes([_NOTHING, 0]) * ((step.offset - level.offset) // 2)
        elif step.opname == "IMPORT_FROM":
            value = getattr(module, step.argval)
            module = module if names.argval else value  # `import a.b.c as d` descends
        else:
            continue
        written[step.offset : step.offset + 2] = _LOAD_CONSTANT, len(constants)
        constants.append(Imported(value))
    return code.replace(co_code=bytes(written), co_consts=tuple(constants))


class Imported:
    """What an import gives, as a constant of the bytecode."""

    def __init__(self, value: Any) -> None:
        self.value = value
