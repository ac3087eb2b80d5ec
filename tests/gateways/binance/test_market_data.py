"""Klines, tickers and trades, against sums that are made here from the same trades."""

from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from random import Random

import pytest

from montage.gateways.binance.klines import INTERVALS
from support.binance import Pair
from support.servers import START, Server

UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def ms(time):
    return int(time.timestamp()) * 1000


def start_of(time, interval):
    midnight = time.replace(hour=0, minute=0, second=0)
    if interval in ("1w", "1M"):
        return ms(midnight - timedelta(time.weekday() if interval == "1w" else time.day - 1))
    local_s = int(time.replace(tzinfo=UTC).timestamp())
    return ms(time) - local_s % (int(interval[:-1]) * UNITS[interval[-1]]) * 1000


def check_klines(pair, trades, now, interval, zone=UTC, **more):
    klines = pair.get("klines", interval=interval, limit=60, **more)
    assert klines[-1][0] == start_of(now.astimezone(zone), interval)
    assert len(klines) == 60 or klines[0][0] == start_of(trades[0][0].astimezone(zone), interval)
    assert [each[6] + 1 for each in klines[:-1]] == [each[0] for each in klines[1:]]
    for kline in klines:
        inside = [t for t in trades if start_of(t[0].astimezone(zone), interval) == kline[0]]
        prices = [t[1] for t in inside] or [t[1] for t in trades if ms(t[0]) < kline[0]][-1:]
        sums = [
            total
            for some in (inside, [t for t in inside if t[3] == "buy"])
            for total in (sum(t[2] for t in some), sum(t[1] * t[2] for t in some))
        ]
        wanted = [prices[0], max(prices), min(prices), prices[-1], *sums, len(inside)]
        assert [Decimal(kline[n]) for n in (1, 2, 3, 4, 5, 7, 9, 10, 8)] == wanted, interval


def test_klines_and_tickers_stay_right_as_trades_come(tmp_path, database):
    with Server(tmp_path, database, "--manual-clock", START) as venue:
        pair, other, random = Pair(venue), Pair(venue), Random(1)
        now, trades = datetime.fromisoformat(START), []
        assert pair.get("klines", interval="1m") == []
        assert pair.get("ticker/24hr")["count"] == 0
        for gaps in ([0, 40, 90_000, 400_000], [0, 1, 20, 700, 9000], [0, 0, 1, 7]):
            for _ in range(25):
                now += timedelta(seconds=random.choice(gaps))
                venue.do("operator", "set_clock", time=now.isoformat())
                price, size = Decimal(random.randrange(9900, 10100)) / 100, random.randrange(1, 9)
                trades.append((now, price, Decimal(size) / 8, random.choice(["buy", "sell"])))
                pair.trade(str(price), str(trades[-1][2]), trades[-1][3])
            other.trade("500")
            for interval in INTERVALS:
                check_klines(pair, trades, now, interval)
            check_klines(pair, trades, now, "1d", timezone(timedelta(hours=5.75)), timeZone="5:45")
            for path, more in (("24hr", {}), ("tradingDay", {"timeZone": -5})):
                ticker = pair.get(f"ticker/{path}", **more)
                inside = [t for t in trades if ms(t[0]) >= ticker["openTime"]]
                assert Decimal(ticker["quoteVolume"]) == sum(t[1] * t[2] for t in inside)
                assert Decimal(ticker["priceChange"]) == inside[-1][1] - inside[0][1]
            assert ticker["openTime"] == start_of(
                now.astimezone(timezone(timedelta(hours=-5))), "1d"
            )
        ticker = pair.get("ticker", windowSize="5m")
        assert ticker["openTime"] == start_of(now, "1m") - 300_000
        assert pair.get("avgPrice")["price"] == ticker["weightedAvgPrice"]
        first = start_of(trades[0][0], "1h")
        for bounds, hours in (
            ({"startTime": 0, "limit": 2}, [0, 1]),
            ({"startTime": first + 1, "endTime": first + 7_200_000}, [1, 2]),
            ({"endTime": first + 7_199_999, "limit": 1}, [1]),
            ({"startTime": 10**13}, []),
        ):
            starts = [each[0] for each in pair.get("klines", interval="1h", **bounds)]
            assert starts == [first + 3_600_000 * hour for hour in hours]


def test_a_taker_s_trades_at_one_price_are_one_aggregate(pair):
    for price in ("100", "100", "100", "101"):
        pair.rest("sell", 1, price)
    pair.venue.order(pair.taker, pair.symbol, "buy", 4)
    pair.trade("101", 2, "sell")
    ids = [each["id"] for each in pair.get("trades")]

    def aggregates(**more):
        return [(t["f"], t["l"], Decimal(t["q"]), t["m"]) for t in pair.get("aggTrades", **more)]

    every = [(ids[0], ids[2], 3, False), (ids[3], ids[3], 1, False), (ids[4], ids[4], 2, True)]
    assert aggregates() == aggregates(fromId=0) == aggregates(startTime=1) == every
    assert aggregates(limit=2) == aggregates(fromId=ids[1]) == every[1:]
    assert aggregates(fromId=ids[0], limit=1) == every[:1] and aggregates(endTime=1) == []
    assert [t["id"] for t in pair.get("historicalTrades", fromId=ids[1], limit=2)] == ids[1:3]
    assert [t["id"] for t in pair.get("trades", limit=2)] == ids[3:]


def test_depth_shows_nothing_that_is_hidden(pair):
    pair.venue.order(pair.maker, pair.symbol, "buy", 5, 99, display_quantity=0)
    pair.venue.order(pair.maker, pair.symbol, "buy", 5, 98, display_quantity=1)
    assert pair.get("depth")["bids"] == [["98.00000000", "1.00000000"]]


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("klines?symbol=X&interval=2m", -1120),
        ("klines?symbol=X&interval=1m&timeZone=15", -1130),
        ("klines?symbol=X&interval=1m&startTime=2&endTime=1", -1023),
        ("depth", -1102),
        ("depth?symbol=X&symbol=Y", -1101),
        ("depth?symbol=%ff", -1121),
        ("trades?symbol=X&limit=-1", -1100),
        ("aggTrades?symbol=X&fromId=1&startTime=1", -1128),
        ("historicalTrades?symbol=X&fromId=99999999999999999999", -1108),
        ("ticker?symbol=X&windowSize=8d", -1130),
        ("ticker/price?symbols=X", -1135),
        ('ticker/price?symbols=["X","X"]', -1151),
        ("time?a=1", -1104),
    ],
)
def test_bad_queries(venue, query, code):
    response = venue.http.get(f"/binance/api/v3/{query}")
    assert (response.status_code, response.json()["code"]) == (400, code)
