"""The machine code that a wheel carries: one folder for each kind of processor.

A folder holds `target.json` and one file for each kernel, named by the digest of its sources.
"""

import json
import pickle
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm

from ..entry import MachineCode
from .cache import read_checked, write_checked
from .kernel import Kernel
from .sources import KERNELS
from .target import Target, current_target, is_detected

_FOLDER = KERNELS / "prebuilt"
_VECTOR_LEVELS = {"avx2", "avx512f"}
_NEVER_USED = re.compile(
    r"v?aes|sha\d*|sm\d|v?pclmul\w*|rd\w+|xsave\w*|cl(flushopt|wb|zero|demote)|prefetch\w+|prfchw|amx-.+|"
    r"evex512|fsgsbase|invpcid|mwaitx|wbnoinvd|sgx|pku|shstk|rtm|waitpkg|movdir\w+|enqcmd|serialize|"
    r"tsxldtrk|uintr|hreset|(wide)?kl|pconfig|ptwrite|crypto|rand"
)
"""Features for ciphers and operating systems. Hosts, and versions of LLVM, differ in reporting them."""


def fits(built: Target, portable: bool, here: Target, detected: bool) -> bool:
    """Whether code that was built for one target should be loaded on another.

    `portable` code needs only the features that it lists; other code needs the same processor too. Code for
    narrower vectors than the processor has would run, but slowly for good, so it does not fit.
    """
    if built == here:
        return True
    needed = {feature for feature in built.enabled if not _NEVER_USED.fullmatch(feature)}
    runs = needed <= here.enabled and (portable or built.processor == here.processor)
    same_width = built.enabled & _VECTOR_LEVELS == here.enabled & _VECTOR_LEVELS
    return detected and built.system == here.system and runs and same_width


@cache
def _fitting_folder() -> Path | None:
    for description in sorted(_FOLDER.glob("*/target.json")):
        try:
            stored = json.loads(description.read_bytes())
            if fits(Target(**stored["target"]), stored["portable"], current_target(), is_detected()):
                return description.parent
        except (OSError, ValueError, LookupError, TypeError):
            continue
    return None


def _file_name(kernel: Kernel) -> str:
    return f"{kernel.name}-{str(kernel.digest)[:20]}.bin"


def find_prebuilt(kernel: Kernel) -> MachineCode | None:
    """The kernel's machine code from the wheel, or None if the wheel has none that is usable."""
    folder = _fitting_folder()
    payload = read_checked(folder / _file_name(kernel)) if folder and kernel.digest else None
    if payload is None:
        return None
    code = MachineCode(*pickle.loads(payload))
    # LLVM ends the process over a symbol that it cannot find.
    return code if all(map(llvm.address_of_symbol, code.externals)) else None


def write_prebuilt(folder: Path, kernels: Iterable[Kernel], portable: bool) -> None:
    for kernel in kernels:
        if kernel.digest and kernel.machine_code:
            payload = pickle.dumps(tuple(kernel.machine_code), protocol=5)
            if not write_checked(folder / _file_name(kernel), payload):
                raise OSError(f"cannot write to {folder}")
    description = {"target": current_target()._asdict(), "portable": portable}
    (folder / "target.json").write_text(json.dumps(description), encoding="utf-8")
