"""The kept interfaces as files: JSON with a short entry on each line, in which a long repeat points to its first."""

import json

from tests.support.data import ROOT

RELEASES = ROOT / "tests" / "data" / "releases"

_SAME = "same as "
_LONG = 110
_WIDTH = 200


def to_text(interface):
    return _laid_out(_shortened(interface, (), {}), 0) + "\n"


def from_text(text):
    return _expanded(json.loads(text), (), {})


def _shortened(value, path, first):
    text = json.dumps(value)
    if len(text) > _LONG and first.setdefault(text, path) != path:
        return _SAME + " > ".join(first[text])
    if isinstance(value, dict):
        return {key: _shortened(part, (*path, key), first) for key, part in value.items()}
    return value


def _expanded(value, path, seen):
    if isinstance(value, str) and value.startswith(_SAME):
        return seen[value.removeprefix(_SAME)]
    if isinstance(value, dict):
        value = {key: _expanded(part, (*path, key), seen) for key, part in value.items()}
    seen[" > ".join(path)] = value
    return value


def _laid_out(value, depth):
    line = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict) or (depth > 1 and len(line) <= _WIDTH):
        return line
    entries = [f"{' ' * (depth + 1)}{json.dumps(key)}: {_laid_out(part, depth + 1)}" for key, part in value.items()]
    return "{\n" + ",\n".join(entries) + "\n" + " " * depth + "}"
