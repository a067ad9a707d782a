"""Schedules, and queueing the runs that are due."""

from knockon_loaders.old_paths import old_attributes

__getattr__ = old_attributes(__name__)
