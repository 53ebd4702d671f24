"""A study's statistics, figures and report. Importing this needs none of the `report` extra."""

from .study import Study

__all__ = ["Study"]
