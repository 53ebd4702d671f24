"""The directory that holds the studies. A name from the page reaches the disk only through this module."""

import datetime
import itertools
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from .._user_io.checks import brief
from ..study.plan.request import as_toml
from ..study.store.database import FILE_NAME

REQUEST_FILE = "study.toml"

_INPUTS = "inputs"
_LONGEST_NAME = 60
_DATA_SUFFIXES = (".csv", ".tsv", ".sm", ".rcp", ".txt", ".xlsx", ".xml", ".gz")


def safe_name(text: str) -> str:
    """Turn text into a name that is valid for a file or a folder on any system."""
    name = re.sub(r"[^\w .,'&=()+-]+", "_", text)[:_LONGEST_NAME].strip(" .-") or "unnamed"
    return re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1_", name)


def input_path(file_name: str) -> str:
    """Return an upload's path within its study's folder. It never ends in .py, which a study would run."""
    given = PurePosixPath(file_name)
    suffix = given.suffix.lower() if given.suffix.lower() in _DATA_SUFFIXES else ".txt"
    return f"{_INPUTS}/{safe_name(given.stem)}{suffix}"


def is_file_inside(folder: Path, path: Path) -> bool:
    """Return whether the path is a file inside the folder, once links are resolved."""
    return path.is_file() and path.resolve().is_relative_to(folder.resolve())


def input_files(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob(f"{_INPUTS}/*")) if is_file_inside(folder, path)]


def last_change(folder: Path) -> int | None:
    """Return when the study's store was last modified, in nanoseconds, or None if there is no store yet."""
    try:
        return (folder / FILE_NAME).stat().st_mtime_ns
    except OSError:
        return None


class StudyDirectory:
    def __init__(self, root: Path) -> None:
        self.root = root

    def names(self) -> list[str]:
        """Return the studies' names, the most recently changed first."""
        stores = self.root.glob(f"*/{FILE_NAME}")
        folders = [store.parent for store in stores if is_file_inside(self.root, store)]
        folders.sort(key=lambda folder: last_change(folder) or 0, reverse=True)
        return [folder.name for folder in folders if folder.name.isprintable()]

    def find(self, name: str) -> Path:
        if name not in self.names():
            raise ValueError(f"there is no study called {brief(name)} in {self.root.absolute()}")
        return self.root / name

    def add(self, name: str, request: Mapping[str, Any], inputs: Mapping[str, bytes]) -> Path:
        """Create and return a study's folder, with its request and its files, keyed by `input_path`."""
        stem = safe_name(name.strip() or f"{datetime.datetime.now():%Y-%m-%d_%H.%M.%S}")
        candidates = (self.root / (stem if k == 1 else f"{stem}-{k}") for k in itertools.count(1))
        folder = next(each for each in candidates if not (each.exists() or each.is_symlink()))
        try:
            folder.mkdir(parents=True)
            for path, content in {REQUEST_FILE: as_toml(request).encode(), **inputs}.items():
                (folder / path).parent.mkdir(exist_ok=True)
                (folder / path).write_bytes(content)
        except OSError as error:
            raise OSError(f"cannot write to {folder.absolute()}: {error.strerror}") from error
        return folder
