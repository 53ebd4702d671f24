"""Pickles of versions before 0.3 look for `load_problem` here."""

from ... import _public_name as __getattr__  # noqa: F401
