"""The target that machine code is made for: the system, the processor and the compiler's settings."""

import platform
import sys
from functools import cache
from typing import Any, NamedTuple

import llvmlite
import numba
from numba import config
from numba.core.registry import cpu_target

from ..entry import calling_convention

_FORMAT = 1
"""Raise this number when stored code is packed or loaded differently."""
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "USING_SVML")


class Target(NamedTuple):
    system: list[Any]
    """All that must be equal for code to be loaded."""
    processor: str
    features: str

    @property
    def enabled(self) -> set[str]:
        return {each[1:] for each in self.features.split(",") if each.startswith("+")}


@cache
def current_target() -> Target:
    _, processor, features = cpu_target.target_context.codegen().magic_tuple()
    python = [sys.implementation.name, object.__basicsize__]
    settings = {name: int(getattr(config, name, 0) or 0) for name in _SETTINGS}
    system = [_FORMAT, sys.platform, platform.machine(), python, settings, calling_convention()]
    return Target(system, processor, features)


def is_detected() -> bool:
    """Whether Numba detected the processor, rather than being told by the user which one to compile for."""
    return config.CPU_NAME is None and config.CPU_FEATURES is None


@cache
def compiler_identity() -> str:
    """A text that is equal in two processes if they compile the same source to the same code."""
    return repr((current_target(), sys.version, numba.__version__, llvmlite.__version__))
