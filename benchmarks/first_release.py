"""The first release's code, out of the repository's history, to time today's against."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "12f3362"
ROOT = Path(__file__).parents[1]
_PACKAGES = ("cypher", "loaders", "service")


def unpack_first_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", COMMIT, *_PACKAGES], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def output_of(script: str, source: Path, *arguments: object) -> str:
    """What a script prints when it runs on the Knockon in ``source``."""
    path = os.pathsep.join(str(source / package) for package in _PACKAGES)
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(
        command, env=os.environ | {"PYTHONPATH": path}, stdout=subprocess.PIPE, text=True, check=True
    ).stdout
