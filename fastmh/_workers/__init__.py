"""Starts, watches and ends the worker processes of `minimize`, studies, the browser page and the compiler.

Every worker imports this package first, so it avoids Numba and NumPy.
"""
