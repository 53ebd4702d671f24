from pathlib import Path

import pytest

from fastmh.problems.user_file import names_user_file
from fastmh.ui.study_directory import StudyDirectory, input_files, input_path

AWKWARD_NAMES = ["model.py", "M.PY", "a.py:b", "a.py:b.csv", "../x", "/x", "~", "..", "a\\b", "é" * 300, "\0"]


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_no_name_leaves_its_folder_or_reads_as_code(tmp_path, name):
    folder = StudyDirectory(tmp_path).add(name, {"runs": 1}, {input_path(name): b"data"})
    assert folder.resolve().parent == tmp_path.resolve()
    assert [path.read_bytes() for path in input_files(folder)] == [b"data"]
    assert not names_user_file(input_path(name))


def test_an_ordinary_file_keeps_its_name_on_which_the_seeds_depend():
    assert [Path(input_path(name)).name for name in ("j301_1.sm", "Büro (2).csv")] == [
        "j301_1.sm",
        "Büro (2).csv",
    ]


def test_links_out_of_the_folder_are_not_followed(tmp_path):
    directory = StudyDirectory(tmp_path / "studies")
    (tmp_path / "study.sqlite").touch()
    own, linked = directory.add("own", {}, {"inputs/a.csv": b""}), directory.add("linked", {}, {})
    (own / "study.sqlite").touch()
    (own / "inputs" / "b.csv").symlink_to(tmp_path / "study.sqlite")
    (linked / "study.sqlite").symlink_to(tmp_path / "study.sqlite")
    assert (directory.names(), input_files(own)) == (["own"], [own / "inputs" / "a.csv"])
    for name in ("linked", "..", "own/..", str(tmp_path)):
        with pytest.raises(ValueError, match="there is no study called"):
            directory.find(name)


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match=r"cannot write to .*file"):
        StudyDirectory(tmp_path / "file").add("study", {}, {})
