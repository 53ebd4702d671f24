"""Public functions and classes say what they return, and show an example that runs."""

import ast
import doctest
import inspect
from pathlib import Path

import pytest

import fastmh

PUBLIC = {name: getattr(fastmh, name) for name in fastmh.__all__}


def examples():
    """Every docstring in the package that has an example, found without importing its module."""
    for file in sorted(Path(fastmh.__file__).parent.rglob("*.py")):
        source = file.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if ">>> " in source else ():
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and ">>> " in (ast.get_docstring(node) or ""):
                yield pytest.param(ast.get_docstring(node), id=f"{file.stem}.{node.name}")


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_and_says_what_it_returns(name):
    text = inspect.getdoc(PUBLIC[name])
    assert "Example:\n    >>> " in text
    assert inspect.isclass(PUBLIC[name]) or "Returns:" in text


@pytest.mark.parametrize("docstring", list(examples()))
def test_an_example_prints_what_it_shows(docstring, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(docstring, {"fastmh": fastmh}, "example", None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed
