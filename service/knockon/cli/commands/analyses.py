"""List the analyses, or show the parameters and the figures of one."""

import shutil
import textwrap
from typing import Annotated, Any

import typer

from knockon.analyses.core.registry import analysis_names, describe_analysis
from knockon.cli.output import FormatOption, cell_text, emit, emit_items


def command(name: Annotated[str | None, typer.Argument()] = None, form: FormatOption = None) -> None:
    entries = [describe_analysis(each) for each in ([name] if name else analysis_names())]
    if name is None or form not in (None, "table"):
        emit_items(entries, form, columns=["name", "question"])
        return
    schema = entries[0]["parameters"]
    parameters = "".join(_parameter_text(*parameter) for parameter in schema["properties"].items())
    declared = entries[0]["figures"]
    figures = _figures_text("The summary", declared["summary"]) + "".join(
        _figures_text(f"The table {table}: {about['title']}", about["columns"], about.get("when"))
        for table, about in declared["tables"].items()
    )
    emit(f"{name}: {entries[0]['question']}\n\nSet a parameter with --set NAME=VALUE.\n\n{parameters}{figures}")


def _figures_text(heading: str, figures: dict[str, Any], when: str | None = None) -> str:
    lines = [_filled(f"{heading}, {when}" if when else heading, 0)]
    for name, figure in figures.items():
        given = f" Only {figure['when']}." if "when" in figure else ""
        lines += [f"  {name} ({figure['kind']})", _filled(f"{figure['label']}. {figure['definition']}{given}", 6)]
    return "".join(f"\n{line}" for line in lines) + "\n"


def _filled(words: str, indent: int) -> str:
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    return textwrap.fill(words, max(width, 30), initial_indent=" " * indent, subsequent_indent=" " * indent)


def _parameter_text(name: str, schema: dict[str, Any]) -> str:
    choices = [choice for part in (schema, *schema.get("anyOf", ())) for choice in part.get("enum", ())]
    default = schema.get("default")
    heading = (
        name
        if default is None
        else f"{name}={str(default).lower() if isinstance(default, bool) else cell_text(default)}"
    )
    description = schema.get("description", "") + (f" One of: {cell_text(choices)}." if choices else "")
    return f"  {heading}\n{_filled(description, 6)}\n"
