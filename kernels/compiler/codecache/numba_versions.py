"""The tested versions of Numba, and the one message for a user who has forced another that fails."""

import contextlib
import logging
import re
import sys
from collections.abc import Iterator

from ...._user_io.extras import UnfitLibraryError

OLDEST, NEWEST = (0, 61), (0, 68)
"""The minor versions of Numba that the tests pass on. pyproject.toml allows exactly these."""
REQUIREMENT = f"numba>={OLDEST[0]}.{OLDEST[1]},<{NEWEST[0]}.{NEWEST[1] + 1}"


@contextlib.contextmanager
def explaining_changes(ours: bool = True) -> Iterator[None]:
    """Under an untested Numba, replace an error in the block with advice to install a tested one.

    With `ours=False` the block compiles a user's code too, so only a missing name is blamed on Numba.
    """
    blamed = (Exception,) if ours else (AttributeError, ImportError)
    try:
        yield
    except (UnfitLibraryError, MemoryError, OSError):
        raise
    except blamed as error:
        installed = getattr(sys.modules.get("numba"), "__version__", None)
        if installed is None or OLDEST <= tuple(map(int, re.findall(r"\d+", installed)[:2])) <= NEWEST:
            raise
        logging.getLogger("fastmh.compile").debug("Numba failed", exc_info=True)
        oldest, newest = ("{}.{}".format(*each) for each in (OLDEST, NEWEST))
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        raise UnfitLibraryError(
            f"fastmh cannot work with the installed Numba {installed} ({cause}). It works with Numba "
            f'{oldest} to {newest}: run pip install "{REQUIREMENT}", or upgrade fastmh.'
        ) from None
