"""Knockon's modules, found by searching, so that they are free to move."""

import pkgutil
from functools import cache
from importlib import import_module

PACKAGES = ("knockon", "knockon_loaders", "knockon_cypher")
_EXTRAS = ("dask", "distributed", "py2neo")


@cache
def all_modules():
    found = [import_module(name) for name in PACKAGES]
    for package in list(found):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            try:
                found += [] if module.name.endswith("__main__") else [import_module(module.name)]
            except ModuleNotFoundError as error:
                if error.name.partition(".")[0] not in _EXTRAS:
                    raise
    return found


def is_ours(value):
    return (getattr(value, "__module__", None) or "").partition(".")[0] in PACKAGES


def find(package, name):
    """What some module of ``package`` calls ``name``."""
    [found] = {
        vars(module)[name] for module in all_modules() if module.__name__.startswith(package) and name in vars(module)
    }
    return found
