"""Assets and holdings into the graph, and back as tables."""

from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from knockon.base.json_values import to_json_records
from knockon.data.network import Network
from knockon.store.database import Database
from knockon.store.drafts import Lease
from knockon.store.snapshots import Snapshot


def write_holdings(lease: Lease, snapshot: str, network: Network, banks: list[str]) -> None:
    """``banks`` are the element ids of the network's states, which include every holder's."""
    assets, holdings = network.every_asset(), network.holdings
    is_listed = assets.index.isin(() if network.assets is None else network.assets["asset"])
    states = assets.reset_index().assign(unlisted=pd.arrays.BooleanArray(~is_listed, is_listed))
    answers = lease.write_batches(
        "loading/asset_states",
        f"Storing the assets of {network.month}",
        len(states),
        lambda span: {"snapshot": snapshot, "states": to_json_records(states[span])},
    )
    if holdings is None:
        return
    by_id = dict(pair for [answer] in answers for pair in answer["elements"])
    elements = [by_id[asset] for asset in assets.index]
    bank, asset = network.ids.get_indexer(holdings["bank"]), assets.index.get_indexer(holdings["asset"])
    # By asset: a batch then touches few assets, whose relationship chains stay in the page cache.
    order, amounts = np.argsort(asset, kind="stable"), holdings["amount"].to_numpy()

    def batch(span: slice) -> dict[str, Any]:
        rows = order[span]
        first, last = asset[rows[0]], asset[rows[-1]]
        return {
            "banks": banks,
            "assets": elements[first : last + 1],
            "bank": bank[rows].tolist(),
            "asset": (asset[rows] - first).tolist(),
            "amount": amounts[rows].tolist(),
        }

    lease.write_batches("loading/holdings", f"Storing the holdings of {network.month}", len(holdings), batch)


def read_assets(database: Database, snapshot: Snapshot) -> pd.DataFrame:
    columns = snapshot.columns["assets"]
    rows = database.read("months/assets", snapshot=snapshot.id, columns=columns)[0]["rows"]
    return pd.DataFrame(rows, columns=columns).sort_values("asset", ignore_index=True)


def read_holdings(database: Database, snapshot: Snapshot) -> pd.DataFrame:
    records = database.read("months/holdings", snapshot=snapshot.id)
    assets = pd.array([record["asset"] for record in records], dtype="str")
    counts = np.array([len(record["banks"]) for record in records], dtype=np.int64)
    holdings = pd.DataFrame(
        {
            "bank": pd.array([*chain.from_iterable(record["banks"] for record in records)], dtype="str"),
            "asset": assets.take(np.repeat(np.arange(len(records)), counts)),
            "amount": np.fromiter(chain.from_iterable(record["amounts"] for record in records), float),
        }
    )
    return holdings.sort_values(["bank", "asset"], ignore_index=True)
