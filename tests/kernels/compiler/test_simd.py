import numpy as np
import pytest

from fastmh.kernels.compiler import (
    Vector,
    any_lane,
    copy,
    copy_but_one,
    kernel,
    lanes,
    live,
    maximum,
    no_lanes,
    only,
    padded,
    pinned_lanes,
    simd,
    splat,
    where,
)

LENGTHS = [1, 2, 7, 8, 9, 16, 30, 67]


@kernel
def blend(x: Vector, marked: int, out: Vector) -> None:
    for j in lanes(len(x) - 1):
        out[j] = where((j == marked) | ~(x[j] < 0.0), -x[j + 1] / 2.0, abs(x[j]) + simd.position(j))


@kernel
def reductions(x: Vector) -> tuple[float, float, float, bool]:
    total, product, high, found = splat(0.0), splat(1.0), splat(-np.inf), no_lanes()
    for j in lanes(len(x)):
        total += only(j, x[j] + 1.0)
        product *= where(live(j), x[j], 1.0)
        high = where(live(j), maximum(x[j], high), high)
        found |= x[j] > 1.5
    return simd.lane_sum(total), simd.lane_product(product), simd.lane_max(high), any_lane(found)


@pytest.mark.parametrize("length", LENGTHS)
def test_a_loop_writes_its_own_coordinates_and_no_more(length):
    x, out = np.random.default_rng(length).normal(size=length), np.full(length + 9, 77.0)
    blend(x, 5, out)
    j = np.arange(length - 1)
    assert np.array_equal(out[j], np.where((j == 5) | (x[j] >= 0), -x[j + 1] / 2, np.abs(x[j]) + j))
    assert (out[length - 1 :] == 77).all()


@pytest.mark.parametrize("length", LENGTHS)
def test_reductions_ignore_what_lies_past_the_end(length):
    x = np.append(np.random.default_rng(length).normal(size=length), [1e9] * 8)[:length]
    expected = (x + 1).sum(), x.prod(), x.max(), (x > 1.5).any()
    assert reductions(x) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("wrong", [np.zeros(4, np.float32), np.zeros(8)[::2], np.zeros((2, 2)), np.arange(4)])
def test_a_kernel_refuses_an_array_of_another_layout(wrong):
    with pytest.raises(TypeError, match="reductions takes"):
        reductions(wrong)


@kernel
def doubled_until(x: Vector, limit: float, out: Vector) -> int:
    """A loop with every way out of its body."""
    finished = 0
    for j in lanes(len(x)):
        if any_lane(x[j] > limit):
            break
        if any_lane(x[j] < 0.0):
            continue
        out[j] = 2.0 * x[j]
        finished += 1
    return finished


@kernel
def doubled_in_one_body(x: Vector, out: Vector) -> None:
    for j in pinned_lanes(len(x)):
        out[j] = 2.0 * x[j]


@pytest.mark.parametrize("length", [0, *range(1, 18), 67])
def test_split_and_pinned_loops_cover_each_span_once(length):
    x, split, pinned = np.arange(1.0, length + 1), np.zeros(length + 9), np.zeros(length + 9)
    assert doubled_until(x, np.inf, split) == -(-length // 8)
    doubled_in_one_body(x, pinned)
    assert split.tolist() == pinned.tolist() == [*2 * x, *[0] * 9]


@pytest.mark.parametrize(("negative", "large", "spans"), [(0, 18, 1), (18, 9, 1), (18, 19, 2), (9, 0, 0)])
def test_a_split_loop_breaks_and_continues_in_either_body(negative, large, spans):
    x = np.ones(20)
    x[negative], x[large] = -1, 9
    assert doubled_until(x, 5.0, np.zeros(20)) == spans


@kernel
def copy_to_padded(x: Vector, target: Vector, changed: int, prefix: int) -> None:
    room = padded(target[: len(x)])
    if prefix:
        copy(x[:prefix], room[:prefix])
    else:
        copy_but_one(x, changed, -1.0, room)


@pytest.mark.parametrize("length", LENGTHS)
def test_only_the_padding_of_a_padded_vector_is_overwritten(length):
    x = np.arange(1.0, length + 1)
    for changed in (0, length - 1):
        target = np.full(length + 16, 77.0)
        copy_to_padded(x, target, changed, 0)
        assert target[:length].tolist() == np.where(np.arange(length) == changed, -1, x).tolist()
        assert (target[length + 8 :] == 77).all()
    if length > 1:
        target = np.full(length + 16, 77.0)
        copy_to_padded(x, target, 0, length - 1)
        assert target.tolist() == [*x[:-1], *[77] * 17]
