"""How much room on the disk a load or a restore may take, with its transaction log."""

import zipfile
from collections.abc import Mapping

import pandas as pd

# A loan takes about 180 bytes in the store's files and 440 in the log (docs/performance.md); a node more of both.
_BYTES_A_ROW = {"exposures": 800, "loans": 650, "firms": 1_000, "banks": 4_000, "holdings": 650, "assets": 1_000}
_BYTES_ANOTHER_ROW = 100
_LOG_BYTES_A_STORED_BYTE = 2.5
# About what can be written between two of Neo4j's checkpoints, which come every 15 minutes and prune the log.
_MOST_LOG_BYTES = 20 * 10**9


def room_for(tables: Mapping[str, pd.DataFrame]) -> int:
    return sum(len(rows) * _BYTES_A_ROW.get(name, _BYTES_ANOTHER_ROW) for name, rows in tables.items())


def room_for_restore(archive: zipfile.ZipFile, stored: int) -> int:
    """Unpacked, a backup is about as large as its database. Deleting the ``stored`` bytes first is logged too."""
    unpacked = sum(part.file_size for part in archive.infolist())
    return max(unpacked - stored, 0) + _log_for(unpacked + stored)


def room_for_copy(stored: int) -> int:
    """A second database, and the backup in between, which is compressed to less than a quarter."""
    return stored + stored // 4 + _log_for(stored)


def _log_for(stored: int) -> int:
    return min(int(stored * _LOG_BYTES_A_STORED_BYTE), _MOST_LOG_BYTES)
