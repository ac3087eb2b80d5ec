"""A funded trader for each gateway, and a cashier. Each keeps its replies through failovers."""

import json
import random
import time
from contextlib import ExitStack, suppress
from decimal import Decimal
from itertools import cycle
from urllib.parse import urlencode

import httpx
from websockets.exceptions import WebSocketException

from montage_client import Client
from support.binance import Trader
from support.fix import Fix, now

# After this long with no answer, a process is taken to be frozen.
PATIENCE = 2
STAKE = Decimal(10**8)


class Sender:
    """`send` gives False if it has to be called again, with the same id, at the next process."""

    def __init__(self, servers):
        self.servers, self.random = cycle(servers), random.Random(self.label)
        self.server, self.urls = next(self.servers), [each.url for each in servers]
        self.acknowledged, self.connections = {}, ExitStack()

    def run(self, is_hurried, is_over):
        with self.connections:
            for number in range(500_000):
                is_hurried.wait(0.25)
                if is_over.is_set():
                    return
                wanted, deadline = self.choose(), time.monotonic() + 60
                while not self.send(f"{self.label}-{number}", *wanted):
                    assert time.monotonic() < deadline, f"{self.label} has had no answer"
                    self.server = next(self.servers)
                    time.sleep(0.02)


class Cashier(Sender):
    label = "transfers"

    def __init__(self, servers, names, assets):
        super().__init__(servers)
        self.names, self.assets = names, assets
        client = Client(self.urls, self.server.keys["operator"], retry_for=60)
        self.client = self.connections.enter_context(client)

    def choose(self):
        pick, amount = self.random.choice, Decimal(self.random.randint(1, 9999)) / 100
        return pick(self.names), pick(self.assets), pick([amount, -amount])

    def send(self, transfer_id, name, asset, amount):
        move = self.client.deposit if amount > 0 else self.client.withdraw
        move(name, asset, abs(amount), transfer_id=transfer_id)
        self.acknowledged[transfer_id] = name, asset, amount
        return True


class OrderSender(Sender):
    def __init__(self, servers, pair):
        super().__init__(servers)
        self.account = Trader(pair.venue, pair, str(STAKE), str(STAKE))
        self.name, self.pair, self.symbol = self.account.name, pair, pair.symbol
        self.fills, self.unsure = [], set()

    def choose(self):
        """Most orders cross, so that the book stays small however long the run."""
        side, size = self.random.choice(["buy", "sell"]), self.random.randint(300, 9000)
        return side, str(Decimal(size) / 1000), self.random.randint(18, 21) + (side == "buy")

    def note_fill(self, order_id, execution_id, price, quantity):
        self.fills.append((int(order_id), int(execution_id), Decimal(price), Decimal(quantity)))


class ByRest(OrderSender):
    label = "REST"

    def __init__(self, servers, pair):
        super().__init__(servers, pair)
        client = Client(self.urls, self.server.keys[self.name], retry_for=60)
        self.client = self.connections.enter_context(client)

    def send(self, client_id, side, quantity, price):
        order = self.client.order(self.symbol, side, quantity, price, client_order_id=client_id)
        self.acknowledged[client_id] = order.order_id
        for each in order.executions:
            self.note_fill(order.order_id, each.execution_id, each.price, each.quantity)
        return True


class ByWebSocket(OrderSender):
    label, socket = "WebSocket", None

    def send(self, client_id, side, quantity, price):
        fields = {"symbol": self.symbol, "side": side, "quantity": quantity, "price": price}
        with suppress(OSError, WebSocketException):
            if self.socket is None:
                opening = self.server.socket(self.name, open_timeout=PATIENCE)
                self.socket = self.connections.enter_context(opening)
            self.socket.send(op="order", client_order_id=client_id, **fields)
            while "ok" not in (reply := json.loads(self.socket.connection.recv(PATIENCE))):
                pass
            if reply["ok"]:
                order_id = self.acknowledged[client_id] = reply["order"]["order_id"]
                for each in reply["order"]["executions"]:
                    self.note_fill(order_id, each["execution_id"], each["price"], each["quantity"])
                return True
            assert reply["error"]["code"] in ("not_leader", "not_ready", "outcome_unknown"), reply
        self.socket = None
        self.connections.close()
        return False


class ByBinance(OrderSender):
    """A filled order's id is free again there, so one with an unknown outcome is not sent again."""

    label = "Binance"

    def __init__(self, servers, pair):
        super().__init__(servers, pair)
        headers = {"X-MBX-APIKEY": self.account.key}
        client = httpx.Client(headers=headers, timeout=PATIENCE, trust_env=False)
        self.http = self.connections.enter_context(client)

    def send(self, client_id, side, quantity, price):
        if client_id in self.unsure:
            return True
        fields = self.pair.limit(side.upper(), quantity, price, newClientOrderId=client_id)
        query = urlencode({**fields, "timestamp": time.time_ns() // 10**6, "recvWindow": 60_000})
        path = f"/binance/api/v3/order?{query}&signature={self.account.sign(query)}"
        try:
            response = self.http.post(self.server.url + path)
        except httpx.ConnectError:
            return False
        except httpx.TransportError:
            response = None
        if response is None or response.status_code == 504:
            self.unsure.add(client_id)
            return False
        if response.status_code == 503:
            return False
        assert response.status_code == 200, response.text
        order = response.json()
        self.acknowledged[client_id] = order["orderId"]
        for each in order["fills"]:
            self.note_fill(order["orderId"], each["tradeId"], each["price"], each["qty"])
        return True


class ByFix(OrderSender):
    """One session for the whole run. Only FIX's own resending carries an order over a break."""

    label = "FIX"

    def __init__(self, servers, pair):
        super().__init__(servers, pair)
        self.fix, self.is_connected = Fix(self.server, self.name), False
        self.connections.callback(self.fix.close)
        self.sent, self.latest, self.expected = {}, None, 1

    def send(self, client_id, side, quantity, price):
        with suppress(OSError):
            if not self.is_connected:
                self.log_on()
            if self.latest != client_id:
                terms = f"54={1 + (side == 'sell')}|38={quantity}|40=2|44={price}|59=1|60={now()}"
                body = self.sent[self.fix.next_out] = f"11={client_id}|55={self.symbol}|{terms}"
                self.latest = client_id
                self.fix.send("D", body)
            while client_id not in self.acknowledged:
                self.take()
            return True
        self.is_connected = False
        self.fix.close()
        return False

    def log_on(self):
        self.fix.venue, self.has_asked = self.server, False
        self.fix.connect().socket.settimeout(PATIENCE)
        self.fix.send_logon(heartbeat=0)
        self.take()
        self.is_connected = True

    def take(self):
        message = self.fix.receive()
        if message is None or message[35] == "5":
            raise ConnectionResetError
        kind, seq = message[35], int(message[34])
        assert kind in "A248" and message.get(150) != "8", message.text
        if kind == "2":
            self.send_again(int(message[7]))
        if seq < self.expected:
            assert message.get(43) == "Y", f"a number was used twice: {message.text}"
        elif seq == self.expected:
            self.expected = int(message[36]) if kind == "4" else seq + 1
            if message.get(150) == "0":
                assert message[11] not in self.acknowledged, f"told twice: {message.text}"
                self.acknowledged[message[11]] = int(message[37])
            elif message.get(150) == "F":
                self.note_fill(message[37], message[527], message[31], message[32])
        elif not self.has_asked:
            self.has_asked = True
            self.fix.send("2", f"7={self.expected}|16=0")

    def send_again(self, first):
        first_sent = now()
        for seq in range(first, self.fix.next_out):
            kind, body = ("D", self.sent[seq]) if seq in self.sent else ("4", f"123=Y|36={seq + 1}")
            self.fix.send(kind, body, seq=seq, header=f"43=Y|122={first_sent}|")


GATEWAYS = ByRest, ByWebSocket, ByFix, ByBinance
