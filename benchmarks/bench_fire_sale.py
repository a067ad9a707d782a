"""The contributions of all banks to a fire sale, against a plain NumPy loop over the same model."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import knockon
from benchmarks.harness import Row, peak_megabytes, print_rows, side_by_side
from benchmarks.plain_fire_sale import PlainFireSale
from knockon.analyses.core.result import Result
from knockon.data.source import Source
from knockon.synthetic import generate_system

BAD_DEBT = 0.1  # the scenario of the paper's §5
MOST_MEGABYTES = 1_000


def generated(banks: int) -> Source:
    return knockon.from_frames(**generate_system(banks, 0, 1))


def contributions(source: Source) -> Result:
    """The whole analysis, with its checks and its table."""
    return knockon.run("fire-sale-contributions", source, bad_debt=BAD_DEBT)


def generate_and_run(banks: int) -> None:
    contributions(generated(banks))


def measure() -> Iterator[Row]:
    for banks in (120, 1_000):
        source = generated(banks)
        network = source.network()
        contributions(source)
        plain = partial(PlainFireSale(network).protected_losses, bad_debt=BAD_DEBT)
        (ours, result), (theirs, expected) = side_by_side(partial(contributions, source), plain)
        avoided = result.tables["banks"].set_index("bank")["loss_avoided"].reindex(network.ids)
        np.testing.assert_allclose(result.summary["total_loss"] - avoided, expected, rtol=1e-8)
        yield Row(
            f"fire-sale contributions, {banks:,} banks",
            "NumPy loop",
            theirs / ours,
            at_least=5,
            note=f"{ours * 1e3:,.0f} ms against {theirs * 1e3:,.0f} ms",
        )
    peak = peak_megabytes(generate_and_run, 1_000)
    yield Row(
        "fire-sale contributions, 1,000 banks: peak memory",
        "1 GB",
        peak / MOST_MEGABYTES,
        at_most=1,
        note=f"{peak:,.0f} MB",
    )


if __name__ == "__main__":
    print_rows(measure())
