"""A stored run that a version before 0.3 pickled looks for these classes here."""

from .store.results import Results, Sample, StoredProblem  # noqa: F401
