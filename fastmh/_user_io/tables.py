"""The entry point for a file that holds a table: delimited text or a workbook, gzipped or not."""

from .grid import CellGrid, split_by_guess
from .lines import USUAL_LIMITS, SizeLimits, read_lines, unpacked
from .workbook import is_workbook, read_workbook


def read_grids(data: bytes, encoding: str | None = None, limits: SizeLimits = USUAL_LIMITS) -> list[CellGrid]:
    """Return one grid for text, or one for each sheet of a workbook. Rows above a header are kept."""
    data = unpacked(data, limits)
    if is_workbook(data):
        return read_workbook(data, limits)
    return [split_by_guess(read_lines(data, encoding, limits))]
