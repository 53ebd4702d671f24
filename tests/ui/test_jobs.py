import asyncio
import contextlib
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from fastmh.ui import workers
from fastmh.ui.jobs import MOST_AT_ONCE, Jobs
from fastmh.ui.study_directory import StudyDirectory

from .server import wait_until

ENDLESS = {"methods": ["de"], "problems": ["classic/rastrigin"], "max_evals": 10**15}


@pytest.fixture
def jobs(tmp_path):
    with contextlib.closing(Jobs(StudyDirectory(tmp_path))) as started:
        yield started


def test_only_so_many_studies_run_at_once(jobs):
    started = [jobs.start("", ENDLESS, {}) for _ in range(MOST_AT_ONCE)]
    with pytest.raises(ValueError, match=f"{MOST_AT_ONCE} studies are running"):
        jobs.start("", ENDLESS, {})
    jobs.close()
    assert [(job.is_running, job.error) for job in started] == [(False, "")] * MOST_AT_ONCE


def test_a_study_whose_process_dies_says_so(jobs):
    job = jobs.start("", ENDLESS, {})
    job._worker.kill()
    wait_until(lambda: not job.is_running)
    assert "ended unexpectedly" in job.error


def test_the_workers_recover_from_the_death_of_one(monkeypatch):
    async def die_then_answer(pool):
        with pytest.raises(OSError, match="ended unexpectedly"):
            await pool.call(os._exit, 1)
        return await pool.call(abs, -2)

    monkeypatch.setattr(workers, "load_views", os.getpid)
    with contextlib.closing(workers.Workers()) as pool, ThreadPoolExecutor() as thread:
        assert (
            thread.submit(asyncio.run, die_then_answer(pool)).result() == 2
        )  # playwright has this one's loop
