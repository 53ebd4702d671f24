"""This project's own solvers, `auto` and `lsgo`, and the searches that they are built from."""

METHODS: tuple[str, ...] = ("auto", "lsgo")
"""These modules define a `METHOD`."""
