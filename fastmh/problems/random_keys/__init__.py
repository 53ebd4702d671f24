"""Scheduling instances as problems over random keys."""
