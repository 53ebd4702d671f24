"""What a module reaches through its imports, read from the text so that nothing need be imported."""

import hashlib
import re
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

KERNELS_PACKAGE = __name__.rsplit(".", 3)[0]
KERNELS = Path(__file__).parents[2]

_INSTALLED_KERNELS = Path(sys.modules[__name__.partition(".")[0]].__path__[0], "kernels")
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_PLUMBING = ("compiler/codecache/", "compiler/jit.py")


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


@cache
def _modules_in(folder: Path) -> dict[str, Path]:
    found = {file.stem: file for file in folder.glob("*.py")}
    return found | {file.parent.name: file for file in folder.glob("*/__init__.py")}


@cache
def _imported_by(path: Path) -> list[Path]:
    found = []
    for dots, module, names in _RELATIVE_IMPORT.findall(_source(path)):
        target = path.parents[min(len(dots), len(path.parents)) - 1].joinpath(*module.split("."))
        if KERNELS != _INSTALLED_KERNELS and f"{module}.".startswith("kernels."):  # as in a checkout
            target = KERNELS.joinpath(*module.split(".")[1:])
        if inside := _modules_in(target):
            found += [inside.get(name) for name in ["__init__", *re.findall(r"\w+", names)]]
        else:
            found.append(_modules_in(target.parent).get(target.name))
    return [file for file in dict.fromkeys(found) if file]


@cache
def _place(path: Path) -> str | None:
    return path.relative_to(KERNELS).as_posix() if path.is_relative_to(KERNELS) else None


def reached_from(paths: Iterable[Path]) -> dict[str, Path]:
    """The kernel modules among these and all that they import, sorted by their place in the package."""
    reached = list(paths)
    seen = set(reached)
    for file in reached:
        fresh = [other for other in _imported_by(file) if other not in seen]
        seen.update(fresh)
        reached += fresh
    return dict(sorted((place, file) for file in reached if (place := _place(file))))


@cache
def _file_digest(path: Path) -> bytes:
    return hashlib.sha256(_source(path).encode()).digest()


@cache
def source_digest(path: Path) -> str:
    """A digest of a module and of all the kernel code it can reach; from outside the package, that is all."""
    reached = reached_from([path] if _place(path) else KERNELS.rglob("*.py"))
    files = [path, *(file for place, file in reached.items() if not place.startswith(_PLUMBING))]
    return hashlib.sha256(b"".join(map(_file_digest, files))).hexdigest()


@cache
def _digest_of_file(name: str) -> str | None:
    return source_digest(Path(name)) if Path(name).is_file() else None


def digest_of(function: Callable[..., Any]) -> str | None:
    """None for a function that its file does not determine. Taken at import, before the file can change."""
    if "<" in function.__qualname__ or function.__closure__ or function.__module__ == "__main__":
        return None
    return _digest_of_file(function.__code__.co_filename)
