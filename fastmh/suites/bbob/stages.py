"""`Stages`: a function as plain arrays, and their layout for the kernel."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiler import WIDTH, Matrix, Vector, aligned, indices, matrix, vector
from ...kernels.functions.bbob.evaluation import BbobPipeline, Shape
from ...kernels.functions.sparse import Strips, pack_strips, zero_padded


class Peaks(NamedTuple):
    """Gallagher's Gaussians, a row to each. Peak k is exp(log_heights[k] - |scales[k] (z - centres[k])|²)."""

    log_heights: Vector
    scales: Matrix
    centres: Matrix


class Stages(NamedTuple):
    """The function shape(second · T_asy(T_osz(first · scales · (x - x_opt)))), less the stages left out."""

    shape: Shape
    weights: Vector | float = 1.0
    """What the base function needs for each coordinate."""
    scales: Vector | float = 1.0
    first: Matrix | None = None
    oscillates: bool = False
    beta: float = 0.0
    """The β of T_asy. For the different powers, it is what the last coordinate's power gains over 1."""
    second: Matrix | None = None
    penalty: float = 0.0
    constant: float = 0.0
    peaks: Peaks | None = None


def _strips(rows: Matrix | None) -> Strips:
    if rows is None:
        return Strips(ends=indices(0), columns=indices(0), values=vector(0))
    return pack_strips([(rows, 0)])


def _peak_fields(peaks: Peaks) -> dict[str, np.ndarray]:
    """Lay the peaks out in strips. The last strip is filled up with repeats, which change no maximum."""
    count = len(peaks.log_heights)
    order = (np.arange(count + -count % WIDTH) % count).reshape(-1, WIDTH)
    pairs = np.stack([peaks.scales, peaks.scales * peaks.centres], axis=-1)[order]
    return {
        "weights": aligned(peaks.log_heights[order].ravel()),
        "peaks": aligned(np.moveaxis(pairs, 1, -1).reshape(len(order), -1)),
    }


def pipeline_of(stages: Stages, x_opt: Vector, f_opt: float) -> BbobPipeline:
    dim = len(x_opt)

    def padded(values: Vector | float) -> Vector:
        return zero_padded(np.full(dim, values))

    exponents = np.tile(stages.beta * np.arange(dim) / (dim - 1), WIDTH if stages.beta else 0)
    plain = {"weights": aligned(padded(stages.weights)), "peaks": matrix(0, 0)}
    return BbobPipeline(
        optimum=aligned(padded(x_opt)),
        scales=aligned(padded(stages.scales)),
        first=_strips(stages.first),
        oscillates=stages.oscillates,
        exponents=aligned(exponents),
        second=_strips(stages.second),
        shape=stages.shape,
        constant=stages.constant,
        successors=aligned(padded(np.arange(1.0, dim + 1) % dim), np.int64),
        penalty=stages.penalty,
        f_opt=f_opt,
        **(plain if stages.peaks is None else _peak_fields(stages.peaks)),
    )
