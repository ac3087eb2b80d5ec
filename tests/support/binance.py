"""A pair with two funded traders, and Binance's clients pointed at it and nowhere else."""

import hmac
import itertools
import time
from urllib.parse import urlencode, urlsplit

from montage_client import ccxt_config, redirect_python_binance

_numbers = itertools.count(1)


def addresses_in(value):
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from addresses_in(each)
    elif isinstance(value, str) and "://" in value:
        yield value


def check_is_local(addresses, venue):
    places = {urlsplit(address).netloc for address in addresses_in(addresses)}
    assert places == {f"127.0.0.1:{venue.port}"}, places


class Trader:
    def __init__(self, venue, pair, base="10", quote="100000"):
        self.venue, self.pair, self.name = venue, pair, f"BOT{next(_numbers)}"
        added = venue.do("operator", "add_participant", id=self.name, funded=True)
        venue.keys[self.name] = added["participant"]["api_key"]
        for asset, amount in ((pair.base, base), ("USDT", quote)):
            venue.do("operator", "deposit", participant=self.name, asset=asset, amount=amount)
        self.issue_key()

    def issue_key(self):
        issued = self.venue.do(self.name, "issue_signing_key")["signing_key"]
        self.key, self.secret = issued["api_key"], issued["api_secret"]

    def ccxt(self, kind):
        """`kind` is ccxt.binance or ccxt.pro.binance."""
        client = kind(ccxt_config(self.venue.url, self.key, self.secret))
        client.enableRateLimit = False
        check_is_local(client.urls, self.venue)
        return client

    def python_binance(self):
        """The arguments for its clients, which ping as they are built."""
        import binance

        redirect_python_binance(self.venue.url)
        for kind in (binance.Client, binance.AsyncClient, binance.BinanceSocketManager):
            check_is_local([getattr(kind, name) for name in dir(kind)], self.venue)
        return self.key, self.secret

    def sign(self, text):
        return hmac.new(self.secret.encode(), text.encode(), "sha256").hexdigest()

    def send(self, method, path, **parameters):
        query = urlencode({"timestamp": time.time_ns() // 10**6, **parameters})
        url = f"/binance/api/v3/{path}?{query}&signature={self.sign(query)}"
        return self.venue.http.request(method, url, headers={"X-MBX-APIKEY": self.key})

    def ok(self, method, path, **parameters):
        response = self.send(method, path, **parameters)
        assert response.status_code == 200, (response.text, response.headers)
        return response.json()

    def limit(self, side, quantity, price, **more):
        return self.ok("POST", "order", **self.pair.limit(side, quantity, price, **more))


class Pair:
    """Ticks of 0.01, steps of 0.001, a least order of 5 USDT, and fees of 0.1 and 0.2 percent."""

    def __init__(self, venue, **rules):
        self.venue, self.base = venue, f"COIN{next(_numbers)}X"
        self.symbol, self.unified = f"{self.base}USDT", f"{self.base}/USDT"
        fees = {"fees": "percent", "maker_fee_percent": "0.1", "taker_fee_percent": "0.2"}
        assets = {"base_asset": self.base, "quote_asset": "USDT", "quantity_step": "0.001"}
        venue.symbol(self.symbol, **assets, rules={**fees, "min_notional": "5", **rules})
        self.maker, self.taker = venue.participant(), venue.participant()

    def rest(self, side, quantity, price):
        return self.venue.order(self.maker, self.symbol, side, quantity, price, time_in_force="gtc")

    def trade(self, price, quantity="0.1", side="buy"):
        """Between two others. `side` is the taker's."""
        self.rest("sell" if side == "buy" else "buy", quantity, price)
        return self.venue.order(self.taker, self.symbol, side, quantity, price)

    def limit(self, side, quantity, price, **more):
        fields = {"symbol": self.symbol, "side": side, "type": "LIMIT", "timeInForce": "GTC"}
        fields |= {"quantity": quantity, "price": price, **more}
        return {name: value for name, value in fields.items() if value is not None}

    def get(self, path, **parameters):
        where = f"/binance/api/v3/{path}"
        response = self.venue.http.get(where, params={"symbol": self.symbol, **parameters})
        assert response.status_code == 200, response.text
        return response.json()
