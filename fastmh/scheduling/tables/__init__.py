"""The readers of planners' tables. `sheets.py` is the entry point, and `project.py` lists the steps.

A column is known by its index, and its *role* is what it holds, such as the names or the durations.
"""
