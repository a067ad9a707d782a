"""As much of Windows' kernel32 as Knockon calls, written from Microsoft's reference, over real files and processes."""

import ctypes
import errno
import os
import signal
import struct
from pathlib import Path
from types import SimpleNamespace

import psutil

SHARE_WRITE, BACKUP_SEMANTICS, GENERIC_READ = 2, 0x0200_0000, 0x8000_0000
NOT_FOUND, ACCESS_DENIED, SHARING_VIOLATION = 2, 5, 32


def ticks(seconds):
    return round((seconds + 11_644_473_600) * 10**7)


class Kernel:
    """``times`` gives a file's name other times of creation and change than the real ones."""

    def __init__(self):
        self.handles, self.times, self.error = {}, {}, 0
        self.console, self.ignores_ctrl_c = "own", False

    def install(self, set_attribute):
        calls = {name: getattr(self, name) for name in dir(self) if name[0].isupper()}
        library = SimpleNamespace(**{name: lambda *words, call=call: call(*words) for name, call in calls.items()})
        set_attribute(ctypes, "WinDLL", lambda name, use_last_error: library)
        set_attribute(ctypes, "get_last_error", lambda: self.error)
        set_attribute(ctypes, "WinError", self._exception)

    def _exception(self, code):
        error = OSError(errno.ENOENT if code == NOT_FOUND else errno.EACCES, f"Windows error {code}")
        error.winerror = code
        return error

    def CreateFileW(self, name, access, sharing, security, disposition, flags, template):
        writers = {file.path for file in psutil.Process().open_files() if file.mode != "r"}
        if not os.path.lexists(name):
            self.error = NOT_FOUND
        elif Path(name).is_dir() and not flags & BACKUP_SEMANTICS:
            self.error = ACCESS_DENIED
        elif access & GENERIC_READ and not sharing & SHARE_WRITE and name in writers:
            self.error = SHARING_VIOLATION
        else:
            handle = max(self.handles, default=2**40) + 4
            self.handles[handle] = Path(name)
            return handle
        return ctypes.c_void_p(-1).value

    def GetFileInformationByHandleEx(self, handle, kind, target, size):
        assert (kind, size) == (0, 40)
        path = self.handles[handle.value]
        real = path.lstat()
        created, changed = self.times.get(path.name, (0, real.st_ctime))
        info = struct.pack("<4qI4x", ticks(created), 0, ticks(real.st_mtime), ticks(changed) if changed else 0, 0)
        ctypes.memmove(target, info, size)
        return 1

    def CloseHandle(self, handle):
        del self.handles[handle.value]

    def FreeConsole(self):
        self.console = None

    def AttachConsole(self, pid):
        if self.console is not None or not psutil.pid_exists(pid):
            return 0
        self.console = pid
        return 1

    def SetConsoleCtrlHandler(self, handler, add):
        self.ignores_ctrl_c = handler is None and add
        return 1

    def GenerateConsoleCtrlEvent(self, event, group):
        assert (event, group, self.ignores_ctrl_c) == (0, 0, True)
        os.kill(self.console, signal.SIGINT)
        return 1
