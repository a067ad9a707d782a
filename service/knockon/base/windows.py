"""What Windows does differently, through its own API. As a program, it sends Ctrl-C to the process named.

It imports nothing of Knockon's, so that the program starts at once.
"""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

CREATE_NO_WINDOW = 0x0800_0000

_READ_ATTRIBUTES, _GENERIC_READ = 0x80, 0x8000_0000
_SHARE_READ, _SHARE_WRITE, _SHARE_DELETE = 1, 2, 4
_OPEN_EXISTING = 3
_FOLDERS_TOO, _LINK_ITSELF = 0x0200_0000, 0x0020_0000
_INVALID_HANDLE = ctypes.c_void_p(-1).value
_SHARING_VIOLATION = 32
_FILE_BASIC_INFO = 0
_CTRL_C_EVENT = 0
_TICKS_A_SECOND, _SECONDS_FROM_1601_TO_1970 = 10**7, 11_644_473_600


class _BasicInfo(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int64) for name in ("created", "accessed", "written", "changed")),
        ("attributes", ctypes.c_uint32),
    )


def is_windows() -> bool:
    return sys.platform == "win32"


def change_time(path: Path) -> float:
    """When a file was last made, written or moved: what ``st_ctime`` is elsewhere. Here that is its creation."""
    info = _BasicInfo()
    with _opened(path, _READ_ATTRIBUTES, _SHARE_READ | _SHARE_WRITE | _SHARE_DELETE) as handle:
        if not _kernel().GetFileInformationByHandleEx(
            handle, _FILE_BASIC_INFO, ctypes.byref(info), ctypes.sizeof(info)
        ):
            raise _last_error(path)
    # A copy may inherit the time of change, but is newly created. FAT keeps no time of change.
    return float(max(info.created, info.changed or info.written) / _TICKS_A_SECOND - _SECONDS_FROM_1601_TO_1970)


def is_open_for_writing(file: Path) -> bool:
    """Windows refuses to open a file without sharing it with writers while it has one."""
    try:
        with _opened(file, _GENERIC_READ, _SHARE_READ | _SHARE_DELETE):
            return False
    except OSError as error:
        return getattr(error, "winerror", None) == _SHARING_VIOLATION


def send_ctrl_c(pid: int) -> bool:
    """Press Ctrl-C in another process's console. This process loses its own, so it should do nothing else."""
    kernel = _kernel()
    kernel.FreeConsole()
    return bool(
        kernel.AttachConsole(pid)
        and kernel.SetConsoleCtrlHandler(None, True)
        and kernel.GenerateConsoleCtrlEvent(_CTRL_C_EVENT, 0)
    )


@contextmanager
def _opened(path: Path, access: int, sharing: int) -> Iterator[ctypes.c_void_p]:
    kernel = _kernel()
    kernel.CreateFileW.restype = ctypes.c_void_p
    handle = kernel.CreateFileW(str(path), access, sharing, None, _OPEN_EXISTING, _FOLDERS_TOO | _LINK_ITSELF, None)
    if handle == _INVALID_HANDLE:
        raise _last_error(path)
    try:
        yield ctypes.c_void_p(handle)
    finally:
        kernel.CloseHandle(ctypes.c_void_p(handle))


def _kernel() -> Any:
    return vars(ctypes)["WinDLL"]("kernel32", use_last_error=True)


def _last_error(path: Path) -> OSError:
    error: OSError = vars(ctypes)["WinError"](vars(ctypes)["get_last_error"]())
    error.filename = str(path)
    return error


if __name__ == "__main__":
    sys.exit(0 if send_ctrl_c(int(sys.argv[1])) else 1)
