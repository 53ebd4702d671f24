"""The organisers' data files: their names and shapes, where they are kept, and how they are read."""

import os
from pathlib import Path

import numpy as np
import platformdirs

from ..cec.data import read_official
from .definitions import DEFINITIONS, Grouping, Kind, LargeData

SUITE = "cec2013lsgo"
VARIABLE = "FASTMH_DATA_DIR"
_ORDERS = (25, 50, 100)
_REMEDY = f"Install the data with `fastmh data {SUITE}`, or use large/f1 to f15, which need none"


def official_dim(number: int) -> int:
    return 905 if DEFINITIONS[number].overlap else 1000


def data_folder() -> Path:
    root = os.environ.get(VARIABLE) or platformdirs.user_data_path("fastmh")
    return Path(root).expanduser().absolute() / SUITE


def file_shapes(number: int) -> dict[str, tuple[int, ...]]:
    """The shape of each of one function's files, by the file's name."""
    kind, dim = DEFINITIONS[number].kind, official_dim(number)
    shapes: dict[str, tuple[int, ...]] = {"xopt": (1000 if kind is Kind.CONFLICTING else dim,)}
    if kind is not Kind.WHOLE:
        groups = 7 if kind is Kind.PARTLY else 20
        shapes |= {"p": (dim,), "s": (groups,), "w": (groups,), **{f"R{n}": (n, n) for n in _ORDERS}}
    return {f"F{number}-{part}.txt": shape for part, shape in shapes.items()}


def read_data(folder: Path, number: int) -> LargeData:
    files = file_shapes(number).items()
    shift, *rest = (read_official(folder / name, SUITE, shape, _REMEDY) for name, shape in files)
    if not rest:
        return LargeData(shift, None)
    order, sizes, weights, *matrices = rest
    by_order = dict(zip(_ORDERS, matrices, strict=True))
    return LargeData(shift, Grouping(order.astype(np.int64) - 1, sizes.astype(np.int64), weights, by_order))
