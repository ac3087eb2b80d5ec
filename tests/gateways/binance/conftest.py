import pytest

from support.binance import Pair, Trader


@pytest.fixture
def pair(venue):
    return Pair(venue)


@pytest.fixture
def bot(venue, pair):
    return Trader(venue, pair)
