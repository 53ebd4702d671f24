"""The page: the form on the left and a study on the right. Each tab builds its own."""

from importlib import resources
from urllib.parse import urlencode

from nicegui import ui

from .. import __version__
from .form import Form
from .jobs import Jobs
from .study_directory import StudyDirectory
from .study_panel import StudyPanel
from .widgets import Message, box, button
from .workers import Workers

_STEPS = (
    ("Pick methods", "Each comes with its source and its usual parameters, which you can change."),
    ("Pick problems", "Benchmark functions, engineering designs, or a project or flow shop of your own."),
    ("Run", "Tables and curves fill as the runs end. You can stop, or close the tab, and lose none of them."),
)


def _welcome() -> None:
    with box("welcome"):
        ui.html("Compare optimisation methods on your problems", tag="h1")
        with box("steps"):
            for title, text in _STEPS:
                with box("step"):
                    ui.html(title, tag="h3")
                    ui.label(text)
        ui.label(
            "Many methods are pulled toward the origin, where most classic functions have their optimum. "
            "The shift “none, 1” runs a function both as it is and with its optimum moved: trust the second."
        ).classes("caption")


def build_page(directory: StudyDirectory, jobs: Jobs, workers: Workers, study: str) -> None:
    def show(name: str) -> None:
        job = jobs.get(name)
        with main.clear():
            try:
                StudyPanel(job.folder if job else directory.find(name), jobs, workers)
            except ValueError as error:
                Message(text=error)

    def go_to(name: str) -> None:
        ui.navigate.history.replace(f"/?{urlencode({'study': name})}")
        show(name)

    def list_studies() -> None:
        names = directory.names()
        with menu.clear():
            for name in names:
                ui.menu_item(name, lambda name=name: go_to(name))
            if not names:
                ui.menu_item(f"There are none yet in {directory.root.absolute()}")

    ui.colors(primary="#1f6fd0", negative="#c62832")
    ui.add_css(resources.files(__package__).joinpath("style.css").read_text(encoding="utf-8"))
    with box("shell"):
        with box("top", "header"):
            ui.label("fastmh").classes("brand")
            ui.label(f"optimisation platform {__version__}").classes("tagline")
            with button("Earlier studies", "folder_open", list_studies, "flat color=white"):
                menu = ui.menu()
        with box("form", "aside"):
            Form(jobs, workers, go_to)
        main = box("stack study", "section")
    if study:
        show(study)
    else:
        with main:
            _welcome()
