import pytest

from fastmh.suites.registry import find_entry
from fastmh.ui import typed


def cec_dimensions(text):
    return typed.dimensions(text, [find_entry("cec2017/f5")[1]])


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (typed.size, " 50,000 ", 50_000),
        (typed.size, "5e4", 50_000),
        (typed.size, "10,000 × d", "10000*D"),
        (typed.size, " ", None),
        (typed.whole(1, 9999), "1,000", 1000),
        (typed.whole(0, 2**62), "4611686018427387903", 2**62 - 1),
        (cec_dimensions, "10,30; 50 10", [10, 30, 50]),
        (typed.shifts, "None 2", ["none", 2]),
        (typed.shifts, "0", [0]),
        (typed.shifts, "", []),
        (typed.bounds, "−5, 1e2", [-5.0, 100.0]),
    ],
)
def test_text_reads_as_people_write_it(read, text, value):
    assert read(text) == value


@pytest.mark.parametrize("read", [typed.size, typed.whole(0, 99), cec_dimensions, typed.shifts, typed.bounds])
@pytest.mark.parametrize(
    "text", ["5+5", "nan", "inf", "1e999", "9" * 400, "1.5,2", "True", "model.py:x", "\0"]
)
def test_anything_else_is_refused(read, text):
    with pytest.raises((ValueError, TypeError), match=r"must be|Write decimals"):
        read(text)


@pytest.mark.parametrize(
    ("read", "text"), [(typed.size, "1,5"), (typed.whole(0, 99), "2,50"), (typed.bounds, "5,12")]
)
def test_a_decimal_comma_is_never_misread(read, text):
    with pytest.raises(ValueError, match=r"must be|Write decimals"):
        read(text)


def test_bounds_pair_up_with_the_variables():
    assert typed.box([-1], [1], [10, 30]) == [[-1, 1]]
    assert typed.box([0], [1, 2], [2]) == [[0, 1], [0, 2]]
    for lower, upper, dims in [([0, 0], [1, 1, 1], [3]), ([0], [1, 2], [3]), ([0], [1, 2], [2, 3])]:
        with pytest.raises(ValueError, match="one for each variable"):
            typed.box(lower, upper, dims)
    with pytest.raises(ValueError, match="at least the lower bound"):
        typed.box([2], [1], [5])
