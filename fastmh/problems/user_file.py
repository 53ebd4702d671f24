"""What a user defines in a file of their own, named as `model.py:name`: a problem or a method."""

import contextlib
import contextvars
import hashlib
import sys
import traceback
import types
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import cloudpickle

from .._user_io.checks import unknown_name
from .._user_io.text import is_utf16

if TYPE_CHECKING:
    from .problem import Problem

T = TypeVar("T")
_MODULE_PREFIX = "_fastmh_model"
_already_run = contextvars.ContextVar[dict[Path, dict[str, object]]]("already_run")


def names_user_file(reference: str) -> bool:
    return reference.lower().endswith(".py") or reference.rpartition(":")[0].lower().endswith(".py")


@contextlib.contextmanager
def each_file_once() -> Iterator[None]:
    """Within this block, a file is run once, however many of its names are asked for."""
    token = _already_run.set(_already_run.get({}))
    try:
        yield
    finally:
        _already_run.reset(token)


def problem_from_file(reference: str) -> "Problem":
    from .problem import Problem

    return defined_in_file(reference, Problem, "fastmh.Problem")[0]


def defined_in_file(reference: str, kind: type[T], title: str, folder: Path = Path()) -> tuple[T, str]:
    """Run the file, and give the object named and its full reference. A lone object needs no name."""
    file, _, name = (reference, "", "") if reference.lower().endswith(".py") else reference.rpartition(":")
    path = (folder / Path(file).expanduser()).resolve()
    defined = _definitions(path, file)
    found = {key: value for key, value in defined.items() if isinstance(value, kind)}
    name = next(iter(found)) if not name and len(found) == 1 else name
    if name in found:
        return found[name], f"{path}:{name}"
    if name in defined:
        raise TypeError(f"{reference} is a {type(defined[name]).__name__}: it must be a {title}")
    if not found:
        raise ValueError(f"{file} defines no {title}")
    noun = title.rpartition(".")[2]
    if not name:
        raise ValueError(
            f"{file} defines several {noun.lower()}s: name one, as in {file}:{next(iter(found))}"
        )
    raise unknown_name(f"{noun} in {file} named", name, found)


def place_in_user_file(error: BaseException) -> str:
    """Give " (model.py, line 3)" if the exception passed through a user's file, and otherwise nothing."""
    frames = list(traceback.walk_tb(error.__traceback__))
    own = [each for each in frames if str(each[0].f_globals.get("__name__")).startswith(_MODULE_PREFIX)]
    return f" ({Path(own[-1][0].f_code.co_filename).name}, line {own[-1][1]})" if own else ""


def _definitions(path: Path, file: str) -> dict[str, object]:
    if not path.is_file():
        raise ValueError(f"cannot find the file {file}")
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # The file may import the modules beside it.
    known = _already_run.get({})
    try:
        return known.get(path) or known.setdefault(path, _run(path))
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        place = f"{file}, line {lines[-1]}" if lines else file
        raise ValueError(f"{place}: {type(error).__name__}: {error}") from error


def _run(path: Path) -> dict[str, object]:
    """Run a file as a module whose functions pickle by value, so that other processes need no copy of it."""
    module = types.ModuleType(f"{_MODULE_PREFIX}_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses and Numba's cache look a module up by name.
    cloudpickle.register_pickle_by_value(module)
    source = path.read_bytes()
    exec(compile(source.decode("utf-16") if is_utf16(source) else source, str(path), "exec"), vars(module))
    return vars(module)
