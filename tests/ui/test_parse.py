import pytest

from fastmh.suites.registry import find_entry
from fastmh.ui import parse


def cec_dimensions(text):
    return parse.dimensions(text, [find_entry("cec2017/f5")[1]])


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (parse.size, " 50,000 ", 50_000),
        (parse.size, "5e4", 50_000),
        (parse.size, "10,000 × d", "10000*D"),
        (parse.size, " ", None),
        (parse.whole(1, 9999), "1,000", 1000),
        (parse.whole(0, 2**62), "4611686018427387903", 2**62 - 1),
        (cec_dimensions, "10,30; 50 10", [10, 30, 50]),
        (parse.shifts, "None 2", ["none", 2]),
        (parse.shifts, "0", [0]),
        (parse.shifts, "", []),
        (parse.bounds, "−5, 1e2", [-5.0, 100.0]),
    ],
)
def test_text_reads_as_people_write_it(read, text, value):
    assert read(text) == value


@pytest.mark.parametrize("read", [parse.size, parse.whole(0, 99), cec_dimensions, parse.shifts, parse.bounds])
@pytest.mark.parametrize(
    "text", ["5+5", "nan", "inf", "1e999", "9" * 400, "1.5,2", "True", "model.py:x", "\0"]
)
def test_anything_else_is_refused(read, text):
    with pytest.raises((ValueError, TypeError), match=r"must be|Write decimals"):
        read(text)


@pytest.mark.parametrize(
    ("read", "text"), [(parse.size, "1,5"), (parse.whole(0, 99), "2,50"), (parse.bounds, "5,12")]
)
def test_a_decimal_comma_is_never_misread(read, text):
    with pytest.raises(ValueError, match=r"must be|Write decimals"):
        read(text)


def test_bounds_pair_up_with_the_variables():
    assert parse.box([-1], [1], [10, 30]) == [[-1, 1]]
    assert parse.box([0], [1, 2], [2]) == [[0, 1], [0, 2]]
    for lower, upper, dims in [([0, 0], [1, 1, 1], [3]), ([0], [1, 2], [3]), ([0], [1, 2], [2, 3])]:
        with pytest.raises(ValueError, match="one for each variable"):
            parse.box(lower, upper, dims)
    with pytest.raises(ValueError, match="at least the lower bound"):
        parse.box([2], [1], [5])
