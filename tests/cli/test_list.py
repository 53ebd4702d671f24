import fastmh
from fastmh.suites.registry import ALIASES
from tests.support.command import fastmh_command, refusal_of


def first_words(*arguments):
    return {line.split(" ")[0] for line in fastmh_command("list", *arguments).stdout.splitlines()}


def test_everything_is_listed():
    assert first_words("methods") >= set(fastmh.list_methods())
    assert first_words("problems") == {*fastmh.list_problems(), *ALIASES}
    assert first_words("problems", "cec2022") == set(fastmh.list_problems("cec2022"))
    assert first_words() >= {"fbi", "classic", "nowait"}


def test_reconstructions_are_marked():
    assert fastmh_command("list", "methods").stdout.count("reconstruction") >= 2


def test_one_method_shows_its_source_and_options():
    shown = fastmh_command("list", "methods", "DE").stdout
    assert "Storn & Price" in shown
    assert "a number from 0 to 1 (default 0.9)" in shown


def test_unknown_names():
    assert "did you mean 'methods'" in refusal_of("list", "method")
    assert "unknown suite" in refusal_of("list", "problems", "cec1999")
