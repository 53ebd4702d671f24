import numpy as np

from fastmh.kernels.auto.groups.table import GroupTable, add_group, multiply
from tests.kernels.auto.local.driving import setup_for, uneven_box


def test_multiply_takes_a_matrix_or_its_transpose():
    a, b, c = (np.random.default_rng(0).normal(size=shape) for shape in [(8, 5), (5, 16), (8, 16)])
    for stored, down, across in [(a, 5, 1), (a.T, 1, 8)]:
        total = c.ravel().copy()
        multiply(stored.ravel(), down, across, b.ravel(), 0.5, total, 16)
        np.testing.assert_allclose(total.reshape(8, 16), 0.5 * c + a @ b)


def test_groups_are_refused_once_there_is_no_room():
    for size in (2, 50):
        table = GroupTable(setup_for(*uneven_box(50)), wanted=True)
        added = [add_group(table, np.arange(size)) for _ in range(100)]
        assert added == sorted(added, reverse=True)
        assert 50 // size <= sum(added) == table.count - 1 < 100
        assert table.offsets[table.count] <= len(table.pool)
        assert table.starts[table.count] <= len(table.members)
