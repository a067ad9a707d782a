"""Commands that are printed for the user to paste: for a POSIX shell, or on Windows for PowerShell."""

import re
import shlex

from knockon.base import windows


def quoted(word: object) -> str:
    text = str(word)
    if not windows.is_windows():
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w./\\:][\w./\\:=-]*", text) else _powershell_text(text)


def set_variables(**values: object) -> str:
    """One line that sets environment variables. An empty one counts as unset."""
    if windows.is_windows():
        return "; ".join(f"$env:{name} = {_powershell_text(str(value))}" for name, value in values.items())
    return "export " + " ".join(f"{name}={quoted(value) if value else ''}" for name, value in values.items())


def add_to_path(folder: str) -> str:
    if windows.is_windows():
        return f"$env:PATH = {_powershell_text(folder + ';')} + $env:PATH"
    return f'export PATH={quoted(folder)}:"$PATH"'


def curl() -> str:
    """In Windows PowerShell, plain ``curl`` is another command."""
    return "curl.exe" if windows.is_windows() else "curl"


def _powershell_text(text: str) -> str:
    # PowerShell takes typographic quotes for plain ones.
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"
