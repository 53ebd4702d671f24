"""The form, which makes a study's request out of what the user picks and types."""

from collections.abc import Callable, Mapping

from nicegui import ui

from .._driver.settings import EVALUATIONS_PER_VARIABLE
from .._user_io.checks import LARGEST_WHOLE
from .._user_io.extras import REFUSALS
from ..study.plan.study_plan import DEFAULT_RUNS, MOST_RUNS
from . import parse
from .cards import Card, CardList
from .file_card import FileUpload
from .jobs import Job, Jobs
from .method_card import MethodCard, method_choices
from .problem_card import ProblemCard, problem_choices
from .widgets import Message, all_pass, box, button, scroll_into_view, search_box, text_field
from .workers import Workers

_FIRST_METHODS = ("fbi", "de")
_FIRST_PROBLEM = "classic/rastrigin"


def _section(title: str, kind: str, choices: Mapping[str, str], make: Callable[[str], Card]) -> CardList:
    with box("section-head"):
        ui.html(title, tag="h2")
        search_box(f"Add a {kind}", choices, lambda name: scroll_into_view(cards.add(make, name).element))
    cards = CardList(kind)
    return cards


class Form:
    def __init__(self, jobs: Jobs, workers: Workers, on_start: Callable[[str], None]) -> None:
        self._jobs, self._on_start = jobs, on_start
        self._job: Job | None = None
        with box("stack form-body"):
            self._methods = _section("Methods", "method", method_choices(), MethodCard)
            self._problems = _section("Problems", "problem", problem_choices(), ProblemCard)
            self._files = FileUpload(self._problems, workers)
        with box("stack form-foot"):
            self._message = Message()
            with box("fields settings"):
                self._add_settings()
                self._run = button("Run", "play_arrow", self._start, "unelevated")
        for name in _FIRST_METHODS:
            self._methods.add(MethodCard, name)
        self._problems.add(ProblemCard, _FIRST_PROBLEM)
        ui.timer(0.25, self._poll_start)

    def _add_settings(self) -> None:
        budget = f"{EVALUATIONS_PER_VARIABLE}*D"
        self._settings = {
            "pop_size": text_field("Population", "", self._read_population, empty="method's own"),
            "max_evals": text_field("Evaluations", budget, parse.size, empty=budget),
            "runs": text_field("Runs", DEFAULT_RUNS, parse.whole(1, MOST_RUNS)),
            "seed": text_field("Seed", 0, parse.whole(0, LARGEST_WHOLE)),
        }
        self._settings["max_evals"].element.tooltip(
            "For each run: a number, or a multiple of the dimension D"
        )
        self._name = text_field("Study name", "", str, empty="date and time")

    def _read_population(self, text: str) -> int | str | None:
        cards = [card for card in self._methods.cards if isinstance(card, MethodCard)]
        return parse.size(text, max((card.least_shared_population for card in cards), default=1))

    def _start(self) -> None:
        self._message.show()
        if not all_pass([self._methods, self._problems, self._files, *self._settings.values()]):
            self._message.show("Correct what is marked in red")
            return
        request = {"methods": self._methods.entries(), "problems": self._problems.entries()}
        request |= {key: field.value for key, field in self._settings.items() if field.value is not None}
        inputs = {path: content for card in self._problems.cards for path, content in card.inputs().items()}
        try:
            self._job = self._jobs.start(self._name.value, request, inputs)
        except REFUSALS as error:
            self._message.show(error)
            return
        self._run.disable()
        self._on_start(self._job.folder.name)

    def _poll_start(self) -> None:
        """Enable Run again once the study has begun or failed, and show its error on the method's card.

        Some settings are refused only once their method is compiled. Such an error starts with the method's
        name.
        """
        job = self._job
        if job is None or (job.is_running and job.progress is None):
            return
        self._job = None
        self._run.enable()
        for card in self._methods.cards:
            if job.error.startswith(f"{card.name} "):
                card.message.show(job.error)
                scroll_into_view(card.element)
