import errno
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import fastmh
from fastmh._driver.catalogue import resolve_method
from fastmh._templates import template_names
from tests.support.command import fastmh_command, refusal_of


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))  # Loading a user's file adds its folder.


@pytest.mark.parametrize(
    ("given", "reference"),
    [
        ("mine.py", "mine.py:mine"),
        ("better", "better.py:better"),
        ("my-method.py", "my-method.py:my_method"),
        ("Ann's fbi v1.2.py", "Ann's fbi v1.2.py:Ann_s_fbi_v1_2"),
        ("改进.py", "改进.py:改进"),
        ("ﬁx².py", "ﬁx².py:fix2"),
        ("+.py", "+.py:mine"),
        ("./-a.py", "./-a.py:a"),
        ("2fast.py", "2fast.py:my_2fast"),
        ("lambda.py", "lambda.py:my_lambda"),
        ("range.py", "range.py:my_range"),
        ("redraw.py", "redraw.py:my_redraw"),
        ("np.py", "np.py:my_np"),
        ("fbi.py", "fbi.py:my_fbi"),
        ("best.py", "best.py:best"),
    ],
)
def test_the_function_is_named_after_the_file(given, reference):
    result = fastmh_command("new", given, "--from", "fbi")
    check = result.stdout.splitlines()[1]
    assert shlex.split(check)[-3:] == ["fastmh", "check", reference]
    assert f"# {check}\n" in Path(reference.rpartition(":")[0]).read_text(encoding="utf-8")
    plain = fastmh.method(resolve_method(reference).function, compile=False)
    assert fastmh.minimize("classic/sphere", method=plain, max_evals=300).nfev == 300


def test_the_suggested_study_runs():
    compare = fastmh_command("new", "de.py", "--from", "de").stdout.splitlines()[2]
    file = Path("de.py")
    file.write_text(file.read_text().replace("@fastmh.method", "@fastmh.method(compile=False)"))
    smaller = "--problems classic/sphere --runs 1 --max-evals 60 --no-report --no-processes --workers 1"
    assert fastmh_command(*shlex.split(compare)[3:], *smaller.split()).exit_code == 0
    assert Path("results/study.sqlite").exists()


@pytest.mark.parametrize("name", template_names())
def test_each_template_is_written_whole(name):
    Path("sub").mkdir()
    assert fastmh_command("new", "sub/better.py", "--from", name.upper()).exit_code == 0
    text = Path("sub/better.py").read_text(encoding="utf-8")
    assert f"--methods sub/better.py:better,{name} " in text
    assert "mine" not in text
    assert runpy.run_path("sub/better.py")["better"].name == "better"


@pytest.mark.parametrize("arguments", [[], ["--from", "fbj"], ["--from", "jso"], ["--from", "__init__"]])
def test_without_a_known_template_they_are_listed(arguments, tmp_path):
    assert ", ".join(template_names()) in refusal_of("new", "mine.py", *arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("random.py", "would hide the module random"),
        ("fastmh", "would hide the module fastmh"),
        ("numpy.py", "would hide the module numpy"),
        ("mine.txt", "ends in .py"),
        (".py", "ends in .py"),
        ("", "cannot name a file"),
        ("two\nlines.py", "cannot name a file"),
        (".", "is a folder"),
        ("absent/", "is a folder"),
        ("absent/mine.py", "there is no folder absent"),
    ],
)
def test_a_bad_name_is_refused(given, cause, tmp_path):
    assert cause in refusal_of("new", given, "--from", "de")
    assert not list(tmp_path.iterdir())


def test_nothing_is_overwritten():
    Path("mine.py").write_text("precious")
    Path("folder.py").mkdir()
    Path("link.py").symlink_to("mine.py")
    Path("dangling.py").symlink_to("absent.py")
    for given in ("mine.py", "mine", "link.py", "dangling.py"):
        assert "already exists" in refusal_of("new", given, "--from", "de")
    assert "is a folder" in refusal_of("new", "folder.py", "--from", "de")
    assert Path("mine.py").read_text() == "precious"
    assert not Path("absent.py").exists()


def test_a_failed_write_says_why_and_leaves_no_file(monkeypatch, tmp_path):
    real_open = Path.open

    def fail(text):
        raise OSError(errno.ENOSPC, "No space left on device")

    def open_on_a_full_disk(path, mode="r", *arguments, **keywords):
        stream = real_open(path, mode, *arguments, **keywords)
        stream.write = fail
        return stream

    monkeypatch.setattr(Path, "open", open_on_a_full_disk)
    assert "cannot write mine.py: No space left" in refusal_of("new", "mine.py", "--from", "de")
    assert not list(tmp_path.iterdir())


def test_it_imports_neither_numba_nor_numpy(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "fastmh", "new", tmp_path / "mine.py", "--from=de"]
    imports = subprocess.run(command, capture_output=True, text=True, cwd=Path(fastmh.__file__).parents[1])
    loaded = {line.rpartition("|")[2].strip() for line in imports.stderr.splitlines()}
    assert (tmp_path / "mine.py").exists()
    assert "typer" in loaded
    assert not loaded & {"numba", "numpy"}
