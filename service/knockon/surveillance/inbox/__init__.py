"""The folder whose files are loaded as they arrive."""

from knockon_loaders.old_paths import old_attributes

__getattr__ = old_attributes(__name__)
