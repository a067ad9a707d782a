"""The queue of runs, and the workers' execution of them."""

from knockon_loaders.old_paths import old_attributes

__getattr__ = old_attributes(__name__)
