"""Finds, reads and checks the organisers' shift, rotation and shuffle files."""

import importlib.util
import json
import os
import zlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._user_io.checks import brief
from ..._user_io.extras import require_extra
from ..._user_io.text import is_utf16
from .recipes import CecDefinition, Hybrid

VARIABLE = "FASTMH_CEC_DATA"
_SHIFT_LENGTH = 100
_LARGEST_FILE = 2**25  # The largest official file has 2.5 million bytes.
_REMEDY = f"Point {VARIABLE} at the official files, or unset it and reinstall minionpy"


class CecData(NamedTuple):
    """The official data of one function. Each array has one entry for each component."""

    shifts: NDArray[np.float64]
    matrices: NDArray[np.float64]
    shuffles: NDArray[np.int64]
    """The order of the variables, counted from 0. Only hybrid functions change it."""


def data_folder(suite: str) -> Path:
    """The suite's folder under FASTMH_CEC_DATA if that is set, else in minionpy, which is not imported."""
    usual_name = f"input_data_{suite.removeprefix('cec')}"
    if chosen := os.environ.get(VARIABLE):
        root = Path(chosen).expanduser().absolute()
        if not root.is_dir():
            raise ValueError(f"{VARIABLE} is {chosen!r}, which is not a folder")
        return next((root / name for name in (usual_name, "input_data") if (root / name).is_dir()), root)
    require_extra("cec", f"Unless {VARIABLE} names a folder with the official data, {suite}", "minionpy")
    package = importlib.util.find_spec("minionpy")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "cec_input_data" / usual_name


def read_data(folder: Path, suite: str, definition: CecDefinition, dim: int) -> CecData:
    components, number = definition.composition.components, definition.file_number
    count = len(components)
    shifts = read_official(folder / f"shift_data_{number}.txt", suite, (count, _SHIFT_LENGTH))
    matrices = read_official(folder / f"M_{number}_D{dim}.txt", suite, (count, dim, dim))
    shuffles = np.tile(np.arange(dim), (count, 1))
    if isinstance(components[0], Hybrid):
        path = folder / f"shuffle_data_{number}_D{dim}.txt"
        shuffles = read_official(path, suite, (count, dim)).astype(np.int64) - 1
    return CecData(shifts[:, :dim], matrices, shuffles)


def checksum(numbers: NDArray[np.float64]) -> str:
    """A checksum of the numbers, since the text differs between copies. Adding 0 turns -0 into 0."""
    return f"{zlib.crc32((numbers + 0.0).astype('<f8').tobytes()):08x}"


@cache
def _official_checksums() -> dict[str, dict[str, str]]:
    return json.loads(Path(__file__).with_name("checksums.json").read_text(encoding="utf-8"))


def read_official(
    path: Path, suite: str, shape: tuple[int, ...], remedy: str = _REMEDY
) -> NDArray[np.float64]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}. {remedy}") from None
    return official_numbers(content, path, suite, shape, remedy)


def official_numbers(
    content: bytes, path: Path, suite: str, shape: tuple[int, ...], remedy: str
) -> NDArray[np.float64]:
    """Read and check the first numbers of a file. Many files hold more than their function uses."""
    count = int(np.prod(shape))
    text = content.decode("utf-16" if is_utf16(content) else "utf-8-sig", errors="replace")
    words = text.replace(",", " ").replace(";", " ").split(maxsplit=count)[:count]
    try:
        numbers = np.array(words, dtype=np.float64)
    except ValueError as error:
        word = brief(str(error).partition(": ")[2].strip("'"))
        raise ValueError(f"{path} holds {word}, which is not a number. {remedy}") from None
    if len(numbers) < count:
        raise ValueError(f"{path} is cut short: it has {len(numbers):,} of {count:,} numbers. {remedy}")
    if checksum(numbers) != _official_checksums()[suite][path.stem]:
        raise ValueError(
            f"{path} does not hold {suite}'s numbers: it was changed, or belongs to another suite "
            f"or release (they share file names). {remedy}"
        )
    return numbers.reshape(shape)
