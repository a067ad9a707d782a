"""Keeping a file or a folder from the machine's other users."""

import logging
import os
import subprocess
from pathlib import Path

from knockon.base import windows

# The owner, the system and the administrators, by number: their names depend on the language of Windows.
_TRUSTED = ("*S-1-3-4", "*S-1-5-18", "*S-1-5-32-544")

log = logging.getLogger(__name__)


def restrict_to_owner(path: Path) -> None:
    """Do it before writing a secret. Windows ignores modes, and has access lists, which a folder passes on."""
    try:
        if windows.is_windows():
            _set_access_list(path)
        else:
            path.chmod(0o700 if path.is_dir() else 0o600)
    except (OSError, subprocess.CalledProcessError):  # FAT has neither, nor have some network drives
        if path.is_dir() and not windows.is_windows():  # it is somebody else's
            raise
        log.warning("Other users may be able to read %s: access to it could not be restricted.", path)


def _set_access_list(path: Path) -> None:
    rights = "(OI)(CI)F" if path.is_dir() else "F"
    icacls = Path(os.environ.get("SYSTEMROOT", "C:\\Windows"), "System32", "icacls.exe")
    command = [str(icacls), str(path), "/inheritance:r", "/grant:r", *(f"{who}:{rights}" for who in _TRUSTED)]
    subprocess.run(command, check=True, capture_output=True)
