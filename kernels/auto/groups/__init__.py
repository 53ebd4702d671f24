"""Cooperative coevolution for `lsgo`: it finds groups of interacting variables, and searches each."""
