import pytest

from knockon.analyses.shared.sizes import size_classes
from tests.support.data import system


def sizes(links=(), **figures):
    return list(size_classes(system(links, **figures).network()))


@pytest.mark.parametrize("unit", [1, 0.37, 1e9])
def test_four_equal_steps_on_the_log_with_boundaries_going_up(unit):
    assets = dict(zip("ABCDEFGH", [1, 9.9, 10, 99, 100, 999, 1_000, 10_000], strict=True))
    found = sizes(total_assets={bank: unit * amount for bank, amount in assets.items()})
    assert found == ["micro", "micro", "small", "small", "medium", "medium", "large", "large"]


def test_a_label_wins_and_a_bank_without_figures_has_no_size():
    found = sizes([("A", "D", 1)], total_assets={"A": 1, "B": 100, "C": 0}, size={"A": "S1"})
    assert found == ["S1", "large", None, None]


def test_asset_items_stand_in_for_the_total():
    items = {column: {"A": 1, "B": 1} for column in ("cash", "liquid_assets", "illiquid_assets", "fixed_assets")}
    assert sizes([("B", "A", 100)], **items) == ["micro", "large"]


def test_one_bank_and_no_figures():
    assert sizes(total_assets={"A": 5}) == ["large"]
    assert sizes([("A", "B", 1)]) == [None, None]
