"""Small helpers for text that users type, save or read."""

import codecs
import contextlib
from collections.abc import Callable, Sequence
from typing import Any


def is_utf16(content: bytes) -> bool:
    return content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


def number_in(given: Any) -> Any:
    """Return the number that a text spells. Anything else is left as it is, for a check to take or refuse."""
    for kind in (int, float) if isinstance(given, str) else ():
        with contextlib.suppress(ValueError):
            return kind(given)
    return given


def aligned_text(
    rows: Sequence[Sequence[str]], left: int | None = None, width_of: Callable[[str], int] = len
) -> str:
    """Return a plain table. Its first `left` columns, by default all, are flush left, and the rest right."""
    widths = [max(map(width_of, column)) for column in zip(*rows, strict=True)]

    def padded(k: int, cell: str) -> str:
        gap = " " * (widths[k] - width_of(cell))
        return cell + gap if left is None or k < left else gap + cell

    return "\n".join("  ".join(padded(k, cell) for k, cell in enumerate(row)).rstrip() for row in rows)
