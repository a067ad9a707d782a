"""The backup file: a zip of a manifest, and of parts that hold a node a line, as JSON."""

import base64
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from neo4j.time import Date, DateTime
from pydantic import BaseModel, ValidationError

from knockon.base.errors import InputError

MANIFEST = "knockon-backup.json"
FORMAT_LABEL = "KnockonFormat"
# The nodes of these parts are linked to from the others, so they come first.
CHANGING, OWNERS = "changing.jsonl", "owners.jsonl"

Node = Mapping[str, Any]

# A property is never a map, so a map of one such key cannot be mistaken for one.
_READERS = {"$date": Date.from_iso_format, "$datetime": DateTime.from_iso_format, "$bytes": base64.b64decode}


class Manifest(BaseModel):
    format_version: int
    knockon_version: str
    made_at: str
    months: int
    revisions: int
    parts: list[str]


def write_part(archive: zipfile.ZipFile, name: str, nodes: Iterable[Node]) -> None:
    with archive.open(name, "w", force_zip64=True) as part:
        for node in nodes:
            part.write(json.dumps(node, default=_tagged, separators=(",", ":")).encode() + b"\n")


def read_part(archive: zipfile.ZipFile, name: str) -> Iterator[Node]:
    with archive.open(name) as part:
        for line in part:
            yield json.loads(line, object_hook=_untagged)


@contextmanager
def opened(file: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """A backup, once all of it has been read and found whole."""
    try:
        with zipfile.ZipFile(file) as archive:
            manifest = Manifest.model_validate_json(archive.read(MANIFEST))
            whole = archive.testzip() is None and {CHANGING, OWNERS} <= set(manifest.parts) <= set(archive.namelist())
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror or error}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValidationError, RuntimeError):
        whole = False
    if not whole:
        raise InputError(f"{file} is damaged, or is no Knockon backup. Nothing was changed.")
    with zipfile.ZipFile(file) as archive:
        yield archive, manifest


def _tagged(value: Any) -> dict[str, str]:
    if isinstance(value, bytes | bytearray):
        return {"$bytes": base64.b64encode(value).decode()}
    if isinstance(value, Date | DateTime):
        return {"$date" if isinstance(value, Date) else "$datetime": value.iso_format()}
    raise InputError(f"The graph holds a {type(value).__name__}, which Knockon did not write and cannot back up.")


def _untagged(value: dict[str, Any]) -> Any:
    tag = next(iter(value), None)
    return _READERS[tag](value[tag]) if len(value) == 1 and tag in _READERS else value  # type: ignore[operator]
