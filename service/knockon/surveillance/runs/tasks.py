"""What a run does: an analysis, the monthly report, a check of the rules, or a pull from a database."""

from typing import Any, Literal

from pydantic import Field

from knockon.analyses.core.parameters import Parameters
from knockon.analyses.core.runner import Job
from knockon.base.errors import InputError
from knockon.base.records import Name, UserInput
from knockon.base.validation import validated
from knockon.data.source import checked_month
from knockon.surveillance.runs.pulls import named_source

Kind = Literal["analysis", "report", "rules", "pull"]

_ONLY_FOR: dict[str, tuple[Kind, ...]] = {
    "analysis": ("analysis",),
    "parameters": ("analysis", "report"),
    "months": ("analysis",),
    "sweep": ("analysis",),
    "revision": ("analysis", "report"),
    "rules": ("rules",),
    "source": ("pull",),
    "lag": ("pull",),
}


class Task(UserInput):
    kind: Kind = Field("analysis", description="An analysis, the monthly report, a check of the rules, or a pull.")
    analysis: str | None = Field(None, description="The name of the analysis.")
    parameters: dict[str, Any] = Field(default_factory=dict)
    month: str | None = Field(None, description="YYYY-MM. By default, the latest.")
    months: str | None = Field(None, description="FIRST..LAST, for a time series.")
    revision: int | None = Field(None, ge=1, lt=2**31, description="By default, the current one.")
    sweep: str | dict[str, list[Any]] | None = Field(
        None, description="NAME=FIRST:LAST:STEP, NAME=A,B,C, or a name with its list of values."
    )
    rules: list[Name] | None = Field(None, min_length=1, description="The rules to check. By default, all.")
    source: Name | None = Field(None, description="For a pull, a database that the server's configuration names.")
    lag: int | None = Field(None, ge=0, le=120, description="How many months back a pull reads. By default, 1.")

    def check(self) -> None:
        """Raise ``InputError`` for whatever can be seen to be wrong without the data."""
        for name, kinds in _ONLY_FOR.items():
            if getattr(self, name) not in (None, {}) and self.kind not in kinds:
                raise InputError(f"{name} does not go with the kind {self.kind}. Leave it out.")
        if self.month is not None:
            checked_month(self.month)
        if self.months is not None:
            first, dots, last = self.months.partition("..")
            if not dots or (checked_month(first) if first else "") > (checked_month(last) if last else "9999"):
                raise InputError(
                    f"months: {self.months!r} is not a range. Write FIRST..LAST, such as 2024-01..2024-06."
                )
        if self.kind == "analysis":
            self.job()
        elif self.kind == "pull":
            if self.source is None:
                raise InputError("source is required for a pull: the name of a database in the server's configuration.")
            if self.month is not None and self.lag is not None:
                raise InputError("Give month or lag, and not both.")
            named_source(self.source)
        elif others := sorted(set(self.parameters) - {"max_age"}):
            raise InputError(f"parameters does not go with the kind report, but for max_age. Leave out {others[0]}.")
        else:
            validated(Parameters, self.parameters)

    def job(self) -> Job:
        if self.analysis is None:
            raise InputError("analysis is required, unless kind is report or rules.")
        scope = self.model_dump(include={"month", "months", "revision", "sweep"})
        return Job.of(self.analysis, self.parameters, **scope)

    def task(self, **changes: Any) -> "Task":
        """Only the task, out of a model that has more."""
        return Task(**{name: getattr(self, name) for name in Task.model_fields} | changes)
