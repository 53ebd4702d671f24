"""Every entry of the catalogues makes a card whose untouched fields mean the defaults."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from nicegui import Client, ui

from fastmh.scheduling.overrides import Overrides
from fastmh.study.plan.cases import read_cases
from fastmh.study.plan.request import as_toml, parse_request
from fastmh.suites.large.install import is_installed
from fastmh.suites.registry import SUITES
from fastmh.ui.file_card import FileCard
from fastmh.ui.method_card import MethodCard, method_choices
from fastmh.ui.problem_card import ProblemCard, problem_choices
from fastmh.ui.uploads import read_upload

EVERY_CARD = """
from fastmh.ui.method_card import MethodCard, method_choices
from fastmh.ui.problem_card import ProblemCard, problem_choices
from nicegui import Client, ui
with Client(ui.page("/")):
    for card in [*map(MethodCard, method_choices()), *map(ProblemCard, problem_choices())]:
        card.check()
"""


@pytest.fixture(autouse=True)
def page():
    with Client(ui.page("/")) as client:
        yield
    client.delete()


def test_every_method():
    cards = [MethodCard(name) for name in method_choices()]
    assert {"fbi", "list_ga"} <= {card.name for card in cards}
    assert [card.name for card in cards if not card.check() or card.entry() != {"name": card.name}] == []


@pytest.mark.parametrize("suite", SUITES)
def test_every_problem(suite):
    if suite == "cec2013lsgo" and not is_installed():
        pytest.skip("its data is not installed")
    whole_suite, *members = (
        ProblemCard(name) for name in problem_choices() if name.partition("/")[0] == suite
    )
    for card in (whole_suite, *members):
        assert card.check()
        assert "bounds" not in card.entry()
    entries = parse_request(as_toml({"problems": [card.entry() for card in members]}))["problems"]
    assert {case.problem.name for case in read_cases(entries, {}, Path(), [])} == {c.name for c in members}
    assert read_cases([whole_suite.entry()], {}, Path(), [])


def test_no_card_makes_the_server_compile(tmp_path):
    subprocess.run(
        [sys.executable, "-c", EVERY_CARD], env=os.environ | {"FASTMH_CACHE_DIR": str(tmp_path)}, check=True
    )
    assert list(tmp_path.iterdir()) == []


def test_a_file_of_several_instances_offers_them():
    shops = b"2 2\n1 2\n3 4\ninstance b\n3 2\n1 2 3\n4 5 6\n"
    card = FileCard("shops.txt", shops, read_upload(shops, "shops.txt", Overrides()), {})
    assert card.entry() == {"name": "inputs/shops.txt", "instance": 1}


def test_the_readers_guesses_reach_the_user():
    project = "name,duration,predecessors\nBüro,1,\nb,1,\n".encode("cp1252")
    (reading,) = read_upload(project, "old.csv", Overrides())
    assert "Windows-1252" in reading.notes[0]


def test_a_bbob_card_takes_instances():
    card = ProblemCard("bbob")
    field = card.fields[-1].element
    field.value = "1 - 5; 71-80 6"
    assert card.check() and card.entry() == {"name": "bbob", "dims": [10], "instances": "1-6, 71-80"}
    for field.value in ("", "0", "9-2", "200001"):
        assert not card.check()
