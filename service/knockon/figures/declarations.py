"""How an analysis says what its figures are."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self, TypeVar

from knockon.figures.conditions import When

Kind = Literal[
    "money", "share", "probability", "count", "rank", "number", "flag", "month",
    "bank", "banks", "firm", "asset", "text",
]  # fmt: skip

NUMERIC: tuple[Kind, ...] = ("money", "share", "probability", "count", "rank", "number")
FRACTIONS: tuple[Kind, ...] = ("share", "probability")
IDS: tuple[Kind, ...] = ("bank", "firm", "asset")


@dataclass(frozen=True)
class Figure:
    """One figure of a summary, or one column of a table.

    Attributes:
        kind: ``money`` is in the unit of the data, and nothing else changes with that unit. A ``share`` or a
            ``probability`` is a fraction, shown in per cent; a ``number`` is any other ratio or score. ``banks`` is a
            list of ids, or such a list as the parameter ``defaults`` takes it.
        label: A few words. Here and in ``definition``, ``{name}`` stands for the value of that parameter.
        definition: One line.
        main: Whether it is shown where there is room for only a few.
        values: Words for those values of a text that would mislead as they are.
        by: A column of the same row, or else a parameter, on which the kind depends.
        kinds: The kind for those values of ``by`` where it is not ``kind``.
        is_change: Whether it is a difference. That of a share is written in percentage points.
        when: It is given only if all of these hold. ``only`` sets it.
    """

    kind: Kind
    label: str
    definition: str
    main: bool = False
    values: Mapping[str, str] = field(default_factory=dict)
    by: str | None = None
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    is_change: bool = False
    when: tuple[When, ...] = ()

    def as_change(self) -> Self:
        return replace(self, is_change=True)

    def as_main(self, main: bool = True) -> Self:
        return replace(self, main=main)

    def kind_in(self, row: Mapping[str, Any]) -> Kind:
        return self.kind if self.by is None else self.kinds.get(str(row.get(self.by)), self.kind)

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "label": self.label,
            "definition": self.definition,
            "main": self.main,
            **({"values": dict(self.values)} if self.values else {}),
            **({"by": self.by, "kinds": dict(self.kinds)} if self.by else {}),
            **({"is_change": True} if self.is_change else {}),
            **_conditions(self.when),
        }


@dataclass(frozen=True)
class Table:
    """``title`` says what the rows are. A column's name may end in ``*``, which is then ``{*}`` in its words.

    The first table of a result is always shown in short views, and another only if it is ``main``.
    """

    title: str
    columns: Mapping[str, Figure]
    main: bool = False
    when: tuple[When, ...] = ()

    def column(self, name: str) -> Figure | None:
        if name in self.columns:
            return self.columns[name]
        for pattern, figure in self.columns.items():
            if pattern.endswith("*") and name.startswith(pattern[:-1]):
                return _filled(figure, {"*": name[len(pattern) - 1 :]})
        return None

    def to_dict(self) -> dict[str, Any]:
        columns = {name: figure.to_dict() for name, figure in self.columns.items()}
        return {"title": self.title, "main": self.main, "columns": columns, **_conditions(self.when)}


@dataclass(frozen=True)
class Figures:
    """All that an analysis can give. The first main number of ``summary`` is its headline.

    ``terms`` has words for the values of the parameters that labels name: ``{"weights": {"assets": "asset weights"}}``.
    """

    summary: Mapping[str, Figure] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    terms: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def under(self, parameters: Mapping[str, Any], *, settle_kinds: bool = True) -> "Figures":
        """With the words and the kinds that these parameters decide. A swept parameter has a list of values."""
        words = {name: self._term(name, value) for name, value in parameters.items()}

        def settled(figure: Figure) -> Figure:
            if settle_kinds and figure.by and figure.by in parameters and not isinstance(parameters[figure.by], list):
                figure = replace(figure, kind=figure.kind_in(parameters), by=None, kinds={})
            # Twice, since a term may itself name a parameter.
            return _filled(_filled(figure, words), words)

        return Figures(
            {name: settled(figure) for name, figure in self.summary.items()},
            {
                name: replace(table, columns={column: settled(figure) for column, figure in table.columns.items()})
                for name, table in self.tables.items()
            },
        )

    def of(self, table: str, column: str) -> Figure | None:
        """A column of a table. Where no table has that name, ``summary`` is the summary."""
        if table in self.tables:
            return self.tables[table].column(column)
        return self.summary.get(column) if table == "summary" else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "summary": {name: figure.to_dict() for name, figure in self.summary.items()},
            "tables": {name: table.to_dict() for name, table in self.tables.items()},
        }

    def _term(self, name: str, value: Any) -> str:
        values = value if isinstance(value, list) else [value]
        return " or ".join(self.terms.get(name, {}).get(str(each), str(each)) for each in values)


Entry = TypeVar("Entry", bound=Figure | Table)


def only(when: When, **declared: Entry) -> dict[str, Entry]:
    """Figures, or tables, that a run gives only under a condition on its parameters."""
    return {name: replace(entry, when=(when, *entry.when)) for name, entry in declared.items()}


def _filled(figure: Figure, words: Mapping[str, str]) -> Figure:
    label, definition = figure.label, figure.definition
    if "{" not in label + definition:
        return figure
    for name, word in words.items():
        label, definition = (text.replace(f"{{{name}}}", word) for text in (label, definition))
    return replace(figure, label=label, definition=definition)


def _conditions(when: tuple[When, ...]) -> dict[str, str]:
    return {"when": " and ".join(map(str, when))} if when else {}
