"""Compiling ahead of use, for a wheel or for the cache. The kernels are chosen by following imports."""

import importlib
import platform
import tempfile
from collections.abc import Iterable
from pathlib import Path

from .batch import cache_misses, compile_missing
from .cache import cache_file, cache_folder, drop_unused
from .kernel import Kernel
from .prebuilt import write_prebuilt
from .sources import KERNELS, KERNELS_PACKAGE, reached_from
from .target import is_detected

_ENGINE_PACKAGES = ("compiler", "engine")
_DEFAULT_PACKAGES = (*_ENGINE_PACKAGES, "auto", "own")


def _files_in(packages: Iterable[str]) -> list[Path]:
    return [file for package in packages for file in (KERNELS / package).rglob("*.py")]


def _kernels_from(files: Iterable[Path]) -> list[Kernel]:
    """The kernels in these files and in all that they import."""
    found = []
    for place in reached_from(files):
        name = f"{KERNELS_PACKAGE}/{place}".removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        found += [each for each in vars(importlib.import_module(name)).values() if isinstance(each, Kernel)]
    return list(dict.fromkeys(found))


def every_kernel() -> list[Kernel]:
    return _kernels_from(KERNELS.rglob("*.py"))


def default_kernels() -> list[Kernel]:
    """The kernels that the default method or a user's own can need, whatever the user's problem."""
    return _kernels_from(_files_in(_DEFAULT_PACKAGES))


def kernels_imported_by(modules: Iterable[str]) -> list[Kernel]:
    """The engine's kernels, and all that these modules of fastmh import."""
    files = [Path(str(importlib.import_module(name).__file__)) for name in modules]
    is_default = any(file.is_relative_to(KERNELS / "auto") for file in files)
    return _kernels_from([*files, *_files_in(_DEFAULT_PACKAGES if is_default else _ENGINE_PACKAGES)])


def fill_cache(kernels: list[Kernel], workers: int | None) -> int:
    """Compile the missing kernels and count them. Unlike a run, it fails if the cache cannot be written."""
    missing, folder = cache_misses(kernels), cache_folder()
    advice = f"cannot write to the cache, {folder}; set FASTMH_CACHE_DIR to a folder with room"
    if missing:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise OSError(f"{advice} ({error.strerror})") from None
    compile_missing(missing, workers)
    if not all(cache_file(each.name, each.digest).is_file() for each in missing if each.digest):
        raise OSError(advice)
    drop_unused()
    return len(missing)


def prebuild(folder: str, extent: str, portable: bool) -> None:
    """Write a wheel's code for Numba's target. `portable` says that the list of features is complete."""
    kernels = every_kernel() if extent == "all" else default_kernels()
    compile_missing(kernels)
    is_x86 = platform.machine().lower() in ("x86_64", "amd64")  # elsewhere LLVM detects only some features
    write_prebuilt(Path(folder), kernels, portable or (is_x86 and is_detected()))
