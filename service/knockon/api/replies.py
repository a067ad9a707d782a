"""Answers as a worker process makes them: a small one comes back in memory, and a large one in a file."""

import errno
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from knockon.analyses.core.exports import chosen_table, result_json_pieces, result_workbook
from knockon.analyses.core.result import Result
from knockon.base import progress
from knockon.base.errors import UnavailableError
from knockon.export.spreadsheets import CSV_TYPE, csv_pieces
from knockon.store.store import Store

JSON_TYPE = "application/json"

_MOST_BYTES_IN_MEMORY = 1_000_000


@dataclass(frozen=True)
class Reply:
    """The pieces of the body are made one at a time, as they are written. ``filename`` makes it a download."""

    pieces: Iterable[str | bytes]
    media: str = JSON_TYPE
    filename: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)


def json_reply(value: Any) -> Reply:
    return Reply([json.dumps(value, separators=(",", ":")), "\n"])


def result_reply(result: Result, media: str, table: str | None = None) -> Reply:
    """A result as JSON, as a workbook, or one table of it as CSV."""
    if media == JSON_TYPE:
        return Reply(result_json_pieces(result))
    pieces = csv_pieces(chosen_table(result, table)) if media == CSV_TYPE else [result_workbook(result)]
    name = f"{result.analysis}-{result.month}.{'csv' if media == CSV_TYPE else 'xlsx'}"
    # CSV has no room for the warnings, so say at least that there are some.
    return Reply(pieces, media, name, {"Knockon-Warnings": str(len(result.warnings))})


def written_out(make: Callable[[Store], Reply], file: Path, store: Store) -> Reply:
    """The reply with its body in one piece or, if that is large, with no piece and the body in ``file``."""
    reply, first, size = make(store), list[bytes](), 0
    pieces = (piece.encode(errors="replace") if isinstance(piece, str) else piece for piece in reply.pieces)
    for piece in pieces:
        first.append(piece)
        if (size := size + len(piece)) > _MOST_BYTES_IN_MEMORY:
            _write(chain(first, pieces), file)
            return Reply([], reply.media, reply.filename, reply.headers)
    return Reply([b"".join(first)], reply.media, reply.filename, reply.headers)


def _write(pieces: Iterable[bytes], file: Path) -> None:
    try:
        with file.open("wb") as body:
            for piece in pieces:
                progress.report("Writing the answer")
                body.write(piece)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EFBIG):
            raise
        raise UnavailableError(
            "The server's temporary folder has no room for this answer. Ask for less, or point TMPDIR at a larger disk."
        ) from None
