"""Files as people have them, turned into validated tables. Knows nothing of Neo4j or of the models.

Names are imported on first use, so that a command line can show the reading options without loading pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from knockon_loaders.old_paths import old_attributes

if TYPE_CHECKING:
    from knockon_loaders.base.errors import LoadError, Problem
    from knockon_loaders.base.limits import Limits
    from knockon_loaders.base.report import LoadReport
    from knockon_loaders.languages.dates import parse_month
    from knockon_loaders.options import ReadOptions
    from knockon_loaders.profiles import profile_text, read_profile
    from knockon_loaders.reading import read_frames, read_paths
    from knockon_loaders.tables.dataset import Dataset
    from knockon_loaders.tables.month_to_month import continuity_findings

__all__ = [
    "Dataset",
    "Limits",
    "LoadError",
    "LoadReport",
    "Problem",
    "ReadOptions",
    "continuity_findings",
    "parse_month",
    "profile_text",
    "read_frames",
    "read_paths",
    "read_profile",
]

_MODULE_OF = {
    "Dataset": "tables.dataset",
    "Limits": "base.limits",
    "LoadError": "base.errors",
    "LoadReport": "base.report",
    "Problem": "base.errors",
    "ReadOptions": "options",
    "continuity_findings": "tables.month_to_month",
    "parse_month": "languages.dates",
    "profile_text": "profiles",
    "read_frames": "reading",
    "read_paths": "reading",
    "read_profile": "profiles",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        return old_attributes(__name__)(name)
    return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)
