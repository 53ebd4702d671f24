"""The digests of kernels' sources, which name their stored code.

A digest covers a module and all that it reaches through relative imports. They are found by a quick search
of the text, since every start needs the digests. Before code is stored under a digest, `check_imports`
parses the same text and refuses any import that the search would miss.
"""

import ast
import hashlib
import re
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

KERNELS_PACKAGE = __name__.rsplit(".", 3)[0]
KERNELS = Path(__file__).parents[2]

_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_PUBLIC_NAMES = Path(str(sys.modules["fastmh"].__file__))
"""This module names every part of fastmh, but imports each only when it is used."""
_NOT_DIGESTED = ("compiler/codecache/", "compiler/jit.py")
"""These decide where code comes from, and not what it is."""
_DYNAMIC = {"importlib", "pkgutil", "pydoc", "runpy", "sys", "builtins", "__import__", "exec", "eval"}
"""The modules and functions that can reach a module without an import statement."""
_LIBRARIES = (sys.stdlib_module_names | {"numpy", "numba", "llvmlite"}) - _DYNAMIC


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


@cache
def _modules_in(folder: Path) -> dict[str, Path]:
    """The files and folders in a folder, by the names that import them."""
    entries = [*folder.glob("*/"), *folder.glob("*.py")]
    return {each.name.removesuffix(".py"): each for each in entries}


def _resolve(path: Path, level: int, module: str, names: Iterable[str]) -> list[Path]:
    """The files that a relative import gives access to. Naming a package gives all of its files."""
    target = path.parents[level - 1].joinpath(*module.split("."))
    if f"{module}.".startswith("kernels.") and not _place(path):  # a checkout keeps it beside the driver
        target = KERNELS.joinpath(*module.split(".")[1:])
    inside = _modules_in(target)
    found = [_modules_in(target.parent).get(target.name), *map(inside.get, ["__init__", *names])]
    named = [each for each in found if each and each not in (target, _PUBLIC_NAMES)]
    return [file for each in named for file in ([each] if each.suffix == ".py" else each.rglob("*.py"))]


@cache
def _imported_by(path: Path) -> list[Path]:
    found = []
    for dots, module, names in _RELATIVE_IMPORT.findall(_source(path)):
        found += _resolve(path, len(dots), module, re.findall(r"\w+", names))
    return list(dict.fromkeys(found))


@cache
def _place(path: Path) -> str | None:
    """A file's path within the kernels' package, or None if it lies outside."""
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


def _digested_files(*paths: Path) -> list[Path]:
    reached = reached_from(paths).items()
    return [*paths, *(file for place, file in reached if not place.startswith(_NOT_DIGESTED))]


@cache
def source_digest(path: Path) -> str:
    """A digest of a kernel module and of all the kernel code that it can reach."""
    return hashlib.sha256(b"".join(map(_file_digest, _digested_files(path)))).hexdigest()


@cache
def _digest_of_file(name: str) -> str | None:
    return source_digest(Path(name)) if _place(Path(name)) and Path(name).is_file() else None


def digest_of(function: Callable[..., Any]) -> str | None:
    """The digest for a kernel, taken at import, before its files can change.

    It is None, and the code is never stored, for a local function or one from outside the kernels' package,
    since those can depend on anything.
    """
    if "<" in function.__qualname__ or function.__closure__:
        return None
    return _digest_of_file(function.__code__.co_filename)


def _escapes_digest(path: Path, node: ast.AST) -> bool:
    """Whether this node of a module could bring in code or a constant that the module's digest misses."""
    if isinstance(node, ast.Import):
        return any(each.name.partition(".")[0] not in _LIBRARIES for each in node.names)
    if not isinstance(node, ast.ImportFrom):
        return isinstance(node, ast.Name) and node.id in _DYNAMIC
    module, names, place = node.module or "", [each.name for each in node.names], str(_place(path))
    if node.level == 0:
        return module.partition(".")[0] not in _LIBRARIES
    if node.level > place.count("/") + 1:  # the compiler takes messages and checks from there, but no code
        return not (place.startswith("compiler/") and module.startswith("_user_io."))
    return "*" in names or not set(_resolve(path, node.level, module, names)) <= set(_imported_by(path))


@cache
def _check_file(path: Path) -> None:
    for node in ast.walk(ast.parse(_source(path))):
        if isinstance(node, ast.stmt | ast.Name) and _escapes_digest(path, node):
            raise RuntimeError(
                f"{path}, line {node.lineno}: the cache cannot follow `{ast.unparse(node)}`, and would run "
                "stale code after an edit. Import other kernel modules relatively, at the start of a line, "
                "as in `from ..operators.ranking import best_index`. Beyond those, a kernel module may "
                "import only NumPy and the standard library, without sys or dynamic imports."
            )


def check_imports(*paths: Path) -> None:
    """Raise if these kernel modules, or any that they reach, have an import that the digests miss."""
    for file in _digested_files(*paths):
        _check_file(file)
