"""One position a month: rows of several days, in one file or in many, must not be added up."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT
from knockon_loaders.base.errors import counted, listed, refusal
from knockon_loaders.base.schema import READABLE
from knockon_loaders.context import LoadContext
from knockon_loaders.values.typed_rows import Part


def one_day_a_month(parts: Sequence[Part], load: LoadContext) -> list[Part]:
    """The parts of one table, with the rows of one day in each month."""
    files = {
        day: part.file for part in parts if "day" in part.labels for day in part.labels["day"].present().to_pylist()
    }
    if load.options.day == "any" or "month" not in READABLE[parts[0].table].required:
        return list(parts)
    months: dict[str, list[str]] = {}
    for day in sorted(load.wanted_days.intersection(files) or files):
        months.setdefault(day[:7], []).append(day)
    for month, days in months.items():
        if len(days) > 1 and load.options.day is None:
            names = list(dict.fromkeys(files[day] for day in days))
            raise refusal(
                " and ".join(names[:2]),
                f"{listed(days)} are all in {month}, which holds one position. Give --day last for each month's last "
                "day, choose with --where month=DATE|DATE|..., or give --day any if they are parts of one position.",
            )
    if not (dropped := sorted(files.keys() - {days[-1] for days in months.values()})):
        return list(parts)
    unwanted = pa.array(dropped, TEXT)
    kept = [
        part.only(~part.labels["day"].where(lambda day: pc.is_in(day, unwanted))) if "day" in part.labels else part
        for part in parts
    ]
    if load.options.day:
        table = parts[0].table
        load.report.guesses.append(
            f"Read each month's last day of {table}, and passed over {counted(len(dropped), 'day')}."
        )
        _warn_of_early_reporters(parts, kept, load)
    return kept


def _warn_of_early_reporters(parts: Sequence[Part], kept: Sequence[Part], load: LoadContext) -> None:
    """Banks may close their books on different days."""
    for column in READABLE[parts[0].table].ids[:1]:
        before, after = (
            {
                pair
                for part in own
                for pair in zip(*(part.labels[c].texts().to_pylist() for c in ("month", column)), strict=True)
            }
            for own in (parts, kept)
        )
        if lost := sorted(before - after):
            load.report.warnings.append(
                f"--day last leaves out {listed(sorted({name for _, name in lost}))}, whose rows of {parts[0].table} "
                f"are all of earlier days (first in {lost[0][0]})."
            )
