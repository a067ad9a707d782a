"""Uploaded files, and the reading options that come with them."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_origin

from flask import request
from werkzeug.datastructures import FileStorage

from knockon.api.heavy_work import Upload
from knockon.base import windows
from knockon.base.errors import InputError
from knockon.base.validation import reading_pairs, validated
from knockon.data.file_source import Files, as_input_error
from knockon_loaders import Limits, ReadOptions, read_profile
from knockon_loaders.profiles import shipped_profiles

_LONGEST_NAME = 200
# On Windows these are devices, in any folder and with any ending.
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


def upload_schema(**more_fields: dict[str, Any]) -> dict[str, Any]:
    """The form, for OpenAPI."""
    fields = {
        "files": {"type": "array", "items": {"type": "string", "format": "binary"}, "description": "Under any name."},
        **{name: _field_schema(name) for name in ReadOptions.model_fields if name != "query"},
        "profile": {
            "type": "string",
            "description": "Reading options as TOML, or a shipped profile's name. The other fields override them.",
        },
        **more_fields,
    }
    schema = {"type": "object", "properties": fields, "required": ["files"]}
    return {"required": True, "content": {"multipart/form-data": {"schema": schema}}}


def form_values() -> dict[str, list[str]]:
    """The fields of the form and of the query string, without the empty ones."""
    with as_input_error():
        limits = Limits.from_environment()
    request.max_content_length, request.max_form_parts = limits.max_upload_bytes, limits.max_files + 100
    values = {name: [value for value in given if value] for name, given in request.values.lists()}
    return {name: given for name, given in values.items() if given}


def read_upload(values: dict[str, list[str]]) -> Files:
    """Read and validate every file of the request, in this thread."""
    with saved_upload(values) as upload:
        return upload.read()


@contextmanager
def saved_upload(values: dict[str, list[str]]) -> Iterator[Upload]:
    """Every file of the request, in a temporary folder. ``values`` are reading options, from ``form_values``."""
    uploads = [upload for name, upload in request.files.items(multi=True) if name != "profile"]
    if not uploads:
        raise InputError("Send the files as multipart/form-data, such as curl -F files=@exposures.csv.")
    options = _reading_options(values)
    with tempfile.TemporaryDirectory(prefix="knockon-upload-", ignore_cleanup_errors=True) as folder:
        paths = [_saved(upload, Path(folder), number) for number, upload in enumerate(uploads, start=1)]
        yield Upload(paths, Path(folder), options.model_dump(exclude_unset=True))


def _reading_options(values: dict[str, list[str]]) -> ReadOptions:
    profile = request.files["profile"].read().decode(errors="replace") if "profile" in request.files else ""
    with as_input_error():
        # A name is looked up among the profiles that ship, and never among the server's files.
        text = values.get("profile", [profile])[0]
        options = read_profile(shipped_profiles().get(text.lower()) or text).model_dump(exclude_unset=True)
    for name, given in values.items():
        if _kind(name) is dict:
            options[name] = {**options.get(name, {}), **reading_pairs(name, given, name)}
        elif _kind(name) is list:
            options[name] = given
        elif len(set(given)) > 1:
            raise InputError(f"{name} is given twice. Give one value.")
        elif name != "profile":
            options[name] = given[0]
    return validated(ReadOptions, options, "option")


def _kind(name: str) -> Any:
    field = ReadOptions.model_fields.get(name)
    return field and (get_origin(field.annotation) or field.annotation)


def _field_schema(name: str) -> dict[str, Any]:
    description = ReadOptions.model_fields[name].description
    if _kind(name) in (dict, list):
        return {"type": "array", "items": {"type": "string"}, "description": description}
    return {"type": "boolean" if _kind(name) is bool else "string", "description": description}


def _saved(upload: FileStorage, folder: Path, number: int) -> Path:
    path = folder / file_name(upload.filename or "")
    if path.exists():
        path = Path(tempfile.mkdtemp(prefix=f"file-{number}-", dir=folder)) / path.name
    upload.save(path)
    return path


def file_name(given: str) -> str:
    """An upload's own name, which may hold its table and month, but nothing that leads out of its folder.

    >>> file_name("../2024/banks.csv")
    'banks.csv'
    """
    name = "".join(filter(str.isprintable, re.split(r"[/\\]", given)[-1]))
    if windows.is_windows():
        # A colon names a drive or a stream, and a final dot is dropped.
        name = re.sub(r'[<>:"|?*]', "_", re.sub("^[A-Za-z]:", "", name)).rstrip(". ")
    name = name.encode()[-_LONGEST_NAME:].decode(errors="ignore").lstrip(". ") or "upload.csv"
    return f"_{name}" if windows.is_windows() and _DEVICE.match(name) else name
