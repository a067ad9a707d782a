"""The jars of Neo4j and GDS: fetched once by the lock, checked against its sums, and shared by every home."""

import hashlib
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from knockon.base.errors import UnavailableError
from knockon.base.progress import report
from knockon.store.server.shared_files import exclusive

LOCK_FILE = Path(__file__).with_name("jars.lock")
PLUGIN_GROUP = "org.neo4j.gds"
DOWNLOAD_THREADS = 8

_FETCHING = "Fetching Neo4j (once)"


@dataclass(frozen=True, order=True)
class Jar:
    """One line of the lock: ``group:artifact:version[:classifier] sha256``."""

    group: str
    artifact: str
    version: str
    classifier: str = ""
    sha256: str = ""

    @classmethod
    def parse(cls, line: str) -> Self:
        coordinates, sha256 = line.split()
        return cls(*coordinates.split(":"), sha256=sha256)  # type: ignore[misc]

    @property
    def coordinates(self) -> str:
        return ":".join(filter(None, (self.group, self.artifact, self.version, self.classifier)))

    @property
    def path(self) -> Path:
        """Its place in the cache. The name keeps the group, because two groups have an ``annotations``."""
        return Path("plugins" if self.group == PLUGIN_GROUP else "lib", self.coordinates.replace(":", "-") + ".jar")


def locked_jars() -> list[Jar]:
    """The jars that this version of Knockon runs, in class path order."""
    lines = LOCK_FILE.read_text(encoding="utf-8").splitlines()
    return [Jar.parse(line) for line in lines if line and not line.startswith("#")]


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def ensure_jars(jars: Sequence[Jar], cache: Path, mirror: str | None = None) -> Path:
    """Return a folder that holds ``jars``, after fetching those that are missing or damaged.

    A whole cache is only read, so it may be read-only and needs no network.
    """
    # Neo4j loads whatever is in the plugins folder, so each lock gets a folder of its own.
    lock_digest = hashlib.sha256("".join(jar.sha256 for jar in jars).encode()).hexdigest()
    folder = cache / "neo4j" / lock_digest[:12]
    try:
        if _lacking(jars, folder):
            folder.mkdir(parents=True, exist_ok=True)
            with exclusive(folder / "fetch.lock", waiting="Waiting for another command to fetch Neo4j"):
                _fetch_all(_lacking(jars, folder), folder, mirror)
    except OSError as error:
        raise UnavailableError(
            f"Cannot keep Neo4j's jars in {folder} ({error.strerror}); "
            "set KNOCKON_CACHE to a folder that you can write to, with 200 MB free."
        ) from error
    return folder


def _lacking(jars: Sequence[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if not (folder / jar.path).is_file() or sha256_of(folder / jar.path) != jar.sha256]


def _fetch_all(jars: Sequence[Jar], folder: Path, mirror: str | None) -> None:
    from knockon.store.server.maven import OTHER_SOURCES, Repository  # slow to import, and needed once

    def fetch(jar: Jar) -> None:
        downloaded = scratch / jar.path.name
        repository.download(jar.coordinates, downloaded)
        if sha256_of(downloaded) != jar.sha256:
            raise UnavailableError(
                f"{jar.coordinates} from {repository.name} has the wrong SHA-256 checksum and was discarded; "
                f"check for a proxy that alters downloads, {OTHER_SOURCES}."
            )
        (folder / jar.path).parent.mkdir(exist_ok=True)
        downloaded.replace(folder / jar.path)

    scratch = folder / "scratch"
    scratch.mkdir(exist_ok=True)  # a killed fetch leaves it
    with Repository(mirror) as repository:
        pool = ThreadPoolExecutor(DOWNLOAD_THREADS)
        try:
            report(_FETCHING, 0, len(jars))
            for done, fetched in enumerate(as_completed([pool.submit(fetch, jar) for jar in jars]), start=1):
                fetched.result()
                report(_FETCHING, done, len(jars))
        finally:
            pool.shutdown(cancel_futures=True)
            shutil.rmtree(scratch, ignore_errors=True)
