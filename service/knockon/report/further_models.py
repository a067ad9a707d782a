"""The models that need more than exposures and capital, and how all models rank the banks."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from knockon.analyses.core.result import Result
from knockon.analyses.watchlist import SCORES
from knockon.base.json_values import to_json_value
from knockon.figures.wording import MISSING, number
from knockon.report.banks import TOP_BANKS
from knockon.report.blocks import Block, Cell, Paragraph, Rows, Section, Table
from knockon.report.changes import AMOUNT, FRACTION, Unit
from knockon.report.months import LeftOutError, Month, result_if_any


@dataclass(frozen=True)
class Model:
    """``figure`` is in the summary. Without one, the model's figure is the highest score of any bank."""

    analysis: str
    title: str
    meaning: str
    unit: Unit
    figure: str | None = None
    most_banks: int | None = None

    def value(self, result: Result | None) -> Any:
        if result is None:
            return None
        return result.summary[self.figure] if self.figure else to_json_value(self.scores(result).max())

    def scores(self, result: Result) -> pd.Series:
        score = SCORES[self.analysis]
        return result.tables[score.table].set_index("bank")[score.column]


_MODELS = (
    Model("clearing", "Clearing", "Most debt left unpaid after one failure", AMOUNT),
    Model("contagion-index", "Contagion Index", "Most capital lost by one failure under stress", AMOUNT),
    Model("expected-stress", "Expected stress", "Stress to expect from defaults", FRACTION, "medium", most_banks=500),
    Model("fire-sale", "Fire sale", "Largest loss that one failure adds", AMOUNT, most_banks=2_000),
)
_TITLES = {"structure": "PageRank", "cascade": "Default Impact", "debtrank": "DebtRank"}


def further_models(now: Month, before: Month | None) -> Section:
    now.result("cascade")  # what stops this stops them all, and is said once
    rows, reasons, used = [], [], dict(_TITLES)
    for model in _MODELS:
        try:
            result = _result(now, model)
        except LeftOutError as error:
            reasons.append(Paragraph(f"{model.title} is left out. {error}"))
            continue
        used[model.analysis] = model.title
        rows.append(_row(model, result, now, before))
    compared = ["Before", "Change"] if before else []
    columns = ["Model", "Figure", "Now", *compared, "First bank"]
    blocks: list[Block] = [Table("Other views of the risk", columns, rows, ["Model", "Figure", "First bank"])]
    return Section([*blocks[: bool(rows)], *reasons, *_ranks(now, used)])


def _result(month: Month, model: Model) -> Result:
    if model.most_banks and len(month.network) > model.most_banks:
        raise LeftOutError(
            f"With over {model.most_banks:,} banks it would hold the report up; knockon run {model.analysis} gives it."
        )
    return month.result(model.analysis)


def _row(model: Model, result: Result, now: Month, before: Month | None) -> list[str | Cell]:
    value, scores = model.value(result), model.scores(result)
    row: list[str | Cell] = [model.title, model.meaning, now.unit(model.unit).write(value)]
    if before:
        try:
            was = model.value(_result(before, model))
        except LeftOutError:
            was = None
        row += [before.unit(model.unit).write(was), now.unit(model.unit).change(value, was)]
    return [*row, now.bank(scores.idxmax()) if (scores > 0).any() else MISSING]


def _ranks(now: Month, titles: dict[str, str]) -> list[Block]:
    result = result_if_any(now, "watchlist", models=list(titles), top=TOP_BANKS)
    if result is None or result.summary["models"] < 2:
        return []
    banks = result.tables["banks"].head(TOP_BANKS)
    shown = {column: title for name, title in titles.items() if (column := f"{name.replace('-', '_')}_rank") in banks}
    rows: Rows = [
        [now.bank(row["bank"]), *(number(to_json_value(row[column])) for column in shown)]
        for row in banks.to_dict("records")
    ]
    note = (
        f"In the order of their mean rank. A dash ({MISSING}) is a bank that the model finds harmless, or cannot score."
    )
    return [Table("Each bank's rank under each model", ["Bank", *shown.values()], rows, ["Bank"], note)]
