import numpy as np
import pytest

from fastmh.kernels.auto.groups.grouping import differential_grouping, next_effect
from fastmh.kernels.auto.groups.table import GroupTable
from fastmh.kernels.compiler import aligned
from fastmh.kernels.engine import WORST
from tests.kernels.auto.local.driving import run_round, setup_for, uneven_box
from tests.support.reference import Recorder

ORDER = np.random.default_rng(0).permutation(260)


def coupled(parts, weights=None):
    """A sum of dense quadratics over some sets of variables, and of squares."""
    rng = np.random.default_rng(1)
    terms = [(part, rng.normal(size=(len(part), len(part)))) for part in parts]
    weights = weights or [1.0] * len(parts)
    return lambda x: x @ x + np.dot(weights, [np.sum((m @ (x[part] - 1)) ** 2) for part, m in terms])


def discover(fun, dim=260, discrete=()):
    """The groups as sets, in the order found, and the number of evaluations."""
    low, high = uneven_box(dim)
    setup, x, seen = setup_for(low, high, discrete), np.linspace(-3, 3, dim), Recorder(fun)
    table = GroupTable(setup, wanted=True)
    search = differential_grouping(
        setup, table, population=aligned([x]), scores=aligned([fun(x)]), largest_step=64
    )
    while next_effect(search):
        run_round(search, seen)
        search.spent = len(seen.points)
    assert ((low <= seen.points) & (seen.points <= high)).all()
    found = [set(table.members[table.starts[k] :][: table.sizes[k]]) for k in range(1, table.count)]
    return found, len(seen.points)


def test_groups_of_any_size_are_found_heaviest_first():
    parts = [ORDER[:60], ORDER[60:62], ORDER[62:87], ORDER[87:92]]
    found, evaluations = discover(coupled(parts, [1e4, 1e3, 1, 0.01]))
    assert found == [set(part) for part in parts]
    assert evaluations < 5 * 260


def test_a_shared_variable_joins_both_groups():
    parts = [ORDER[:40], ORDER[37:77], ORDER[74:114]]
    found, _ = discover(coupled(parts))
    assert sorted(map(sorted, found)) == sorted(map(sorted, parts))


def test_a_chain_is_covered_by_overlapping_windows():
    found, _ = discover(lambda x: np.sum((x[ORDER[1:]] - x[ORDER[:-1]] ** 2) ** 2))
    assert all(any(set(ORDER[k : k + 4]) <= group for group in found) for k in range(257))
    assert max(map(len, found)) <= 22


def test_a_weak_link_between_all_variables_does_not_hide_the_groups():
    parts = np.split(ORDER, 13)
    strong = coupled(parts)
    found, _ = discover(lambda x: strong(x) + 1e-4 * x.sum() ** 2)
    assert sum(set(part) in found for part in parts) >= 12


@pytest.mark.parametrize("offset", [0, 1e9])
def test_rounding_is_not_taken_for_interaction(offset):
    found, evaluations = discover(lambda x: offset + np.sum(1e3 * np.cos(x) + 1e3 * x**2))
    assert found == []
    assert evaluations < 3.2 * 260


def test_it_soon_gives_up_where_everything_interacts():
    found, evaluations = discover(lambda x: x.sum() ** 2)
    assert found == []
    assert evaluations < 15 * 260


def test_discrete_variables_are_left_out():
    found, _ = discover(coupled([ORDER[:30]]), discrete=tuple(ORDER[:3]))
    assert found == [set(ORDER[3:30])]


def test_nan_is_no_interaction():
    fun = coupled([ORDER[:30]])
    found, _ = discover(lambda x: WORST if x[ORDER[100]] != np.linspace(-3, 3, 260)[ORDER[100]] else fun(x))
    assert all(group <= set(ORDER[:30]) for group in found)
