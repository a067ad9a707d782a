"""From paths to raw sheets: folders, archives, encodings and file formats."""

from knockon_loaders.old_paths import old_attributes

__getattr__ = old_attributes(__name__)
