"""What is wrong with the input, and where."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

LONGEST_VALUE = 60


@dataclass(frozen=True)
class Problem:
    """One fault. ``row`` counts from 1 at the top of the file, as a spreadsheet does."""

    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    message: str = ""

    def __str__(self) -> str:
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            None if self.column is None else f"column {quoted(self.column)}",
            None if self.value is None else f"value {quoted(self.value)}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class LoadError(ValueError):
    """The input cannot be loaded. ``str()`` is the whole message. After a ``final`` one, no other file is read."""

    def __init__(self, problems: Sequence[Problem], *, final: bool = False) -> None:
        self.final = final
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        return "\n  ".join(["The input has several problems:", *map(str, self.problems)])


def refusal(file: str | None, message: str) -> LoadError:
    """The error for a fault of a whole file, or of the whole input."""
    return LoadError([Problem(file, message=message)])


def quoted(text: str) -> str:
    """Text from a file, short and free of control characters, for a message."""
    return repr(text if len(text) <= LONGEST_VALUE else text[:LONGEST_VALUE] + "…")


def listed(items: Iterable[str], most: int = 5) -> str:
    """The first few items, quoted, and how many more there are."""
    every = list(items)
    shown = ", ".join(map(quoted, every[:most]))
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def option(flag: str, value: str) -> str:
    """An option for a hint, as it can be typed. Double quotes work in POSIX shells and on Windows."""
    plain = re.fullmatch(r"[\w=.,:+/-]+", value)
    return f"--{flag} " + (value if plain else shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"')


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
