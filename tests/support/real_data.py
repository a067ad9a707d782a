"""The two sets of real data, labelled with their currency and unit."""

import pytest

import knockon
from tests.support.data import example


@pytest.fixture(scope="session")
def bis():
    """Claims of 17 banking systems on the countries of the world, in millions of dollars."""
    return knockon.read_files(example("bis-2019q3"), currency="USD", unit="millions")


@pytest.fixture(scope="session")
def brazil():
    """Balance sheets of 24 months in reais, with no exposures."""
    return knockon.read_files(example("brazil-2008"), currency="BRL", unit="units")
