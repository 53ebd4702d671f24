import pytest

import fastmh
from fastmh.papers.published import PublishedResult
from fastmh.papers.rivals import with_rivals
from fastmh.papers.tables import TABLES


@pytest.mark.parametrize(
    ("mean", "rounding"),
    [
        ("6.67E-01", 5e-4),
        ("1.000E+02", 0.05),
        ("-12569.49", 0.005),
        ("0.00031", 5e-6),
        ("-1.5000", 5e-5),
        ("4.5455E-90", 5e-95),
        ("-1", 5e-5),
        ("2500", 0.05),
        ("0", 0),
        ("0.00E+00", 0),
    ],
)
def test_rounding_is_half_of_the_last_digit(mean, rounding):
    figure = PublishedResult("fbi", "9", "FBI", "cec2017/f1", 10, 1000, mean, "0", "")
    assert figure.rounding == pytest.approx(rounding, abs=0)


@pytest.mark.parametrize("table", TABLES, ids=lambda table: f"{table.paper}-{table.number}")
def test_each_own_column_is_whole_and_every_figure_has_a_column(table):
    columns = {column.compared_with or column.label for column in table.columns}
    cases = {(figure.problem, figure.dim, figure.max_evals) for figure in table.results}
    assert len({problem for problem, _, _ in cases}) == len(cases) > 0
    held = [(figure.column, figure.problem) for figure in table.results]
    assert len(set(held)) == len(held)
    assert set(held) >= {(column, problem) for column in columns for problem, _, _ in cases}
    assert {column for column, _ in held} <= {column.label for column in with_rivals(table).columns}
    assert {problem for problem, _, _ in cases} <= {*fastmh.list_problems(), "example"}


def test_no_figure_that_is_compared_lies_below_its_optimum():
    """Catches a function under the wrong number, and errors taken for values."""
    for table in TABLES:
        for figure in table.results:
            if not figure.flaw and figure.dim <= 30:
                optimum = fastmh.get_problem(figure.problem, figure.dim).f_opt
                lowest = 0 if table.shows == "mean error" else optimum
                assert lowest is None or float(figure.mean) + figure.rounding >= lowest, figure
