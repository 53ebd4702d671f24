"""Built-in methods rewritten as users' methods, which `fastmh new` copies.

Each other file here is the template of the built-in method of its name, so adding a file adds a template.
Its method is the function `mine`, and its header refers to that as `mine.py:mine`. The files are only read.
"""

import ast
import builtins
import keyword
import re
import shlex
import sys
import unicodedata
from importlib.machinery import PathFinder
from pathlib import Path

from .._user_io.checks import brief

_FOLDER = Path(__file__).parent
_DEFINITION, _REFERENCE = "def mine(", "mine.py:mine"


def template_names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("[a-z]*.py"))


def write_template(file: str, template: str | None) -> tuple[Path, list[str]]:
    """Copy a template to a new file. Give its path, and the lines of its header that say what to run next."""
    template = _known_template(template)
    source = (_FOLDER / f"{template}.py").read_text(encoding="utf-8")
    path = _python_path(file)
    # A study refuses two methods of one name, and the first study will compare the copy with its original.
    name = _function_name(path.stem, taken=_global_names(source) | {template})
    shown = f"./{path}" if str(path).startswith("-") else path.as_posix()
    reference = shlex.quote(f"{shown}:{name}")
    hints = [line.replace(_REFERENCE, reference) for line in source.splitlines() if _REFERENCE in line]
    _create(path, source.replace(_DEFINITION, f"def {name}(", 1).replace(_REFERENCE, reference))
    return path, [hint.removeprefix("# ") for hint in hints]


def _known_template(given: str | None) -> str:
    names = template_names()
    name = re.sub(r"[-_\s]", "", given or "").lower()
    if name not in names:
        cause = "name a method to start from" if given is None else f"there is no template for {brief(given)}"
        raise ValueError(f"{cause}: --from takes one of {', '.join(names)}")
    return name


def _python_path(file: str) -> Path:
    """Check a file's name, and add ".py" if it has no suffix."""
    path = Path(file).expanduser() if file.startswith(("~/", "~\\")) else Path(file)
    if not file.strip() or not file.isprintable():
        raise ValueError(f"{brief(file)} cannot name a file: give a name such as mine.py")
    if file.endswith(("/", "\\")) or path.is_dir():
        raise ValueError(f"{file} is a folder: name a new file, such as {path / 'mine.py'}")
    if path.suffix.lower() != ".py":
        if "." in path.name:
            raise ValueError(f"{file} must be a name that ends in .py, such as mine.py")
        path = path.with_suffix(".py")
    if _is_module(path.stem):
        raise ValueError(
            f"{path.name} would hide the module {path.stem} from every script in its folder: "
            f"choose another name, such as my_{path.name}"
        )
    return path


def _is_module(name: str) -> bool:
    """Whether this is the name of fastmh, of a standard module or of an installed one."""
    if name == "fastmh" or name in sys.stdlib_module_names:
        return True
    libraries = [each for each in sys.path if Path(each).name in ("site-packages", "dist-packages")]
    spec = PathFinder.find_spec(name, libraries) if name.isidentifier() else None
    return spec is not None and spec.origin is not None


def _global_names(source: str) -> set[str]:
    """The names that a template defines or imports, but for that of its method."""
    names = set()
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.FunctionDef):
            names.add(statement.name)
        elif isinstance(statement, ast.Import | ast.ImportFrom):
            names.update(each.asname or each.name for each in statement.names)
        else:
            names.update(each.id for each in ast.walk(statement) if isinstance(each, ast.Name))
    return names - {"mine"}


def _function_name(stem: str, taken: set[str]) -> str:
    """Make an identifier of a file's name, with "my_" in front if it cannot stand alone."""
    letters = unicodedata.normalize("NFKC", stem)  # Python reads identifiers in this form.
    name = "".join(each if f"_{each}".isidentifier() else "_" for each in letters).strip("_") or "mine"
    is_free = name.isidentifier() and not (keyword.iskeyword(name) or hasattr(builtins, name))
    return name if is_free and name not in taken else f"my_{name}"


def _create(path: Path, text: str) -> None:
    """Write a new file. Exclusive creation refuses whatever has the name, even a dangling link."""
    is_created = False
    try:
        with path.open("x", encoding="utf-8") as stream:
            is_created = True
            stream.write(text)
    except FileExistsError:
        raise ValueError(f"{path} already exists, and is left as it is: choose another name") from None
    except OSError as error:
        if is_created:  # The disk is full, say, and half a file would block the next try.
            path.unlink()
        cause = error.strerror if path.parent.is_dir() else f"there is no folder {path.parent}"
        raise ValueError(f"cannot write {path}: {cause}") from None
