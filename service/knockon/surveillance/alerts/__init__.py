"""Rules, their checks on a month, and the alerts that they raise."""

from knockon_loaders.old_paths import old_attributes

__getattr__ = old_attributes(__name__)
