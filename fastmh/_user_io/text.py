"""Small helpers for text that users type or save."""

import codecs
import contextlib
from typing import Any


def is_utf16(content: bytes) -> bool:
    return content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


def number_in(given: Any) -> Any:
    """Return the number that a text spells. Anything else is left as it is, for a check to take or refuse."""
    for kind in (int, float) if isinstance(given, str) else ():
        with contextlib.suppress(ValueError):
            return kind(given)
    return given
