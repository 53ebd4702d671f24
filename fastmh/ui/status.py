"""A study's progress, with the buttons that stop and resume it."""

from nicegui import ui

from .._user_io.extras import REFUSALS
from .jobs import Job, Jobs
from .widgets import Message, box, button


def _job_status(job: Job) -> tuple[str, float]:
    """Return the status line of a job, and the share of its runs that is done."""
    progress = job.progress
    if progress is None:
        if not job.is_running:
            return "Not started", 0
        preparing = "Preparing. A method compiles when it is first used…"
        return "Stopping…" if job.is_told_to_stop else preparing, 0
    if job.is_running:
        state = "Stopping" if job.is_told_to_stop else "Running"
    else:
        state = "Stopped" if progress.is_stopped else "Finished"
    failed = f", {progress.failed:,} failed" if progress.failed else ""
    done = (progress.stored + progress.failed) / progress.total
    return f"{state}: {progress.stored:,} of {progress.total:,} runs{failed}", done


class Status:
    def __init__(self, name: str, jobs: Jobs) -> None:
        self._name, self._jobs = name, jobs
        self._stored = "", 0.0
        with box("status"):
            self._text = ui.label().props("role=status")
            self._bar = ui.linear_progress(size="8px", show_value=False).props("rounded instant-feedback")
            self._stop = button("Stop", "stop", self._stop_job, "outline dense color=negative")
            self._resume = button("Resume", "play_arrow", self._resume_job, "outline dense")
        self._error, self._notes = Message(), Message("caution")
        self._update()
        ui.timer(0.25, self._update)

    @property
    def is_running(self) -> bool:
        job = self._jobs.get(self._name)
        return job is not None and job.is_running

    def set_stored_counts(self, finished: int, planned: int) -> None:
        """Record the store's counts of runs, which are all that is known of a study started elsewhere."""
        state = "Finished" if finished == planned else "Unfinished"
        self._stored = f"{state}: {finished:,} of {planned:,} runs", finished / max(planned, 1)

    def _stop_job(self) -> None:
        if job := self._jobs.get(self._name):
            job.stop()

    def _resume_job(self) -> None:
        try:
            self._jobs.resume(self._name)
        except REFUSALS as error:
            ui.notify(str(error), type="negative")

    def _update(self) -> None:
        job, is_running = self._jobs.get(self._name), self.is_running
        self._text.text, self._bar.value = _job_status(job) if job else self._stored
        if is_running and not self._bar.value:
            self._bar.props("indeterminate")
        else:
            self._bar.props(remove="indeterminate")
        self._bar.visible = bool(self._text.text)
        self._stop.visible = is_running
        self._resume.visible = bool(job and not is_running and self._bar.value < 1 and job.folder.exists())
        self._error.show(job.error if job else "")
        self._notes.show(" ".join(job.notes) if job else "")
