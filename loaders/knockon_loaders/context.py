"""What the steps of one load share: its options and limits, and what has been found so far."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from knockon_loaders.base.errors import LoadError, Problem, counted
from knockon_loaders.base.limits import MEGABYTE, Limits
from knockon_loaders.base.report import Caveat, FileReport, LoadReport
from knockon_loaders.options import ReadOptions

MOST_PROBLEMS = 100

FindingKind = Literal["guesses", "warnings", "notes"]


@dataclass
class LoadContext:
    options: ReadOptions
    fallback_month: str | None = None
    limits: Limits = field(default_factory=Limits.from_environment)
    report: LoadReport = field(default_factory=LoadReport)
    problems: list[Problem] = field(default_factory=list)
    # The settings that some file answered to, such as ("map", "amount"): any other is a slip of the user's.
    used: set[tuple[str, str]] = field(default_factory=set)
    # For a setting of where that matched no row, the values that were there.
    seen_values: dict[str, list[str]] = field(default_factory=dict)
    # The days that where asks for.
    wanted_days: set[str] = field(default_factory=set)
    # The files of banks of which no figure was read, and their unread columns of numbers.
    figureless: dict[str, list[str]] = field(default_factory=dict)
    # The ids that their publisher also writes in another form, and that form.
    spellings: dict[str, str] = field(default_factory=dict)
    _findings: dict[tuple[str, str], dict[str, None]] = field(default_factory=dict)
    _files: int = 0
    _rows: int = 0
    _unpacked: int = 0

    def tell(self, kind: FindingKind, file: str, finding: str) -> None:
        self._findings.setdefault((kind, finding), {})[file] = None

    def add_caveat(self, table: str, month: str, text: str) -> None:
        same = [caveat for caveat in self.report.caveats if (caveat.table, caveat.text) == (table, text)]
        if same:
            same[0].months = sorted({*same[0].months, month})
        else:
            self.report.caveats.append(Caveat(table=table, text=text, months=[month]))

    def skip(self, file: str, reason: str, *, warn: bool = False) -> None:
        self.report.files.append(FileReport(name=file, skipped=reason))
        if warn:
            self.tell("warnings", file, f"not read: {reason}")

    def forget(self, file: str) -> None:
        """Drop the findings about a file that turned out to hold no table."""
        for files in self._findings.values():
            files.pop(file, None)
        self._findings = {finding: files for finding, files in self._findings.items() if files}

    def write_findings(self) -> None:
        """Put the findings in the report; one that holds for many files is said once."""
        for (kind, finding), (first, *others) in self._findings.items():
            files = f"{first} and {counted(len(others), 'other file')}" if others else first
            getattr(self.report, kind).append(f"{files}: {finding}.")

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep a refusal for later, so that the user sees the faults of all files at once."""
        try:
            yield
        except LoadError as error:
            self.problems += error.problems
            if error.final or len(self.problems) > MOST_PROBLEMS:
                self.stop_on_problems()

    def stop_on_problems(self) -> None:
        if self.problems:
            problems, self.problems = self.problems, []
            if len(problems) > MOST_PROBLEMS:
                problems[MOST_PROBLEMS:] = [Problem(message="There are more problems than these.")]
            raise LoadError(problems, final=True) from None

    def count_file(self, file: str) -> None:
        self._files += 1
        self.limits.check("max_files", self._files, file, "the input has more than {} files")

    def count_rows(self, file: str, rows: int) -> None:
        self.expect_rows(file, rows)
        self._rows += rows

    def expect_rows(self, file: str, rows: int) -> None:
        self.limits.check("max_rows", self._rows + rows, file, "the input has more than {} rows")

    def expect_columns(self, file: str, columns: int) -> None:
        self.limits.check("max_columns", columns, file, "there are more than {} columns")

    def count_unpacked(self, file: str, size: int) -> None:
        self.expect_unpacked(file, size)
        self._unpacked += size

    def expect_unpacked(self, file: str, size: int) -> None:
        megabytes = (self._unpacked + size) / MEGABYTE
        self.limits.check("max_unpacked_mb", megabytes, file, "the input unpacks to more than {} MB")
