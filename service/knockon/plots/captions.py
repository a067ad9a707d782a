"""What a chart says of its run, so that it can be read and repeated without the result beside it."""

from knockon.analyses.core.registry import find_analysis
from knockon.analyses.core.result import Result
from knockon.figures.wording import counted, month_name, shortened, text


def caption(result: Result) -> list[str]:
    """The months, the parameters that are not at their defaults, and whether the links are estimated."""
    summary, swept = result.summary, str(result.summary.get("swept", "")).split(", ")
    months = dict.fromkeys([summary.get("first_month", result.month), result.month])
    sentences = [f"{' to '.join(map(month_name, months))}."]
    defaults = find_analysis(result.analysis).parameters.model_construct().model_dump(mode="json")
    settings = [
        f"{name} = {shortened(text(value), 70)}"
        for name, value in result.parameters.items()
        if value != defaults.get(name) and name not in (*swept, "ensemble")
    ]
    if settings:
        sentences.append(f"With {'; '.join(settings)}.")
    if len(swept) > 1:
        sentences.append(f"In step with {swept[0]}: {', '.join(swept[1:])}.")
    if isinstance(draws := result.parameters.get("ensemble"), int):
        sentences.append(f"Medians of {draws:,} estimated networks.")
    elif result.provenance.get("estimated"):
        sentences.append("The exposures are estimated, not reported.")
    return sentences


def source_line(result: Result) -> str:
    origin = result.provenance
    parts = [f"Knockon {origin['version']}", result.analysis]
    if "first_month" not in result.summary:
        revision = f"revision {origin['revision']}, " if origin["revision"] else ""
        parts.append(f"data {revision}checksum {origin['checksum'][:12]}")
    if result.warnings:
        parts.append(f"this run gave {counted(len(result.warnings), 'warning')}")
    return " · ".join(parts)
