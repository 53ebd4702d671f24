"""One message in place of the tracebacks of a Numba whose private interfaces have changed."""

import contextlib
import logging
import re
import sys
from collections.abc import Iterator

from ...._user_io.extras import UnfitLibraryError

OLDEST, NEWEST = (0, 61), (0, 68)
"""The releases that are known to work. Later ones are used for as long as nothing fails."""

_OTHER_PARAMETERS = re.compile(r"(positional|keyword(-only)?) argument")


def _installed() -> str:
    return str(getattr(sys.modules.get("numba"), "__version__", "unknown"))


def _is_known() -> bool:
    return OLDEST <= tuple(map(int, re.findall(r"\d+", _installed())[:2])) <= NEWEST


def _looks_like_a_change(error: Exception) -> bool:
    if isinstance(error, TypeError):
        return type(error) is TypeError and bool(_OTHER_PARAMETERS.search(str(error)))
    return isinstance(error, AttributeError | ImportError)


@contextlib.contextmanager
def explaining_changes(ours: bool = True) -> Iterator[None]:
    """Guard code that uses Numba's internals. Unless it is all `ours`, most errors are the user's."""
    try:
        yield
    except (UnfitLibraryError, MemoryError, OSError):
        raise
    except Exception as error:
        if "numba" not in sys.modules or not (_looks_like_a_change(error) or (ours and not _is_known())):
            raise
        logging.getLogger("fastmh.compile").debug("Numba failed", exc_info=True)
        oldest, newest = ("{}.{}".format(*each) for each in (OLDEST, NEWEST))
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        raise UnfitLibraryError(
            f"fastmh cannot work with the installed Numba {_installed()} ({cause}). It works with Numba "
            f'{oldest} to {newest}: run pip install "numba>={oldest},<{NEWEST[0]}.{NEWEST[1] + 1}", '
            "or upgrade fastmh."
        ) from None
