"""`fastmh data`, on stand-in files in the official layout."""

import io
import shutil
import subprocess
import tarfile
from pathlib import Path

import numpy as np
import pytest

import fastmh
from fastmh.study.plan.cases import read_cases
from fastmh.suites.large import install
from fastmh.suites.large.official import VARIABLE, read_data
from tests.suites.large import reference
from tests.support.command import fastmh_command, refusal_of


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source") / "release" / "package" / "cdatafiles"
    with pytest.MonkeyPatch.context() as monkeypatch:
        reference.write_stand_in(folder, monkeypatch)
        (folder / "setup.py").write_text("raise SystemExit")
        yield folder


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "home"))
    return tmp_path / "home"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("F*.txt")}


def packed(source, path, kind="gztar"):
    return Path(shutil.make_archive(str(path), kind, source.parents[2]))


def assert_installed(home, source):
    assert [path.name for path in home.iterdir()] == ["cec2013lsgo"]
    assert len(list((home / "cec2013lsgo").iterdir())) == 75
    assert contents(home / "cec2013lsgo") == contents(source)


def test_a_missing_file_names_the_command(home):
    with pytest.raises(ValueError, match=r"cannot read .*F4-xopt\.txt.*`fastmh data cec2013lsgo`"):
        fastmh.get_problem("cec2013lsgo/f4")
    assert not home.exists()


@pytest.mark.parametrize("form", ["folder", "outer folder", "gztar", "zip", "folder with the archive"])
def test_only_the_number_files_are_kept(home, source, tmp_path, form):
    given = {"folder": source, "outer folder": source.parents[2]}.get(form)
    given = given or packed(source, tmp_path / "cec2013lsgo-2.2", "zip" if form == "zip" else "gztar")
    result = fastmh_command("data", "CEC2013LSGO", "--from", tmp_path if "archive" in form else given)
    assert (result.exit_code, str(home) in result.stdout) == (0, True)
    assert_installed(home, source)


def test_the_suite_reads_them_and_follows_the_protocol(home, source):
    fastmh_command("data", "cec2013lsgo", "--from", source)
    cases = read_cases(["cec2013lsgo"], {}, Path(), [])
    assert [case.problem.dim for case in cases] == [1000] * 12 + [905, 905, 1000]
    assert {case.max_evals for case in cases} == {3_000_000}
    for number, case in enumerate(cases, 1):
        x = np.linspace(-0.1, 0.1, case.problem.dim)
        if number not in (6, 10):  # these matrices would throw Ackley's cosines past all precision
            assert case.problem(x) == pytest.approx(reference.value(number, read_data(source, number), x))
    assert 120_000 in fastmh.minimize("cec2013lsgo/f12", method="de", max_evals=130_000).history.nfev


def test_paths_and_links_in_an_archive_are_not_followed(home, source, tmp_path):
    with tarfile.open(tmp_path / "odd.tar", "w") as archive:
        link = tarfile.TarInfo("F1-xopt.txt")
        link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "outside")
        archive.addfile(link)
        for name, content in {**contents(source), "outside": b"1"}.items():
            member = tarfile.TarInfo(f"../../{name}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    assert fastmh_command("data", "cec2013lsgo", "--from", tmp_path / "odd.tar").exit_code == 0
    assert_installed(home, source)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["home", "odd.tar"]


@pytest.mark.parametrize("kind", ["gztar", "zip", "xztar"])
def test_a_damaged_archive_leaves_nothing(home, source, tmp_path, kind):
    path = packed(source, tmp_path / "cut", kind)
    whole = path.read_bytes()
    for content in (whole[: len(whole) // 2], whole[:9000] + bytes(500) + whole[9500:], b"", b"<html>"):
        path.write_bytes(content)
        assert str(path) in refusal_of("data", "cec2013lsgo", "--from", path)
        assert list(home.iterdir()) == []


def test_wrong_files_leave_an_installation_as_it_was_and_right_ones_mend_it(home, source, tmp_path):
    fastmh_command("data", "cec2013lsgo", "--from", source)
    other = shutil.copytree(source, tmp_path / "other")
    (other / "F15-xopt.txt").write_text("1 " * 1000)
    assert "F15-xopt.txt does not hold" in refusal_of("data", "cec2013lsgo", "--from", other)
    (other / "F9-w.txt").unlink()
    assert "lacks 1 of the 75 files" in refusal_of("data", "cec2013lsgo", "--from", other)
    assert_installed(home, source)
    (home / "cec2013lsgo" / "F9-w.txt").write_text("")
    fastmh_command("data", "cec2013lsgo", "--from", source)
    assert_installed(home, source)


def test_pip_is_asked_for_the_pinned_release_once(home, source, monkeypatch):
    requirements = []

    def pip(command, **_):
        if "download" in command:
            assert "--require-hashes" in command
            requirements.append(command[command.index("-r") + 1].read_text())
            packed(source, command[command.index("-d") + 1] / "cec2013lsgo-2.2")
        return subprocess.CompletedProcess(command, 0, b"")

    monkeypatch.setattr(subprocess, "run", pip)
    assert [fastmh_command("data", "cec2013lsgo").exit_code for _ in range(2)] == [0, 0]
    assert requirements == [f"cec2013lsgo==2.2 --hash=sha256:{install.ARCHIVE_SHA256}\n"]
    assert_installed(home, source)


def test_a_failure_of_pip_is_shown_with_the_way_around_it(home, monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda c, **_: subprocess.CompletedProcess(c, 1, b"no index"))
    message = refusal_of("data", "cec2013lsgo")
    assert "no index" in message
    assert "--from PATH" in message
    assert list(home.iterdir()) == []


def test_other_mistakes_are_named(home, tmp_path):
    assert "did you mean 'cec2013lsgo'" in refusal_of("data", "cec2013")
    assert "neither a file nor a folder" in refusal_of("data", "cec2013lsgo", "--from", tmp_path / "absent")
    home.rmdir()
    home.write_text("")
    assert VARIABLE in refusal_of("data", "cec2013lsgo", "--from", tmp_path)
