"""What the catalogue and docs/methods.md say of each method is true, and the two agree."""

from pathlib import Path

import pytest

import fastmh
from fastmh._driver.catalogue import all_methods, find_method
from fastmh.check.centre_bias import STRONG, CentreBias
from fastmh.check.method_under_test import MethodUnderTest

PAGE = Path(__file__).parents[3] / "docs" / "methods.md"


def test_the_page_lists_every_method_with_its_population_and_pull():
    page = PAGE.read_text(encoding="utf-8")
    lines = [line[1:-1].split("|") for line in page.splitlines() if line.startswith("| `")]
    rows = {cells[0].strip(" `"): [cell.strip() for cell in cells] for cells in lines}
    assert list(rows) == fastmh.list_methods()
    assert [name for name in all_methods() if f"`{name}`" not in page] == []
    for name, method in map(find_method, rows):
        assert callable(method.pop_size) or rows[name][2] == str(method.pop_size), name
        assert (rows[name][-1] == "origin") == method.pulled_to_origin, name


def test_csa_names_the_three_methods_that_it_may_mean():
    with pytest.raises(ValueError, match=r"'CSA' is ambiguous: .*'crow'.*'chameleon'.*'cs'"):
        find_method("CSA")


@pytest.mark.parametrize("method", fastmh.list_methods())
def test_the_declared_pull_agrees_with_a_measurement(method):
    pull = CentreBias(MethodUnderTest(method), runs=3, placements=["centred", "moved with its box"])
    assert (pull.ratio("moved with its box") >= STRONG) == find_method(method)[1].pulled_to_origin
