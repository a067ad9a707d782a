"""The network's core, and who entered and left it."""

from knockon.analyses.structure import core_changes
from knockon.base.errors import name_some
from knockon.figures.wording import counted, number, percent
from knockon.report.blocks import Block, Paragraph, Rows, Section, Table
from knockon.report.changes import count_or_none
from knockon.report.months import Month, result_if_any

_MOST_BANKS = 10


def network_core(now: Month, before: Month | None) -> Section:
    result = now.result("structure")
    summary, banks = result.summary, result.tables["banks"]
    core = banks[banks["component"] == "core"].sort_values("interbank_liabilities", ascending=False, kind="stable")
    total = banks["interbank_assets"].sum()
    lent, owed = (percent(core[side].sum() / total) for side in ("interbank_assets", "interbank_liabilities"))
    finding = f"The core of {counted(len(core), 'bank')} lends {lent} of all interbank exposures and owes {owed}."
    moves = []
    if before and (earlier := result_if_any(before, "structure")):
        changes = core_changes([earlier, result]).tables["core_changes"]
        for change, month in (("entered", now), ("left", before)):
            if len(moved := changes.loc[changes["change"] == change, "bank"]):
                moves.append(f"{change.capitalize()} the core: {name_some(map(month.bank, moved), most=8)}.")
        entered, left = (int((changes["change"] == change).sum()) for change in ("entered", "left"))
        since = f"Since {before.name}, {count_or_none(entered)} entered it and {count_or_none(left)} left."
        finding += f" {since}" if moves else f" It has the same banks as in {before.name}."
    about = (
        f"Every bank of the core deals with at least {counted(summary['k_max'], 'other')} in it. Outside it are "
        f"{counted(summary['peer_banks'], 'peer bank')}, which lending connects both ways, and "
        f"{summary['isolated_banks']:,} in the outer periphery, which may well have links. "
        f"Of all possible links in the system, {percent(summary['density'])} exist."
    )
    money = now.money.text
    figures = {"interbank_liabilities": money, "creditors": number, "interbank_assets": money, "debtors": number}
    rows: Rows = [
        [now.bank(row["bank"]), *(write(row[figure]) for figure, write in figures.items())]
        for _, row in core.head(_MOST_BANKS).iterrows()
    ]
    note = f"The {len(rows)} largest borrowers of {len(core):,}." if len(rows) < len(core) else ""
    columns = ["Bank", "Borrowed", "Lenders", "Lent", "Borrowers"]
    blocks: list[Block] = [
        Paragraph(" ".join([finding, *moves])),
        Paragraph(about),
        Table("Core banks", columns, rows, ["Bank"], note),
    ]
    return Section(blocks, finding)
