"""A study's statistics, figures and report. Importing this needs none of the `report` extra."""

from .. import _public_name as __getattr__  # noqa: F401  (`run_study` and its kin can be imported from here.)
from .study import Study

__all__ = ["Study"]
