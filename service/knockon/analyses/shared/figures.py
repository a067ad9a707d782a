"""Figures that several analyses give with one meaning. One that is used with another meaning needs another label."""

from knockon.figures.declarations import Figure

# The columns that `Context.bank_table` begins with.
BANK = {
    "bank": Figure("bank", "Bank", "The bank's id.", main=True),
    "name": Figure("text", "Name", "Its name, where the data has names.", main=True),
}
FIRM = {
    "firm": Figure("firm", "Firm", "The firm's id.", main=True),
    "name": BANK["name"],
    "sector": Figure("text", "Sector", "Its sector, where the data has sectors.", main=True),
}
PAIR = {
    "bank": Figure("bank", "Bank", "One bank of the pair.", main=True),
    "other": Figure("bank", "Other bank", "The other bank of the pair.", main=True),
}
LINK = {
    "lender": Figure("bank", "Lender", "The bank that holds the claim.", main=True),
    "borrower": Figure("bank", "Borrower", "The bank that owes it.", main=True),
}
EXPOSURE = Figure("money", "Exposure", "What the lender has lent to the borrower, all instruments summed.", main=True)
SHARE = Figure("share", "Share of lender's capital", "The exposure over the lender's capital.", main=True)
EXPOSURES = {**LINK, "amount": EXPOSURE, "share": SHARE}

BANKS = Figure("count", "Banks", "The banks of the month, with those that appear only as counterparties.")
LINKS = Figure("count", "Links", "The pairs of a lender and a borrower with an exposure.")
CAPITAL = Figure("money", "Capital", "What absorbs the bank's losses, on the chosen basis ({basis}).")
LENT = Figure("money", "Lent to banks", "The sum of its exposures to other banks.")
BORROWED = Figure("money", "Borrowed from banks", "The sum of other banks' exposures to it.")
TOTAL_ASSETS = Figure("money", "Total assets", "The sum of its assets before the shock.")
SIZE = Figure("text", "Size", "The data's size class, or else one of four equal steps on the log of total assets.")
COMPONENT = Figure(
    "text",
    "Component",
    "core: the top shell. peer: in the largest circuit of lending. isolated: in neither, however many links it has.",
    main=True,
    values={"isolated": "outer periphery"},
)
CONVERGED = Figure("flag", "Converged", "Whether the iteration came to rest. If not, the losses are not final.")

DEFAULT_IMPACT = Figure("money", "Default Impact", "The capital that the other banks lose in the cascade.")
KNOCK_ON_DEFAULTS = Figure("count", "Knock-on defaults", "The other banks that fail as a result.", main=True)
CONTAGIOUS_BANKS = Figure("count", "Contagious banks", "The banks whose failure alone brings another down.", main=True)
ROUNDS = Figure("count", "Rounds", "The rounds in which further banks fail.")
DEFAULT_ROUND = Figure("rank", "Fails in round", "0 for the banks made to fail; null for a survivor.", main=True)
LENDER_FAILS = Figure("flag", "Lender fails", "Whether the lender fails as a result.", main=True)
COUNTERPARTY_SUSCEPTIBILITY = Figure(
    "share", "Counterparty susceptibility", "The largest part of its capital that one lender has lent to this bank."
)
FRAILTY = Figure(
    "money", "Frailty", "The most, among its lenders, of the share of capital lent to it times the lender's own debts."
)

CONTAGION_INDEX = Figure(
    "money", "Contagion Index", "The capital that the others lose if it fails while the system is under stress.", True
)
CONTAGION_INDEX_SHARE = Figure("share", "Index, share of capital", "The Contagion Index over all positive capital.")

# DebtRank has a value for each choice of weights, and a default probability one for each source: labels say which.
WEIGHT_TERMS = {
    "weights": {
        "liabilities": "liability weights",
        "assets": "asset weights",
        "capital": "capital weights",
        "total_assets": "total-asset weights",
    }
}
PD_TERMS = {
    "pd_source": {"auto": "as reported, else Merton's", "column": "as reported", "merton": "Merton's distress barrier"}
}
PD = Figure(
    "probability",
    "PD ({pd_source})",
    "The probability of default: the data's pd column, or that of assets ending below Merton's distress barrier.",
)
JOINT_PD = Figure("probability", "Joint PD ({pd_source})", "The probability that both banks default.", main=True)


def debtrank_figure(
    weights: str, *, before: str = "", after: str = "", of: str = "its failure", main: bool = True
) -> Figure:
    """DebtRank under one choice of ``weights``, or under ``"{weights}"`` where a parameter chooses them."""
    words = WEIGHT_TERMS["weights"].get(weights, weights)
    definition = f"The stress that {of} adds to the banks, from 0 to 1 (failure), averaged with {words}."
    return Figure("share", f"{before} DebtRank {after}".strip() + f" ({words})", definition, main)
