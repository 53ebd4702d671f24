"""Real processes that are interrupted, killed, starved of disk, or started twice."""

import signal
import sys

import pytest

import fastmh
from fastmh.study.store.database import writer_lock

from ..helpers import contents, query, start_command, stored_count, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

MODEL = """
import pathlib, time
import fastmh

calls = 0

def bowl(x):
    global calls
    calls += 1
    while calls > 2500 and pathlib.Path(__file__).with_name("stall").exists():
        time.sleep(0.05)
    return float(x @ x)

problem = fastmh.Problem(bowl, [(-1, 1)] * 100)
"""
RUNS = 2 * 150


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    finish(folder)
    return contents(folder / "out")


def model_in(folder):
    (folder / "model.py").write_text(MODEL)
    return folder / "model.py"


def start(folder, **options):
    flags = ("--methods", "fbi,de", "--runs", 150, "--max-evals", 100, "--out", folder / "out")
    return start_command("--problems", folder / "model.py", *flags, **options)


def finish(folder):
    (folder / "stall").unlink(missing_ok=True)
    fastmh.run_study("fbi,de", [model_in(folder)], runs=150, max_evals=100, out=folder / "out")


def assert_resumes(folder, unbroken):
    before = query(folder / "out", "SELECT * FROM runs")
    assert len(before) < RUNS
    finish(folder)
    assert contents(folder / "out") == unbroken
    assert set(before) < set(query(folder / "out", "SELECT * FROM runs"))


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (9, -9)])
def test_a_signal_loses_no_finished_run(tmp_path, unbroken, sent, status):
    model_in(tmp_path).with_name("stall").touch()
    process = start(tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    try:
        wait_until(lambda: stored_count(tmp_path / "out") == 24)  # the next run hangs in its objective
        process.send_signal(sent)
        _, said = process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode == status and "Traceback" not in said
    assert ("repeat the command" in said) == (sent == signal.SIGINT)
    assert_resumes(tmp_path, unbroken)


def test_a_full_disk_ends_the_command_plainly_and_spoils_nothing(tmp_path, unbroken):
    import resource

    fastmh.run_study("fbi,de", [model_in(tmp_path)], runs=5, max_evals=100, out=tmp_path / "out")
    process = start(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2))
    _, said = process.communicate(timeout=120)
    assert process.returncode == 2 and "free some space" in said and "Traceback" not in said
    assert stored_count(tmp_path / "out") >= 10
    assert_resumes(tmp_path, unbroken)


def test_processes_on_one_folder_take_turns(tmp_path, unbroken):
    model_in(tmp_path).with_name("out").mkdir()
    with writer_lock(tmp_path / "out", lambda: False) as is_ours:
        processes = [start(tmp_path), start(tmp_path)]
        assert is_ours and all("waiting for it" in process.stderr.readline() for process in processes)
    said = [process.communicate(timeout=120)[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0]
    assert sum(f"{RUNS} of {RUNS} runs were already" in text for text in said) == 1
    assert contents(tmp_path / "out") == unbroken
