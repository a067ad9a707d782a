"""One month in several versions that all have the same loans, and its graph as a user's own Cypher finds it."""

from collections import Counter

import pandas as pd

import knockon
from knockon.synthetic import generate_system
from tests.support.data import MONTH
from tests.support.server import cypher


def restatements(banks=8, firms=14):
    """For each version, the tables that are loaded and all that the month then has."""
    first = generate_system(banks, firms, 1, last_month=MONTH, seed=3)
    sheets, links = first["banks"], first["exposures"]
    # It sorts first, so that every other bank's position moves.
    newcomer = sheets.iloc[:1].assign(bank="0 New", name="New")
    # A lender of loans that neither other table mentions any more.
    lender = first["loans"]["bank"].iloc[0]
    others = links[(links["lender"] != lender) & (links["borrower"] != lender)]
    changes = [
        first,
        {"banks": pd.concat([sheets.assign(capital=[0, None, *sheets["capital"][2:] * 0.5]), newcomer])},
        {
            "exposures": pd.concat([others.iloc[2:].assign(amount=7.0), others.iloc[:1].assign(borrower="Stranger")]),
            "banks": sheets[sheets["bank"] != lender].drop(columns="name"),
        },
    ]
    whole, versions = {}, []
    for changed in changes:
        whole = whole | changed
        versions.append((changed, whole))
    return versions


def load_whole(store, tables, number):
    """The tables as the only revision of an early month, which is returned."""
    month = f"2001-{number:02d}"
    store.load(knockon.from_frames(**{name: table.assign(month=month) for name, table in tables.items()}))
    return month


def stored_loans(store, month=MONTH):
    return cypher(store, "MATCH (:BankState {month: $m})-[loan:LENT_TO]->() RETURN count(loan) AS n", m=month)[0]["n"]


def graph_of(store, month):
    rows = cypher(
        store,
        """MATCH (:Month {month: $month})-[:CURRENT]->(snapshot:Snapshot)<-[:IN]-(state)<-[:AS_OF]-(owner)
           OPTIONAL MATCH (state)-[link:EXPOSED_TO|LENT_TO|HOLDS]-(other)
           RETURN owner.id AS id, state {.*, month: null, snapshot: state.snapshot = snapshot.id} AS state,
                  link {.*} AS link, startNode(link) = state AS outward,
                  coalesce(other.bank, other.firm, other.asset) AS other,
                  [(other)-[:IN]->(its) | its = snapshot] AS inside""",
        month=month,
    )
    assert rows
    return Counter(repr([sorted(v.items()) if isinstance(v, dict) else v for v in row.values()]) for row in rows)
