"""Which of the tables in one file are read: the sheets of a workbook, or the named tables of R and JSON."""

from knockon_loaders.context import LoadContext
from knockon_loaders.languages.phrases import fold_text


def is_wanted(name: str, tab: str, load: LoadContext, *, visible: bool = True) -> bool:
    chosen = {fold_text(sheet): sheet for sheet in load.options.sheet}
    if chosen and fold_text(tab) not in chosen:
        load.skip(tab_title(name, tab), "not named by --sheet")
        return False
    if not chosen and not visible:
        load.skip(tab_title(name, tab), "the sheet is hidden; --sheet reads it", warn=True)
        return False
    load.used.add(("sheet", chosen.get(fold_text(tab), "")))
    return True


def tab_title(name: str, tab: str) -> str:
    return f"{name} [{tab}]"
