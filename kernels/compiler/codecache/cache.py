"""The on-disk cache of compiled kernels.

Numba's own cache misses edits to a callee in another file and shares an index file between
processes. Here each kernel is one file, replaced atomically and named by a digest of its module,
of every kernel module that module imports, and of the compiler and processor.
"""

import contextlib
import hashlib
import logging
import os
import re
import time
import uuid
from functools import cache
from pathlib import Path

import platformdirs

from .sources import KERNELS, source_digest
from .target import compiler_identity

compile_log = logging.getLogger("fastmh.compile")

_DAY = 86_400
_KEPT_DAYS = 30
_OUR_FILE = re.compile(r"(?P<name>.+)-[0-9a-f]{20,}\.(bin|[0-9a-f]{32}\.tmp)")


def cache_folder() -> Path:
    return Path(os.environ.get("FASTMH_CACHE_DIR") or platformdirs.user_cache_path("fastmh"))


@cache
def announce_once() -> None:
    """Warn that compiling has begun. Python shows warnings by default, and the wait looks like a hang."""
    compile_log.warning("Compiling what fastmh needs for this; later runs load it from the cache.")


def cache_file(name: str, digest: str) -> Path:
    key = hashlib.sha256(f"{digest}{compiler_identity()}".encode())
    return cache_folder() / f"{name}-{key.hexdigest()[:20]}.bin"


def read_checked(file: Path) -> bytes | None:
    """Read what `write_checked` wrote, or return None if it is missing or damaged."""
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    checksum, payload = stored[:32], stored[32:]
    return payload if hashlib.sha256(payload).digest() == checksum else None


def write_checked(file: Path, payload: bytes) -> bool:
    """Replace a file atomically with a checksum and the payload, and return whether that worked."""
    unfinished = file.with_suffix(f".{uuid.uuid4().hex}.tmp")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(hashlib.sha256(payload).digest() + payload)
        unfinished.replace(file)
    except OSError as error:
        compile_log.debug("cannot write %s: %s", file, error)
        with contextlib.suppress(OSError):
            unfinished.unlink()
        return False
    return True


def mark_used(file: Path) -> None:
    """Renew a file's modification time, since many file systems keep no access times."""
    with contextlib.suppress(OSError):
        if time.time() - file.stat().st_mtime > _DAY:
            os.utime(file)


def _is_current(file: Path, name: str) -> bool:
    """Whether the file holds the named kernel as the present sources and compiler would make it."""
    module = KERNELS.joinpath(*name.split(".")[:-1])
    sources = [each for each in (Path(f"{module}.py"), module / "__init__.py") if each.is_file()]
    return any(file == cache_file(name, source_digest(source)) for source in sources)


def drop_unused() -> None:
    """Delete what other versions compiled and nobody has used for a month. Foreign files are left."""
    folder, limit = cache_folder(), time.time() - _KEPT_DAYS * _DAY
    with contextlib.suppress(OSError):
        for file in [*folder.glob("*"), *folder.glob("methods/*")]:
            with contextlib.suppress(OSError):
                ours = _OUR_FILE.fullmatch(file.name)
                is_old = ours and max((status := file.stat()).st_mtime, status.st_atime) < limit
                if ours and is_old and not _is_current(file, ours["name"]):
                    file.unlink()
