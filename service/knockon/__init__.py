"""Interbank contagion analysis for bank supervisors.

Names are imported on first use, so that ``knockon --help`` loads none of the numerical libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from knockon.base.errors import InputError, KnockonError, NotFoundError, UnavailableError
from knockon.version import __version__
from knockon_loaders.old_paths import old_attributes

if TYPE_CHECKING:
    from knockon.analyses.core.result import Result
    from knockon.analyses.core.runner import run
    from knockon.contagion_paths.answer import paths
    from knockon.data.file_source import from_frames, read_files, read_sql
    from knockon.reconstruction.reconstruct import reconstruct
    from knockon.store.connection import connect
    from knockon.surveillance.corrections.erasure import erase
    from knockon.surveillance.corrections.retention import prune
    from knockon.surveillance.corrections.withdrawal import reinstate, withdraw

__all__ = [
    "InputError",
    "KnockonError",
    "NotFoundError",
    "Result",
    "UnavailableError",
    "__version__",
    "connect",
    "erase",
    "from_frames",
    "paths",
    "prune",
    "read_files",
    "read_sql",
    "reconstruct",
    "reinstate",
    "run",
    "withdraw",
]

_MODULE_OF = {
    "Result": "analyses.core.result",
    "connect": "store.connection",
    "erase": "surveillance.corrections.erasure",
    "from_frames": "data.file_source",
    "paths": "contagion_paths.answer",
    "prune": "surveillance.corrections.retention",
    "read_files": "data.file_source",
    "read_sql": "data.file_source",
    "reconstruct": "reconstruction.reconstruct",
    "reinstate": "surveillance.corrections.withdrawal",
    "run": "analyses.core.runner",
    "withdraw": "surveillance.corrections.withdrawal",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        return old_attributes(__name__)(name)
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
