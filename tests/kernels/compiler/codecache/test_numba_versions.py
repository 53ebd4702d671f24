import tomllib

import numba
import pytest

from fastmh._user_io.extras import UnfitLibraryError
from fastmh.kernels.compiler.codecache.numba_versions import NEWEST, OLDEST, REQUIREMENT, explaining_changes
from tests.test_docs import ROOT


def test_the_requirement_and_the_docs_give_the_tested_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert [each for each in project["dependencies"] if each.startswith("numba")] == [REQUIREMENT]
    page = (ROOT / "docs/install.md").read_text(encoding="utf-8")
    assert f"`{REQUIREMENT}`" in page
    assert "Numba {}.{} to {}.{}".format(*OLDEST, *NEWEST) in page


@pytest.mark.parametrize(
    ("minor", "ours", "error", "is_blamed"),
    [
        (NEWEST[1] + 1, True, KeyError, True),
        (OLDEST[1] - 1, True, KeyError, True),
        (NEWEST[1] + 1, False, AttributeError, True),
        (NEWEST[1] + 1, False, numba.TypingError, False),
        (NEWEST[1] + 1, True, MemoryError, False),
        (NEWEST[1], True, AttributeError, False),
    ],
)
def test_only_an_untested_numba_is_blamed(monkeypatch, minor, ours, error, is_blamed):
    monkeypatch.setattr(numba, "__version__", f"0.{minor}.2rc1")
    with pytest.raises(UnfitLibraryError if is_blamed else error) as raised, explaining_changes(ours):
        raise error("gone")
    assert (REQUIREMENT in str(raised.value)) == is_blamed
