import gzip
import re

import pytest

from fastmh._user_io.lines import GuessWarning
from fastmh.scheduling.instances import read_instances
from fastmh.suites.loading import problem_of
from tests.support.scheduling import Plan, as_workbook, instance_of, plan_of, told

CLEAN = """name,duration,predecessors,Maçons,Crane
capacity,,,4,1
Dig,3,,4,0
Café walls,5,Dig,3,1
Drains,2,Dig,2,0
Roof,12,Café walls;Drains,2,1
"""
PLAN = Plan([3, 5, 2, 12], [[], [0], [0], [1, 2]], [[4, 0], [3, 1], [2, 0], [2, 1]], [4, 1])
ROWS = CLEAN.splitlines()


def with_column(*cells):
    return "".join(f"{row},{cell}\n" for row, cell in zip(ROWS, cells, strict=True))


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gzip": gzip.compress(CLEAN.encode()),
    "workbook": as_workbook(Plan=CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.rstrip(),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("Café walls;Drains", '"Café walls;Drains"'),
    "semicolons and a list with commas": CLEAN.translate(str.maketrans(",;", ";,")),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "title and empty rows": 'Plan "B, 2026,,,,\n\n' + CLEAN.replace("\n", "\n,,,,\n\n"),
    "header case": CLEAN.replace("name,duration,predecessors", "NAME,Duration,PreDecessors"),
    "other titles": CLEAN.replace("name,duration,predecessors", "Task Name,Duration (days),Depends on"),
    "capacities last": "\n".join([ROWS[0], *ROWS[2:], "Capacities,,,4,1"]),
    "blanks for zeros": CLEAN.replace(",0\n", ",\n").replace("Dig,3,,", "Dig,3,-,"),
    "short rows": CLEAN.replace(",0\n", "\n"),
    "formatted numbers": CLEAN.replace("12", "1.2E+01")
    .replace("Dig,3,,", 'Dig,"3,00",,')
    .replace(",5,", ",5.0,"),
    "predecessors respelled": CLEAN.replace("Café walls;Drains", '"CAFE\u0301  walls\ndrains, Drains;"'),
    "a column marked as no resource": with_column("Cost", "-", 10, 20, 30, 40),
    "trailing separators": with_column(*[""] * 6),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", SAME)
def test_spreadsheet_habits_read_like_the_clean_file(variant):
    network = instance_of(SAME[variant]).content
    assert plan_of(SAME[variant]) == PLAN
    assert [each.name for each in network.activities] == ["Dig", "Café walls", "Drains", "Roof"]
    assert list(network.capacities) == ["Maçons", "Crane"]


def test_a_guessed_encoding_is_announced():
    with pytest.warns(GuessWarning, match="read as Windows-1252"):
        assert plan_of(CLEAN.encode("cp1252")) == PLAN


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (with_column("Notes", "per day", "wet", "", "", ""), "column 'Notes'"),
        (with_column("Fitters", "", 1, 2, 0, 0), "'Fitters', which may hold demands"),
        (CLEAN + "Total,22,,11,2\n", "line 7 was taken for a row of totals"),
    ],
)
def test_what_is_left_out_is_named(content, note):
    assert plan_of(content) == PLAN
    assert note in told(content)


def test_a_named_encoding_is_used():
    content = CLEAN.replace("Roof", "Крыша").replace("é", "e").replace("ç", "c").encode("cp1251")
    assert read_instances(content, "plan.csv", "cp1251")[0].content.activities[-1].name == "Крыша"
    with pytest.raises(ValueError, match="line 6: this is not utf-8 text"):
        read_instances(content, "plan.csv", "utf-8")
    with pytest.raises(ValueError, match="encoding='klingon' is not allowed"):
        read_instances(content, "plan.csv", "klingon")


def test_names_may_hold_separators_and_columns_may_come_in_any_order():
    text = 'predecessors,duration,name\n,1,"Cut, fold"\n,1,A\n,1,B\n"Cut, fold;A B",2,End\n'
    assert plan_of(text) == Plan([1, 1, 1, 2], [[], [], [], [0, 1, 2]], [[]] * 4, [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "Dig,3,,",
            "Dig,3,Roof,",
            "line 3: the precedence relations form a cycle: Dig -> Café walls -> Roof -> Dig",
        ),
        ("Dig,3,,", "Dig,3,Dig,", "line 3: the precedence relations form a cycle: Dig -> Dig"),
        (";Drains", ";Drians", "line 6: unknown predecessor 'Drians'; did you mean 'drains'?"),
        ("Dig,2,0", "Dig,5,0", "line 5: activity 'Drains' needs 5 of 'Maçons', over its capacity of 4"),
        ("12", "-12", "line 6: the duration of 'Roof' ('-12') is negative"),
        ("12", "1.000", "line 6: the duration of 'Roof' ('1.000') is ambiguous"),
        ("12", "", "line 6: the duration of 'Roof' is missing"),
        ("12", "NaN", "line 6: the duration of 'Roof' is missing"),
        ("12", "1e999", "is out of range: it must be from 0 to 1,000,000,000"),
        pytest.param("12", "9" * 9000, "is out of range", id="thousands of digits"),
        ("Drains,2,Dig", "dig,2,Dig", "line 4: the predecessor 'Dig' could be any of lines 3, 5"),
        ("12", "soon", "line 6: the duration of 'Roof' ('soon') is not a time"),
        ("Drains,2,Dig", ",2,Dig", "line 5: the activity has no name"),
        ("walls;Drains", "walls,Drains", "line 6: the row has 6 cells and the header 5"),
        ("Drains,2,1\n", "Drains,2", "line 6: the file is truncated"),
        ("Drains,2,Dig", '"Drains,2,Dig', "line 5: a quotation mark is never closed"),
        ("capacity,,,4,1", "capacity,4,1", "line 2: the row of capacities must leave duration and"),
        (
            "capacity,,,4,1",
            "capacity,,,4,1\ncapacity,,,5,1",
            "line 3: the capacities are already given on line 2",
        ),
        ("Crane", "maçons", "line 1: the resource in column 5 needs a title of its own"),
        ("predecessors", "before", "line 1: no column gives the predecessors"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(ValueError, match=rf"^plan\.txt, .*{re.escape(message)}"):
        instance_of(CLEAN.replace(old, new))


def test_limits_of_size():
    chain = "name,duration,predecessors\n0,1,\n" + "".join(
        f"{j},1000000000,{j - 1}\n" for j in range(1, 5000)
    )
    problem = problem_of(instance_of(chain))
    assert problem([0.5] * 5000) == problem.lower_bound == 4999 * 10**9 + 1
    with pytest.raises(ValueError, match="limit of 5,000 activities"):
        instance_of(chain + "a,1,\n")
    wide = "name,duration,predecessors" + "".join(f",r{k}" for k in range(65)) + "\ncapacity,," + ",1" * 65
    with pytest.raises(ValueError, match="limit of 64 resources"):
        instance_of(wide + "\na,1,\n")
