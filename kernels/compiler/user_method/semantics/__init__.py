"""Gives a user's code Python's meaning, where Numba would give it another or refuse it.

Before typing, imports.py resolves imports, inlining.py pastes in local functions and the loops of
templates.py, and variables.py deals with unset variables, records and global lists.
inference.py infers the types, and widening.py lets a container take all that is stored in it.
After typing, ordering.py keeps fused array expressions in their place. scalars.py, lists.py and
conversions.py emit the code, and origins.py tells Python's numbers from NumPy's for them.
"""
