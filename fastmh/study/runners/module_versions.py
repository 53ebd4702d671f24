"""Tracks which version of a user's modules a process has loaded, since an edit does not reload them."""

import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from importlib.machinery import ModuleSpec
from pathlib import Path

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_SENT_BY_VALUE = ("__main__", "__mp_main__")

_first_seen: dict[str, tuple[ModuleSpec, str | None]] = {}
_module_count = 0


def _user_modules() -> Iterator[tuple[str, ModuleSpec]]:
    """The loaded modules that come from source files and are not installed."""
    for name, module in sys.modules.copy().items():
        spec = inspect.getattr_static(module, "__spec__", None)  # getattr would make a lazy module load
        path = str(getattr(spec, "origin", ""))
        is_installed = (
            path.startswith(_STANDARD_LIBRARY) or "site-packages" in path or "dist-packages" in path
        )
        if spec and path.endswith(".py") and not is_installed and name not in _SENT_BY_VALUE:
            yield name, spec


def _source(spec: ModuleSpec) -> bytes | None:
    try:
        return Path(str(spec.origin)).read_bytes().replace(b"\r\n", b"\n")
    except OSError:
        return None


def _digest(spec: ModuleSpec) -> str | None:
    source = _source(spec)
    return None if source is None else hashlib.blake2b(source, digest_size=8).hexdigest()


def source_digests() -> dict[str, str | None]:
    """The digest of each user's module that this process has loaded, as its file now is on disk."""
    return {name: _digest(spec) for name, spec in _user_modules()}


def record_imports(only_if_new: bool = False) -> None:
    """Remember the source of each module that was imported or reloaded since the last call."""
    global _module_count
    if only_if_new and len(sys.modules) == _module_count:
        return
    _module_count = len(sys.modules)
    for name, spec in _user_modules():
        if name not in _first_seen or _first_seen[name][0] is not spec:
            _first_seen[name] = spec, _digest(spec)


def modules_used_by(pickled: bytes) -> list[str]:
    """The loaded modules whose package is named in this pickle, or in the source of such a module."""
    record_imports()
    texts, reached, others = [pickled], [], dict(_user_modules())
    for text in texts:
        for name in [name for name in others if name.partition(".")[0].encode() in text]:
            texts.append(_source(others.pop(name)) or b"")
            reached.append(name)
    return reached


def is_stale(name: str, wanted: Mapping[str, str | None]) -> bool:
    """Whether the loaded copy is not the wanted one or, if none is named, the one on disk."""
    spec, loaded = _first_seen.get(name, (None, None))
    return bool(spec and loaded and (wanted.get(name) or _digest(spec)) not in (loaded, None))
