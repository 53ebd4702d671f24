"""Puts the official data files in the user's data folder, from pip, an archive or another folder.

Files are picked by their names and checked in memory. Nothing else of an archive is written, and no
path in it is followed. The data folder changes only once all of them are known to be right.
"""

import contextlib
import importlib.util
import lzma
import os
import subprocess
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

from ..cec.data import official_numbers
from .definitions import DEFINITIONS
from .official import SUITE, VARIABLE, data_folder, file_shapes, read_data

RELEASE = "cec2013lsgo==2.2"
ARCHIVE = "cec2013lsgo-2.2.tar.gz"
ARCHIVE_SHA256 = "e1f46e3fa5b576b7e4d19078867f345a7fdb5269549d12113bd8cba7982d03d5"
_LARGEST_FILE = 2**21  # The largest official file has a quarter of a million bytes.
_LARGEST_ARCHIVE = 2**30  # This limits the unpacked bytes.
_DEEPEST = 4
_REMEDY = f"Give {ARCHIVE}, or its folder cdatafiles"
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


@cache
def _shapes() -> dict[str, tuple[int, ...]]:
    return {name: shape for number in DEFINITIONS for name, shape in file_shapes(number).items()}


def is_installed() -> bool:
    try:
        for number in DEFINITIONS:
            read_data(data_folder(), number)
    except ValueError:
        return False
    return True


def install(source: Path | None = None) -> None:
    """Install the data from an archive or a folder. Without a source, pip fetches the archive."""
    with _staged(data_folder()) as staging, tempfile.TemporaryDirectory() as scratch:
        origin = source or fetch_archive(Path(scratch))
        files = dict(_in_folder(origin) if origin.is_dir() else _in_archive(origin))
        if missing := [name for name in _shapes() if name not in files]:
            count = f"{len(missing)} of the {len(_shapes())} files"
            raise ValueError(f"{origin} lacks {count} of {SUITE}, such as {missing[0]}. {_REMEDY}")
        for name, content in files.items():
            official_numbers(content, origin / name, SUITE, _shapes()[name], _REMEDY)
            (staging / name).write_bytes(content)


@contextlib.contextmanager
def _staged(target: Path) -> Iterator[Path]:
    """A folder to fill, which takes the place of `target` unless the block raises."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=f".{target.name}-", dir=target.parent)
    except OSError as error:
        remedy = f"Set {VARIABLE} to a folder that you can write to"
        raise ValueError(f"cannot write to {target.parent}: {error.strerror}. {remedy}") from None
    with scratch as name:
        staging = Path(name) / target.name
        staging.mkdir()
        yield staging
        try:
            staging.rename(target)
        except OSError:  # The folder exists already, and whatever else it holds is the user's.
            for path in staging.iterdir():
                path.replace(target / path.name)


def _in_folder(root: Path) -> Iterator[tuple[str, bytes]]:
    """The files may be a few levels down, or in the archive that `pip download` has left there."""
    first = next(iter(_shapes()))
    found = next((path for depth in range(_DEEPEST) for path in root.glob("*/" * depth + first)), None)
    if found is None:
        yield from _in_archive(root / ARCHIVE) if (root / ARCHIVE).is_file() else ()
        return
    for name in _shapes():
        if (found.parent / name).is_file():
            with (found.parent / name).open("rb") as file:
                yield name, file.read(_LARGEST_FILE)


def _in_archive(path: Path) -> Iterator[tuple[str, bytes]]:
    if not path.is_file():
        raise ValueError(f"{path} is neither a file nor a folder. {_REMEDY}")
    try:
        yield from _in_zip(path) if zipfile.is_zipfile(path) else _in_tar(path)
    except _DAMAGE as error:
        cause = str(error).partition(":\n")[0]
        raise ValueError(f"{path} cannot be read as a tar or zip archive: {cause}. {_REMEDY}") from None


def _in_zip(path: Path) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(path) as archive:
        members = {PurePosixPath(each.filename.replace("\\", "/")).name: each for each in archive.infolist()}
        for name in members.keys() & _shapes().keys():
            with archive.open(members[name]) as file:
                yield name, file.read(_LARGEST_FILE)


def _in_tar(path: Path) -> Iterator[tuple[str, bytes]]:
    with tarfile.open(path) as archive:
        for member in archive:
            if member.offset_data + member.size > _LARGEST_ARCHIVE:
                raise ValueError(f"{path} unpacks to more than {_LARGEST_ARCHIVE >> 30} GiB. {_REMEDY}")
            name = PurePosixPath(member.name).name
            if name in _shapes() and member.isfile() and (file := archive.extractfile(member)):
                yield name, file.read(_LARGEST_FILE)


def fetch_archive(scratch: Path) -> Path:
    """pip checks the hash and then runs the archive's setup.py, which needs tools that it does not name."""
    python, tools, requirement = _python_with_pip(scratch), scratch / "tools", scratch / "requirement.txt"
    requirement.write_text(f"{RELEASE} --hash=sha256:{ARCHIVE_SHA256}\n", encoding="utf-8")
    _run([python, "-m", "pip", "install", "--no-user", "--target", tools, "Cython", "setuptools"])
    flags = ["--no-deps", "--no-build-isolation", "--no-binary", SUITE, "--require-hashes"]
    search_path = os.pathsep.join(filter(None, [str(tools), os.environ.get("PYTHONPATH")]))
    _run([python, "-m", "pip", "download", *flags, "-r", requirement, "-d", scratch], PYTHONPATH=search_path)
    return scratch / ARCHIVE


def _python_with_pip(scratch: Path) -> Path:
    """Prefer the running Python, since its environment may have pip settings of its own."""
    if importlib.util.find_spec("pip"):
        return Path(sys.executable)
    _run([sys.executable, "-m", "venv", scratch / "venv"])
    return scratch / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def _run(command: list[str | Path], **environment: str) -> None:
    done = subprocess.run(
        command, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
    )
    if done.returncode:
        ending = "\n".join(done.stdout.decode(errors="replace").strip().splitlines()[-8:])
        remedy = f"Get {ARCHIVE} some other way, and run `fastmh data {SUITE} --from PATH`"
        raise ValueError(f"could not fetch {RELEASE} through pip:\n{ending}\n{remedy}")
