import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

import fastmh
from fastmh.study.store import database

from ..helpers import small_study

FAILING_LOCKS = """
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>
int without_locks(int file, int request, long argument) __asm__("fcntl");
int without_locks(int file, int request, long argument) {
    if (request != F_GETLK && request != F_SETLK && request != F_SETLKW)
        return syscall(SYS_fcntl, file, request, argument);
    errno = atoi(getenv("LOCK_ERRNO"));
    return -1;
}
int fcntl64(int file, int request, long argument) { return without_locks(file, request, argument); }
"""
ONE_PROCESS = """
import pathlib, shutil, sys, fastmh
from fastmh.study.store import database

def runs_after(runs):
    study = fastmh.run_study("de", "classic/rastrigin", 3, runs=runs, max_evals=300, out="out")
    return repr(study).split(": ")[-1]

print(runs_after(2), runs_after(3))
with database.connect(pathlib.Path("out"), create=True) as db:  # a copy of a write cut short
    db.executescript("PRAGMA cache_size = 1; BEGIN; DELETE FROM runs; UPDATE details SET x = zeroblob(99999)")
    shutil.copytree("out", "killed", ignore=shutil.ignore_patterns("*.lock"))
database._LONGEST_WRITE_SECONDS = 0.2
print(repr(fastmh.open_study("killed")).split(": ")[-1])
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS], ids=["NFS", "Lustre"])
def test_one_process_works_on_a_file_system_without_locks(tmp_path, code):
    library = tmp_path / "locks.so"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-o", library, "-"], input=FAILING_LOCKS.encode(), check=True
    )
    environment = {**os.environ, "LD_PRELOAD": str(library), "LOCK_ERRNO": str(code)}
    done = subprocess.run(
        [sys.executable, "-c", ONE_PROCESS],
        env=environment,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.stdout.splitlines() == ["2 of 2 runs> 3 of 3 runs>", "3 of 3 runs>"], done.stderr
    assert "has no locks" in done.stderr


def test_a_writer_at_work_is_not_taken_for_a_lack_of_locks(tmp_path):
    small_study(tmp_path)
    with database.writer_lock(tmp_path, lambda: False), database.connect(tmp_path, create=True) as db:
        db.execute("BEGIN EXCLUSIVE")
        with database.writer_lock(tmp_path, lambda: False) as is_ours:
            assert not is_ours


@pytest.mark.skipif(sys.platform == "win32", reason="needs // to be the root")
def test_a_study_on_a_windows_share_opens(tmp_path, monkeypatch):
    """/tmp/a/b stands for \\\\tmp\\a\\b, whose address names tmp as a server."""
    monkeypatch.setattr(Path, "as_uri", lambda path: PureWindowsPath(f"/{path}").as_uri(), raising=False)
    assert not tmp_path.as_uri().startswith("file:///")
    small_study(tmp_path)
    assert len(fastmh.open_study(tmp_path).runs()) == 6
