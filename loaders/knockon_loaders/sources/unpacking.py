"""From paths to the bytes of each file: through folders and archives, and within the limits."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from knockon_loaders.base.clutter import is_clutter, stream_owner
from knockon_loaders.base.errors import LoadError, refusal
from knockon_loaders.base.limits import MEGABYTE
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import tables_named
from knockon_loaders.sources.json_documents import holds_tables

_PACKED = {".zip", ".gz", ".gzip", ".bz2", ".xz", ".tar", ".tgz", ".zst"}
_READ = _PACKED | {
    ".csv", ".tsv", ".tab", ".psv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq", ".jsonl",
    ".ndjson", ".prn", ".fwf", ".feather", ".arrow", ".arrows", ".ipc", ".dta", ".sas7bdat", ".xpt", ".xport", ".sav",
    ".zsav", ".por", ".rds", ".rda", ".rdata", ".xbrl",
}  # fmt: skip
_NEVER_TABLES = {".md", ".toml", ".pdf", ".png", ".py", ".docx", ".html"}
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda packed: pa.CompressedInputStream(packed, "zstd"),
}
_DEEPEST = 4


@dataclass(frozen=True)
class Source:
    name: str  # for messages
    path: PurePosixPath  # the file and the folders and archives around it, which may name its table and month
    given: bool  # named by the user, and not merely found in a folder or archive
    content: bytes = b""

    @property
    def stem(self) -> str:
        return self.path.name.removesuffix(
            "".join(s for s in self.path.suffixes if s.lower() in {*_READ, ".json", ".dat"})
        )


def read_sources(paths: Sequence[Path], root: Path | None, load: LoadContext) -> Iterator[Source]:
    seen: set[Path] = set()
    for path in paths:
        if stream_owner(path.name):  # a shell's * names these too
            continue
        whole = path.absolute()
        inside = root is not None and whole.is_relative_to(root.absolute())
        start = whole.relative_to(root.absolute()) if root and inside else Path(whole.parent.name, whole.name)
        if not inside and whole.is_dir():
            start = Path(whole.resolve().name)
        yield from _walk(path, Source(str(start if inside else path), PurePosixPath(*start.parts), True), seen, load)


def _walk(path: Path, source: Source, seen: set[Path], load: LoadContext) -> Iterator[Source]:
    with load.collecting():
        try:
            if not source.given and not path.is_dir() and not _should_open(source, load):
                return
            if not path.exists():
                raise refusal(source.name, "there is no such file or folder.")
            if path.resolve() in seen:
                return
            seen.add(path.resolve())
            if path.is_dir():
                for child in sorted(child for child in path.iterdir() if not is_clutter(child.name)):
                    member = Source(str(Path(source.name, child.name)), source.path / child.name, False)
                    yield from _walk(child, member, seen, load)
            elif source.given or path.is_file():
                yield from _unpack(replace(source, content=_file_bytes(path, source.name, load)), 0, load)
        except OSError as error:
            raise refusal(source.name, f"cannot be read: {error.strerror or error}.") from None


def _file_bytes(path: Path, name: str, load: LoadContext) -> bytes:
    def check(size: int) -> None:
        load.limits.check("max_file_mb", size / MEGABYTE, name, "the file is larger than {} MB")

    load.count_file(name)
    check(path.stat().st_size)
    with path.open("rb") as file:
        return file.read() if path.is_file() else _read_stream(file, check)


def _read_stream(stream: IO[bytes], check: Callable[[int], None]) -> bytes:
    """All of a stream whose size is not known beforehand."""
    content = io.BytesIO()
    while block := stream.read(MEGABYTE):
        content.write(block)
        check(content.tell())
    return content.getvalue()


def _should_open(source: Source, load: LoadContext) -> bool:
    """Whether to open a file that was found in a folder or archive."""
    suffix, named = source.path.suffix.lower(), bool(tables_named(source.stem))
    if suffix in _READ or suffix == ".json" or (named and suffix in ("", ".dat")):
        return True
    load.count_file(source.name)
    if named and suffix not in _NEVER_TABLES:
        load.skip(source.name, "its type is unknown; give its own path to have it read", warn=True)
    else:
        load.skip(source.name, "not a table")
    return False


def _unpack(source: Source, depth: int, load: LoadContext) -> Iterator[Source]:
    members = _members(source, load)
    if members is None:
        is_stray = source.path.suffix.lower() == ".json" and not source.given and not tables_named(source.stem)
        is_report = source.path.name in ("report.json", "reportPackage.json") and b"xbrl" in source.content[:2000]
        if is_stray and not is_report and not holds_tables(source.content):
            load.skip(source.name, "not a table")
        else:
            yield source
        return
    if depth == _DEEPEST:
        raise refusal(source.name, f"archives are nested more than {_DEEPEST} deep; unpack it first.")
    try:
        for member, stream in members:
            with stream:
                content = _read_stream(stream, lambda size: load.expect_unpacked(source.name, size))
            load.count_unpacked(source.name, len(content))
            yield from _unpack(replace(member, content=content), depth + 1, load)
    except LoadError:
        raise
    except Exception as error:
        raise refusal(source.name, f"the archive is damaged, cut short or encrypted ({error}).") from None


def _members(source: Source, load: LoadContext) -> Iterator[tuple[Source, IO[bytes]]] | None:
    """The files in an archive, or None if this is not one."""
    content = source.content
    for magic, opener in _COMPRESSED.items():
        if re.match(magic, content):
            return iter([(source, opener(io.BytesIO(content)))])
    if content[257:263] in (b"ustar\0", b"ustar "):
        return _tar_members(source, load)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not _is_workbook(content):
        return _zip_members(source, load)
    return None


def _is_workbook(content: bytes) -> bool:
    try:
        names = set(zipfile.ZipFile(io.BytesIO(content)).namelist())
    except Exception:  # zipfile raises many kinds
        return False
    return bool(names & {"xl/workbook.xml", "xl/workbook.bin"}) or {"mimetype", "content.xml"} <= names


def _zip_members(source: Source, load: LoadContext) -> Iterator[tuple[Source, IO[bytes]]]:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        load.expect_unpacked(source.name, sum(entry.file_size for entry in archive.infolist()))
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            if not entry.is_dir() and (member := _member(source, entry.filename, load)):
                yield member, archive.open(entry)


def _tar_members(source: Source, load: LoadContext) -> Iterator[tuple[Source, IO[bytes]]]:
    with tarfile.open(fileobj=io.BytesIO(source.content), mode="r:") as archive:
        for entry in archive:
            stream = archive.extractfile(entry) if entry.isfile() else None
            if stream and (member := _member(source, entry.name, load)):
                yield member, stream


def _member(archive: Source, name: str, load: LoadContext) -> Source | None:
    path = PurePosixPath(name.replace("\\", "/").lstrip("/"))
    member = Source(f"{archive.name}/{path}", archive.path / path, False)
    if any(is_clutter(part) for part in path.parts if part != "..") or not _should_open(member, load):
        return None
    load.count_file(member.name)
    return member
