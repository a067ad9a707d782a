"""The ``KNOCKON_`` variables that the source reads, with the defaults that stand beside them."""

import ast
import inspect
import os
import re
from unittest.mock import patch

from knockon_loaders import Limits
from tests.release.modules import all_modules


def describe():
    found = _limits()
    for module in all_modules():
        for name, facts in read_by(inspect.getsource(module), vars(module)).items():
            found[name] = found.get(name, {}) | facts
    return dict(sorted(found.items()))


def read_by(source, constants):
    """A name counts as the first argument of a call or as a subscript. In a message or a comment it does not."""

    def value(node):
        if isinstance(node, ast.Name):
            return constants.get(node.id)
        return node.value if isinstance(node, ast.Constant) else None

    found = {}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call):
            name, default, *_ = [*map(value, node.args), None, None]
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
            name, default = value(node.slice), None
        else:
            continue
        if isinstance(name, str) and re.fullmatch(r"KNOCKON_[A-Z0-9_]+", name):
            found[name] = found.get(name, {}) | ({"default": default} if isinstance(default, int | str) else {})
    return found


def _limits():
    """These names are put together at run time, so watch them being read. Their defaults are those of ``Limits``."""
    with patch.object(os.environ, "get", side_effect=lambda _, default=None: default) as get:
        Limits.from_environment()
    return {call.args[0]: {} for call in get.call_args_list}
