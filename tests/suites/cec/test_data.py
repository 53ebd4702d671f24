"""Where the official data is looked for, and what is said when it is absent or wrong."""

import importlib.util
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import fastmh
from fastmh.suites.cec.data import VARIABLE, data_folder

pytest.importorskip("minionpy")

FILES = ["shift_data_11.txt", "M_11_D10.txt", "shuffle_data_11_D10.txt"]
OFFICIAL = {suite: data_folder(suite) for suite in ("cec2014", "cec2017")}
POINT = np.linspace(-50, 50, 10)


def value():
    return fastmh.get_problem("cec2017/f11", 10)(POINT)


@pytest.fixture
def expected():
    return value()


@pytest.fixture
def folder(expected, tmp_path, monkeypatch):
    for name in FILES:
        shutil.copyfile(OFFICIAL["cec2017"] / name, tmp_path / name)
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    return tmp_path


@pytest.fixture
def without_minionpy(monkeypatch):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util,
        "find_spec",
        lambda name, *rest: None if name == "minionpy" else find_spec(name, *rest),
    )


@pytest.mark.parametrize("inner", [".", "input_data", "input_data_2017"])
def test_the_variable_replaces_minionpy(folder, without_minionpy, expected, inner):
    (folder / inner).mkdir(exist_ok=True)
    for name in FILES:
        (folder / name).rename(folder / inner / name)
    assert value() == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("separator", ["\t", "\r\n", " \n\n", "\r", ",", "; "])
def test_other_spellings_of_the_same_numbers_are_read(folder, expected, encoding, separator):
    for name in FILES:
        words = (folder / name).read_text().upper().replace("E+0", "E+00").split()
        mark = "\ufeff" * (encoding == "utf-16-be")
        (folder / name).write_bytes((mark + separator.join(words)).encode(encoding))
    assert value() == expected


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda words: [], "is cut short: it has 0 of"),
        (lambda words: words[:7], "is cut short: it has 7 of"),
        (lambda words: ["<html>", *words], "holds '<html>', which is not a number"),
        (lambda words: ["nan", *words[1:]], "does not hold cec2017's numbers"),
        (lambda words: [words[1], words[0], *words[2:]], "does not hold cec2017's numbers"),
    ],
)
def test_a_damaged_file_is_named(folder, name, damage, message):
    (folder / name).write_text(" ".join(damage((folder / name).read_text().split())))
    with pytest.raises(ValueError, match=re.escape(f"{folder / name} {message}")):
        value()


def test_another_suites_file_is_named(folder):
    shutil.copyfile(OFFICIAL["cec2014"] / FILES[1], folder / FILES[1])
    with pytest.raises(ValueError, match=f"{FILES[1]} does not hold cec2017's numbers.*another suite"):
        value()


def test_a_missing_file_is_named_and_read_once_it_is_there(folder, expected):
    (folder / FILES[2]).rename(folder / "elsewhere")
    with pytest.raises(ValueError, match=f"cannot read .*{FILES[2]}.*{VARIABLE}"):
        value()
    (folder / "elsewhere").rename(folder / FILES[2])
    assert value() == expected


def test_files_are_read_once(folder, expected):
    value()
    for name in FILES:
        (folder / name).unlink()
    assert value() == expected


def test_a_variable_that_names_no_folder_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "absent"))
    with pytest.raises(ValueError, match=f"{VARIABLE} is .*absent.*not a folder"):
        value()


def test_without_the_extra_listing_works_and_the_error_says_what_to_install(without_minionpy, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    assert len(fastmh.list_problems("cec2017")) == 30
    with pytest.raises(ImportError, match=rf'{VARIABLE}.*pip install "\.\[cec\]"'):
        value()
    with pytest.raises(ImportError, match="cec2011/f13 needs the 'cec' extra"):
        fastmh.get_problem("cec2011/f13")
    assert fastmh.get_problem("cec2011/f1").dim == 6


def test_reading_the_data_does_not_import_minionpy():
    script = "import sys, fastmh; fastmh.get_problem('cec2022/f1'); print('minionpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
